import itertools

import numpy as np
import pytest

from catalog_builder.optimizers import force_table, run_optimizer
from catalog_builder.optimizers.cp import best_for_force, best_for_maximin, random_symmetric
from catalog_builder.optimizers.incremental import measured
from lhdcat import metrics
from lhdcat.search.core.rng import permutations


def crowding(design):
    least, pairs = metrics.maximin(design)
    return pairs - least * len(design) ** 2


LOSSES = {"force": metrics.force, "maximin": crowding}


def best_with_table(points, *arguments):
    table = force_table.new_table(*points.columns.T.shape)
    for row in range(len(points.nearest)):
        force_table.fill_row(table, points, row)
    return best_for_force(points, table, *arguments)


FINDERS = {"force": best_with_table, "maximin": best_for_maximin}


@pytest.fixture
def neighbours(swapped):
    def each(design, column, symmetric):
        last = len(design) - 1
        for a, b in itertools.combinations(range(len(design)), 2):
            changed = swapped(design, column, a, b)
            if not symmetric or a + b == last:
                yield changed
            elif last not in (2 * a, 2 * b):
                yield swapped(changed, column, last - a, last - b)

    return each


@pytest.mark.parametrize("criterion", LOSSES)
@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize("n", [4, 5, 10, 13])
def test_finds_the_best_move_of_a_column(neighbours, n, symmetric, criterion):
    loss = LOSSES[criterion]
    for seed in range(6):
        design = random_symmetric(n, 3, seed) if symmetric else permutations(seed, 3, n).T
        points = measured(design)
        change, _, _ = FINDERS[criterion](points, 1, 0, n, symmetric)
        least = min(map(loss, neighbours(design, 1, symmetric)))
        assert change == pytest.approx(min(0, least - loss(design)), abs=1e-12)
        assert np.array_equal(points.columns.T, design)


@pytest.mark.parametrize("criterion", LOSSES)
@pytest.mark.parametrize("method", ["cp", "cp-symmetric"])
@pytest.mark.parametrize("n", [10, 11])
def test_ends_where_no_move_helps(neighbours, n, method, criterion):
    design = run_optimizer(method, n, 3, settings={"criterion": criterion, "tolerance": 0})
    loss, symmetric = LOSSES[criterion], method == "cp-symmetric"
    for column in range(3):
        assert min(map(loss, neighbours(design, column, symmetric))) >= loss(design) - 1e-12
    assert np.array_equal(design[::-1], n - 1 - design) == symmetric


@pytest.mark.parametrize("method", ["cp", "cp-symmetric"])
@pytest.mark.parametrize("size", [(40, 2), (31, 5)])
def test_the_table_of_forces_changes_no_move(method, size, monkeypatch):
    with_table = run_optimizer(method, *size)
    monkeypatch.setattr(force_table, "_MOST_VALUES", 0)
    assert np.array_equal(run_optimizer(method, *size), with_table)


def test_a_looser_tolerance_stops_sooner():
    loose, tight = (run_optimizer("cp", 30, 6, settings={"tolerance": e}) for e in (0.1, 1e-6))
    assert metrics.force(loose) > metrics.force(tight)
    assert metrics.force(tight) == pytest.approx(0.5331, rel=0.005)  # The paper's section 2.4
