import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from catalog_builder.optimizers import incremental
from catalog_builder.optimizers.incremental import (
    NO_ROW,
    crowding,
    energy,
    energy_change,
    find_blocker,
    force_change,
    highest_p,
    measured,
    pairs_at,
    potential_for,
    remeasure,
    swap,
)
from lhdcat import metrics
from lhdcat.search.core.rng import permutations

quick = settings(derandomize=True, deadline=None, max_examples=60, database=None)


@st.composite
def designs_and_swaps(draw):
    n, k = draw(st.integers(3, 70)), draw(st.integers(2, 6))
    rows = st.lists(st.integers(0, n - 1), min_size=2, max_size=2, unique=True)
    swaps = draw(st.lists(st.tuples(st.integers(0, k - 1), rows), min_size=1, max_size=10))
    design = permutations(draw(st.integers(0, 999)), k, n).T
    return design, [(column, a, b) for column, (a, b) in swaps]


@numba.njit
def foresee(points, potential, column, a, b, limit):
    return (
        force_change(points, column, a, b),
        energy_change(points, potential, column, a, b),
        find_blocker(points, column, a, b, limit),
        pairs_at(points, column, a, b, limit),
    )


def phi_of(total, potential):
    return total ** (1 / potential.p) / potential.reference**0.5


@quick
@given(designs_and_swaps())
def test_swaps_keep_every_distance_exact(distances_of, swapped, case):
    design, swaps = case
    points = measured(design)
    for move in swaps:
        swap(points, *move)
        design = swapped(design, *move)
        assert np.array_equal(points.columns.T, design)
        assert np.array_equal(points.distances, distances_of(design))
        assert np.array_equal(points.nearest, distances_of(design).min(axis=1))
        least, pairs = metrics.maximin(design)
        assert crowding(points) == pairs - least * len(design) ** 2


@quick
@given(designs_and_swaps())
def test_remeasuring_the_moved_rows_is_enough(distances_of, swapped, case):
    design, swaps = case
    points = measured(design)
    changed = design
    for move in swaps:
        changed = swapped(changed, *move)
    points.columns[:] = changed.T
    remeasure(points, (changed != design).any(axis=1))
    assert np.array_equal(points.distances, distances_of(changed))
    assert np.array_equal(points.nearest, distances_of(changed).min(axis=1))


@quick
@given(designs_and_swaps(), st.sampled_from([1, 2, 15, 50]))
def test_a_swap_does_what_was_foreseen(distances_of, swapped, case, p):
    design, [(column, a, b), *_] = case
    points, potential = measured(design), potential_for(*design.shape, p)
    limit = points.nearest[a]
    force, change, blocker, ties = foresee(points, potential, column, a, b, limit)

    after = swapped(design, column, a, b)
    assert force == pytest.approx(metrics.force(after) - metrics.force(design), abs=1e-13)
    old, new = energy(points, potential), energy(measured(after), potential)
    assert change == pytest.approx(new - old, abs=1e-13 * max(old, new))
    others = [row for row in range(len(design)) if row not in (a, b)]
    was, now = (distances_of(each)[[a, b]][:, others] for each in (design, after))
    close = [row for row, pair in zip(others, now.T, strict=True) if pair.min() < limit]
    assert blocker == (close[0] if close else NO_ROW)
    assert ties == ((was == limit).sum(), (now == limit).sum())


@pytest.mark.parametrize("p", [1, 2, 15, 50])
@pytest.mark.parametrize("size", [(2, 2), (9, 4), (400, 12)])  # The last outruns the table.
def test_energy_is_a_power_of_phi(size, p):
    design, potential = permutations(0, *size[::-1]).T, potential_for(*size, p)
    found = phi_of(energy(measured(design), potential), potential)
    assert found == pytest.approx(metrics.phi_p(design, p))


@pytest.mark.parametrize("n", [2, 7, 20, 500])
def test_the_highest_p_fits_the_worst_and_the_best_distances(n):
    potential = potential_for(n, 3, highest_p(n))
    diagonal = np.tile(np.arange(n), (3, 1)).T
    found = phi_of(energy(measured(diagonal), potential), potential)
    assert found == pytest.approx(metrics.phi_p(diagonal, potential.p))
    mean_distance = 3 * n * (n + 1) // 6
    assert incremental._power.py_func(potential, mean_distance) > 1e-300
    with pytest.raises(ValueError, match=f"at most {highest_p(n)}"):
        potential_for(n, 3, highest_p(n) + 1)
