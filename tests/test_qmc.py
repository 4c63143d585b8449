from itertools import pairwise

import naive
import numpy as np
import pytest
from scipy import integrate, stats
from scipy.stats import qmc

import lhdcat
from lhdcat.qmc import LatinHypercube


@pytest.mark.parametrize("options", [{}, {"scramble": False}, {"optimization": "random-cd"}])
def test_successive_calls_are_latin_and_differ_until_a_reset(options):
    engine = LatinHypercube(4, rng=1, **options)
    first, second = engine.random(30), engine.random(30)
    assert isinstance(engine, qmc.QMCEngine)
    assert naive.is_latin(np.floor(first * 30))
    assert naive.row_set(first) != naive.row_set(second)
    assert engine.num_generated == 60
    assert (engine.reset().random(30) == first).all()
    assert (LatinHypercube(4, seed=1, **options).random(30) == first).all()


def test_without_scrambling_it_keeps_the_catalogs_score():
    points = LatinHypercube(4, scramble=False).random(30)
    expected = lhdcat.get(30, 4, "uniform").scores.discrepancy
    assert qmc.discrepancy(points, method="MD") == pytest.approx(expected)


def test_each_scrambled_point_is_uniform_on_the_square():
    engine = LatinHypercube(2, rng=0)
    points = np.array([engine.random(5)[0] for _ in range(2500)])
    counts = np.histogram2d(*points.T, bins=5, range=[(0, 1), (0, 1)])[0]
    assert stats.chisquare(counts.ravel()).pvalue > 0.001


def test_integers_are_balanced():
    drawn = LatinHypercube(2, rng=0).integers([0, 10], u_bounds=[4, 12], n=20)
    assert np.bincount(drawn[:, 0]).tolist() == [5] * 4
    assert np.bincount(drawn[:, 1] - 10).tolist() == [10] * 2


def test_qmc_quad_has_honest_error_bars():
    def standardised_error(seed):
        result = integrate.qmc_quad(
            lambda x: np.exp(-4 * np.square(x - 0.5).sum(axis=0)),
            [0] * 3,
            [1] * 3,
            n_points=20,
            n_estimates=12,
            qrng=LatinHypercube(3, rng=seed),
        )
        return (result.integral - 0.746824132812427**3) / result.standard_error

    errors = np.array([standardised_error(seed) for seed in range(100)])
    assert abs(errors.mean()) < 0.35
    assert 0.8 < errors.std() < 1.45


def test_it_drives_a_multivariate_normal():
    covariance = [[1, 0.6], [0.6, 2]]
    normal = qmc.MultivariateNormalQMC([0, 5], covariance, engine=LatinHypercube(2, rng=0))
    assert np.cov(normal.random(500).T) == pytest.approx(np.array(covariance), abs=0.08)


def test_scipys_other_arguments():
    assert LatinHypercube(3).random(0).shape == (0, 3)
    assert LatinHypercube(3, rng=np.random.RandomState(0)).random().shape == (1, 3)
    cells = np.floor(3 * LatinHypercube(2, strength=2, rng=0).random(9))
    assert len(np.unique(cells, axis=0)) == 9
    with pytest.raises(ValueError, match="strength"):
        LatinHypercube(2, strength=3)


def test_midpoints_never_repeat_the_last_calls():
    engine = LatinHypercube(3, rng=0, scramble=False)
    draws = [naive.row_set(engine.random(24)) for _ in range(100)]
    assert all(first != second for first, second in pairwise(draws))


@pytest.mark.parametrize(("d", "n"), [(1500, 1), (1001, 3), (2, 1_000_001)])
def test_a_size_beyond_the_limits_goes_to_scipy_with_one_note(d, n, caplog):
    engine = LatinHypercube(d, rng=1)
    points = engine.random(n)
    assert (np.sort(np.floor(points * n), axis=0) == np.arange(n)[:, None]).all()
    assert points.shape == (n, d)
    assert (engine.reset().random(n) == points).all()
    assert caplog.text.count("these points are scipy's") == 1


@pytest.mark.parametrize(
    ("options", "criterion"),
    [
        ({"optimization": "random-cd"}, "centered"),
        ({"optimization": "Random-CD", "criterion": "uniform"}, "uniform"),
        ({"optimization": "lloyd"}, "uniform"),
    ],
)
def test_random_cd_gives_the_centered_design_unless_another_is_named(options, criterion):
    engine = LatinHypercube(4, scramble=False, **options)
    expected = lhdcat.get(30, 4, criterion).scores.centered_discrepancy
    assert engine.criterion == criterion
    assert qmc.discrepancy(engine.random(30)) == pytest.approx(expected)
