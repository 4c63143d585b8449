import numpy as np
import pytest

from catalog_builder.optimizers import run_optimizer
from catalog_builder.optimizers.ga import StoppingRule, breed, new_scorer, score
from catalog_builder.optimizers.incremental import energy, measured
from lhdcat import metrics
from lhdcat.search.core.rng import new_stream, permutations


def population_of(size, n, k):
    return permutations(0, size * k, n).reshape(size, k, n).astype(np.int16)


@pytest.mark.parametrize("criterion", ["force", "maximin", "phi_p"])
@pytest.mark.parametrize("n", [3, 8, 25])
def test_losses_from_the_moved_rows_match_a_full_count(swapped, n, criterion):
    population, random = population_of(40, n, 3), np.random.default_rng(0)
    for member in range(1, 30):  # Ever further from the leader; the last ten are unrelated.
        move = random.integers(3), *random.choice(n, 2, replace=False)
        population[member] = swapped(population[member - 1].T, *move).T
    scorer, losses = new_scorer(population[0].T, criterion, 50), np.empty(40)
    assert score(scorer, population, losses, 0) == 40
    leaders = energy(scorer.leader, scorer.potential)
    for columns, loss in zip(population, losses, strict=True):
        if criterion == "maximin":
            least, pairs = metrics.maximin(columns.T)
            assert loss == pairs - least * n * n
        elif criterion == "force":
            change = metrics.force(columns.T) - metrics.force(population[0].T)
            assert loss == pytest.approx(change, abs=1e-12)
        else:
            own = energy(measured(columns.T), scorer.potential)
            assert loss == pytest.approx(own - leaders, abs=1e-12 * max(own, leaders))


def test_crossing_follows_figure_1():
    parents, ranking = population_of(8, 12, 4), np.array([5, 2, 7, 0, 1, 3, 4, 6])
    children = np.zeros_like(parents)
    breed(parents, ranking, children, 0.0, new_stream(0))
    best = parents[5]
    assert np.array_equal(children[[0, 4]], [best, best])
    for place in range(1, 4):
        mate = parents[ranking[place]]
        for child, major, minor in [
            (children[place], best, mate),
            (children[4 + place], mate, best),
        ]:
            assert (child == major).all(axis=1).sum() == 3
            assert (child == minor).all(axis=1).sum() == 1


def test_mutation_spares_only_the_first_child():
    parents = np.repeat(population_of(1, 12, 4), 6, axis=0)
    children = np.zeros_like(parents)
    breed(parents, np.arange(6), children, 1.0, new_stream(0))
    assert (children != parents).sum(axis=2).tolist() == [[0] * 4] + [[2] * 4] * 5


def test_stops_when_a_period_gains_little_beside_the_first():
    rule = StoppingRule(tolerance=0.01)
    assert [rule.holds(loss) for loss in (200, 100, 98, 97.5)] == [False, False, False, True]


def test_more_generations_never_lose_the_best():
    runs = [run_optimizer("ga", 20, 3, settings={"generations": each}) for each in (1, 10, 100)]
    first, second, third = map(metrics.force, runs)
    assert first > second > third


def test_reaches_the_papers_force():
    assert metrics.force(run_optimizer("ga", 30, 6)) == pytest.approx(0.5326, rel=0.005)
