"""Step 2: fill one group at low tensor-train rank.

Each switch of `NLTT` is one step here: `Completion.centred`, `_reweight` and `share`.
"""

from math import log

import numpy as np

from nltt_core.arrays import Floats, Ints, Mask
from nltt_core.engine import Workers
from nltt_core.methods.nltt.group import GroupedCrop
from nltt_core.numerics.compiling import kernel
from nltt_core.numerics.tensor import svt, tt_weights, unfold

# Over-relaxation lengthens ADMM's steps by this factor. Any value below 2 finds the same minimum.
_RELAXATION = 1.9
_USUAL_BETA = 0.01
_IMAGE_TOLERANCE = 9.3e-4
# Cubes and video converge slowly, and their last iterations make the fill no better.
_VOLUME_TOLERANCE = 7e-3
# A darker group is judged as if it had this grey level. Else it would need invisible precision.
_DARKEST = 32

_REWEIGHTED_ITERATIONS, _MOMENTUM = 30, 0.85
# The reweighted threshold starts at a singular value that holds this many grey levels per entry.
# Scattered loss does better from lower down, so only the share that is known counts.
# Holes that start black make large singular values, which the threshold must reach.
_FIRST_LEVELS, _FIRST_LEVELS_FROM_ZEROS = 3, 30
# It ends at this share of 1 / beta.
_LAST_SHARE = 0.4


class Completion:
    """One group X, of s x s x channels x h, as it is filled. Its known entries never change."""

    def __init__(self, grouped: GroupedCrop, reference: Ints) -> None:
        self.grouped, self.options = grouped, grouped.options
        options, self.corners = self.options, grouped.matches(reference)
        entries = grouped.entries(self.corners)
        values = grouped.estimate.take(entries)
        self.missing: Mask = grouped.crop.missing.take(entries)
        self.colour: Floats = np.zeros((1,) * entries.ndim, np.float32)
        """What `centred` subtracts."""
        if options.centre:
            # Taken once, from the first estimate, so that the problem stays convex.
            others = tuple(axis for axis in range(entries.ndim) if axis != 2)
            self.colour = values.mean(axis=others, keepdims=True)
        self.x = self.centred(grouped.start)
        self.alpha = np.array(tt_weights(self.x.shape), np.float32)
        self._u = np.zeros((0 if options.reweight else len(self.alpha), *self.x.shape), np.float32)
        """Y_k / beta, for each unfolding k."""
        self._previous = self.x
        self.iterations, self.change, self.progress = 0, 0.0, 0.0
        is_volume = grouped.start.shape[2] > 4 or grouped.start.shape[3] > 1
        self._tolerance = options.tolerance or (
            _VOLUME_TOLERANCE if is_volume else _IMAGE_TOLERANCE
        )
        is_plain = options.zero_start or options.paper_stopping or options.share or is_volume
        self._relaxation = 1.0 if is_plain else _RELAXATION
        # Changes are judged against the group's brightness, whether or not it is centred.
        self._norm = max(float(np.linalg.norm(values)), _DARKEST * values.size**0.5)
        holes = values[self.missing]
        self._holes_norm = max(float(np.linalg.norm(holes)), _DARKEST * max(holes.size, 1) ** 0.5)
        self._first_error = 0.0

    @property
    def has_stopped(self) -> bool:
        return self.progress == 1

    @property
    def values(self) -> Floats:
        """The group as grey levels, with its mean colour."""
        return np.asarray(self.x + self.colour)

    @property
    def last_threshold(self) -> float:
        return (_LAST_SHARE if self.options.reweight else 1) / self.options.beta

    @property
    def threshold(self) -> float:
        """That of the latest iteration, or of the first if none was made."""
        last = self.last_threshold
        if not self.options.reweight:
            return last
        levels = _FIRST_LEVELS * self.grouped.known_share**0.5
        levels = _FIRST_LEVELS_FROM_ZEROS if self.options.zero_start else levels
        first = max(levels * self.x.size**0.5, last)
        done = max(self.iterations - 1, 0) / max(self._reweighted_iterations - 1, 1)
        return float(first * (last / first) ** done)

    @property
    def _reweighted_iterations(self) -> int:
        return min(_REWEIGHTED_ITERATIONS, self.options.max_iterations)

    def centred(self, picture: Floats) -> Floats:
        """This group of a picture of the crop, less its mean colour if `centre` is on.

        Shrinking pulls a group towards zero. That is then its mean colour, and not black.
        """
        return np.asarray(picture.take(self.grouped.entries(self.corners)) - self.colour)

    def share(self, picture: Floats) -> None:
        """Go on from the aggregate of all groups, and not from this group's own estimate."""
        if not self.options.reweight:
            self._previous = self.x
        self.x = self.centred(picture)

    def iterate(self, workers: Workers) -> None:
        """Shrink each unfolding and average them, once."""
        self.iterations += 1
        if self.options.reweight:
            self._reweight(workers)
        else:
            self._admm(workers)

    def _admm(self, workers: Workers) -> None:
        """The paper's iteration. It minimises the sum of alpha_k ||X_[k]||_*."""
        m = np.empty_like(self._u)
        for k, (m_k, u_k) in enumerate(zip(m, self._u, strict=True), 1):
            workers.check()
            # M_k = fold(SVT(unfold_k(X + Y_k / beta), 1 / beta))
            svt(unfold(self.x + u_k, k), self.threshold, out=unfold(m_k, k))
        x, missing = self.x.ravel(), self.missing.ravel()
        flat = x, missing, m.reshape(len(m), -1), self._u.reshape(len(m), -1)
        moved, norm, gap = _average_and_update(*flat, self.alpha, self._relaxation)
        if self._previous is not self.x:
            # A shared group settles near the aggregate and not on it, so it is compared with its
            # own last estimate.
            moved = float(np.linalg.norm(self.x - self._previous))
        self._apply_stopping_rule(moved, norm, gap)

    def _reweight(self, workers: Workers) -> None:
        """Lower each singular value d by t^2 / d, which spares the large ones, as t falls.

        That problem is not convex, so momentum takes the place of ADMM's multipliers.
        """
        ahead = self.x + np.float32(_MOMENTUM) * (self.x - self._previous)
        mean = np.zeros_like(ahead)
        for k, alpha_k in enumerate(self.alpha, 1):
            workers.check()
            m_k, _ = svt(unfold(ahead, k), self.threshold, reweight=True)
            mean += alpha_k * m_k.reshape(mean.shape)
        step = self.missing * (mean - self.x)
        self._previous, self.x = self.x, self.x + step
        self.change = float(np.linalg.norm(step)) / self._holes_norm
        self.progress = self.iterations / self._reweighted_iterations

    def _apply_stopping_rule(self, moved: float, norm: float, gap: float) -> None:
        if self.options.paper_stopping:
            error = self.change = moved / (self._norm if self.options.centre else max(norm, 1))
        else:
            self.change = moved / self._holes_norm
            # A larger beta takes shorter steps, which must not pass for convergence. X can also
            # stand still while it is far from the M_k, so that gap counts too.
            pace = max(self.options.beta / _USUAL_BETA, 1)
            error = max(pace * self.change, gap / self._norm) / self._relaxation
        if error <= self._tolerance or self.iterations == self.options.max_iterations:
            self.progress = 1
        else:
            # The error falls about geometrically, so its logarithm measures the progress.
            self._first_error = first = max(self._first_error, error)
            settled = log(first / error) / log(first / self._tolerance)
            self.progress = min(
                max(settled**2, self.iterations / self.options.max_iterations), 0.99
            )


@kernel
def _average_and_update(
    x: Floats, missing: Mask, m: Floats, u: Floats, alpha: Floats, relaxation: float
) -> tuple[float, float, float]:
    """`admm.average` and `admm.update` on flat arrays, in place. The paper has relaxation 1.

    Returns the norms of the change of X, of the old X, and of X - M_k.
    """
    mean, further = np.zeros_like(x), np.float32(relaxation - 1)
    # X = the sum of alpha_k (M_k - Y_k / beta) where missing, and the data elsewhere.
    for k in range(len(alpha)):
        m_k, u_k, alpha_k = m[k], u[k], alpha[k]
        for i in range(len(x)):
            u_k[i] -= m_k[i] + further * (m_k[i] - x[i])
            mean[i] -= alpha_k * u_k[i]
    moved = norm = np.float32(0)
    for i in range(len(x)):
        old, is_missing = x[i], np.float32(missing[i])
        change = is_missing * (mean[i] - old)
        x[i] = old + change
        moved += change * change
        norm += old * old
    # Y_k = Y_k + beta (X - M_k). M_k was subtracted above.
    gap = 0.0
    for k in range(len(alpha)):
        m_k, u_k, squares = m[k], u[k], np.float32(0)
        for i in range(len(x)):
            u_k[i] += x[i]
            squares += (x[i] - m_k[i]) * (x[i] - m_k[i])
        gap += alpha[k] * np.sqrt(squares)
    return np.sqrt(moved), np.sqrt(norm), gap
