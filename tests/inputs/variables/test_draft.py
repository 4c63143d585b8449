"""A clean file reads back the same, and a draft is always a way through."""

import csv

import openpyxl
import pytest

import lhdcat


def figures(rows):
    return [{key: value for key, value in row.items() if key != "parameters"} for row in rows]


@pytest.mark.parametrize("law", ["normal", "lognormal", "gamma"])
def test_a_draft_asks_only_for_the_mean_beside_a_cv(written, tmp_path, law):
    source, draft = written(f"rate: {{dist: {law}, cv: 0.05}}", "in.yaml"), tmp_path / "draft.csv"
    with pytest.raises(ValueError, match=rf"{law} needs mean\."):
        lhdcat.describe(source, output=draft)
    draft.write_text(draft.read_text().replace("FILL IN", "200"))
    (row,) = lhdcat.describe(draft).rows()
    assert (row["mean"], row["sd"]) == pytest.approx((200, 10))


def test_the_reading_is_shown_as_flags(written):
    description = lhdcat.describe(written("Symbol,lo,hi,spacing,page / a,1,9,log,3"))
    assert description.reading == {"Symbol": "name", "lo": "min", "hi": "max", "spacing": "kind"}
    assert "Read as: Symbol=name lo=min hi=max spacing=kind\nPassed over: 'page'" in repr(
        description
    )


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx"])
def test_the_clean_file_reads_back_with_its_constraints_and_correlation(written, tmp_path, suffix):
    text = """{"=a": {"lo": 0, "hi": 1, "step": 0.1}, "#b": ["x, y", "007"], "min": {"p10": 1,
        "p90": 2, "dist": "logn"}, "d": {"dist": "scipy.t", "df": 3}, "e": {"dist": "binary",
        "prob": 0.2}, "f": {"dist": "normal", "mean": 0, "sd": 1, "min": 0, "max": "inf"},
        "g": {"dist": "lognormal", "mean": 1, "cv": "250%", "multiplier": -2}, "h": [true, false],
        "correlation": {"d": {"f": 0.3}}, "constraints": ["-d + e < 1", "max(d, e) < 2"]}"""
    first = lhdcat.describe(written(text, "in.json"), output=tmp_path / f"clean{suffix}")
    again = lhdcat.describe(tmp_path / f"clean{suffix}")
    assert figures(again.rows()) == figures(first.rows())
    assert again.constraints == first.constraints
    assert again.correlation == first.correlation == [["d", "f", 0.3]]
    assert again.rows()[1]["parameters"] == {"values": ["x, y", "007"]}


def test_what_a_table_cannot_hold_is_not_written(tmp_path):
    for spec in (["x|y", "z"], lambda p: p):
        with pytest.raises(ValueError, match="'a' would not read back"):
            lhdcat.describe({"a": spec}, output=tmp_path / "clean.csv")
    assert not list(tmp_path.iterdir())


def test_a_draft_is_refused_until_it_is_complete(shell, tmp_path):
    table = "Name;Dist;Mean;SD;Source\nspan;normal;1,5;0,1;A\nwells;normal;2,5;;B\nslip;mix;3;1;C\n"
    (tmp_path / "in.csv").write_text(table)
    assert "overwrite" in shell("lhdcat describe in.csv -o in.csv", fails=True).stderr
    assert "FILL IN in 2 rows" in shell("lhdcat describe in.csv -o draft.csv", fails=True).stderr
    with (tmp_path / "draft.csv").open() as file:
        span, wells, slip = csv.DictReader(file)
    assert (span["mean"], wells["mean"], wells["sd"]) == ("1.5", "2.5", "FILL IN")
    assert (slip["distribution"], slip["original: Dist"], slip["mean"]) == ("FILL IN", "mix", "")
    assert "not a distribution" in slip["original: problem"]
    for row, cells in ((wells, {"sd": 1}), (slip, {"distribution": "constant", "mean": 3})):
        assert "Complete the draft" in shell("lhdcat sample draft.csv -n 4", fails=True).stderr
        row |= cells
        with (tmp_path / "draft.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, span)
            writer.writeheader()
            writer.writerows([span, wells, slip])
    done = shell("lhdcat sample draft.csv -n 4")
    assert done.stdout.startswith("span,wells,slip\n")


def test_a_workbooks_hidden_parts_and_stray_formulas(tmp_path, caplog):
    book = openpyxl.Workbook()
    for row in (["name", "min", "max"], ["a", 0, 1, None, "=B2+C2"], ["b", 0, 2], ["=SUM(B2:B3)"]):
        book.active.append(row)
    book.active.row_dimensions[3].hidden = True
    old = book.create_sheet("old constraints (unused)")
    old.append(["a > b"])
    old.sheet_state = "hidden"
    book.save(tmp_path / "in.xlsx")
    description = lhdcat.describe(tmp_path / "in.xlsx")
    assert [row["mean"] for row in description.rows()] == [0.5, 1]
    assert description.constraints == []
    assert "1 hidden row, from row 3" in caplog.text
    assert "is hidden, so it is not applied" in caplog.text


def test_a_draft_leaves_open_what_may_be_a_confidence_interval(written, tmp_path):
    table = "name,dist,lower,upper / a,,1,2 / c,beta,0.1,0.3 / d,,3, / [correlation] / a,c,0.5"
    with pytest.raises(ValueError, match="FILL IN in 2 rows"):
        lhdcat.describe(written(table), output=tmp_path / "draft.csv")
    with (tmp_path / "draft.csv").open() as file:
        a, c, *_, pair = csv.DictReader(file)
    assert (a["distribution"], c["alpha"], c["min"]) == ("uniform", "FILL IN", "FILL IN")
    assert list(pair.values())[:3] == ["a", "c", "0.5"]
