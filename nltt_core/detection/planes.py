"""Scores as one plane, for callers that threshold it themselves."""

import numpy as np

from nltt_core.arrays import Array, Mask
from nltt_core.detection.scales import picture_scores
from nltt_core.detection.scores import threshold
from nltt_core.solving import Workers


def damage_scores(rgb: Array, workers: Workers) -> Array:
    planes = picture_scores(rgb, workers, lambda share: None)
    return np.maximum(planes.dust, planes.cracks) if planes.is_cracked else planes.dust


def damage_mask(scores: Array, sensitivity: float) -> Mask:
    return scores >= threshold(sensitivity)
