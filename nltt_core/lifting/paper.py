"""A shadow or a stain of any softness on plain ground: paper with or without ink, a sky, a wall."""

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Floats, Mask
from nltt_core.numerics.poisson import membrane_fill
from nltt_core.lifting.fields import *
from nltt_core.lifting.tint import *


def paper_tint(picture: Floats, inside: Mask) -> Tint | None:
    logs = logarithm(blurred(picture, 0.6))
    tone = logs.mean(axis=2)
    ground = ndimage.grey_closing(logs, (9, 9, 1))
    ink = ground.mean(axis=2) - tone
    noise = float(np.quantile(ink, 0.25)) 
    bare = ink < 2 * noise + 0.03
    steps = [ndimage.morphological_gradient(ground, (side, side, 1)).max(axis=2) for side in (3, 11)]
    sharp = (steps[0] > 0.05 + noise) & (steps[0] > 0.5 * steps[1]) | (steps[0]>0.3)
    labels, _ = ndimage.label(~widened(sharp, 1))
    shares = np.bincount(labels.ravel(), np.where(inside, 0.2, 1).ravel())
    shares[0] = 0
    if not shares.any():
        return None
    paper = labels == shares.argmax()
    DEBUG.update(pap=paper.mean(),bare=bare[paper].mean(),noise=noise,ink=(ink[paper]>.25).mean(),pimg=paper*100+(paper&bare)*155)
    if paper.mean() < 0.35:
        return None
    # One light or one stain moves the paper's colour along a line. What lies off it is printed.
    known = paper & bare
    if known.sum() < 50:
        return None
    colours = logs[known][:: known.sum() // 5000 + 1]
    level = colours.mean(axis=1)
    weights = np.ones(len(level))
    for _ in range(6):
        line = np.linalg.lstsq(np.c_[level, np.ones(len(level))] * weights[:, None], colours * weights[:, None])[0]
        weights = 1 / np.sqrt(1 + squared(colours - level[:, None] * line[0] - line[1]) / 0.015**2)
    off = np.sqrt(squared(logs - tone[:, :, None] * line[0] - line[1]))
    scatter = float(np.median(off[known]))
    printed = widened(blurred(off * bare, 1) > 4 * scatter + 0.03, 2)
    known &= ~printed
    if known.sum() < 50:
        return None
    field = spread(logs, known, 1.5)
    # Paper that print cuts off, as inside a letter or a frame, has the colour expected there.
    for _ in range(2):
        gaps = logs - field
        known = bare & (squared(gaps) < logs.shape[2] * (noise + 0.025) ** 2) & ~printed
        field = spread(logs, known, 1.5)
    outside = known & ~inside
    is_page = (ink[paper] > 0.25).mean() > 0.01 and np.mean(known) > 0.3 and noise < 0.04 and scatter<0.03
    DEBUG.update(psc=scatter,known=known.mean(),page=is_page,pimg=paper*80+known*175)
    if outside.sum() > 0.02 * inside.sum():
        even = _carried_in(spread(logs, outside, 3), inside)
    elif is_page:
        bright = known & (field.mean(axis=2) >= np.quantile(field.mean(axis=2)[known], 0.8))
        even = np.median(field[bright], axis=0)
    else:
        return None
    density = (even - field) * inside[:, :, None]
    darkening = density.mean(axis=2)[inside & known]
    if not darkening.size:
        return None
    depth, glare = np.quantile(darkening, 0.98), -np.quantile(darkening, 0.02)
    rough=0
    if outside.any():
        places = np.c_[np.argwhere(outside), np.ones(outside.sum())]
        tones = field.mean(axis=2)[outside]
        rough = float(np.std(tones - places @ np.linalg.lstsq(places, tones)[0]))
    DEBUG.update(depth=depth,glare=glare,rough=rough,out=outside.sum()/max((~inside).sum(),1))
    if depth < 0.025 or not (is_page or depth > 6 * rough and depth > 3 * glare and outside.sum() > 0.5 * (~inside).sum()):
        return None
    exact = np.log(np.maximum(np.exp(field + density) - 0.02, 0.004) / np.maximum(np.exp(field) - 0.02, 0.004))
    return Tint(exact.astype(np.float32))


def _carried_in(field: Floats, inside: Mask) -> Floats:
    """The smoothest field inside that meets the one outside."""
    factor = int(np.sqrt(inside.size / 10_000)) + 1
    unknown = reduced(inside, factor) > 0.5
    if unknown.all() or not unknown.any():
        return field
    return enlarged(membrane_fill(reduced(field, factor), unknown), factor, inside.shape)
