"""How likely a colour is in a part of the picture, by a mixture of Gaussians."""

import numpy as np

from nltt_core.arrays import Floats

_MOST_SAMPLES = 1500
# On 0..255: the spread that every cluster has at least.
_LEAST_SPREAD = 4


def log_likelihoods(colours: Floats, examples: Floats, clusters: int) -> Floats:
    """For N x 3 `colours`: how well each fits the likeliest cluster of the M x 3 `examples`."""
    examples = examples[:: len(examples) // _MOST_SAMPLES + 1]
    best = np.full(len(colours), -np.inf, np.float32)
    channels = np.ascontiguousarray(colours.T)
    for members in _clustered(examples, clusters):
        centred = members - (mean := members.mean(axis=0))
        variances, axes = np.linalg.eigh(centred.T @ centred / len(members))
        spreads = np.sqrt(variances + _LEAST_SPREAD**2)
        whitened = (axes / spreads).T @ (channels - mean[:, None])
        height = np.log(len(members) / len(examples) / spreads.prod())
        np.maximum(best, height - 0.5 * np.einsum("cn,cn->n", whitened, whitened), out=best)
    return best


def _clustered(examples: Floats, count: int) -> list[Floats]:
    """Splits the widest cluster across its main axis, again and again. No chance is involved."""
    clusters = [_measured(examples)]
    while len(clusters) < count:
        widest = max(range(len(clusters)), key=lambda index: clusters[index][0])
        _, along, members = clusters[widest]
        if along.max() < 1 or along.min() > -1:
            break
        clusters[widest : widest + 1] = (
            _measured(members[along > 0]),
            _measured(members[along <= 0]),
        )
    return [members for *_, members in clusters]


def _measured(members: Floats) -> tuple[float, Floats, Floats]:
    """The scatter along the main axis, each member's place on that axis, and the members."""
    centred = members - members.mean(axis=0)
    scatters, axes = np.linalg.eigh(centred.T @ centred)
    return float(scatters[-1]), centred @ axes[:, -1], members
