import numpy as np

from lhdcat.analysis.checks.blur import clustering, coarseness

EVEN = (np.arange(60) + 0.5) / 60
WOBBLE = np.resize([-1.0, 1.0], 60)


def test_misses_count_against_the_doubt_in_the_runs_own_quantile():
    assert coarseness(EVEN, EVEN + 0.02 * WOBBLE, 60) == 0
    assert coarseness(EVEN, EVEN + 0.3 * WOBBLE, 60) == 1


def test_a_few_runs_beyond_a_cliff_excuse_no_misses():
    actual = EVEN + 30 * (EVEN > 0.95)
    predicted = actual + 2 * WOBBLE * (EVEN > 0.8)
    assert coarseness(actual, predicted, 60) == coarseness(-actual, -predicted, 60) == 1


def test_plateaus_count_only_if_the_model_misses_them():
    plateaus = (np.floor(5 * EVEN) + 0.5) / 5 + EVEN / 100
    assert clustering(plateaus, EVEN, 0.95) == 1
    assert clustering(plateaus, plateaus + 1e-4 * WOBBLE, 0.95) == 0
    assert clustering(EVEN, EVEN + 0.05 * WOBBLE, 0.95) == 0
