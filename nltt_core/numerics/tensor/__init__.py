"""Small pure functions on tensors: unfolding, shrinkage and the paper's ADMM."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
