import naive
import numpy as np
import pytest

from catalog_builder.orthogonal_designs import folded_array, rotated_factorial
from catalog_builder.scheduling.jobs import Job, work
from lhdcat.catalog.reader import Entry


def assert_is_orthogonal(levels):
    assert naive.is_latin(levels)
    np.testing.assert_allclose(np.corrcoef(levels.T), np.eye(levels.shape[1]), atol=1e-12)


@pytest.mark.parametrize("k", [2, 7, 12])
def test_a_rotated_factorial_is_orthogonal(k):
    assert_is_orthogonal(rotated_factorial(k, np.random.default_rng(k)))


@pytest.mark.parametrize("k", [12, 20])
def test_a_folded_array_is_orthogonal_and_its_runs_are_far_apart(k):
    levels = work(Job("construction", Entry(2 * k, k, "orthogonal"), 1, 0.1)).levels
    assert_is_orthogonal(levels)
    assert naive.d2(levels) == k * (4 * k * k - 1) // 6
    assert not np.array_equal(levels, folded_array(k, np.random.default_rng(2)))
