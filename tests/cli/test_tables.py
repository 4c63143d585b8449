"""The options for reading and writing tables."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

SAMPLE = "lhdcat sample in.csv -n 4 -c maximin"


@pytest.fixture(autouse=True)
def variables(shell):
    Path("in.csv").write_text("name,min,max,remark\na,0,1,x y\nb,1.04,1.06,\n")


def test_describe_prints_a_table_or_json(shell):
    lines = shell("lhdcat describe in.csv").stdout.splitlines()
    assert lines[1].split() == "a uniform min=0, max=1 0.5 0.288675 0.05 0.95".split()  # noqa: SIM905
    assert lines[-1] == "Passed over: 'remark'"
    found = json.loads(shell("lhdcat describe - --json", stdin="a 1 3\n").stdout)
    assert found["variables"][0]["parameters"] == {"min": 1, "max": 3}


@pytest.mark.parametrize(
    "line",
    [
        "lhdcat describe de.csv",
        "lhdcat sample de.csv -n 4 -c maximin",
        "lhdcat plot de.csv -n 4 -c maximin -o a.svg",
        "lhdcat score runs.csv --variables de.csv",
        "lhdcat extend runs.csv --add 2 --variables de.csv",
    ],
)
def test_every_command_takes_the_columns_and_refuses_a_choice_that_is_not_used(shell, line):
    Path("de.csv").write_text("name;von;bis\na;0;1\nb;0;1\nc;0;1\n")
    Path("runs.csv").write_text("a,b,c\n0.25,0.75,0.25\n0.75,0.25,0.75\n")
    flags = "--column von=min --column bis=max"
    assert flags in shell(line, fails=True).stderr
    shell(f"{line} {flags}")
    assert "Only a workbook" in shell(f"{line} {flags} --sheet A", fails=True).stderr


@pytest.mark.parametrize(
    ("options", "header", "cells"),
    [
        ("--run-column Sim", "Sim,a,b", ["4,", "0.125,"]),
        ("--decimal-comma", "a;b", ["0,125;"]),
        ("--separator tab --decimal-comma", "a\tb", ["0,125\t"]),
        ("--separator , --decimal-comma", "a,b", ['"0,125",']),
        ("--separator space --digits 2", "a b", ["0.38 1."]),
    ],
)
def test_the_table_is_written_as_asked(shell, options, header, cells):
    text = shell(f"{SAMPLE} {options}").stdout
    assert text.splitlines()[0] == header
    assert all(
        any(line.startswith(cell) or f",{cell}" in line for line in text.split("\n"))
        for cell in cells
    )


def test_extend_rounds_only_the_new_runs(shell):
    Path("runs.csv").write_text("a,b\n0.2512345,1.055\n0.75,1.0451234\n")
    lines = shell("lhdcat extend runs.csv --add 2 --variables in.csv --digits 2").stdout.split()
    assert lines[1:3] == ["0.2512345,1.055", "0.75,1.0451234"]
    assert all(len(line.partition(",")[0]) == len("0.12") for line in lines[3:])
    assert all(1.04 < float(line.partition(",")[2]) < 1.06 for line in lines[3:])


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ("--run-column a", "no other column has"),
        ("--separator x", "must be comma"),
        ("--decimal-comma -o a.xlsx", "is not text"),
    ],
)
def test_what_cannot_be_written_is_refused(shell, options, says):
    assert says in shell(f"{SAMPLE} {options}", fails=True).stderr


@pytest.mark.skipif(sys.platform == "win32", reason="It needs a limit on a file's size.")
@pytest.mark.parametrize("n", [2, 100])
def test_a_workbook_that_does_not_fit_the_disk_gives_one_message(n):
    line = f"ulimit -f 2; '{sys.executable}' -B -m lhdcat get {n} 5 -o a.xlsx"
    done = subprocess.run(["bash", "-c", line], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (1, "Error: a.xlsx: File too large.\n")
    assert [path.name for path in Path().iterdir()] == ["in.csv"]
