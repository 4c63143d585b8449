import math
from itertools import product

import naive
import numpy as np
import pytest
from hypothesis import given

import lhdcat
from lhdcat import metrics


@given(naive.designs())
def test_every_score_is_its_definition(levels):
    assert lhdcat.Scores(levels).as_dict() == pytest.approx(naive.scores(levels), rel=1e-9)


@given(naive.designs())
def test_the_distance_list_counts_every_pair(levels):
    expected = naive.distance_list(levels)
    assert list(zip(*metrics.distance_list(levels), strict=True)) == expected
    assert list(zip(*metrics.distance_list(levels, limit=3), strict=True)) == expected[:3]


@given(naive.designs(most_n=15))
def test_the_manhattan_forms(levels):
    distances = [sum(pair) for pair in naive.gaps(levels)]
    assert metrics.maximin(levels, "l1") == (min(distances), distances.count(min(distances)))
    expected = sum((d / 4) ** -15 for d in distances) ** (1 / 15)
    assert metrics.phi_p(levels, 15, "l1", scale=4) == pytest.approx(expected)


def test_real_points_are_measured_as_given():
    points = np.random.default_rng(0).random((30, 3))
    assert metrics.maximin(points) == (pytest.approx(naive.d2(points)), 1)


def test_entropy_of_two_points():
    correlation = math.exp(-2 * (0.5**2 + 1))
    assert metrics.entropy([[0, 0], [1, 2]], scale=2) == pytest.approx(
        -math.log(1 - correlation**2)
    )


def test_minimax_is_exact_on_candidates_and_an_estimate_without():
    levels, cells = naive.latin(7, 2), list(product(range(7), repeat=2))
    expected = max(min(math.dist(cell, point) for point in levels) for cell in cells)
    assert metrics.minimax_distance(levels, cells) == pytest.approx(expected)
    assert metrics.minimax_distance([[0.5, 0.5, 0.5]]) == pytest.approx(math.sqrt(3) / 2)


def test_a_duplicate_point_gives_zero_and_infinities():
    scores = lhdcat.score([[0, 1], [0, 1], [2, 2]])
    assert (scores.d2, scores.j1, scores.latin) == (0, 1, False)
    assert scores.phi_p == scores.force == scores.maxpro == math.inf


def test_distances_stay_exact_at_the_largest_levels():
    points = np.array([[0] * 1000, [999_999] * 1000, [999_999] * 999 + [999_998]])
    values, _ = metrics.distance_list(points)
    assert values.tolist() == sorted(naive.squared_distances(points))


def test_no_score_overflows_with_a_thousand_columns():
    levels = naive.latin(12, 1000)
    scores = lhdcat.Scores(levels)
    assert all(0 < value < math.inf for value in scores.as_dict().values())
    logs = [-2 * sum(math.log(gap / 12) for gap in pair) for pair in naive.gaps(levels)]
    expected = math.exp((np.logaddexp.reduce(logs) - math.log(len(logs))) / 1000)
    assert scores.maxpro == pytest.approx(expected)


@pytest.mark.parametrize(
    ("call", "says"),
    [
        (lambda: metrics.maximin([[0, 1]], "linf"), "'l1' or 'l2'"),
        (lambda: metrics.phi_p([[0], [1]], p=0), "above 0"),
        (lambda: metrics.mixture_discrepancy([[0], [2]]), "unit cube"),
        (lambda: metrics.force([[0, 1], [1, np.nan]]), "row 2, column 2"),
        (lambda: metrics.force([]), "not empty"),
    ],
)
def test_bad_input_is_named(call, says):
    with pytest.raises(ValueError, match=says):
        call()


def test_a_design_too_large_to_expand_has_the_same_simulation_score(monkeypatch):
    unit = (naive.latin(37, 5) + 0.5) / 37
    whole = metrics.simulation_discrepancy(unit)
    monkeypatch.setattr(metrics, "_MOST_EXPANDED_CELLS", 60)
    assert metrics.simulation_discrepancy(unit) == pytest.approx(whole, rel=1e-9)
