import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from catalog_builder.optimizers import run_optimizer
from catalog_builder.optimizers.ils import perturb
from catalog_builder.optimizers.incremental import measured
from lhdcat import metrics
from lhdcat.search.core.rng import new_stream, permutations
from lhdcat.utils.checks import is_latin


@pytest.fixture(scope="module")
def slow_search(distances_of, swapped):
    """Algorithms 1 and 2 as printed, with every distance computed afresh."""

    def improved(design, extended, fixed, columns, count_ties):
        before = distances_of(design)
        nearest = before.min(axis=1)
        waiting = sorted(range(fixed, len(design)), key=lambda row: nearest[row])
        worst = [row for row in waiting if extended or nearest[row] == nearest[waiting[0]]]
        for row in worst:
            waiting.remove(row)
            partners = sorted(set(waiting) - {before[row].argmin()})
            for partner, column in itertools.product(partners, columns):
                candidate = swapped(design, column, row, partner)
                after, critical = distances_of(candidate), nearest[row]
                closest = after[[row, partner]].min()
                fewer = (after == critical).sum() < (before == critical).sum()
                if closest > critical or (count_ties and closest == critical and fewer):
                    return candidate
        return None

    def search(design, extended, fixed=0, rotate=True, count_ties=True):
        for swaps in itertools.count():
            columns = np.roll(np.arange(design.shape[1]), -swaps if rotate else 0)
            better = improved(design, extended, fixed, columns, count_ties)
            if better is None:
                return design
            design = better

    return search


@settings(derandomize=True, deadline=None, max_examples=60, database=None)
@given(
    st.integers(5, 16),
    st.integers(2, 4),
    st.sampled_from(["dls", "edls"]),
    st.sampled_from(["diagonal", "random", "collapsing"]),
    st.fixed_dictionaries(
        {"fixed": st.integers(0, 3), "rotate": st.booleans(), "count_ties": st.booleans()}
    ),
)
def test_matches_the_printed_algorithm(slow_search, n, k, method, kind, options):
    start = np.tile(np.arange(n), (k, 1)).T if kind == "diagonal" else permutations(n, k, n).T
    start = start // 2 * 2 if kind == "collapsing" else start
    found = run_optimizer(method, n, k, start=start, settings=options)
    assert np.array_equal(found, slow_search(start, method == "edls", **options))


def test_the_five_point_example_of_figure_3_reaches_the_knights_move():
    assert metrics.maximin(run_optimizer("dls", 5, 2))[0] == 5


def test_starts_from_the_diagonal_whatever_the_seed(slow_search):
    expected = slow_search(np.tile(np.arange(12), (3, 1)).T, extended=True)
    assert np.array_equal(run_optimizer("edls", 12, 3, seed=7), expected)


def test_real_values_keep_their_units_and_fixed_rows_stay():
    start = np.random.default_rng(0).normal([300, 0.002, -5], [40, 0.0001, 1], (30, 3))
    start[1] = start[0]  # A repeated old run must not stop the search.
    found = run_optimizer("dls", 30, 3, start=start, settings={"fixed": 10})
    assert np.array_equal(found[:10], start[:10])
    assert np.array_equal(np.sort(found, axis=0), np.sort(start, axis=0))
    spans = np.ptp(start, axis=0)
    assert metrics.maximin(found[10:] / spans)[0] > 2 * metrics.maximin(start[10:] / spans)[0]


def test_ils_improves_on_its_first_descent():
    assert (
        metrics.maximin(run_optimizer("ils", 20, 4))[0]
        > metrics.maximin(run_optimizer("dls", 20, 4))[0]
    )


def test_ils_rotates_every_run_of_three_or_more_rows():
    stream, runs = new_stream(0), set()
    diagonal = np.tile(np.arange(5), (2, 1)).T
    for _ in range(200):
        points = measured(diagonal)
        perturb(points, stream)
        assert is_latin(points.columns.T)
        columns, rows = np.nonzero(points.columns != diagonal.T)
        assert len(set(columns)) == 1
        assert np.array_equal(points.columns[columns[0], rows], np.roll(rows, 1))
        runs.add(tuple(rows))
    assert runs == {tuple(range(a, b)) for a in range(5) for b in range(a + 3, 6)}
