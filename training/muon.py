"""The Muon optimiser in float32. PyTorch's own uses bfloat16, which many processors emulate."""

import torch
from torch import Tensor

_MOMENTUM, _WEIGHT_DECAY = 0.95, 0.05


def _orthogonalised(matrix: Tensor) -> Tensor:
    """With its singular values moved near 1, by five Newton-Schulz steps."""
    matrix = matrix / (matrix.norm() + 1e-7)
    for _ in range(5):
        gram = matrix @ matrix.T
        matrix = 3.4445 * matrix + (2.0315 * gram @ gram - 4.775 * gram) @ matrix
    return matrix


class Muon(torch.optim.Optimizer):  # type: ignore[misc]
    """For convolution kernels. A step is about as large as AdamW's at the same learning rate."""

    def __init__(self, kernels: list[Tensor]) -> None:
        super().__init__(kernels, {"lr": 0.0})

    def step(self) -> None:
        (group,) = self.param_groups
        for kernel in group["params"]:
            gradient = kernel.grad.flatten(1)
            momentum = self.state[kernel].setdefault("momentum", torch.zeros_like(gradient))
            momentum.lerp_(gradient, 1 - _MOMENTUM)
            change = _orthogonalised(gradient.lerp(momentum, _MOMENTUM))
            size = 0.2 * max(change.shape) ** 0.5 * group["lr"]
            kernel.detach().mul_(1 - _WEIGHT_DECAY * group["lr"])
            kernel.detach().sub_(change.view(kernel.shape), alpha=size)
