"""Small pure functions on tensors: unfolding, shrinkage and the paper's ADMM."""
