"""The lesson's text, and what the window shows at each step.

Every claim in a step's text is checked against its figure in tests/gui/teach/test_lesson.py.
"""

from typing import NamedTuple

from nltt_core.runs import Settings

_NLTT = Settings().changed(method="nltt", patch_size=12, group_size=24, centre=False)
_PAPERS_SIZES = _NLTT.changed(patch_size=16, group_size=42)
_FROM_ZEROS = _NLTT.changed(beta=0.003, zero_start=True, tolerance=2e-3)
_EYE = 42, 98


class LessonStep(NamedTuple):
    title: str
    text: str
    equation: str
    """In Qt's rich text."""
    exercise: str
    page: str = "Picture"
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
        "X<sub>Ω</sub> = T<sub>Ω</sub><br>X: the fill, T: the truth,<br>Ω: the known pixels",
        "Hold O to see the clean picture. The solver never can.",
        sample="scratched bricks",
    ),
    LessonStep(
        "Nonlocal matching",
        "A local method looks only at a hole's rim. A nonlocal one also uses places further away "
        "that look alike. These patches lie apart, and so do their holes: together they know "
        "every pixel that the orange one lost.",
        "d(P, Q) = ‖P − Q‖<sub>F</sub><br>the distance of two patches",
        "Click another scratch. Do its matches know as much?",
        "Matches",
        "scratched bricks",
        _NLTT.changed(group_size=8),
        pixel=(94, 83),
    ),
    LessonStep(
        "Stacking",
        "The h matches of s × s pixels are stacked into a tensor: an array with four axes. Mixing "
        "4 patterns gives all 24 patches, to within 10 grey levels. That is low rank.",
        "X ∈ ℝ<sup>s × s × 3 × h</sup><br>row, column,<br>channel, patch",
        "Drag the rank to 1: one patch is left, lighter or darker.",
        "Group",
        pixel=_EYE,
    ),
    LessonStep(
        "Unfolding",
        "Rank belongs to matrices, so we lay the tensor flat in three ways: the first one, two or "
        "three axes become the rows. Each of these unfoldings needs under half of its full rank.",
        "r<sub>k</sub> = rank X<sub>[k]</sub><br>α<sub>k</sub>: its weight, by size",
        "Click the cheek, then the hair. Which has the lower ranks?",
        "Train",
        pixel=_EYE,
    ),
    LessonStep(
        "The tensor train",
        "A tensor train (TT) is a chain of cores, one for each axis. Multiply one matrix from each "
        "core, and you get one entry. The links are as wide as the unfoldings' ranks, so this "
        "train needs under a tenth of the numbers.",
        "X(i, j, c, p) =<br>G<sub>1</sub>(i) G<sub>2</sub>(j) G<sub>3</sub>(c) G<sub>4</sub>(p)",
        "Drag the slider. A smaller error takes larger cores.",
        "Train",
        pixel=_EYE,
    ),
    LessonStep(
        "Why groups?",
        "Earlier methods fold the whole picture into one tensor: ket augmentation. There, 28% of "
        "the singular values are large. In the median group, 11% are. The paper reports 1.5%, "
        "which is a best case: see the left end. Some groups do worse.",
        "lower rank ⇒ holes are easier to predict",
        "Click the saucer, then the spoon. Where does the orange dot go?",
        "Why groups?",
        "scratched cup",
        _PAPERS_SIZES,
        pixel=(60, 60),
    ),
    LessonStep(
        "Where groups do not help",
        "Gravel does not repeat itself. Nearly all groups here have more large singular values "
        "than ket augmentation.",
        "no repetition ⇒ no low rank",
        "Go back one step, and compare the blue curves.",
        "Why groups?",
        "scratched gravel",
        _PAPERS_SIZES,
        pixel=(128, 128),
    ),
    LessonStep(
        "The theorems",
        "The paper proves it: the closer the patches, the nearer their stack is to low rank. The "
        "distance grows as poorer matches join, but never passes the bound.",
        "‖X − X<sub>low</sub>‖<sub>F</sub> ≤ √h · e<br>Theorem 2; e: the spread",
        "Drag h. Then choose the other three theorems.",
        "Theorems",
        pixel=_EYE,
    ),
    LessonStep(
        "Shrinking",
        "We seek the fill with the least weighted sum of singular values. The solver, ADMM, takes "
        "1/β off each of them, puts the known pixels back, and repeats. The holes start black and "
        "fill, and the larger ranks fall.",
        "min Σ<sub>k</sub> α<sub>k</sub> ‖X<sub>[k]</sub>‖<sub>*</sub><br>"
        "‖ ‖<sub>*</sub> sums singular values",
        "Press Shrink, Average and Update, then Ten iterations twice.",
        "ADMM",
        settings=_FROM_ZEROS.changed(beta=0.002),
        pixel=_EYE,
    ),
    LessonStep(
        "The picture emerges",
        "65% of the pixels are lost. All groups shrink together, and each pixel is the mean of its "
        "estimates. PSNR, the closeness to the truth, rises by over 15 dB, yet ends below plain "
        "interpolation: the dashed first estimate.",
        "x<sub>p</sub> = mean<sub>g</sub> x<sub>p,g</sub><br>p: a pixel, g: a group",
        "Drag the timeline under the picture, or press its play button.",
        "Score",
        "sparse face",
        settings=_FROM_ZEROS,
        run=True,
    ),
    LessonStep(
        "Where it wins",
        "A wall repeats itself far more than a face. With as much lost, the method ends "
        "over 1 dB above the first estimate.",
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
        "the wall across it, and gain over 10 dB.",
        "s ≈ 2 × the hole's width",
        "Drag s from 6 to 20.",
        "s",
        "banded wall",
        pixel=(24, 40),
    ),
    LessonStep(
        "The group size h",
        "65% is lost: pink on the left, black in the small picture. "
        "With two patches, many pixels are lost in both. Sixteen gain over 5 dB. Beyond that, "
        "further matches are poorer and add less than 1 dB.",
        "h ≈ 30 to 50 in the paper",
        "Drag h from 2 to 64.",
        "h",
        "sparse face",
        pixel=(28, 28),
    ),
    LessonStep(
        "The penalty β",
        "β sets the threshold, and so the length of ADMM's steps. The minimum stays, so all "
        "fills end within 0.5 dB. The largest β takes over four times the iterations.",
        "threshold = 1/β",
        "Drag β. The picture stays; only the work changes.",
        "β",
        "sparse face",
        pixel=(28, 28),
    ),
    LessonStep(
        "Where it fails",
        "In a hole wider than a patch, some patches know no pixel. Black has the least sum of "
        "singular values, so the fill turns dark and the PSNR falls.",
        "nothing known ⇒ black",
        "Drag the timeline, and watch the hole darken.",
        "Score",
        "holed wall",
        run=True,
    ),
    LessonStep(
        "Three switches",
        "Centre shrinks towards the group's mean colour, so the dark blob goes. Reweight spares "
        "singular values d far above the threshold t. Share lets groups exchange their estimates."
        " Each raises the PSNR.",
        "paper: d → d − t<br>reweight: d → d − t²/d",
        "Drag the slider. Centre lowers the first value; reweight closes the gap to green.",
        "Switches",
        "ruined face",
        pixel=(36, 28),
    ),
    LessonStep(
        "The default method",
        "Refined also matches again as the picture improves, and shrinks one unfolding only. It is "
        "not the paper's model. On the face, it ends above the first estimate. The default, Auto, "
        "uses it for thin damage.",
        "match, shrink, share, repeat",
        "Compare its PSNR with that of step 10.",
        "Score",
        "sparse face",
        settings=Settings().changed(method="refined"),
        run=True,
    ),
)
