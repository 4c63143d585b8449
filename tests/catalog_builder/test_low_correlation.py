import naive
import pytest
from hypothesis import given
from hypothesis import strategies as st

from catalog_builder.low_correlation import (
    CLOSEST,
    RECORD,
    choose_low_correlation,
    lower_correlation,
)
from lhdcat.search.core.budget import Budget
from lhdcat.search.starts.symmetry import plain_layout, symmetries


@given(st.integers(4, 22), st.integers(3, 20), st.integers(0, 1000))
def test_its_record_is_true_of_its_design_under_any_symmetry(n, k, seed):
    layouts = [plain_layout(n, k), *(each.layout(n) for each in symmetries(n, k))]
    layout = layouts[seed % len(layouts)]
    walk = lower_correlation(layout, seed, Budget(0.001))
    levels = layout.levels(walk.best_row_at)
    assert naive.is_latin(levels)
    correlation = max(naive.scores(levels)["max_correlation"], 0.01)
    assert walk.control[RECORD] == pytest.approx(correlation * (n**3 - n) / 3)
    assert walk.control[CLOSEST] == 4 * naive.d2(levels)


@pytest.mark.parametrize("size", [(12, 4), (15, 4), (14, 9), (27, 18)])
def test_it_makes_correlations_negligible_with_few_runs_for_each_variable(size):
    levels = choose_low_correlation(*size, 0, Budget(1))
    assert levels.shape == size
    assert naive.scores(levels)["max_correlation"] <= 0.01
