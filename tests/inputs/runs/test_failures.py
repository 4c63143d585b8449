"""Codes, statuses and other results never enter an estimate."""

import re
import shlex

import numpy as np
import pytest

import lhdcat
from lhdcat.api.outcomes import read_study

VARIABLES = {"a": (0, 1), "b": (0, 1)}
A, B = lhdcat.get(60, 2, "simulation").unit.T
Y, Z = 10 * A + B, A * B
SOME, ONE = np.arange(60) < 17, np.arange(60) == 5


def read(*, results=None, variables=VARIABLES, options=(), **columns):
    return read_study({"a": A, "b": B, **columns}, results, variables, **dict(options))[1]


def refusal(**arguments):
    with pytest.raises(ValueError, match="--") as caught:
        read(**arguments)
    return str(caught.value)


@pytest.mark.parametrize(
    ("code", "failed", "results"),
    [
        (-1, SOME, {"y": Y, "z": Z}),
        (-1, SOME, {"y": Y - 5, "z": Z}),
        (-1, SOME, {"y": Y}),
        (-1, ONE, {"y": Y, "z": Z}),
        (-999, ONE, {"y": Y}),
        (-999, ONE, {"y": np.rint(Y)}),
        (-9999.9, SOME, {"y": 1000 * Y}),
        (9999, ONE, {"y": Y}),
        (9.969209968386869e36, ONE, {"y": Y}),
        (0, SOME, {"y": Y + 300}),
        (1e6, SOME, {"y": Y}),
    ],
)
def test_a_code_is_an_error_whose_flags_settle_it(code, failed, results):
    columns = {name: np.where(failed, code, values) for name, values in results.items()}
    flag = re.search(r"add --failed-as (\S+)\. If it is real", refusal(**columns))[1]
    found = read(**columns, options={"failed_as": flag})
    assert all((np.isnan(values) == failed).all() for values in found.results.values())
    assert not found.pending.any()
    assert (read(**columns, options={"failed_as": "none"}).results["y"] == columns["y"]).all()


@pytest.mark.parametrize(
    "values",
    [
        np.maximum(Y - 5, 0),
        np.minimum(Y * 12, 99),
        np.sign(np.rint(Y - 5)),
        np.rint(Y - 1),
        np.rint(99 * A / A.max()),
        A + 1000 * ONE,
        np.exp(30 * A) * 1e15,
        np.where(A > 0.5, 1.0, 0.0),
        np.where(A > 0.5, 50, B),
        np.where(A > 0.5, 5 + B, 0),
    ],
)
def test_plateaus_counts_and_long_tails_are_no_codes(values):
    assert (read(y=values).results["y"] == values).all()


def test_aimed_runs_may_fall_off_a_cliff():
    assert read(y=np.where(SOME, -1, Y), aim=np.where(SOME, "y<0", "")).results["y"].min() == -1


@pytest.mark.parametrize(
    ("header", "bad", "good"),
    [
        ("status", "not converged", "converged"),
        ("Solver status", "FAILED", "ok"),
        ("status", "timeout", ""),
        ("converged", False, True),
        ("converged", 0, 1),
        ("exit_code", 139, 0),
    ],
)
def test_a_status_that_says_so_fails_its_run(header, bad, good):
    status = {header: [bad if each else good for each in SOME]}
    for options in ({}, {"results": "y", "variables": None}):
        found = read(y=Y, **status, **options)
        assert (list(found.inputs), list(found.results)) == (["a", "b"], ["y"])
        assert (np.isnan(found.results["y"]) == SOME).all()
    assert (read(y=Y, **status, options={"columns": {header: "ignore"}}).results["y"] == Y).all()


@pytest.mark.parametrize(
    ("header", "bad", "good"),
    [("status", "max steps", "ok"), ("status", 0, 1), ("verdict", "fail", "pass"), ("ok", 0, 1)],
)
def test_a_status_that_only_may_mean_failure_is_an_error(header, bad, good):
    status = {header: [bad if each else good for each in SOME]}
    assert f"--column {header}=ignore" in refusal(y=Y, **status)
    found = read(y=Y, **status, options={"failed_as": f"{header}={bad}"})
    assert (np.isnan(found.results["y"]) == SOME).all()


def test_a_remark_is_no_status():
    assert (read(y=Y, notes=np.where(SOME, "error in the mesh mended", "")).results["y"] == Y).all()


def test_a_column_with_a_gap_is_not_dropped_from_the_inputs():
    error = refusal(z=np.where(ONE, np.nan, np.sin(40 * Z)), y=Y, results="y", variables=None)
    assert re.search("row 6, column 'z'.* name the inputs with --use", error)


def test_no_list_of_inputs_is_offered_that_holds_yet_another_result():
    error = refusal(y=Y, z=3 * A + B, w=A - B, results="y", variables=None)
    assert "--use A,B, since there are more such" in error


@pytest.mark.parametrize("other", [3 * A + 1, A**2, np.exp(5 * B), Z, np.sqrt(Y)])
def test_another_result_is_not_taken_for_an_input(other):
    arguments = {"z": other, "y": Y, "results": "y", "variables": None}
    use = shlex.split(re.search(r"'z' may be another.*with (--use \S+)", refusal(**arguments))[1])
    assert list(read(**arguments, options={"use": use[1]}).inputs) == ["a", "b"]


def test_independent_inputs_need_no_flag():
    rng = np.random.default_rng(0)
    for n, k in [(5, 2), (8, 4), (12, 3), (20, 8), (40, 5), (100, 3)] * 5:
        inputs = dict(zip("abcdefgh", rng.lognormal(size=(k, n)), strict=False))
        runs = inputs | {"y": np.log(list(inputs.values())).sum(axis=0)}
        assert list(read_study(runs, "y")[1].inputs) == list(inputs)


def test_with_the_inputs_named_the_other_columns_are_results():
    assert list(read(y=Y, z=Z, variables=None, options={"use": ["a", "b"]}).results) == ["y", "z"]
    assert "Leave out --use" in refusal(y=Y, options={"use": "a"})


@pytest.mark.parametrize("cell", ["Jan-25", "Feb 75", "CHF 6", "y=6.5", "=A1*2"])
def test_a_number_that_a_spreadsheet_spoilt_is_no_failed_run(cell):
    with pytest.raises(ValueError, match="is not a number"):
        read_study({"a": [1, 2, 3]}, {"y": [5, cell, 7]})


@pytest.mark.parametrize("cell", ["Err:502", "exit 139", "rc=1", "diverged at step 3"])
def test_a_failure_may_have_a_number_in_it(cell):
    assert np.isnan(read_study({"a": [1, 2, 3]}, {"y": [5, cell, 7]})[1].results["y"][1])
