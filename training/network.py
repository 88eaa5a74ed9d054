"""A small U-Net that does its work at half resolution and below."""

from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn import functional

WIDTHS = (16, 32, 64, 96)


def _layer(inputs: int, outputs: int, size: int = 3, stride: int = 1) -> nn.Sequential:
    convolution = nn.Conv2d(inputs, outputs, size, stride, (size - 1) // 2, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


def _local_mean(image: Tensor, cells: int) -> Tensor:
    """The mean over `cells` x `cells` blocks of 4 x 4 pixels, at full resolution."""
    small = functional.avg_pool2d(image, 4)
    small = functional.avg_pool2d(small, cells, 1, cells // 2, count_include_pad=False)
    return functional.interpolate(small, scale_factor=4.0, mode="bilinear")


def _features(image: Tensor) -> Tensor:
    """The picture, and its fine detail relative to the grain and texture nearby.

    With the second, a faint speck in a clear sky is as plain as a black one on grass.
    """
    detail = image - _local_mean(image, 3)
    size = detail.abs()
    busy = _local_mean(size[:, :1] + size[:, 1:2] + size[:, 2:], 5)
    return torch.cat([4 * image - 2, 3 * detail / (busy + 0.03 + 0.5 * size)], 1)


class Finder(nn.Module):  # type: ignore[misc]
    """N x 3 x H x W of 0..1 to N x 2 x H x W of log-odds. H and W are multiples of 16.

    The first output says whether a pixel is damaged. The second says whether that damage is a
    crack and not dust.
    """

    def __init__(self) -> None:
        super().__init__()
        first = WIDTHS[0]
        self.stem = nn.Sequential(_layer(6, first, 4, 2), _layer(first, first))
        self.down = nn.ModuleList(
            nn.Sequential(_layer(fine, coarse, 3, 2), _layer(coarse, coarse))
            for fine, coarse in pairwise(WIDTHS)
        )
        self.middle = _layer(WIDTHS[-1], WIDTHS[-1])
        self.narrow = nn.ModuleList(_layer(coarse, fine, 1) for fine, coarse in pairwise(WIDTHS))
        self.up = nn.ModuleList(_layer(width, width) for width in WIDTHS[:-1])
        self.head = nn.Conv2d(first, 2 * 4, 1)
        self.head.bias = nn.Parameter(torch.tensor([-4.0] * 4 + [0.0] * 4))

    def forward(self, image: Tensor) -> Tensor:
        levels = [self.stem(_features(image))]
        for down in self.down:
            levels.append(down(levels[-1]))
        merged = levels.pop()
        merged = merged + self.middle(merged)
        for level in reversed(range(len(levels))):
            coarse = functional.interpolate(self.narrow[level](merged), scale_factor=2.0)
            merged = self.up[level](levels[level] + coarse)
        return functional.pixel_shuffle(self.head(merged), 2)
