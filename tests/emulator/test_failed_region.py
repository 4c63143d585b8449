"""The region where runs fail, learned from where others did."""

import numpy as np
import pytest
from scipy import stats

import lhdcat
from lhdcat.analysis.unfinished import _LEAST_FIT
from lhdcat.emulator.features import Encoding
from lhdcat.emulator.ground import FailedRegion


def normals(n, k, seed):
    return np.random.default_rng(seed).standard_normal((n, k))


def region_and_chances(points, runs, failed):
    def columns(rows):
        return {f"x{at}": column for at, column in enumerate(rows.T)}

    encode = Encoding(columns(points))
    region = FailedRegion(encode(columns(runs)), failed)
    return region, region.chances(encode(columns(points)))


@pytest.mark.parametrize(
    "fails",
    [
        lambda x: x[:, 2] > 0.8,
        lambda x: np.abs(x[:, 0]) > 1.2,
        lambda x: x.sum(axis=1) > 1.5,
        lambda x: np.linalg.norm(x, axis=1) > 2.2,
    ],
    ids=["an end", "both ends", "a plane", "a shell"],
)
def test_it_finds_the_region_where_runs_fail(fails):
    runs, points = normals(100, 4, 1), normals(2_000, 4, 2)
    region, chances = region_and_chances(points, runs, fails(runs))
    assert region.fit > _LEAST_FIT
    assert np.mean(chances[fails(points)] > 0.5) > 0.7
    assert np.mean(chances[~fails(points)] < 0.5) > 0.85


@pytest.mark.parametrize("seed", range(5))
def test_bad_luck_turns_no_run_away(seed):
    runs, failed = normals(50, 5, seed), np.arange(50) % 5 == 0
    assert region_and_chances(normals(1_000, 5, 9), runs, failed)[0].fit < _LEAST_FIT


@pytest.mark.parametrize(
    "fails",
    [
        lambda x: (x[:, 0] > 0.55) & (x[:, 1] > 0.5),
        lambda x: (x[:, 1] < 0.3) & (x[:, 2] > 0.35),
        lambda x: np.abs(x[:, 1] - 0.7) < 0.1,
        lambda x: np.hypot(x[:, 0] - 0.65, x[:, 2] - 0.35) < 0.27,
    ],
    ids=["a corner", "a long corner", "a band", "a disc"],
)
def test_hardly_a_point_in_a_failed_region_has_finite_ends(fails):
    variables, points = dict.fromkeys("abc", (0, 1)), stats.qmc.Sobol(3, rng=1).random(2048)
    inside, elsewhere = [], []
    for seed, n in enumerate((40, 60, 80, 100)):
        runs = stats.qmc.LatinHypercube(3, rng=seed + 10).random(n)
        results = np.where(fails(runs), np.nan, runs.sum(axis=1))
        is_open = lhdcat.emulate(runs, {"y": results}, variables).predict(points)["y"].outside
        inside.append(is_open[fails(points)].mean())
        elsewhere.append(is_open[~fails(points)].mean())
    assert np.mean(inside) > 0.95
    assert np.mean(elsewhere) < 0.2
