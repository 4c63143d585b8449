from itertools import permutations

import naive
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lhdcat
from catalog_builder.dynamics import fill_forces, new_packing, settle
from catalog_builder.scheduling.jobs import Job, work
from lhdcat.catalog.reader import Entry
from lhdcat.criteria import CRITERIA
from lhdcat.search.annealing.symmetry import plain_layout, symmetries
from lhdcat.search.core.budget import Budget
from lhdcat.search.routes import Problem


@given(naive.designs(least_n=3, least_k=2), st.floats(0.2, 2))
def test_the_forces_are_the_sums_of_the_pairs_pushes(levels, reach):
    (n, k), packing = levels.shape, new_packing(levels, plain_layout(*levels.shape))
    diameter = packing.diameter[0] = reach * n + 1e-3
    forces, pushes = np.zeros((n, k)), []
    for a, b in permutations(range(n), 2):
        gap = levels[a] - levels[b]
        if gap @ gap < diameter**2:
            pushes.append((1 - gap @ gap / diameter**2) / 2)
            forces[a] += pushes[-1] * gap
    push, contacts = fill_forces(packing)
    np.testing.assert_allclose(packing.forces[:, :n].T, forces, atol=1e-4 * n)
    assert push == pytest.approx(diameter * sum(pushes) / n, abs=1e-2)
    assert contacts == pytest.approx(len(pushes) / n)


@given(naive.designs(least_n=3, least_k=2), st.floats(0, 1))
def test_it_gives_the_same_latin_design_for_the_same_seed(start, warmth):
    levels = settle(start, plain_layout(*start.shape), warmth, 1, Budget(0.001))
    assert naive.is_latin(levels)
    assert np.array_equal(
        levels, settle(start, plain_layout(*start.shape), warmth, 1, Budget(0.001))
    )


@pytest.mark.parametrize("size", [(47, 9), (120, 4), (60, 20)])
def test_a_long_run_stays_stable_and_ends_near_the_catalog(size):
    levels = settle(naive.latin(*size), plain_layout(*size), 1, 0, Budget(0.5))
    assert naive.d2(levels) > 0.85 * lhdcat.get(*size, "maximin").scores.d2


@pytest.mark.parametrize("size", [(25, 4), (31, 6), (40, 5)])
def test_under_a_symmetry_the_leaders_forces_are_those_of_every_run(size):
    for symmetry in symmetries(*size):
        layout = symmetry.layout(size[0])
        start = layout.random_levels(0)
        packing, whole = new_packing(start, layout), new_packing(start, plain_layout(*size))
        packing.diameter[0] = whole.diameter[0] = 0.8 * size[0]
        fill_forces(packing), fill_forces(whole)
        columns, leaders, signs = np.moveaxis(packing.sources, 2, 0)
        expected = whole.forces[layout.block_starts[:-1], : size[0]]
        np.testing.assert_allclose(signs * packing.forces[columns, leaders], expected, atol=1e-3)


def test_a_race_among_symmetries_ends_near_the_catalog():
    found = work(Job("symmetric dynamics", Entry(57, 6, "maximin"), 0, 0.6))
    assert found.method.startswith("symmetry")
    assert naive.d2(found.levels) > 0.95 * lhdcat.get(57, 6, "maximin").scores.d2


def test_it_beats_swaps_alone_for_the_same_work():
    entry = Entry(79, 9, "maximin")
    by_swaps = Problem(CRITERIA["maximin"], 79, 9).plain_route.run(0, Budget(0.3)).levels
    assert naive.d2(work(Job("dynamics", entry, 0, 0.3)).levels) > naive.d2(by_swaps)
