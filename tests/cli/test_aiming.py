import json
from pathlib import Path

import pytest

AIM = "--variables variables.csv --add 8 --above 1.95"


def fill_in():
    """Adds a + b to each line that lacks it, as a user's own script would."""
    head, *lines = Path("runs.csv").read_text().splitlines()
    rows = [line.split(",") for line in lines]
    rows = [[*row[:3], f"{float(row[1]) + float(row[2]):.6f}", *row[4:]] for row in rows]
    head = head if ",y" in head else f"{head},y"
    Path("runs.csv").write_text("\n".join([head, *map(",".join, rows)]) + "\n")


@pytest.fixture
def study(shell):
    Path("variables.csv").write_text("name,min,max\na,0,1\nb,0,1\n")
    shell("lhdcat sample variables.csv -n 16 --run-column run -o runs.csv")
    fill_in()


def test_a_table_grows_in_place_and_gives_its_small_probability(shell, study):
    before = Path("runs.csv").read_text().splitlines()
    piped = shell(f"lhdcat extend - {AIM}", stdin="\n".join(before)).stdout
    shell(f"lhdcat extend runs.csv {AIM} --result y -o runs.csv")
    after = Path("runs.csv").read_text().splitlines()
    assert after == piped.splitlines()
    assert after[:17] == [f"{before[0]},aim", *(f"{line}," for line in before[1:])]
    assert after[-1].startswith("24,")
    assert after[-1].endswith(",,y>1.95")

    fill_in()
    command = "lhdcat summarize runs.csv --variables variables.csv --above 1.95"
    assert "Scouts have yet to" in shell(command).stdout
    shell(f"lhdcat extend runs.csv {AIM} -o runs.csv")
    fill_in()
    (found,) = json.loads(shell(f"{command} --json").stdout)["y"]["probabilities"]
    assert 0.001 < found["low"] < 0.05**2 / 2 < found["high"] < 0.0015
    assert found["likeliest"] == pytest.approx({"a": 0.975, "b": 0.975}, abs=0.003)
    assert "likeliest case" in shell(command).stdout


def test_results_may_be_in_a_file_of_their_own(shell, study):
    together = shell(f"lhdcat extend runs.csv {AIM}").stdout.splitlines()
    lines = [line.rsplit(",", 1) for line in Path("runs.csv").read_text().splitlines()]
    for name, column in zip(("x.csv", "y.csv"), zip(*lines, strict=True), strict=True):
        Path(name).write_text("\n".join(column))
    apart = shell(f"lhdcat extend x.csv y.csv {AIM}").stdout.splitlines()
    assert apart[-1] == together[-1].replace(",,", ",")


def test_calibrate_and_its_next_wave(shell, study):
    Path("observed.csv").write_text("name,min,max\ny,1.8,2\n")
    given = "runs.csv --variables variables.csv --observed observed.csv"
    found = json.loads(shell(f"lhdcat calibrate {given} --json --plot left.svg").stdout)
    assert found["share"] == pytest.approx(0.02, rel=0.05)
    assert Path("left.svg").exists()
    shell(f"lhdcat extend {given} --add 4 -o observed.csv", fails=True)
    shell(f"lhdcat extend {given} --add 4 -o runs.csv")
    fill_in()
    assert f"Runs that match: {found['matching'] + 4}." in shell(f"lhdcat calibrate {given}").stdout


def test_a_failure_and_its_curve(shell, study):
    fails = "--variables variables.csv --fails 'y > 1.95 or y < b / 50'"
    shell(f"lhdcat extend runs.csv {fails} --add 20 -o runs.csv")
    fill_in()
    found = json.loads(shell(f"lhdcat summarize runs.csv {fails} --json").stdout)
    assert found["y"]["n"] == 36
    assert found["fails"]["low"] < 0.05**2 / 2 < found["fails"]["high"] < 0.0015
    assert list(found["fails"]["modes"]) == ["y > 1.95", "y < b / 50"]

    command = "lhdcat summarize runs.csv --variables variables.csv --above 1.2 --along a"
    report = shell(f"{command} --target 0.3 --plot curve.svg").stdout
    assert "a meets the target of 0.3 at 0.50" in report
    assert "target 0.3" in Path("curve.svg").read_text()
    assert "No a from 0 to 1 meets" in shell(f"{command} --target 0.3".replace("1.2", "0.5")).stdout
    for flags, message in {"--along a": "needs --fails", "--target 0.1": "needs --along"}.items():
        assert message in shell(f"lhdcat summarize runs.csv {flags}", fails=True).stderr
