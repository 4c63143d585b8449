import gzip
import io
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest

from lhdcat.tables import languages, sources, table, text
from lhdcat.tables.languages import read_document
from lhdcat.tables.sources import read_table
from lhdcat.tables.steering import Steering
from lhdcat.tables.text import Text


def read(lines, columns=None, known=()):
    """Here " / " is a line break."""
    found = Text.of(lines.replace(" / ", "\n") + "\n", "f")
    return read_table(found, "runs", Steering(columns=columns), known=known)


@pytest.mark.parametrize(
    ("lines", "headers", "rows"),
    [
        ("Study;Beam;Results / run;a;y / 1;2;3 / 2;4;5", "run,a,y", 2),
        ("Study;Beam;Results /  / a;b;y / 1;2;3", "a,b,y", 1),
        ("seed,42 / a,b,y / 1,2,3 / 4,5,6", "a,b,y", 2),
        ("Inputs,,,Outputs / a,b,c,y / 1,2,3,4", "a,b,c,y", 1),
        ("sep=; / a,b;y / 1;2", "a,b,y", 1),
        ("a,b,y / m,kg/m³,[Stück] / 1,2,3", "a,b,y", 1),
        ("a,y / 1,2 / a,y / 3,4", "a,y", 2),
        ("a,y / 1,2 / # 5,6 / 3,4", "a,y", 2),
        ("a,y / 1,2 / # A remark / 3,4", "a,y", 2),
        ("id,y / #1,2 / #2,#N/A", "id,y", 2),
        ("y,a / #NV,1 / #N/B,2 / #ÜBERLAUF!,3 / ####,4 / #Note / 5,6", "y,a", 5),
        ("colour,a / #ff0000,1 / red,2 / #blue,3", "colour,a", 2),
        ("```csv / a,y / 1,2 / ```", "a,y", 1),
        ("Date,2024-01-05 / Seed,42 / a,b / 1,2 / 3,4", "a,b", 2),
        (",,a,b / 0,x,1,2 / 1,y,3,4", ",,a,b", 2),
        ("% Model: beam / % a b y / 1 2 3", "a,b,y", 1),
        ("%eval_id interface a y / 1 NO_ID 2 3", "eval_id,interface,a,y", 1),
        ("# a,b / 1,2", "a,b", 1),
        ("a [m]  b (kg) / 1 2", "a [m],b (kg)", 1),
        ('"a" "b" / "1" 2.5 3 / "2" 4 5', ",a,b", 2),
        ('"min" "max" / "a" 1 9', ",min,max", 1),
        ("%\ta\ty / 1\t2", "a,y", 1),
        ("; run y / 1 2", "run,y", 1),
        ("n,a / -,- / 1,2", "n,a", 1),
        ('run a y / 1 2 ""', "run,a,y", 1),
        ("a y z / 1 odd odd / 2 3 4 / 3 4 5", "a,y,z", 3),
        ('a,note / 1,"two / lines" / 2,"x" ', "a,note", 2),
        ("depth,2050,2100 / 1,2,3 / 4,5,6", "depth,2050,2100", 2),
        ("2050,2100 / 1,2 / 3,4 / 5,6", "2050,2100", 3),
        (",0,1 / 0,1.5,2 / 1,3,4", ",0,1", 2),
        ("0,1 / 0.5,0.25 / 0.1,0.7", "0,1", 2),
        ("case,error / p,1 / q,2", "case,error", 2),
        ("y / failed / 1.5", "y", 2),
        ("mix / mild steel / cast iron", "mix", 2),
        ("0,1 / 1,0 / 2,2", "", 3),
        ("2010,2050 / 2020,2060 / 2030,2070 / 2040,2080", "", 4),
        ("failed / 1.5 / 2", "", 3),
        ("NaN,NaN / 1,2 / 3,4", "", 3),
        ("steel,failed / carbon,2 / wood,3", "", 3),
        ("speed,y / 10,1 / 11,2 / mean,1.5", "speed,y", 3),
    ],
)
def test_the_header(lines, headers, rows):
    found = read(lines)
    assert (",".join(found.headers), len(found)) == (headers, rows)


@pytest.mark.parametrize(
    ("lines", "says"),
    [
        ("Study;Beam / a;y / 1;2 / 3;4", "line 1 and the next could each be the header"),
        ("run,a,y / -,Stück,Fässer / 1,2,3 / 2,3,4", "line 2 has words where"),
        ("name\tmin\tmax / a\t1\t2 / name,min,max / b,1,2 / c,1,2 / d,1,2", "line 2 has numbers"),
        ("My design / 0,1 / 1,2 / 2,0", "could be two whole numbers"),
        ('a,b / "1,2 / 3,4', "line 2: a cell does not end"),
        ("run no a y / 1 2 3", "more names than the rows have cells"),
        ("Title / a,b c / 1,x \0y / 2,x y", "line 3 has a NUL"),
        ("# Nothing", "is empty"),
    ],
)
def test_doubt_is_refused_by_its_line(lines, says):
    with pytest.raises(ValueError, match=says):
        read(lines)


def test_a_nameless_column_of_decimal_commas():
    assert read("1,5 / 2,5 / failed / 4").values(0) == [1.5, 2.5, "failed", 4]
    assert read("1,05 / 2,5").values(0) == [1.05, 2.5]
    with pytest.raises(ValueError, match="1,5 could be two whole numbers"):
        read_table(Text.of("1,5\n2,5\n", "f"), "results")


@pytest.mark.parametrize("lines", ["1,5 2,5 / 3,5 4,5", "a,1;b,2 / 1,5;2,5 / 3,5;4,5"])
def test_decimal_commas_that_split_the_lines_evenly_are_no_separators(lines):
    assert read(lines).values(1) == [2.5, 4.5]


def test_each_cell_is_read_as_it_would_be_alone():
    cells = ["1", "01", "1,5", "-0,25", "1e3", "1D3", "1 234,5", "−2", "x", "", "NaN", "9" * 17]
    cells += [cell.replace("1", "7") for cell in cells]
    together = read(" / ".join(["a;b", *(f"{cell};0,5" for cell in cells)]))
    alone = table.Table.of("f", [cells, ["0,5"] * len(cells)])
    assert list(map(repr, together.values(0))) == list(map(repr, alone.values(0)))
    np.testing.assert_array_equal(together.numbers(0), alone.numbers(0))


def test_known_names_settle_the_header():
    lines = "Study;Beam / a;y / 1;2"
    assert read(lines, known=["A"]).names == ["a", "y"]
    assert read("% fat,y / 1,2", known=["% fat"]).names == ["% fat", "y"]
    assert read(lines, {"a": "load"}).names == ["load", "y"]


def test_columns_are_chosen_by_header_or_number():
    found = read("t,T,note / 1,2,x", ["T=heat", "3=ignore"])
    assert (found.names, found.said) == (["t", "heat", "note"], [None, "heat", "ignore"])


def test_a_number_follows_the_others_in_its_table():
    found = read("name\tmean\tcv / E\t210.000\t2,5%")
    assert found.values(1) == [210_000]
    with pytest.raises(ValueError, match=r"line 2: '1,234' could mean 1234 or 1\.234"):
        read("a\tb / 1,234\t2").number("1,234", 2)


def test_blocks_join_up(monkeypatch):
    monkeypatch.setattr(text, "_CELLS_IN_BLOCK", 7)
    monkeypatch.setattr(text, "TOP_LINES", 5)
    rows = [[str(at), "x", "late" * (at > 20)] for at in range(30)]
    found = read(" / ".join(["a,b", *(",".join(row).rstrip(",") for row in rows)]))
    assert [row.cells for row in found.rows()] == rows


def test_standard_input_is_read_once(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"a,b\n1,2\n")))
    steering = Steering()
    assert [len(read_table("-", topic, steering)) for topic in ("runs", "results")] == [1, 1]


@pytest.mark.parametrize(
    "given",
    [
        {"a": [1, None], "b": (2.5, 3)},
        [{"a": 1, "b": 2.5}, {"b": 3}],
        pd.DataFrame({"a": pd.array([1, None]), "b": [2.5, 3]}),
    ],
)
def test_tables_in_memory(given):
    found = read_table(given, "runs")
    assert (found.names, found.values(0), found.values(1)) == (["a", "b"], [1, None], [2.5, 3])


def zipped():
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("arr_0.npy", "")
    return packed.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        b"CDF\x01\0\0\0\0",
        b"\x89HDF\r\n\x1a\n\0\0",
        b"PAR1\x15\x04\0",
        gzip.compress(b"a", mtime=0),
        zipped(),
    ],
    ids=["netCDF", "HDF5", "parquet", "gzip", "npz"],
)
def test_another_format_is_not_called_damaged(tmp_path, content):
    (path := tmp_path / "runs.bin").write_bytes(content)
    with pytest.raises(ValueError, match="not in a format that lhdcat reads"):
        read_table(path, "runs")


@pytest.mark.parametrize("inner", [b"a", b"ab", b"a,b\n1,2\n"])
def test_a_binary_file_that_passes_for_utf_16_gets_the_same_refusal(tmp_path, inner):
    """A gzip file holds the time at which it was made, and some times look like letters."""
    for mtime in range(0x6B38D7C0, 0x6B38D800):
        (path := tmp_path / "runs.bin").write_bytes(gzip.compress(inner, mtime=mtime))
        with pytest.raises(ValueError, match="not in a format that lhdcat reads"):
            read_table(path, "runs")


@pytest.mark.parametrize(
    ("module", "limit", "content"),
    [
        (sources, "MAX_BYTES", "a,b\n" + "1,2\n" * 30),
        (table, "MAX_ROWS", "a,b\n" + "1,2\n" * 30),
        (table, "MAX_COLUMNS", "1," * 30),
        (table, "MAX_CELLS", "1 2 3 4 5\n" * 5),
        (table, "MAX_ROWS", str([[1]] * 30)),
        (languages, "_MAX_JSON_VALUES", str([[1] * 30])),
        (languages, "_MAX_CHARACTERS", "a: [1, 2, 3, 4]\nb: [1, 2, 3, 4]"),
    ],
)
def test_limits(tmp_path, monkeypatch, module, limit, content):
    (path := tmp_path / "runs.txt").write_text(content)
    read_table(path, "runs")
    monkeypatch.setattr(module, limit, 20)
    with pytest.raises(ValueError, match="over the limit"):
        read_table(path, "runs")


def test_one_long_line_does_not_make_every_row_as_long():
    with pytest.raises(ValueError, match="20,001 columns, and few rows do"):
        read("1.5,2 / " * 1_000 + "," * 20_000 + "3")


def test_npy(tmp_path):
    np.save(path := tmp_path / "a.npy", np.arange(6).reshape(3, 2))
    assert read_table(path, "runs").values(1) == [1, 3, 5]


def test_yaml_keeps_its_scalars_as_text():
    found = Text.of("a: &x {min: 1e-3, on: no, z: ~}\nb: {<<: *x, min: 010}", "f")
    assert read_document(found)["b"] == {"min": "010", "on": "no", "z": ""}


LAUGHS = "".join(f"k{i + 1}: &k{i + 1} [{f'*k{i},' * 9}]\n" for i in range(9))


@pytest.mark.parametrize(
    ("content", "suffix", "says"),
    [
        ("a: 1\na: 2", ".yaml", "'a' is used twice"),
        ('{"a": 1, "a": 2}', ".json", "'a' is used twice"),
        ("a: !!python/object/apply:os.getcwd []", ".yaml", "the tag"),
        ("k0: &k0 x\n" + LAUGHS, ".yaml", "its aliases repeat"),
        ("a: &a [*a]", ".yaml", "not valid YAML"),
        ("a: [1", ".yaml", "in line 1"),
        ("[" * 5000, ".json", "not valid JSON"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_documents(content, suffix, says):
    with pytest.raises(ValueError, match=says):
        read_document(Text.of(content, "f", suffix))
