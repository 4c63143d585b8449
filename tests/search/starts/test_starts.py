"""Constructions, lattices and resizing."""

import math
from itertools import combinations

import naive
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lhdcat
from lhdcat.criteria import CRITERIA
from lhdcat.search.annealing.state import new_state
from lhdcat.search.annealing.totals import rebuild
from lhdcat.search.core.budget import Budget
from lhdcat.search.core.simd import aligned, aligned_copy
from lhdcat.search.routes import Problem
from lhdcat.search.starts import good_lattice, lattices, periodic
from lhdcat.search.starts.constructions import fold_over, manhattan_stripes
from lhdcat.search.starts.resize import resized


@pytest.mark.parametrize("k", [2, 4, 8, 16])
def test_fold_over_is_orthogonal(k):
    for n in (2 * k, 2 * k + 1):
        assert naive.is_latin(fold_over(n, k))
        assert np.corrcoef(fold_over(n, k).T) == pytest.approx(np.eye(k))
    assert naive.d2(fold_over(2 * k, k)) == k * (4 * k * k - 1) / 6
    assert fold_over(2 * k + 2, k) is None


@pytest.mark.parametrize(("n", "k"), [(4, 2), (17, 2), (30, 2), (9, 3), (16, 3), (8, 4)])
def test_the_periodic_search_finds_the_best_choice_of_columns(n, k):
    columns = periodic.periodic_columns(n, periodic._parameters(n)).T
    assert naive.is_latin(columns.T)
    choices = (np.column_stack([range(n), *chosen]) for chosen in combinations(columns, k - 1))
    found = periodic.best_periodic(n, k, Budget(1))
    assert found.d2 == naive.d2(found.levels) == max(map(naive.d2, choices))


@pytest.mark.parametrize("name", ["force", "maxpro"])
@given(levels=naive.designs(least_n=3, most_k=6))
def test_a_lattice_is_judged_by_its_true_energy(name, levels):
    n, k = levels.shape
    energy, work, total = CRITERIA[name].energy(n), aligned(k + 1, n, np.float32), np.empty(1)
    work[:], work[-1, :n] = np.nan, np.arange(n)
    coordinates = energy.coordinates(np.arange(n, dtype=float))
    row_at = np.ascontiguousarray(np.argsort(levels.T)[None])
    lattices._total_energies(energy, row_at, work, coordinates, 1.0, total)
    gaps = np.square(naive.gaps(coordinates[levels]))
    totals = gaps.sum(axis=1) if name == "force" else gaps.prod(axis=1)
    assert total[0] == pytest.approx((1 / totals).sum(), rel=1e-4)


@pytest.mark.parametrize("name", ["maximin", "uniform"])
@pytest.mark.parametrize("size", [(60, 2), (100, 3)])
def test_a_lattice_start_beats_fifty_random_designs(name, size):
    criterion = CRITERIA[name]
    start = lattices.lattice_start(criterion, *size, 0, Budget(0.01))
    assert naive.is_latin(start)
    rivals = (lhdcat.Scores(naive.latin(*size, seed)) for seed in range(50))
    assert all(criterion.better(lhdcat.Scores(start), rival) for rival in rivals)


@given(st.integers(3, 120))
def test_stripes_reach_the_optimum_of_van_dam_et_al(n):
    levels = manhattan_stripes(n)
    assert naive.is_latin(levels)
    assert min(map(sum, naive.gaps(levels))) == math.isqrt(2 * n + 2)


@given(n=st.integers(3, 80), k=st.integers(2, 70), seed=st.integers(0, 99), folded=st.booleans())
def test_every_good_lattice_is_latin(n, k, seed, folded):
    assert naive.is_latin(good_lattice.quick_lattice(n, k, seed, folded))
    start = good_lattice.good_lattice_start(CRITERIA["maximin"], n, k, seed, Budget(1e-3))
    assert start.shape == (n, k)
    assert naive.is_latin(start)


@given(naive.designs(least_n=3, least_k=2), st.integers(0, 99))
def test_a_candidate_column_is_priced_at_its_true_energy(levels, seed):
    (n, k), energy = levels.shape, CRITERIA["force"].energy(len(levels))
    state, prices = new_state(energy, levels), np.empty(1)
    trials = aligned_copy(naive.latin(n, 1, seed).T, np.float32)
    rebuild(energy, state, seed % k, 0, n)
    good_lattice.price_columns(energy, state, trials, 1.0, prices)
    levels[:, seed % k] = trials[0, :n]
    assert prices[0] == pytest.approx(naive.scores(levels)["force"], rel=1e-4)


def test_good_lattice_points_beat_the_published_uniform_design_of_55_runs():
    assert lhdcat.optimize(55, 6, "uniform").scores.discrepancy < 0.020757


@given(naive.designs(least_n=1), st.integers(1, 50), st.integers(1, 9), st.integers(0, 99))
def test_any_design_resizes_to_any_size(levels, n, k, seed):
    result = resized(levels, n, k, seed)
    assert result.shape == (n, k)
    assert naive.is_latin(result)


def test_resizing_keeps_most_of_a_designs_spread():
    design = lhdcat.get(60, 6)
    assert (resized(design.levels, 60, 6) == design.levels).all()
    for n in (59, 61):
        assert naive.d2(resized(design.levels, n, 6)) > 0.7 * design.scores.d2


def test_a_construction_that_cannot_meet_the_deadline_is_left_out():
    problem = Problem(CRITERIA["maximin"], 2000, 2)
    assert [route.name for route in problem.constructed_routes()][:2] == ["periodic", "lattice"]
    assert [route.name for route in problem.constructed_routes(0.05)] == ["lattice"]
