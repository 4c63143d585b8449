import json
from pathlib import Path

import pytest

import lhdcat
from lhdcat.api.plot import plot_file

COMMAND = "lhdcat summarize runs.csv --variables variables.csv"


@pytest.fixture
def table(shell):
    """Writes runs numbered from 101, with a result `y` whose mean is 2, and some cells changed."""

    def write(changes=(), separator=","):
        runs = lhdcat.sample({"a": (0, 1), "b": (0, 1)}, 30, criterion="uniform")
        rows = [
            [101 + at, a, b, dict(changes).get(at, a + 3 * b), "fine"]
            for at, (a, b) in enumerate(zip(runs["a"], runs["b"], strict=True))
        ]
        lines = (separator.join(map(str, row)) for row in [["run", "a", "b", "y", "note"], *rows])
        text = "\n".join(lines)
        Path("runs.csv").write_text(text.replace(".", ",") if separator == ";" else text)
        Path("variables.csv").write_text("name,min,max\na,0,1\nb,0,1\n")

    return write


FAILURES = {0: "", 4: "NaN", 11: "#N/A", 12: "failed", 20: "#DIV/0!"}


@pytest.mark.parametrize("separator", [",", ";"])
def test_json_has_every_column_that_is_a_result(shell, table, separator):
    table(FAILURES, separator)
    found = json.loads(shell(f"{COMMAND} --json --above 2 --below -1 --percentile 50").stdout)
    assert list(found) == ["y"]
    assert found["y"]["failed"] == [101, 105, 112, 113, 121]
    assert found["y"]["mean"]["value"] == pytest.approx(2, abs=1e-3)
    assert found["y"]["percentiles"]["50"]["value"] == pytest.approx(2, abs=0.01)
    above, below = found["y"]["probabilities"]
    assert (above["above"], round(above["value"], 2), below["is_bound"]) == (2, 0.5, True)


def test_the_report_and_its_plot(shell, table):
    table({4: "failed"})
    report = " ".join(shell(f"{COMMAND} --above 9 --plot summary.svg").stdout.split())
    assert "y: 29 runs with a result, and 1 failed (run 105)" in report
    assert "P(y > 9) below 0.12 a bound" in report
    assert "b 0.90" in report
    assert "predicted without that run" in Path("summary.svg").read_text(encoding="utf-8")


def test_constraints_and_headers_can_be_given(shell, table):
    table()
    line = f"{COMMAND} --json --constraint 'a <= 0.5' --column y=stress --result stress"
    found = json.loads(shell(line).stdout)["stress"]
    assert found["mean"]["value"] == pytest.approx(1.75, abs=0.01)
    assert found["warnings"]


def test_a_slip_is_not_taken_for_a_failure(shell, table):
    table({3: "1.2.3"})
    assert "line 5, column 'y': '1.2.3' is not a number" in shell(COMMAND, fails=True).stderr


def test_a_status_that_says_failed_is_heeded(shell, table):
    table()
    Path("runs.csv").write_text(Path("runs.csv").read_text().replace("fine", "crashed", 1))
    assert "--failed-as note=crashed" in shell(COMMAND, fails=True).stderr


def test_results_must_be_told_from_inputs(shell, table, caplog):
    table()
    assert "--result" in shell("lhdcat summarize runs.csv", fails=True).stderr
    found = json.loads(shell("lhdcat summarize runs.csv --result y --json").stdout)
    assert found["y"]["basis"] == "runs"
    assert "Took 'a', 'b'" in caplog.text


def test_plot_marks_failed_runs(table):
    table(FAILURES)
    figure = plot_file(Path("runs.csv"), "runs.png", columns=["a", "b", "y"])
    assert "5 failed runs" in figure.get_suptitle()
    assert len(figure.axes[1].collections[1].get_offsets()) == 5


def test_a_closing_remark_is_no_failed_run(shell, table):
    table()
    Path("runs.csv").write_text(Path("runs.csv").read_text() + "\n-,-,-,-,-\n")
    assert "line 32, column 'a': the value is missing" in shell(COMMAND, fails=True).stderr


def test_results_with_three_decimals_are_not_taken_for_thousands(shell):
    rows = [f"0,{at + 10};0,{90 - 7 * at % 40};{4 + at / 10:.3f}" for at in range(12)]
    Path("runs.csv").write_text("\n".join(["a;b;y", *rows]))
    Path("variables.csv").write_text("name,min,max\na,0,1\nb,0,1\n")
    assert "could mean 4000 or 4,000" in shell(COMMAND, fails=True).stderr


@pytest.mark.parametrize("options", ["", "--result y"])
def test_a_run_that_did_not_converge_has_failed(table, shell, options):
    table()
    text = Path("runs.csv").read_text().replace("note", "converged")
    Path("runs.csv").write_text(text.replace("fine", "0", 1).replace("fine", "1"))
    output = " ".join(shell(f"{COMMAND} {options}").output.split())
    assert "29 runs with a result, and 1 failed (run 101)" in output
