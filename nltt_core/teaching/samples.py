"""The lesson's pictures: small parts of images that ship inside scikit-image."""

import numpy as np

from nltt_core.arrays import Array, Box, Mask
from nltt_core.masks import generate_mask

# The function in `skimage.data`, the part of its image, and by how much that part is reduced.
_SUBJECTS = {
    "portrait": ("astronaut", Box(56, 160, 184, 288), 1),
    "face": ("astronaut", Box(76, 176, 172, 272), 1),
    "bricks": ("brick", Box(0, 0, 512, 512), 4),
    "wall": ("brick", Box(206, 206, 302, 302), 1),
    "cup": ("coffee", Box(50, 160, 306, 416), 1),
    "gravel": ("gravel", Box(0, 0, 256, 256), 1),
}


def lesson_sample(name: str) -> tuple[Array, Mask]:
    """One of the lesson's clean pictures and its H x W mask. Each is filled within seconds.

    `name` is a damage (scratched, sparse, banded, holed or ruined), a space, and a subject.
    Ruined is sparse with a hole.

    >>> [part.shape for part in lesson_sample("scratched portrait")]
    [(128, 128, 3), (128, 128)]
    """
    from skimage import data

    damage, subject = name.split()
    source, box, factor = _SUBJECTS[subject]
    whole = getattr(data, source)()[box.slices]
    side = len(whole) // factor
    blocks = whole.reshape(side, factor, side, factor, *whole.shape[2:])
    image = blocks.mean(axis=(1, 3)).round().astype(np.uint8)
    if damage == "scratched":
        return image, generate_mask(image.shape, "curves", 0.92 if side < 256 else 0.97, seed=3)
    mask = np.zeros((side, side), bool)
    if damage in ("sparse", "ruined"):
        mask |= generate_mask(image.shape, "tube", 0.35, seed=1)
    if damage == "ruined":
        mask[40:54, 14:28] = True
    if damage == "holed":
        mask |= np.hypot(*(np.indices(mask.shape) - side // 2)) < 20
    if damage == "banded":
        mask[20:29] = True
    return image, mask
