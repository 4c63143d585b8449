import itertools
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

import lhdcat
from lhdcat.search.subsets.energies import Repulsion


def test_the_chosen_rows_have_the_means_and_shares_of_the_table():
    rng = np.random.default_rng(0)
    x, kind = rng.lognormal(0, 0.5, 6000), np.repeat(["a", "b", "c"], [3000, 2000, 1000])
    y = x + rng.normal(size=6000) + (kind == "c")
    rows = lhdcat.select({"x": x, "y": y, "kind": kind}, 30)
    assert Counter(kind[rows].tolist()) == {"a": 15, "b": 10, "c": 5}
    for values in (x, y, x * y):
        assert abs(values[rows].mean() - values.mean()) < values.std() / 30**0.5 / 5


def test_maximin_finds_the_best_of_all_choices():
    points = np.random.default_rng(1).random((16, 2))
    points = (points - points.min(axis=0)) / np.ptp(points, axis=0)
    best = max(pdist(points[list(rows)]).min() for rows in itertools.combinations(range(16), 4))
    assert pdist(points[lhdcat.select(points, 4, "maximin")]).min() > 0.97 * best


def test_the_costs_of_many_pairs_are_those_of_their_distances():
    points = np.random.default_rng(2).random((3, 500))
    energy = Repulsion(points, [False] * 3, "force")
    placed = energy.embed(points)
    costs = energy.pairs(placed, placed)[np.triu_indices(500, 1)]
    assert np.allclose(costs, pdist(placed.T) ** -2.0, rtol=1e-5)


@settings(max_examples=25)
@given(data=st.data(), criterion=st.sampled_from(["simulation", "maximin", "maxpro"]))
def test_the_rows_differ_include_the_kept_and_repeat_with_the_seed(data, criterion):
    cells = st.sampled_from([0.0, 1.0, 2.5, 1e6, np.nan])
    table = np.array([[0, 0], [1, 1], *data.draw(st.lists(st.tuples(cells, cells), max_size=10))])
    n = data.draw(st.integers(1, len(table)))
    keep = data.draw(st.sets(st.integers(0, len(table) - 1), max_size=n))
    rows = lhdcat.select(table, n, criterion, keep, 4).tolist()
    assert len(set(rows)) == n
    assert keep <= set(rows) <= set(range(len(table)))
    assert rows == sorted(rows) == lhdcat.select(table, n, criterion, keep, 4).tolist()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n": 6}, "more than the 5 rows"),
        ({"n": 2001}, "limit of 2,000"),
        ({"n": 1, "keep": [0, 1]}, "counts them too"),
        ({"n": 2, "keep": [5]}, "from 0 to 4"),
        ({"n": 2, "use": "dept"}, "Did you mean 'depth'"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        lhdcat.select({"depth": [1, 5, 2, 4, 9]}, **options)
