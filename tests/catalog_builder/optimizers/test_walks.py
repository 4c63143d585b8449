import numpy as np
import pytest

from catalog_builder.optimizers import run_optimizer
from catalog_builder.optimizers.ese import Threshold
from catalog_builder.optimizers.incremental import energy, measured
from catalog_builder.optimizers.running import make_job
from catalog_builder.optimizers.walk import BEST, CURRENT, new_walk, step
from lhdcat import metrics


def test_the_running_energy_survives_falls_of_many_orders(swapped):
    diagonal = np.tile(np.arange(30), (3, 1)).T
    walk, random = new_walk(make_job("sa", 30, 3, start=diagonal)), np.random.default_rng(0)
    seen = [walk.energies[CURRENT]]
    for _ in range(500):
        move = random.integers(3), *random.choice(30, 2, replace=False)
        seen.append(energy(measured(swapped(walk.points.columns.T, *move)), walk.potential))
        step(walk, *move, seen[-1] - seen[-2])
        assert walk.energies[CURRENT] == pytest.approx(seen[-1], rel=1e-11)
    assert max(seen) / min(seen) > 1e20
    assert walk.energies[BEST] == pytest.approx(min(seen))
    assert energy(measured(walk.best.T), walk.potential) == pytest.approx(min(seen))


@pytest.mark.parametrize(
    ("rounds", "factors"),
    [
        ([(50, 10)], [0.8]),
        ([(50, 50)], [1]),
        ([(5, 5)], [1 / 0.8]),
        (
            [(50, 0), (5, 0), (50, 0), (90, 0), (50, 0), (5, 0)],
            [0.9, 1 / 0.7, 1 / 0.7, 0.9, 0.9, 1 / 0.7],
        ),
    ],
)
def test_the_threshold_of_ese(rounds, factors):
    threshold = Threshold(1.0)
    for (accepted, improved), factor in zip(rounds, factors, strict=True):
        before = threshold.value
        threshold.adapt(100, accepted, improved)
        assert threshold.value / before == pytest.approx(factor)


@pytest.mark.parametrize("method", ["ese", "sa"])
def test_reaches_the_minimum_of_chens_table_4(method):
    found = [metrics.phi_p(run_optimizer(method, 8, 4, seed=seed), scale=7) for seed in range(10)]
    assert round(min(found), 4) == 1.1510
    assert max(found) < 1.2846  # The worst that LaPSO-G found there
