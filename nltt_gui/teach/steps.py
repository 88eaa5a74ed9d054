"""The lesson's text, and what the window shows at each step.

Every claim in a step's text is checked against its figure in tests/gui/teaching/test_lesson.py.
"""

from typing import NamedTuple

from nltt_core.runs import Settings

_NLTT = Settings().changed(method="nltt", patch_size=12, group_size=24)
_FROM_ZEROS = _NLTT.changed(beta=0.003, zero_start=True, tolerance=2e-3)
_EYE = 42, 98


class LessonStep(NamedTuple):
    title: str
    text: str
    equation: str
    """In Qt's rich text."""
    exercise: str
    page: str = "Live views"
    sample: str = "scratched portrait"
    """A name for `lesson_sample`."""
    settings: Settings = _NLTT
    run: bool = False
    """Whether the step starts a run."""
    pixel: tuple[int, int] | None = None
    """The row and column whose group is shown."""


STEPS = (
    LessonStep(
        "Damage",
        "The pink pixels are lost. Any fill that keeps the others is possible, so we need a "
        "reason to prefer one.",
        "X<sub>Ω</sub> = T<sub>Ω</sub><br>Ω: the known pixels",
        "Hold O to see the clean picture. The solver never can.",
    ),
    LessonStep(
        "Matching",
        "Pictures repeat themselves. We find the h patches most like the orange one. Their holes "
        "lie in other places, so together they know every pixel that it lost.",
        "d(P, Q) = ‖P − Q‖<sub>F</sub>",
        "Click another scratch. Do its matches know as much?",
        "Matches",
        pixel=_EYE,
    ),
    LessonStep(
        "Stacking",
        "The matches are stacked into one tensor. They are so alike that mixing 4 patterns gives "
        "all 24 patches, to within 10 grey levels.",
        "X ∈ ℝ<sup>s × s × n₃ × h</sup>",
        "Drag the rank to 1: one patch is left, lighter or darker.",
        "Group",
        pixel=_EYE,
    ),
    LessonStep(
        "Unfolding",
        "Rank belongs to matrices, so we lay the tensor flat in three ways. In each, the singular "
        "values fall more than a hundredfold. We will look for the fill with the least sum.",
        "min Σ<sub>k</sub> α<sub>k</sub> ‖X<sub>[k]</sub>‖<sub>*</sub>",
        "Click the cheek, then the hair. Which falls faster?",
        "Unfoldings",
        pixel=_EYE,
    ),
    LessonStep(
        "Why groups?",
        "The median group needs about half as many of its singular values as the plain "
        "picture, and random patches need more. Not every group gains: see the right end.",
        "lower rank ⇒ holes are easier to predict",
        "Click an eye, then the forehead. Where does the orange dot go?",
        "Why groups?",
        pixel=_EYE,
    ),
    LessonStep(
        "Where groups do not help",
        "Gravel does not repeat itself. Most groups here need more of their singular values "
        "than the plain picture.",
        "no repetition ⇒ no low rank",
        "Go back one step, and compare the blue curves.",
        "Why groups?",
        "scratched gravel",
        pixel=_EYE,
    ),
    LessonStep(
        "The theorems",
        "The paper proves it: the closer the patches, the nearer their stack is to low rank. The "
        "distance grows as poorer matches join, but never passes the bound.",
        "‖X − X<sub>low</sub>‖<sub>F</sub> ≤ √h · e",
        "Drag h. Then choose the other three theorems.",
        "Theorems",
        pixel=_EYE,
    ),
    LessonStep(
        "Shrinking",
        "The holes start black. ADMM lowers every singular value by 1/β, puts the known pixels "
        "back, and repeats. The objective falls, and the holes fill.",
        "M<sub>k</sub> = U (Σ − 1/β)<sub>+</sub> V<sup>T</sup>",
        "Press Shrink, Average and Update, then Ten iterations twice.",
        "ADMM",
        settings=_FROM_ZEROS.changed(beta=0.002),
        pixel=_EYE,
    ),
    LessonStep(
        "The picture emerges",
        "All groups shrink together, and each pixel is the mean of its estimates. The PSNR rises "
        "by over 15 dB, yet ends below plain interpolation: the dashed first estimate.",
        "x<sub>p</sub> = mean<sub>g</sub> x<sub>p,g</sub>",
        "Drag the timeline. Live views shows a group meanwhile.",
        "Score",
        "sparse face",
        settings=_FROM_ZEROS,
        run=True,
    ),
    LessonStep(
        "Where it wins",
        "A wall repeats itself far more than a face. Here the same method ends over 1 dB above "
        "the first estimate.",
        "repetition ⇒ low rank",
        "Drag the timeline to the first estimate. Compare the joints.",
        "Score",
        "sparse wall",
        settings=_FROM_ZEROS,
        run=True,
    ),
    LessonStep(
        "The patch size s",
        "This band is 9 pixels wide. Smaller patches leave it dark. Patches twice as wide carry "
        "the wall across it, and gain over 15 dB.",
        "s ≈ 2 × the hole's width",
        "Drag s from 4 to 20.",
        "s",
        "banded wall",
        pixel=(24, 40),
    ),
    LessonStep(
        "The group size h",
        "With two patches, many pixels are lost in both. Sixteen gain over 5 dB. Beyond that, "
        "further matches are poorer and add less than 1 dB.",
        "h ≈ 30 to 50 in the paper",
        "Drag h from 2 to 64.",
        "h",
        "sparse face",
        pixel=(28, 28),
    ),
    LessonStep(
        "Where it fails",
        "In a hole wider than a patch, some patches know no pixel. Their least norm is zero, so "
        "the fill turns dark and the PSNR falls. Auto copies texture into such holes.",
        "Ω ∩ P = ∅ ⇒ P → 0",
        "Choose Auto under Settings, and press Run.",
        "Score",
        "holed wall",
        run=True,
    ),
    LessonStep(
        "What Refined changes",
        "Refined shares the groups' estimates after every pass, matches again, and spares large "
        "singular values. It is not the paper's model. On the face, it ends above the first "
        "estimate.",
        "d → d³ / (d² + t)",
        "Compare its PSNR with that of step 9.",
        "Score",
        "sparse face",
        settings=Settings().changed(method="refined"),
        run=True,
    ),
)
