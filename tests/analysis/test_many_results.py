import numpy as np
import pytest

import lhdcat
from lhdcat.analysis.series import series_among
from lhdcat.analysis.words.cautions import each_once

YEARS = range(2030, 2150, 10)


@pytest.fixture(scope="module")
def runs():
    return lhdcat.sample({"a": (0, 1), "b": (0, 1), "kind": ["$x$", "y"]}, 24)


@pytest.fixture(scope="module")
def results(runs):
    """The weight of b grows along the series, and the runs with a high a fail."""
    levels = {f"level_{year}": runs["a"] + at / 4 * runs["b"] for at, year in enumerate(YEARS)}
    levels["peak"] = runs["a"] ** 2 + (runs["kind"] == "y")
    return {name: np.where(runs["a"] > 0.85, np.nan, each) for name, each in levels.items()}


@pytest.fixture(scope="module")
def summary(runs, results):
    return lhdcat.summarize(runs, results, quiet=True)


def test_a_result_is_the_same_among_many_as_alone(runs, results, summary):
    alone = lhdcat.summarize(runs, {"peak": results["peak"]})
    assert summary["peak"].to_dict() == alone["peak"].to_dict()
    point = {"a": 0.5, "b": 0.5, "kind": "y"}
    assert summary.emulator["peak"](point) == alone.emulator(point)


def test_many_results_get_a_row_each_and_their_open_ends_explained_once(summary):
    report = str(summary)
    assert len(report.splitlines()) < len(summary) + 25
    assert report.count("To close") == 1
    assert "Every result: The failed runs gather" in report
    (row,) = (line for line in report.splitlines() if line.startswith("  level_2140"))
    assert row.endswith("b 0.88, a 0.12")


def test_remarks_that_differ_only_in_their_figures_are_one_kind():
    texts = {"y": ["Run 1 gave 9. Blank it.", "a is odd. Check it.", "b is odd. Check it."]}
    assert each_once(texts | {"z": ["Run 2 gave 7. Blank it."], "w": []}) == [
        "y and z (shown for y): Run 1 gave 9. Blank it.",
        "y: a is odd. Check it.",
        "y: b is odd. Check it.",
    ]


@pytest.mark.parametrize(
    ("pattern", "places", "title"),
    [
        ("{}", [2030, 2040, 2050, 2060, 2070, 2100], "result"),
        ("T_{}", [-5, -0.5, 0, 1e-05, 2, 10], "T"),
        ("site2-{}", [1, 2, 3, 4, 5, 10], "site2"),
        ("p{}mm", [1, 2, 3, 4, 5, 10], "p…mm"),
    ],
)
def test_a_series_is_found_in_its_order(pattern, places, title):
    names = [pattern.format(place) for place in places]
    found = series_among(["peak", *sorted(names, reverse=True)])
    assert list(found) == [title]
    assert list(found[title].items()) == list(zip(names, places, strict=True))


def test_a_few_numbered_results_are_no_series():
    assert series_among(["y1", "y2", "y3"]) == {}


def test_a_series_is_drawn_along_its_years(summary, tmp_path):
    figure = summary.plot(tmp_path / "summary.svg")
    assert len(figure.axes) == 6
    median = figure.axes[0].lines[0]
    assert median.get_xdata().tolist() == list(YEARS)
    assert median.get_ydata() == pytest.approx(0.5 + np.arange(12) / 8, rel=0.1)
    assert figure.axes[1].lines[0].get_ydata()[[0, -1]] == pytest.approx([1, 0.12], abs=0.01)


def test_main_effects_are_the_means_given_each_variable(runs, tmp_path):
    summary = lhdcat.summarize(runs, {"peak": runs["a"] ** 2 + (runs["kind"] == "y")})
    effects = summary["peak"].main_effects
    for truth, (middle, low, high) in [
        (effects["a"].places ** 2 + 0.5, effects["a"].band),
        (np.array([1 / 3, 4 / 3]), effects["kind"].band),
    ]:
        assert middle == pytest.approx(truth, abs=0.02)
        assert np.all((low <= middle) & (middle <= high) & (high - low < 0.1))
    figure = summary.plot_effects(tmp_path / "effects.svg", results="peak")
    assert [axes.get_xlabel() for axes in figure.axes] == ["kind", "a", "b"]
    assert "$x$" in (tmp_path / "effects.svg").read_text(encoding="utf-8")


def test_an_importance_is_less_sure_where_the_fit_is_worse():
    runs = lhdcat.sample(dict.fromkeys("abc", (0, 1)), 60)
    clean, noise = 12**0.5 * (runs["a"] + runs["b"]), np.random.default_rng(0).normal(size=60)
    summary = lhdcat.summarize(runs, {"clean": clean, "noisy": clean + noise})
    (low, high), (least, most) = (each.importance_interval["a"] for each in summary.values())
    assert 0.47 < low < 0.5 < high < 0.53
    assert least < 1 / 3 < most
    assert most - least > 0.15
