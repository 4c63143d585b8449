import json
from pathlib import Path

import numpy as np
import pytest

import lhdcat


@pytest.fixture(autouse=True)
def files(shell):
    Path("in.csv").write_text("name,min,max\na,0,10\nb,5,6\n")
    Path("rho.csv").write_text(",a,b\na,1,\nb,0.5,1\n")


def test_sample_prints_what_python_writes(shell):
    lhdcat.sample("in.csv", 20, criterion="force", seed=2, jitter=True).to_csv("runs.csv")
    printed = shell("lhdcat sample in.csv -n 20 -c force --seed 2 --jitter").stdout
    assert printed == Path("runs.csv").read_text()


def test_the_achieved_correlation_and_the_provenance_are_reported(shell):
    result = shell("lhdcat sample in.csv -n 50 --correlation rho.csv --provenance how.json")
    (pair,) = json.loads(Path("how.json").read_text())["correlation"]
    assert f"target 0.5, achieved {pair['achieved']:.3f}" in result.stderr


def test_extend_leaves_the_old_lines_as_they_were(shell):
    old = "run,a,b,result\n1,2.50,5.7500,1e-3\n2,7.5,5.25,failed\n"
    Path("runs.csv").write_text(old)
    result = shell("lhdcat extend runs.csv --add 2 --variables in.csv")
    assert result.stdout.startswith(old)
    assert [line[0] for line in result.stdout.splitlines()[3:]] == ["3", "4"]
    assert "4 runs form a Latin hypercube" in result.stderr


@pytest.mark.parametrize(
    ("line", "says"),
    [
        ("sample in.csv -n 0", "1 or more"),
        ("sample in.csv -n 5 -o in.csv", "overwrite"),
        ("sample in.csv -n 5 --jitter --endpoints", "Choose one"),
        ("sample in.csv -n 5 --correlation-kind kendall", "'pearson' or 'spearman'"),
        ("sample absent.csv -n 5 -o runs.csv", "absent.csv"),
        ("plot in.csv -o in.png", "Add -n"),
        ("plot 5 2 --correlation rho.csv -o in.png", "--correlation cannot change a design"),
        ("get --unti 5 2", "No such option"),
        ("extend rho.csv --add 0", "1 or more"),
    ],
)
def test_an_error_is_one_message_and_changes_no_file(shell, line, says):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert says in shell(f"lhdcat {line}", fails=True).stderr
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_file_grows_in_place_and_is_kept_aside_if_it_would_lose_text(shell):
    plain, remarked = "a,b\n2.50,5.75\n7.5,5.25\n", "a;b\n2,5;5,75\n# Second day\n7,5;5,25\n"
    line = "lhdcat extend runs.csv --add 2 --variables in.csv -o runs.csv"
    Path("runs.csv").write_text(remarked)
    shell(line)
    assert Path("runs.1.csv").read_text() == remarked
    Path("runs.csv").write_text(plain)
    shell(line)
    assert Path("runs.csv").read_text().startswith(plain)
    assert len(Path("runs.csv").read_text().splitlines()) == 5


def test_runs_are_scored_through_their_distributions(shell):
    Path("in.csv").write_text("name,dist,mean,sd\na,normal,0,1\nb,gumbel,5,2\n")
    lhdcat.sample("in.csv", 30).to_pandas().assign(stress=None).to_csv("runs.csv")
    scores = json.loads(shell("lhdcat score runs.csv --variables in.csv --json").stdout)
    assert (scores["latin"], scores["d2"]) == (True, lhdcat.get(30, 2, "simulation").scores.d2)
    lhdcat.sample("in.csv", 30).to_csv("runs.csv")
    assert "add --variables" in shell("lhdcat score runs.csv").stdout


def test_means_are_written_and_scored_as_a_latin_hypercube(shell):
    Path("in.csv").write_text("name,dist,mean,sd\na,lognormal,3,2\nb,gumbel,5,2\n")
    shell("lhdcat sample in.csv -n 12 --means -o runs.csv")
    assert np.loadtxt("runs.csv", delimiter=",", skiprows=1).mean(axis=0) == pytest.approx([3, 5])
    shell("lhdcat extend runs.csv --add 12 --variables in.csv --means -o more.csv")
    assert json.loads(shell("lhdcat score more.csv --variables in.csv --json").stdout)["latin"]


def test_plot_draws_the_correlated_sample(shell):
    shell("lhdcat plot in.csv -n 20 --correlation rho.csv -o given.png")
    lhdcat.sample("in.csv", 20, correlation="rho.csv").plot("same.png")
    lhdcat.sample("in.csv", 20).plot("plain.png")
    given, same, plain = (Path(f"{name}.png").read_bytes() for name in ("given", "same", "plain"))
    assert given == same != plain
