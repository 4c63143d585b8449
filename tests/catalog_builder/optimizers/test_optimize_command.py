import io

import numpy as np
import pytest
from click.testing import CliRunner

from catalog_builder.cli.optimize import optimize
from catalog_builder.optimizers import OPTIMIZERS, run_optimizer
from lhdcat.cli.shared.common import Commands


def invoke(*words):
    return CliRunner().invoke(Commands(commands=[optimize]), ["optimize", *map(str, words)])


def table(result):
    assert result.exit_code == 0, result.output
    return np.loadtxt(io.StringIO(result.stdout), delimiter=",", skiprows=1)


def test_prints_what_the_library_returns():
    result = invoke("ga", 9, 3, "--seed", 4, "--set", "criterion=maximin", "--set", "mutation=0.5")
    settings = {"criterion": "maximin", "mutation": 0.5}
    assert result.stdout.startswith("x1,x2,x3\n")
    assert np.array_equal(table(result), run_optimizer("ga", 9, 3, seed=4, settings=settings))


def test_improves_a_file_around_its_fixed_rows(tmp_path):
    start, path = np.random.default_rng(0).uniform(10, 20, (12, 2)), tmp_path / "start.csv"
    np.savetxt(path, start, delimiter=",")
    words = ["--start", path, "--set", "fixed=4", "--set", "count-ties=False"]
    settings = {"fixed": 4, "count_ties": False}
    found = table(invoke("edls", 12, 2, *words))
    assert np.array_equal(found, run_optimizer("edls", 12, 2, start=start, settings=settings))
    assert not np.array_equal(found, start)


def test_writes_a_file(tmp_path):
    assert invoke("tplhd", 9, 2, "-o", tmp_path / "design.npy").stdout == ""
    assert np.array_equal(np.load(tmp_path / "design.npy"), run_optimizer("tplhd", 9, 2))


def test_lists_every_method_and_setting():
    sections = invoke("--list").stdout.split("\n\n")
    for section, (name, optimizer) in zip(sections, OPTIMIZERS.items(), strict=True):
        assert section.startswith(f"{name}:")
        assert all(f"\n  {setting}" in section for setting in optimizer.settings)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["sa", 5, 2, "--set", "p"], "NAME=VALUE"),
        (["sa", 5, 2, "--set", "p=high"], "p must be a whole number"),
        (["sa", -5, 2], "must be a whole number"),
        (["two-factor", 5, 3], "takes k = 2"),
        (["dls", 5, 2, "--start", "absent.csv"], "absent.csv"),
        (["dls", 5, 2, "--device", "gpu"], "only on the CPU"),
    ],
)
def test_an_error_is_one_message(words, message):
    result = invoke(*words)
    assert (result.exit_code, result.stdout) == (1, "")
    assert message in result.stderr
