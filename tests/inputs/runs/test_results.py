"""Results from other files go with the right runs, or are refused."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lhdcat.api.outcomes import read_study

NAN = float("nan")
VARIABLES = {"a": (0, 1), "b": (0, 1)}
POINTS = ["0.1,0.7", "0.3,0.1", "0.5,0.9", "0.7,0.3", "0.9,0.5"]
PLAIN = " / ".join(["a,b", *POINTS])
NUMBERED = " / ".join(["run,a,b", *(f"{at},{point}" for at, point in enumerate(POINTS, 1))])
NAMED = " / ".join(["site,a,b", *(f"{at},{p}" for at, p in zip("vwxyz", POINTS, strict=True))])
WHOLE = [1.5, 2.5, 3.5, 4.5, 5.5]
LACKING = [1.5, 2.5, NAN, 4.5, 5.5]


def same(found, expected):
    assert list(found) == list(expected)
    for name, values in expected.items():
        np.testing.assert_array_equal(found[name], values)


@pytest.mark.parametrize(
    ("runs", "results", "expected", "how"),
    [
        (PLAIN, "1.5 / 2.5 / 3.5 / 4.5 / 5.5", WHOLE, "by position"),
        (PLAIN, "nan / 2.5 / 3.5 / 4.5 / 5.5", [NAN, *WHOLE[1:]], "by position"),
        (PLAIN, "1.5 2.5 3.5 4.5 5.5", WHOLE, "by position"),
        (NUMBERED, ",y / 0,1.5 / 1,2.5 / 2,3.5 / 3,4.5 / 4,5.5", WHOLE, "by position"),
        (NUMBERED, "y,Run / 5.5,5 / 1.5,1 / 4.5,4.0 / 2.5,002", LACKING, "by 'Run'"),
        (NUMBERED, "run,y / run_5,5.5 / run_1,1.5 / run_4,4.5 / run_2,2.5", LACKING, "by 'run'"),
        (NUMBERED, "member,y / 5,5.5 / 1,1.5 / 4,4.5 / 2,2.5", LACKING, "by 'member' and the runs"),
        (NAMED, "site,y / z,5.5 / v,1.5 / y,4.5 / w,2.5", LACKING, "by 'site'"),
        (PLAIN, "a,y / 0.9,5.5 / 0.1,1.5 / 0.7,4.5 / 0.30,2.5", LACKING, "by 'a'"),
        (PLAIN, "id,y / 1,1.5 / 2,2.5 / 4,4.5 / 5,5.5", LACKING, "counting the runs from 1"),
        (PLAIN, ",y / 0,1.5 / 1,2.5 / 3,4.5 / 4,5.5", LACKING, "counting the runs from 0"),
    ],
)
def test_a_file_is_joined_and_a_note_says_how(written, caplog, runs, results, expected, how):
    _, outcomes = read_study(written(runs), written(results, "y.txt"), VARIABLES)
    same(outcomes.results, {"y": expected})
    assert not outcomes.pending.any()
    assert how in caplog.text
    assert ("Counted 1 run as failed" in caplog.text) == (expected is LACKING)


@pytest.mark.parametrize(
    ("runs", "results", "says"),
    [
        (PLAIN, "y / 1.5 / 2.5 / 4.5 / 5.5", "has 4 rows, and .* has 5 runs"),
        (NUMBERED, ",y / 0,1.5 / 1,2.5 / 2,4.5 / 3,5.5", "cannot be matched by position"),
        (NUMBERED, "run,y / 1,1.5 / 2,2.5 / 9,4.5", "line 4, column 'run': .* has no run '9'"),
        (NUMBERED, "run,y / 1,1.5 / 2,2.5 / 1,4.5", "the run '1' is also at line 2"),
        (PLAIN, "id,y / 1,1.5 / 2,2.5 / 4,4.5", "nothing says which"),
        (PLAIN, "id,y / 0,1.5 / 1,2.5 / 2,4.5", "nothing says which"),
        (PLAIN, "id,y / 71,1.5 / 72,2.5 / 74,4.5", "nothing says which"),
        (NUMBERED, "run,b,y / 1,0.7,1.5 / 2,0.9,2.5", "line 3, column 'b' has 0.9, but its run"),
        (PLAIN, "1,5 / 2,5 / 3,5 / 4,5 / 5,25", "decimal comma"),
        (NUMBERED, "run,a / 1,0.1 / 2,0.3", "no column of results"),
    ],
)
def test_an_alignment_is_never_guessed(written, runs, results, says):
    with pytest.raises(ValueError, match=says):
        read_study(written(runs), written(results, "y.txt"), VARIABLES)


@pytest.mark.parametrize("header", ["id,y / ", "run,y / "])
def test_the_flag_that_a_mismatch_offers_works(written, header):
    rows = " / ".join(f"{at},{value}" for at, value in enumerate(WHOLE))
    files = written(NUMBERED), written(header + rows, "y.txt")
    with pytest.raises(ValueError, match="has no run '0'") as caught:
        read_study(*files, VARIABLES)
    flag = shlex.split(re.search(r"add (--column .*)\.$", str(caught.value))[1])[1]
    same(read_study(*files, VARIABLES, columns=[flag])[1].results, {"y": WHOLE})


@given(st.permutations(range(1, 6)), st.permutations(range(1, 6)), st.integers(2, 5))
def test_any_order_of_either_table_gives_each_run_its_own_result(written, ours, theirs, count):
    runs = written(" / ".join(["run,a,b", *(f"{at},{POINTS[at - 1]}" for at in ours)]))
    results = written(" / ".join(["run,y", *(f"{at},{at}.5" for at in theirs[:count])]), "y.csv")
    expected = [at + 0.5 if at in theirs[:count] else NAN for at in ours]
    same(read_study(runs, results, VARIABLES)[1].results, {"y": expected})
    frame = pandas.read_csv(results)
    same(read_study(runs, frame, VARIABLES)[1].results, {"y": expected})


def test_two_indexes_in_different_orders_need_the_users_word(written):
    files = written(",a / 2,0.5 / 0,0.1 / 1,0.3"), written(",y / 0,1.5 / 1,2.5 / 2,3.5", "y.csv")
    with pytest.raises(ValueError, match=r"1=run --column results:1=run\..*results:1=ignore"):
        read_study(*files)
    same(read_study(*files, columns=["1=run", "results:1=run"])[1].results, {"y": [3.5, 1.5, 2.5]})
    same(read_study(*files, columns=["results:1=ignore"])[1].results, {"y": [1.5, 2.5, 3.5]})


def test_a_first_column_numbers_the_runs_only_if_its_header_or_the_user_says_so(written):
    files = written(NUMBERED), written("5 5.5 / 1 1.5 / 4 4.5 / 2 2.5 / 3 3.5", "y.txt")
    with pytest.raises(ValueError, match="add --column results:1=run"):
        read_study(*files, VARIABLES)
    same(read_study(*files, VARIABLES, columns=["results:1=run"])[1].results, {"y": WHOLE})


def test_a_first_column_that_counts_is_an_input(written):
    rows = [f"{speed},{speed * 7 % 30},{speed**2}" for speed in range(10, 40)]
    _, outcomes = read_study(written(" / ".join(["speed,b,y", *rows])), "y")
    assert list(outcomes.inputs) == ["speed", "b"]


@pytest.mark.parametrize("runs", ["plain", "numbered", "indexed", "file"])
@pytest.mark.parametrize("as_frame", [False, True])
def test_a_pandas_result_that_is_indexed_by_run_is_joined_by_it(written, runs, as_frame):
    frame = pandas.read_csv(path := written(NUMBERED))
    given = {"plain": frame[["a", "b"]], "numbered": frame, "indexed": frame.set_index("run")}
    results = pandas.Series(WHOLE, frame["run"], name="y").iloc[[3, 0, 4, 2, 1]]
    results = results.to_frame() if as_frame else results
    same(read_study(given.get(runs, path), results, VARIABLES)[1].results, {"y": WHOLE})


def test_an_unnamed_index_in_another_order_is_refused(written):
    with pytest.raises(ValueError, match="in another order"):
        read_study(written(PLAIN), pandas.Series(WHOLE, [2, 1, 3, 5, 4]), VARIABLES)


def test_a_count_of_iterations_is_no_id(written):
    results = written("iter,y / 3,1.5 / 4,2.5 / 3,3.5 / 1,4.5 / 2,5.5", "y.csv")
    same(read_study(written(NUMBERED), results)[1].results, {"iter": [3, 4, 3, 1, 2], "y": WHOLE})


@pytest.mark.parametrize("name", ["iter", "Iteration"])
def test_nor_is_one_that_differs_in_every_run(written, name):
    results = written(f"{name},y / 31,1.5 / 14,2.5 / 52,3.5 / 17,4.5 / 25,5.5", "y.csv")
    found = read_study(written(NUMBERED), results)[1].results
    same(found, {name: [31, 14, 52, 17, 25], "y": WHOLE})


def test_several_files_name_their_results_apart_or_make_up_one(written):
    runs = written(NUMBERED)
    early, late = (written(f"run,T / 1,{y} / 2,3", f"{y}.csv") for y in (2050, 2100))
    rest, bare = written("run,T / 4,7 / 5,8", "rest.csv"), written(" / ".join(POINTS), "flux.txt")
    assert list(read_study(runs, [early, late, bare])[1].results) == [
        *("T_2050", "T_2100", "flux_1", "flux_2")
    ]
    same(read_study(runs, [early, rest])[1].results, {"T": [2050, 3, NAN, 7, 8]})
    assert list(read_study(runs, {"heat": early, "q": bare})[1].results) == ["heat", "q_1", "q_2"]
    assert list(read_study(runs, [early, bare, "flux_2"])[1].results) == ["flux_2"]


def test_files_of_one_name_are_told_apart_by_their_folders(written, tmp_path):
    for year in ("2050", "2100"):
        (tmp_path / year).mkdir()
    files = [written("1.5 / 2 / 3 / 4 / 5", f"{year}/y.txt") for year in ("2050", "2100")]
    assert list(read_study(written(PLAIN), files)[1].results) == ["2050_y", "2100_y"]


def test_a_file_fills_in_the_runs_own_column_and_may_not_contradict_it(written):
    runs = written("run,a,b,y / 1,0.1,0.2,7 / 2,0.4,0.9,8 / 3,0.6,0.1, / 4,0.8,0.5,")
    _, outcomes = read_study(runs, written("run,y / 2,8 / 3,9", "y.csv"), VARIABLES)
    same(outcomes.results, {"y": [7, 8, 9, NAN]})
    assert outcomes.pending.tolist() == [False, False, False, True]
    with pytest.raises(ValueError, match=r"has 8 for run 2, and .*y\.csv has 5"):
        read_study(runs, written("run,y / 2,5 / 3,9", "y.csv"), VARIABLES)


def test_a_column_comes_before_a_file_of_its_name(shell):
    Path("y").write_text("5\n6\n7\n")
    same(read_study({"a": [1, 3, 2], "y": [0, 4, 2]}, "y")[1].results, {"y": [0, 4, 2]})
    same(read_study({"a": [1, 3, 2]}, "y")[1].results, {"y": [5, 6, 7]})


def test_the_command_takes_files_with_no_header(shell):
    points = np.random.default_rng(0).random((12, 2))
    np.savetxt("X.txt", points)
    np.savetxt("y.txt", points[:, 0])
    np.save("z.npy", points * 2)
    report = shell("lhdcat summarize X.txt y.txt z.npy --result y --result z_2 --json").stdout
    assert re.findall(r'"(y|z_\d)": \{', report) == ["y", "z_2"]


def test_pending_failed_and_aimed_runs(written):
    runs = written(
        "a,b,y,z,aim / 0.1,0.2,1,2, / 0.3,0.9,2,3, / 0.5,0.4,failed,, / 0.6,0.1,NaN,NaN,y>4"
        " / 0.7,0.7,,,y>4 / 0.9,0.3,,5,"
    )
    for results, variables in [(None, VARIABLES), (["y", "z"], None)]:
        _, outcomes = read_study(runs, results, variables)
        assert (list(outcomes.inputs), list(outcomes.results)) == (["a", "b"], ["y", "z"])
        assert np.flatnonzero(outcomes.pending).tolist() == [4]
        assert np.flatnonzero(outcomes.aimed).tolist() == [3, 4]
    _, outcomes = read_study({"a": [1, 3, 2, 4]}, {"y": [1, 2, NAN, None]})
    assert outcomes.pending.tolist() == [False, False, False, True]


def test_aim_is_a_variable_or_a_result_if_the_user_says_so():
    runs = {"aim": [0, 1, 1, 0], "b": [0.1, 0.5, 0.3, 0.9]}
    for arguments in [("aim",), ("b", {"aim": (0, 1)})]:
        assert not read_study(runs, *arguments)[1].aimed.any()


def test_dakotas_responses_are_results_and_never_inputs(written):
    runs = written(
        "%eval_id interface a response_fn_1 response_fn_2"
        " / 1 NO_ID 0.1 5 6 / 2 NO_ID 0.5 7 9 / 3 NO_ID 0.2 1 3"
    )
    assert list(read_study(runs)[1].results) == ["response_fn_1", "response_fn_2"]
    assert list(read_study(runs, "response_fn_1")[1].inputs) == ["a"]


@pytest.mark.parametrize("label", ["out_{}.txt", "r{}/log", "000{}-ab"])
def test_results_under_the_names_of_their_files_are_not_paired_out_of_order(tmp_path, label):
    def read(order, **options):
        (path := tmp_path / "y.csv").write_text(
            "file,y\n" + "".join(f"{label.format(run)},{run}.5\n" for run in order)
        )
        return read_study({"a": [3.5, 1.5, 2.5]}, path, **options)[1].results["y"].tolist()

    with pytest.raises(ValueError, match="--column results:1=run"):
        read([3, 1, 2])
    assert read([3, 1, 2], columns="results:1=run") == read([1, 2, 3]) == [1.5, 2.5, 3.5]


def test_inputs_that_rank_alike_in_four_runs_are_no_results():
    runs = {"a": [1, 2, 4, 7], "b": [2, 5, 8, 15], "y": [3, 1, 5, 9]}
    assert list(read_study(runs, "y")[1].inputs) == ["a", "b"]
