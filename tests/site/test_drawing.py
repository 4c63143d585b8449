"""The numbers behind the charts and the map."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from lhdcat.site import charts, size_map, wording
from lhdcat.utils.checks import ranks

quick = settings(derandomize=True, deadline=None, max_examples=30)


@quick
@given(st.integers(2, 300), st.integers(2, 12))
def test_the_histogram_counts_each_run_at_its_nearest_distance(n, k):
    levels = ranks(np.random.default_rng(n).random((n, k)))
    nearest = np.sort(cdist(levels, levels))[:, 1]
    bars = charts.neighbour_bars(levels)
    assert np.allclose(charts.nearest_distances(levels), nearest)
    assert [bar.runs for bar in bars] == [
        np.count_nonzero((bar.low <= nearest) & (nearest < bar.high)) for bar in bars
    ]
    assert sum(bar.runs for bar in bars) == sum(bar.plain_runs for bar in bars) == n


def test_a_scatter_plot_has_level_0_at_the_bottom_left():
    (plot,) = charts.scatters(np.array([[0, 0], [1, 1]]))
    assert plot.path == "M25.00 75.00h0M75.00 25.00h0"


@quick
@given(st.sets(st.tuples(st.integers(2, 400), st.integers(2, 6)), max_size=300))
def test_the_map_has_a_place_for_any_set_of_sizes(sizes):
    panels = size_map.panels(sizes)
    assert sizes <= {(n, k) for panel in panels for n in panel.runs for k in panel.variables}


@pytest.mark.parametrize(
    ("gain", "shade", "verdict"),
    [
        (-0.003, "worse", "0.3% worse than published"),
        (1e-9, "step0", "less than 0.0001% better than published"),
        (0.05, "step2", "5.0% better than published"),
        (0.4, "step4", "40.0% better than published"),
    ],
)
def test_a_gain_has_the_shade_of_its_legend(gain, shade, verdict):
    view = size_map.VIEWS["gain"]
    assert view.judge({"criterion": "maximin", "gain": gain}) == (shade, verdict)
    assert (view.legend["step2"], view.legend["step4"]) == ("+5–10%", "+15% or more")


def test_rounding_hides_no_difference_that_matters():
    assert wording.percent(0.9997) == "over 99.9%"
    assert wording.number(3_141_592) == "3,141,592"
