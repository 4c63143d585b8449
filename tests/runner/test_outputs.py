import math
import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from lhdcat.runner import outputs
from lhdcat.runner.outputs import Unreadable, parse_output, read_output, results_of

NAN = math.nan


@pytest.fixture
def read(tmp_path):
    def read(content, **patterns):
        (tmp_path / "out").write_bytes(content)
        compiled = {name: re.compile(text, re.MULTILINE) for name, text in patterns.items()}
        return read_output(tmp_path / "out", compiled)

    return read


@pytest.mark.parametrize(
    ("text", "results"),
    [
        (" 42\n\n", {"result": 42}),
        ("1.5D+00", {"result": 1.5}),
        ("-1.2345-101", {"result": -1.2345e-101}),
        ("0.1+101", {"result": 1e100}),
        ("*******", {"result": NAN}),
        ("-1.#IND", {"result": NAN}),
        ("1e999", {"result": NAN}),
        ('{"a": 1,\n"ok": true, "by": "me", "b": NaN}', {"a": 1, "ok": 1, "b": NAN}),
        ('step = 1\n{"a": {"b": [3, 4]}}', {"a_b_1": 3, "a_b_2": 4}),
        ('{"a": [3, null, 5]}', {"a_1": 3, "a_3": 5}),
        ("Solving\nx = 1\nx = 2.5 MPa\nmax stress=3;\nmode = fast", {"x": 2.5, "max stress": 3}),
        ("x = 1\nx = ******\ny = 2", {"x": NAN, "y": 2}),
        ("x = 1\nx = diverged\ny = 2", {"y": 2}),
        ("x = 1, y = 2\nz=3 w=4", {"x": 1, "y": 2, "z": 3, "w": 4}),
        ("peak   =  2.6e+01 at=  1.6e-05", {"peak": 26, "at": 1.6e-5}),
        ("a,b\n1,2", {"a": 1, "b": 2}),
        ('"","a"\n"1",2', {"a": 2}),
        ("year,a,b\n2030,1,2\n2040,3,4", {"a_2030": 1, "a_2040": 3, "b_2030": 2, "b_2040": 4}),
        ("t;T\n0;1,5\n0,5;2,5", {"T_0": 1.5, "T_0.5": 2.5}),
        ("# Probe\n# t  T\n 0  1D0\n 1e-5  2", {"T_0": 1, "T_1e-05": 2}),
        ("0 5\n1 6", {"result_0": 5, "result_1": 6}),
        ("T\n5\n6", {"T_1": 5, "T_2": 6}),
        ("y = 1\nResult: y = NaN", {"y": NAN}),
        ("y = 1\ny: NaN", {"y": NAN}),
        ("y = 1\ny: 2\nz: 3", {"y": 2}),
        ("y = 1\nstep 9: y = *****", {"y": NAN}),
        ("y = 1\n[12:00:01] y = 2, dt = 3\nWarning: tol = 4", {"y": 2}),
        ("y = 1\nz = 1\n-> y = diverged", {"z": 1}),
        ("y = 1\nmin y = 0\nT[1] = 4", {"y": 1, "min y": 0, "T[1]": 4}),
        ("&OUT\n PEAK=  1.5000000000000000     ,\n N=2,\n /", {"PEAK": 1.5, "N": 2}),
        (" &OUT PEAK = 1.5, N = 2 /", {"PEAK": 1.5, "N": 2}),
        ("peak = 1.5 , mass = 2", {"peak": 1.5, "mass": 2}),
        ("peak = 1.5, max stress = 2", {"peak": 1.5, "max stress": 2}),
        ("y = 25.000-102", {"y": 2.5e-101}),
        ("day,q\n2030-01-01,1\n2030-01-02,2", {"q_2030-01-01": 1, "q_2030-01-02": 2}),
        ("Tank 3\n\nt,T\n0,1\n1,2", {"T_0": 1, "T_1": 2}),
        ("Results of the tank model\nt T\n0 1\n1 2", {"T_0": 1, "T_1": 2}),
        ("t,T\ns,K\n0,1\n1,2", {"T_0": 1, "T_1": 2}),
        ("t T\n0 1\n1 *****\nDone in 3.2 s, with 2 steps", {"T_0": 1, "T_1": NAN}),
        ("t\tT\n0\t1,5\n0,5\t2,5", {"T_0": 1.5, "T_0.5": 2.5}),
        ("t,T\n0,1\n1,2\n,\n", {"T_0": 1, "T_1": 2}),
        ("t,T,state\n0,1,cold\n1,2,hot", {"T_0": 1, "T_1": 2}),
        ("dt = 0.5\nt T\n0 1\n1 2", {"dt": 0.5, "T_0": 1, "T_1": 2}),
        ("t,T\n0,1\n1,2\nseconds = 3", {"seconds": 3, "T_0": 1, "T_1": 2}),
        ("step residual\n1 0.5\n2 0.01\ny = 3", {"y": 3}),
    ],
)
def test_the_usual_outputs_are_read(text, results):
    assert parse_output(text) == pytest.approx(results, nan_ok=True, abs=0)


@pytest.mark.parametrize(
    "text",
    [
        *("", "Done.", "1,5", "1 2", "1\n2", "x = 1,5", "x = 1 234", "x = 2.5k", "2020-101", "1_0"),
        *(
            "t,T\n0,1\n0,2",
            "t,T\n0,1\n1",
            "about 0,1\n1,2\n2,3",
            "Tank 3\nabout 0\t1\n1\t2\n2\t3",
            "t,T\n0,1\n1,2\nabout 2,3",
            "t,T\n,1\n1,2",
            '{"a": 1, "b": 2',
            '{"by": "me"}',
            "x = 3 / 4",
        ),
    ],
)
def test_what_is_in_doubt_gives_no_number(text):
    with pytest.raises(Unreadable):
        parse_output(text)


def test_a_function_may_give_numpy_values():
    given = {"a": np.float32(1.5), "b": np.array([1, 2]), "c": np.array(3.0), "d": 10**400}
    expected = {"a": 1.5, "b_1": 1, "b_2": 2, "c": 3, "d": NAN}
    assert results_of(given) == pytest.approx(expected, nan_ok=True)
    for nothing in (None, "ok", 1j, {"a_1": 1, "a": [2]}, list(range(5001))):
        with pytest.raises(Unreadable):
            results_of(nothing)


def test_a_pandas_or_xarray_series_is_a_series():
    level = pd.Series([4.0, 5.0], index=[0.0, 0.1 + 0.2], name="level")
    array = xr.DataArray.from_series(level)
    for given in (level, array, {"level": level}, {"level": array}, array.to_dataset()):
        assert results_of(given) == {"level_0": 4, "level_0.3": 5}
    days = pd.Series([4], index=pd.to_datetime(["2030-01-02"]))
    assert results_of(days) == {"result_2030-01-02": 4}
    assert results_of(pd.Series({"a": 1, "b": 2})) == {"a": 1, "b": 2}
    assert results_of({"top": array.max()}) == {"top": 5}


def test_a_pattern_does_not_stray_to_the_next_lines_number(read):
    pattern = r"peak\s*=\s*(\S+)"
    with pytest.raises(Unreadable, match="no value on its line"):
        read(b"peak =\n12 iterations", peak=pattern)
    assert read(b"peak =\n\n    12\n", peak=pattern) == {"peak": 12}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_pattern_takes_its_last_match_in_any_encoding(read, encoding):
    content = "f = 1 µm\r\nf = 2.5D1\r\nend\r\n".encode(encoding)
    assert read(content, f=r"^f = (\S+)", g=r"(\S+)$\nend") == {"f": 25, "g": 25}


def test_a_pattern_that_finds_no_number_says_so(read):
    with pytest.raises(Unreadable, match="nothing in the output matches the pattern for g"):
        read(b"f = 1", f=r"f = (\S+)", g=r"g = (\S+)")
    with pytest.raises(Unreadable, match="gives 'failed'"):
        read(b"f = 1\nf = failed", f=r"f = (\S+)")


def test_a_match_is_whole_wherever_the_blocks_are_cut(read, monkeypatch):
    monkeypatch.setattr(outputs, "_BLOCK", 50)
    monkeypatch.setattr(outputs, "_OVERLAP", 40)
    for padding in range(80):
        content = b"log\n" * 30 + b"\n" * padding + b"total\n\n 123456.5\n" + b"log 7\n" * 30
        assert read(content, f=r"total\s+(\S+)") == {"f": 123456.5}
    with pytest.raises(Unreadable, match="too long"):
        read(content)
