"""The classical tools that we compare with. None sees what lies under the mask."""

from collections.abc import Callable
from functools import partial

import cv2
import numpy as np
from skimage.restoration import inpaint_biharmonic

from nltt_core.arrays import Array, Mask

Peer = Callable[[Array, Mask], Array]


def biharmonic(image: Array, mask: Mask) -> Array:
    filled = inpaint_biharmonic(image * ~mask[:, :, None], mask, channel_axis=-1)
    return np.asarray(np.rint(255 * filled), np.uint8)


def _diffusion(flag: int, image: Array, mask: Mask) -> Array:
    return np.asarray(cv2.inpaint(image * ~mask[:, :, None], mask.astype(np.uint8), 3, flag))


def _xphoto(flag: int, image: Array, mask: Mask) -> Array:
    """This module takes BGR, and a mask of what is known."""
    damaged = np.ascontiguousarray((image * ~mask[:, :, None])[:, :, ::-1])
    filled = np.zeros_like(damaged)
    cv2.xphoto.inpaint(damaged, ~mask * np.uint8(255), filled, flag)
    return np.where(mask[:, :, None], filled[:, :, ::-1], image)


fsr_fast = partial(_xphoto, cv2.xphoto.INPAINT_FSR_FAST)
shift_map = partial(_xphoto, cv2.xphoto.INPAINT_SHIFTMAP)
telea = partial(_diffusion, cv2.INPAINT_TELEA)
THIN_PEERS: dict[str, Peer] = {
    "biharmonic": biharmonic,
    "Telea": telea,
    "Navier-Stokes": partial(_diffusion, cv2.INPAINT_NS),
    "FSR fast": fsr_fast,
}
