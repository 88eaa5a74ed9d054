"""The lesson's text, and what the window shows at each step."""

from typing import NamedTuple


class LessonStep(NamedTuple):
    title: str
    text: str
    equation: str
    exercise: str
    page: str = "Live views"
    damage: str = "scratches"
    method: str = "nltt"
    run: bool = False
    pixel: tuple[int, int] | None = None
    """Whose group is shown. Without it, the choice of the step before stays."""


STEPS = (
    LessonStep(
        "Damage",
        "The pink pixels are lost. We know where they are, and nothing of what they held. "
        "Any fill that keeps the known pixels is possible, so we need a reason to prefer one.",
        "X<sub>Ω</sub> = T<sub>Ω</sub><br>Ω is the known pixels",
        "Hold O to peek at the clean picture. The solver never can.",
    ),
    LessonStep(
        "Matching",
        "Pictures repeat themselves. For the orange patch we search nearby for the h patches most "
        "like it, in blue. Their holes lie a little apart, so one knows what another lost.",
        "d(P, Q) = ‖P − Q‖<sub>F</sub>",
        "Click on an edge, then on a flat area. Where do the matches lie?",
        "Group",
        pixel=(42, 98),
    ),
    LessonStep(
        "Stacking",
        "The matches are stacked into one tensor with four axes: rows, columns, colours and "
        "patches. Along the last axis, very little changes.",
        "X ∈ ℝ<sup>s × s × n₃ × h</sup>",
        "Drag the rank to 1. Every patch becomes the same one, only lighter or darker.",
        "Group",
    ),
    LessonStep(
        "Unfolding",
        "Rank belongs to matrices, so the tensor is laid flat: its first k axes become rows, and "
        "the rest columns. Their three ranks are the tensor-train rank. Stripes mean low rank.",
        "X<sub>[k]</sub> is n₁⋯n<sub>k</sub> × n<sub>k+1</sub>⋯n₄",
        "Choose each unfolding. What rank does it need to look right?",
        "Group",
    ),
    LessonStep(
        "Spectra",
        "Singular values say how much each pattern matters. In a group of similar patches they "
        "fall faster than among patches taken at random. So we prefer the fill with the least sum.",
        "min Σ<sub>k</sub> α<sub>k</sub> ‖X<sub>[k]</sub>‖<sub>*</sub>",
        "Click a busy place. Does its group still beat random patches?",
        "Why groups?",
    ),
    LessonStep(
        "Shrinking",
        "Lowering every singular value by 1/β removes the weak patterns, and a wrong fill is made "
        "of those. ADMM repeats this while it holds the known pixels. β sets only the speed.",
        "M<sub>k</sub> = U max(Σ − 1/β, 0) V<sup>T</sup>",
        "Press Shrink, Average and Update in turn, then ten iterations.",
        "ADMM",
    ),
    LessonStep(
        "Averaging",
        "Each group is completed alone. Patches overlap, so a pixel gets many estimates, and its "
        "value is their mean. Watch the solver go from group to group.",
        "x<sub>p</sub> = (1 / N<sub>p</sub>) Σ<sub>g</sub> x<sub>p,g</sub>",
        "Drag the timeline back. Press 5 to see where the estimates disagree, and 1 to return.",
        run=True,
    ),
    LessonStep(
        "Where it fails",
        "In a hole wider than a patch, a reference has no known pixel. Nothing then resists the "
        "shrinking, and the fill goes flat and dark. Auto copies texture into such holes instead.",
        "Ω ∩ P = ∅  ⇒  nothing holds P",
        "Click the hole's rim, and compare. Then choose Exemplar under Settings, and press Run.",
        damage="hole",
        pixel=(60, 60),
        run=True,
    ),
    LessonStep(
        "What Refined changes",
        "On thin scratches the paper's method can lose to its own first guess. Refined lets the "
        "groups share their estimates after every pass, and matches again as the picture improves. "
        "The group's covariance C, which its large singular values shape, predicts a patch's "
        "missing pixels m from its known ones k in one step. It is no longer the paper's model.",
        "x<sub>m</sub> = C<sub>mk</sub> (C<sub>kk</sub> + σ²I)<sup>−1</sup> x<sub>k</sub>",
        "Compare its PSNR with that of step 7, or both in Tune, under History.",
        method="refined",
        run=True,
    ),
)
