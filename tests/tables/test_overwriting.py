"""-o destroys nothing, and an update in place leaves no litter."""

import os
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import lhdcat
from lhdcat.tables import losses
from lhdcat.tables.writing import write_table

NEW = {"a": np.array([0.1 + 0.2, 2.5]), "b": np.array(["x", "y"]), "y": np.array([7.0, 8.0])}


def write(path, **options):
    return write_table(list(NEW), list(NEW.values()), path, **options)


@pytest.mark.parametrize(
    "old",
    [
        "",
        "a,b\n0.3,x\n",
        "b;a\nx;0,3\ny;2,50\n",
        "a,b,y\n0.3,x,7\n2.5,y,\n",
        "a,b,y\n0.3,x,NaN\n2.5,y,8\n",
    ],
)
def test_a_file_that_the_new_one_contains_is_replaced(tmp_path, old):
    (path := tmp_path / "runs.csv").write_text(old)
    assert write(path) is None
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    "old",
    [
        b"a,b,y\n0.3,x,7\n2.5,y,9\n",
        b"a,b,y\n0.3,x,7\n2.5,z,8\n",
        b"a,b,z\n0.3,x,7\n2.5,y,8\n",
        b"a,b\n0.3,x\n2.5,y\n4,z\n",
        b"# Measured on Friday\na,b\n0.3,x\n2.5,y\n",
        b"Beam study\n\na,b\n0.3,x\n2.5,y\n",
        b"a,b,a\n0.3,x,5\n",
        b"print('my simulator')\n",
        b"\x00\x01\x02",
    ],
)
def test_a_file_that_holds_more_is_moved_aside(tmp_path, old, caplog):
    (path := tmp_path / "runs.csv").write_bytes(old)
    (tmp_path / "runs.1.csv").write_text("earlier")
    assert write(path) == tmp_path / "runs.2.csv"
    assert (tmp_path / "runs.2.csv").read_bytes() == old
    assert (tmp_path / "runs.1.csv").read_text() == "earlier"
    assert path.read_text().startswith("a,b,y\n")
    assert "runs.2.csv" in caplog.text


@pytest.mark.parametrize(
    ("old", "is_lost"),
    [
        ("a,b\n0.30000000000000004,x\n", False),
        ("a,b,y\r\n0.30000000000000004,,\r\n2.5,y,8.0", False),
        ("a,b,y\n0.30000000000000004,x,7.5\n", True),
        ("a,b,y\n0.30000000000000004,x,7.0,1\n", True),
        ("a\n0.30000000000000004\n2.5\n3\n", True),
    ],
)
def test_a_file_too_large_to_parse_is_still_updated_in_place(tmp_path, monkeypatch, old, is_lost):
    monkeypatch.setattr(losses, "_MOST_BYTES", 1)
    (path := tmp_path / "runs.csv").write_bytes(old.encode())
    assert bool(write(path)) == is_lost


def test_a_spreadsheets_spelling_of_true_is_no_loss(tmp_path):
    (path := tmp_path / "runs.csv").write_text("a,b\n1,TRUE\n")
    assert write_table(["a", "b"], [np.array([1]), np.array([True])], path) is None
    assert write_table(["a", "b"], [np.array([1]), np.array([False])], path)


def test_a_table_is_not_written_in_place_of_a_provenance(tmp_path):
    with pytest.raises(ValueError, match="name of a table's provenance"):
        write(tmp_path / "runs.csv.provenance.json")


@pytest.mark.parametrize("extra", [None, "sheet", "formula", "comment"])
def test_a_workbook_is_replaced_only_if_it_is_one_sheet_of_values(tmp_path, extra):
    book = openpyxl.Workbook()
    book.active.append(["a", "b"])
    book.active.append(["=0.1+0.2" if extra == "formula" else 0.3, "x"])
    if extra == "sheet":
        book.create_sheet("notes")["A1"] = "Keep this."
    if extra == "comment":
        book.active["A1"].comment = openpyxl.comments.Comment("In metres.", "me")
    book.save(path := tmp_path / "runs.xlsx")
    old = path.read_bytes()
    aside = write(path)
    assert (aside and aside.read_bytes()) == (extra and old)


def test_the_mode_is_kept_and_a_link_is_followed(tmp_path):
    (real := tmp_path / "real.csv").write_text("secret\n1\n")
    real.chmod(0o600)
    (link := tmp_path / "runs.csv").symlink_to(real)
    aside = write(link)
    assert link.is_symlink()
    assert aside.read_text() == "secret\n1\n"
    assert {path.stat().st_mode & 0o777 for path in (real, aside)} == {0o600}


@pytest.mark.parametrize("command", ["get 5 2", "sample in.csv -n 5"])
def test_a_command_keeps_a_file_of_results_and_repeats_without_litter(shell, command):
    Path("in.csv").write_text("name,min,max\na,0,1\nb,0,1\n")
    Path("out.csv").write_text("x1,x2,y\n0,1,5\n")
    for _ in range(2):
        shell(f"lhdcat {command} -o out.csv")
    assert sorted(map(str, Path().glob("out*.csv"))) == ["out.1.csv", "out.csv"]
    assert Path("out.1.csv").read_text() == "x1,x2,y\n0,1,5\n"


def test_a_command_refuses_its_own_input_under_any_name(shell):
    shell("lhdcat get 5 2 -o d.csv")
    os.link("d.csv", "same.csv")
    assert "in use" in shell("lhdcat optimize 5 2 --start d.csv -o same.csv", fails=True).stderr


def test_a_picture_is_moved_aside_unless_it_is_the_same(tmp_path):
    (path := tmp_path / "plot.svg").write_text("<svg>My drawing</svg>")
    for _ in range(2):
        lhdcat.get(5, 2).plot(path)
    assert sorted(each.name for each in tmp_path.iterdir()) == ["plot.1.svg", "plot.svg"]
    assert "My drawing" in (tmp_path / "plot.1.svg").read_text()
