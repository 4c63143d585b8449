import numpy as np
import pytest

from catalog_builder.optimizers import run_optimizer
from lhdcat import metrics
from lhdcat.utils.checks import is_latin


def test_the_worked_examples_of_parui():
    even = (run_optimizer("two-factor", 10, 2) + 1).T.tolist()
    assert even == [[1, 4, 5, 8, 9, 3, 2, 7, 6, 10], [2, 3, 6, 7, 10, 1, 5, 4, 9, 8]]
    odd = (run_optimizer("two-factor", 5, 2) + 1).T.tolist()
    assert odd == [[1, 2, 3, 4, 5], [5, 3, 1, 4, 2]]


def test_two_factor_is_latin_at_every_n_and_has_the_stated_correlation():
    for n in range(3, 200):
        design = run_optimizer("two-factor", n, 2)
        assert is_latin(design)
        assert n % 2 == 0 or metrics.correlations(design)[0, 1] == pytest.approx(-0.5)


def test_tplhd_propagates_a_lattice():
    expected = [[0, 0], [3, 1], [6, 2], [1, 3], [4, 4], [7, 5], [2, 6], [5, 7], [8, 8]]
    assert run_optimizer("tplhd", 9, 2).tolist() == expected


@pytest.mark.parametrize(("divisions", "k"), [(4, 2), (3, 3), (5, 3), (2, 6), (5, 5)])
def test_tplhd_has_one_point_in_each_block(divisions, k):
    n = divisions**k
    design = run_optimizer("tplhd", n, k)
    assert is_latin(design)
    assert len(np.unique(design // (n // divisions), axis=0)) == n


def test_tplhd_shrinks_by_dropping_the_outermost_points():
    expected = [[2, 0], [5, 1], [0, 2], [3, 3], [6, 4], [1, 5], [4, 6]]
    assert run_optimizer("tplhd", 7, 2).tolist() == expected
