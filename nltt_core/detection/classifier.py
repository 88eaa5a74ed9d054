"""From a candidate's cues to its odds of being dust or a crack: one hidden layer of a few units."""

import json
from functools import cache
from pathlib import Path

import numpy as np

from nltt_core.arrays import Floats

# Written by `python -m benchmarks.fit_detector`.
WEIGHTS_FILE = Path(__file__).with_name("weights.json")


@cache
def _layers() -> list[Floats]:
    return [np.array(layer, np.float32) for layer in json.loads(WEIGHTS_FILE.read_text())]


def log_odds(cues: Floats) -> Floats:
    """Candidates x 2: of dust and of a crack, each against being part of the picture."""
    hidden, output = _layers()
    return np.asarray(np.maximum(cues @ hidden[1:] + hidden[0], 0) @ output[1:] + output[0])
