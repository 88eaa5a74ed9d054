import random
from dataclasses import replace

import numpy as np
import pytest
from skimage import data

import nltt_core
from nltt_core.arrays import Box, as_4d
from nltt_core.files import Photo, Traits
from nltt_core.project import (
    Area,
    Clone,
    CopySource,
    Heal,
    Inpaint,
    KeptComposite,
    Project,
    Repair,
    Repairer,
    Restore,
    Stack,
    new_project,
    project_beneath,
    read_project,
    separate_areas,
    write_project,
)
from nltt_core.runs import Run, Settings
from tests.core.project.plain import recomposed

QUICK = Settings().changed(method="biharmonic")
SCAN = Photo(data.astronaut()[:300, :300].astype(np.uint16) * 257, Traits(colour="rgb"))


def square(top, left, side=6):
    return Area.of(np.ones((side, side), bool), top, left)


def added(stack, area, operation=Inpaint.using(QUICK), photo=SCAN, **more):  # noqa: B008
    new = stack.numbered([Repair(area, operation, **more)])
    return stack.with_repairs(Repairer(project_with(stack, photo)).filled(new))


def project_with(stack, photo=SCAN):
    return replace(new_project("", photo, QUICK), stack=stack)


def shown(stack, photo=SCAN):
    return project_with(stack, photo).exported().pixels


@pytest.fixture
def chain():
    """2 reads 1, 3 reads 2 but not 1, and 4 is far from all."""
    stack = Stack()
    for corner in ((100, 100), (100, 116), (100, 132), (250, 250)):
        stack = added(stack, square(*corner))
    return stack


@pytest.mark.parametrize("seed", range(3))
def test_random_edits_always_show_a_plain_recomposition(tmp_path, seed):
    rng, kept, stacks = random.Random(seed), KeptComposite(SCAN), [Stack()]

    def area():
        # Around the corner of the grid that areas are cut along.
        cover = np.random.default_rng(rng.randrange(99)).choice([0, 90, 255, 255], (12, 15))
        return Area.of(cover.astype(np.uint8), rng.randrange(215, 270), rng.randrange(215, 270))

    def add(stack):
        source = CopySource((240, 240), (rng.randrange(300), 230), angle=rng.choice([0, 20]))
        kinds = Inpaint.using(QUICK), Inpaint.using(QUICK), Clone(source), Heal(source), Restore()
        return added(stack, area(), rng.choice(kinds), feather=rng.choice([0, 0, 3]))

    def restyle(stack):
        repair = rng.choice(stack.repairs)
        change = rng.choice([{"visible": not repair.visible}, {"opacity": rng.random()}])
        return stack.with_repairs([replace(repair, **change)])

    def reshape(stack):
        repair = rng.choice(stack.repairs)
        shape = Area.union([repair.area.without(area()), area()])
        return stack.with_repairs(
            list(Repairer(project_with(stack)).refilled([replace(repair, area=shape)]))
        )

    def delete(stack):
        return stack.without([rng.choice(stack.repairs).number])

    def update(stack):
        stack = stack.with_repairs(list(Repairer(project_with(stack), kept=kept).updated()))
        assert not stack.stale
        return stack

    def reopen(stack):
        write_project(replace(new_project("", SCAN, QUICK), stack=stack), tmp_path / "a.nltt")
        again = read_project(tmp_path / "a.nltt").stack
        np.testing.assert_array_equal(shown(again), shown(stack))
        assert [r.operation for r in again] == [r.operation for r in stack]
        assert (again.stale, again.last_number) == (stack.stale, stack.last_number)
        return again

    def undo(_):
        stacks.pop()
        return stacks.pop()

    for _ in range(45):
        edits = [add, add, add, restyle, restyle, reshape, delete, update, reopen, undo]
        stacks.append(rng.choice(edits if stacks[-1] else [add])(stacks[-1]))
        stack, expected = stacks[-1], recomposed(SCAN, stacks[-1])
        np.testing.assert_array_equal(shown(stack), expected)
        np.testing.assert_array_equal(kept.showing(stack.pieces), expected)
        # Working the staleness out for all gives what was kept up edit by edit.
        assert Stack().with_repairs(stack.repairs).stale == stack.stale


def test_only_the_later_repairs_that_read_a_change_go_stale(chain):
    assert chain.stale == set()
    hidden = chain.with_repairs([replace(chain[1], visible=False)])
    assert hidden.stale == {2}
    assert hidden.with_repairs([chain[1]]).stale == set()
    assert chain.without([2]).stale == {3}
    assert chain.without([3, 4]).stale == set()
    assert chain.with_repairs([replace(chain[2], feather=2)]).stale == {3}


def test_a_stale_repair_keeps_its_pixels_until_one_update_reruns_the_chain():
    stack = Stack()
    for left in (100, 130, 160):
        stack = added(stack, square(50, left), Clone(CopySource((50, left), (50, left - 30))))
    without = stack.without([1])
    np.testing.assert_array_equal(shown(without)[50:56, 130:], shown(stack)[50:56, 130:])
    redone = list(Repairer(project_with(without)).updated())
    assert [repair.number for repair in redone] == [2, 3]
    result = shown(without.with_repairs(redone))
    np.testing.assert_array_equal(result[50:56, 160:166], SCAN.pixels[50:56, 100:106])


def test_one_run_gives_a_repair_for_each_cluster_and_the_pixels_of_inpaint(photo, scratch):
    plain = Photo(photo)
    stack = Repairer(Project(plain, as_4d(scratch))).with_mask_filled().stack
    assert [repair.area.box for repair in stack] == [Box(8, 66, 14, 72), Box(30, 10, 33, 60)]
    np.testing.assert_array_equal(shown(stack, plain), nltt_core.inpaint(photo, scratch))
    # Neither has read the other, as both were missing in that run.
    assert stack.without([1]).stale == set()


@pytest.mark.parametrize("method", ["auto", "exemplar", "biharmonic"])
def test_a_rerun_never_sees_the_damage_under_a_later_repair(photo, method):
    results = []
    for damage in (0, 255):
        pixels = photo.copy()
        pixels[20:26, 36:42] = damage
        spoiled, fill = Photo(pixels), Inpaint.using(Settings().changed(method=method))
        stack = added(added(Stack(), square(20, 30), fill, spoiled), square(20, 36), fill, spoiled)
        (again,) = Repairer(project_with(stack, spoiled)).refilled([stack[1]])
        results.append(again.fill.pieces[0].values)
    np.testing.assert_array_equal(*results)


def test_far_later_repairs_are_no_source_for_a_rerun(chain):
    allowed = project_beneath(project_with(chain), [chain[2]]).source_mask
    assert [allowed[102, column] for column in (102, 134)] == [True, False]
    assert not allowed[252, 252]


def test_opening_hiding_and_exporting_run_no_solver(chain, tmp_path, monkeypatch):
    write_project(replace(new_project("", SCAN, QUICK), stack=chain), tmp_path / "a.nltt")
    monkeypatch.setattr(Run, "__init__", None)
    stack = read_project(tmp_path / "a.nltt").stack
    result = shown(stack.with_repairs([replace(stack[4], visible=False)]))
    np.testing.assert_array_equal(result[200:], SCAN.pixels[200:])
    np.testing.assert_array_equal(result[:200], shown(chain)[:200])


def test_the_original_comes_back_wholly_or_partly(chain):
    wholly, partly = (added(chain, square(100, 100, 3), Restore(), opacity=o) for o in (1, 0.5))
    before, after = (pixels[100:103, 100:103] for pixels in (SCAN.pixels, shown(chain)))
    np.testing.assert_array_equal(shown(wholly)[100:103, 100:103], before)
    np.testing.assert_allclose(shown(partly)[100:103, 100:103], before / 2 + after / 2, atol=0.5)
    assert [stack.mask((300, 300)).sum() for stack in (wholly, partly)] == [4 * 36 - 9, 4 * 36]


def test_a_long_scratch_costs_its_area_and_not_its_box():
    (area,) = separate_areas(np.eye(3000, dtype=bool))
    assert (area.box, area.nbytes < 3000 * 260) == (Box(0, 0, 3000, 3000), True)


def test_an_outline_has_no_line_where_the_grid_cuts_the_area():
    lines = {tuple(line) for line in square(253, 10).edges.tolist()}
    across = {(10, 253, 16, 253), (10, 259, 16, 259)}
    assert lines == across | {(x, y, x, y + 3) for x in (10, 16) for y in (253, 256)}


def test_a_feather_fades_towards_the_rim_but_not_towards_the_photos_edge():
    clone = Clone(CopySource((280, 280), (50, 50)))
    result = shown(added(Stack(), square(280, 280, 20), clone, feather=8))
    np.testing.assert_array_equal(result[290:, 290:], SCAN.pixels[60:70, 60:70])
    assert (result[280, 280:] != SCAN.pixels[50, 50:70]).any()
