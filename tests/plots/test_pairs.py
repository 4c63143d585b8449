import sys
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

import lhdcat
from lhdcat.api.plot import plot_file
from lhdcat.cli import main
from lhdcat.design import Design
from lhdcat.utils.checks import ranks

VARIABLES = Path(__file__).parents[2] / "docs" / "examples" / "variables.csv"
SIGNATURES = {"png": b"\x89PNG", "svg": b"<?xml", "pdf": b"%PDF"}


@pytest.fixture(autouse=True)
def pyplot(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    from matplotlib import pyplot

    yield pyplot
    pyplot.close("all")


def design(n, k):
    levels = ranks(np.random.default_rng(0).random((n, k)))
    return Design(levels, "maximin", "construction", "random")


def points(figure):
    return [dots.get_offsets().data.tolist() for axes in figure.axes for dots in axes.collections]


def labels(figure):
    return {text for axes in figure.axes for text in (axes.get_xlabel(), axes.get_ylabel())} - {""}


def bars(axes):
    return [bar.get_height() for bar in axes.patches]


def plot(*arguments):
    return CliRunner().invoke(main, ["plot", *map(str, arguments)])


def test_each_pair_of_columns_is_drawn_under_its_names(pyplot):
    drawn = design(9, 3)
    figure = drawn.plot(names=["a", "b", "c"])
    assert points(figure) == [drawn.levels[:, pair].tolist() for pair in ([0, 1], [0, 2], [1, 2])]
    assert [axes.get_xlabel() for axes in figure.axes[-3:]] == ["a", "b", "c"]
    assert pyplot.gcf() is figure


@pytest.mark.parametrize("extension", SIGNATURES)
def test_a_file_has_the_format_of_its_name(extension, pyplot):
    design(5, 2).plot(f"design.{extension}")
    assert Path(f"design.{extension}").read_bytes().startswith(SIGNATURES[extension])
    assert pyplot.get_fignums() == []


@settings(derandomize=True, deadline=None, max_examples=15)
@given(st.integers(1, 2000))
def test_the_histogram_of_levels_is_flat(n):
    assert np.ptp(bars(design(n, 1).plot().axes[0])) < 1e-9


def test_a_large_design_is_drawn_in_part_and_says_so():
    figure = design(6000, 8).plot()
    assert labels(figure) == {f"x{column}" for column in range(1, 7)}
    assert {len(panel) for panel in points(figure)} == {5000}
    assert "6 of the variables shown\n5,000 of the runs shown" in figure.get_suptitle()


def test_a_sample_is_drawn_in_its_own_units_and_labels():
    sample = lhdcat.sample(VARIABLES, 20)
    figure = sample.plot(columns=["material", "load"])
    above, scatter, _ = figure.axes
    ticks = [tick.get_text() for tick in scatter.get_xticklabels()]
    assert dict(zip(ticks, bars(above), strict=True)) == {"steel": 10, "aluminium": 6, "carbon": 4}
    assert [(ticks[int(x)], y) for x, y in points(figure)[0]] == [
        (run["material"], run["load"]) for run in sample.rows()
    ]


def test_names_stay_text_and_constants_are_drawn():
    Path("runs.csv").write_text("$\\oops$,flat,nearly\n1,2.5,0.3\n2,2.5,0.30000000000000004\n")
    figure = plot_file(Path("runs.csv"), "runs.svg")
    assert r"\$\oops\$" in labels(figure)
    assert sum(bars(figure.axes[-1])) == pytest.approx(2)


def test_a_file_of_runs_is_drawn_without_its_run_numbers():
    Path("runs.csv").write_text("run;load;mesh\n1;0,5;auto\n2;1,5;10\n3;2,5;10\n")
    figure = plot_file(Path("runs.csv"))
    assert labels(figure) == {"load", "mesh"}
    assert points(figure) == [[[0.5, 1], [1.5, 0], [2.5, 0]]]


def test_numbers_with_units_are_not_taken_for_labels_silently(caplog):
    Path("runs.csv").write_text("load,gap\n1,2 mm\n2,10 mm\n")
    plot_file(Path("runs.csv"))
    assert "'gap' is drawn as labels, because '2 mm' is not a number" in caplog.text


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"path": "design.bmp"}, ValueError, ".png, .svg or .pdf"),
        ({"path": "nowhere/design.png"}, ValueError, "no folder nowhere"),
        ({"path": ["a", "b"]}, TypeError, "path must be"),
        ({"names": ["a"]}, ValueError, "each of 2 columns"),
        ({"names": ["a", "a"]}, ValueError, "'a' twice"),
        ({"names": "ab"}, TypeError, "list of names"),
        ({"columns": [0]}, TypeError, "list of names"),
        ({"columns": []}, ValueError, "1 to 12 columns"),
        ({"columns": ["x3"]}, ValueError, "The columns are x1, x2"),
    ],
)
def test_bad_options_are_named(options, error, message):
    with pytest.raises(error, match=message):
        design(5, 2).plot(**options)
    assert list(Path().iterdir()) == []


def test_the_command_draws_what_python_does():
    assert plot(12, 3, "-c", "uniform", "--seed", 4, "-o", "command.png").exit_code == 0
    lhdcat.get(12, 3, "uniform", seed=4).plot("python.png")
    assert Path("command.png").read_bytes() == Path("python.png").read_bytes()


def test_variables_and_their_saved_runs_give_one_picture():
    lhdcat.sample(VARIABLES, 15).to_csv("runs.csv")
    assert plot(VARIABLES, "-n", 15, "--columns", "load, material", "-o", "a.png").exit_code == 0
    assert plot("runs.csv", "--columns", "load,material", "-o", "b.png").exit_code == 0
    assert Path("a.png").read_bytes() == Path("b.png").read_bytes()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "Give N K"),
        ([50], "Give N K"),
        ([50, 2, "-n", 9], "Give N K"),
        ([-5, 2], "1 or more"),
        ([5, 2, "--colour"], "--colour"),
        (["runs.csv", "--seed", 1], "--seed cannot change"),
        (["runs.csv"], "line 3, column 'b'"),
        (["absent.csv"], "absent.csv"),
    ],
)
def test_the_command_explains_a_mistake(arguments, message):
    Path("runs.csv").write_text("a,b\n1,0.5\n2,O.7\n3,0.9\n")
    result = plot(*arguments, "-o", "picture.png")
    assert result.exit_code != 0
    assert message in result.stderr
    assert not Path("picture.png").exists()


def test_a_missing_extra_is_one_line(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    (line,) = plot(5, 2, "-o", "design.png").stderr.splitlines()
    assert 'pip install ".[plot]"' in line


def test_a_variable_over_many_decades_is_drawn_as_its_logarithm(tmp_path):
    variables = {"leak": {"distribution": "loguniform", "min": 1e-9, "max": 1e-3}, "load": (0, 1)}
    figure = lhdcat.sample(variables, 30).plot(tmp_path / "runs.png")
    (axes,) = (axes for axes in figure.axes if axes.collections)
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("log10 leak", "load")
    assert axes.collections[0].get_offsets()[:, 0].min() == pytest.approx(-8.9)


def test_a_result_that_is_still_pending_is_left_out():
    Path("runs.csv").write_text("load,span,stress\n1,5,\n3,2,\n2,4,\n")
    assert labels(plot_file(Path("runs.csv"))) == {"load", "span"}
    Path("runs.csv").write_text("run,stress\n1,\n2,\n")
    with pytest.raises(ValueError, match="no column of values"):
        plot_file(Path("runs.csv"))
