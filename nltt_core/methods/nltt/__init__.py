"""The paper's method, with one module for each of its steps.

1. `group`: stack each reference patch with the patches most like it.
2. `complete`: fill each stack at the least tensor-train nuclear norm, by ADMM.
3. `aggregate`: give each pixel the mean of its estimates.

`solver` runs the three together, and `inspecting` gives the views one group.
"""
