"""The bookkeeping of what planned runs will explain."""

import numpy as np
import pytest

from lhdcat.analysis.tails.batch import _Planner

SIZE = 40
ALL = np.arange(SIZE)


def planner_for(covariance, noise_sd):
    return _Planner(covariance.copy(), np.full(SIZE, noise_sd**2))


def gains(planner):
    return planner.gains(ALL, ALL, np.zeros(SIZE), np.ones(SIZE) / SIZE)


def test_a_gain_is_what_conditioning_on_all_the_runs_at_once_gives():
    root = np.random.default_rng(0).standard_normal((SIZE, SIZE))
    covariance = root @ root.T
    planner = planner_for(covariance, 0.5)
    for at in range(10):
        planner.add_run(at)

    def doubt_after(runs):
        among = covariance[np.ix_(runs, runs)] + 0.25 * np.eye(len(runs))
        explained = np.sum(covariance[runs] * np.linalg.solve(among, covariance[runs]), axis=0)
        return np.mean(np.arccos(explained / covariance.diagonal())) / (2 * np.pi)

    slow = [doubt_after([*range(10)]) - doubt_after([*range(10), at]) for at in ALL]
    assert gains(planner) == pytest.approx(slow, rel=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_rounding_in_the_covariance_does_not_grow_from_run_to_run(seed):
    generator = np.random.default_rng(seed)
    root, rounding = generator.standard_normal((SIZE, 3)), generator.standard_normal((SIZE, SIZE))
    planner = planner_for(root @ root.T + 1e-6 * (rounding + rounding.T), 0)
    with np.errstate(over="raise"):
        for at in range(30):
            planner.add_run(at)
    assert np.abs(gains(planner)).max() < 1e-3
