import naive
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lhdcat.criteria import CRITERIA
from lhdcat.search.annealing.anneal import anneal
from lhdcat.search.annealing.groups import groups_of_order
from lhdcat.search.annealing.symmetry import symmetries
from lhdcat.search.core.budget import Budget


@pytest.mark.parametrize("order", range(2, 41))
def test_every_table_is_a_group(order):
    for group in groups_of_order(order):
        table = group.table
        assert naive.is_latin(table)
        assert (table[0] == np.arange(order)).all()
        assert (table[table] == table[:, table]).all()


def test_the_small_groups_are_all_there():
    assert [len(groups_of_order(order)) for order in (4, 6, 8, 9, 10, 12)] == [2, 2, 5, 2, 2, 5]


@given(st.integers(4, 40), st.integers(2, 12), st.data())
def test_rows_of_one_orbit_see_the_same_distances_after_annealing(n, k, data):
    layout = data.draw(st.sampled_from(symmetries(n, k))).layout(n)
    start = layout.random_levels(0)
    levels = anneal(CRITERIA["force"], start, 0, Budget(0.001), layout=layout).levels
    assert levels.shape == (n, k)
    assert naive.is_latin(levels)
    seen = np.sort(np.square(levels[:, None] - levels).sum(axis=2))
    assert (seen == seen[layout.orbit_of]).all()
    assert len(layout.orbit_sizes) < n
