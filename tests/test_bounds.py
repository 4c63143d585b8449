from itertools import permutations, product

import naive
import pytest

from lhdcat.bounds import exhaustive_optima, mean_bound, oler_bound, packing_bound, upper_bound
from lhdcat.catalog import published


@pytest.mark.parametrize(("n", "k"), [(3, 4), (4, 2), (4, 3), (5, 2), (5, 3), (6, 2), (7, 2)])
def test_the_bound_is_the_optimum_where_all_designs_can_be_listed(n, k):
    choices = product(permutations(range(n)), repeat=k - 1)
    best = max(naive.d2(list(zip(range(n), *columns, strict=True))) for columns in choices)
    assert upper_bound(n, k).d2 == best


def test_no_published_design_beats_a_bound():
    for table in (table for table in published.TABLES if table.criterion == "maximin"):
        for (n, k), figure in published.figures(table).items():
            bounds = [mean_bound(n, k), packing_bound(n, k), exhaustive_optima().get((n, k))]
            bounds.append(oler_bound(n) if k == 2 else None)
            assert figure.value <= min(filter(None, bounds)), (n, k)


def test_each_kind_of_bound_is_the_least_somewhere():
    assert upper_bound(100, 3) == (997, "packing")
    assert upper_bound(100, 20) == (33_666, "mean distance")
    assert upper_bound(30, 2) == (29, "exhaustive search")
    assert upper_bound(100, 2).d2 == oler_bound(100) == 137


def test_the_published_optima_in_the_plane_are_no_bound():
    column = [33, 24, 55, 16, 0, 47, 8, 39, 30, 61, 22, 53, 14, 45, 6, 37, 28, 59, 20, 51, 12]
    column += [43, 4, 35, 26, 57, 18, 49, 10, 41, 2, 32, 62, 23, 54, 15, 46, 7, 38, 29, 60, 21]
    column += [52, 13, 44, 5, 36, 27, 58, 19, 50, 11, 42, 3, 34, 25, 56, 17, 48, 9, 40, 1, 31]
    assert sorted(column) == list(range(63))
    assert published.best_figure(63, 2, "maximin").value == 65
    assert naive.d2(list(enumerate(column))) == 68 <= upper_bound(63, 2).d2
