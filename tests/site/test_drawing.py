"""The numbers behind the charts and the map."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist, pdist

from lhdcat.site import chance, charts, size_map, wording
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
    (plot,) = charts.scatters([charts.level_axis(name, np.arange(2)) for name in "ab"])
    assert plot.path == "M25.00 75.00h0M75.00 25.00h0"


@pytest.mark.parametrize(
    ("values", "ticks"),
    [
        ([4.0, 6.0], {0: "4", 50: "5", 100: "6"}),
        ([1, 2], {0: "1", 100: "2"}),
        ([-0.3, 0.1], {25: "-0.2", 50: "-0.1", 75: "0", 100: "0.1"}),
        ([1e11, 3e11], {0: "1e+11", 50: "2e+11", 100: "3e+11"}),
        ([0.01, 0.1, 1, 10], {0: "0.01", 33: "0.1", 67: "1", 100: "10"}),
    ],
)
def test_an_axis_has_round_ticks_in_their_places(values, ticks):
    axis = charts.value_axis("a", np.array(values))
    assert {round(place): label for place, label in axis.ticks} == ticks
    assert (axis.places[0], axis.places[-1]) == (0, 100)


def test_an_outline_has_the_shape_of_the_distribution():
    def outline(values):
        return charts.outline(charts.value_axis("a", np.array(values)))

    assert set(outline(np.arange(50) / 7)) == {1}
    assert outline([1, 2, 2, 2, 2, 3, 3]) == [0.25, 1, 0.5]


@pytest.mark.parametrize(("n", "k"), [(2, 5), (5, 20), (10, 2), (20, 5), (50, 3), (100, 20)])
def test_the_typical_distance_is_that_of_random_designs(n, k):
    drawn = [pdist(chance.random_levels(n, k, seed)).min() for seed in range(201)]
    assert chance.typical_distance(n, k) == pytest.approx(np.median(drawn), rel=0.08)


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


@pytest.mark.parametrize(
    ("score", "yardstick", "says"),
    [
        (6.8e-5, 0.001776, "26 times smaller"),
        (867, 80, "11 times larger"),
        (0.9, 1.2, "25.0% smaller"),
        (12, 10, "20.0% larger"),
        (0.1 + 0.2, 0.3, "the same"),
        (0, 0.4, "smaller"),
    ],
)
def test_a_score_is_put_in_words_against_another(score, yardstick, says):
    assert wording.against(score, yardstick) == says
