"""However an ordinary table of variables is saved or handed over, it equals the clean one."""

import csv
import io
import json
import random

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import stats

import lhdcat

HEADER = ["name", "distribution", "min", "max", "mean", "sd", "mode", "values", "weights"]
ROWS = [
    ["load", "uniform", -23.5, -22, "", "", "", "", ""],
    ["épaisseur", "normal", 1.8, 2.2, 2, 0.1, "", "", ""],
    ["Young modulus", "lognormal", "", "", 500000, 25000.5, "", "", ""],
    ["rate", "loguniform", 0.001, 10, "", "", "", "", ""],
    ["friction", "triangular", 0.1, 0.5, "", "", 0.2, "", ""],
    ["layers", "integer", 1, 5, "", "", "", "", ""],
    ["material", "categorical", "", "", "", "", "", "steel|carbon", "0.75|0.25"],
    ["heated", "categorical", "", "", "", "", "", "True|False", ""],
]
CLEAN = {
    name: {key: cell for key, cell in zip(HEADER[1:], cells, strict=True) if cell != ""}
    for name, *cells in ROWS
}
SYNONYMS = ["Parameter", "Dist", "Lower bound", "Upper bound", "Mean", "Std. dev.", "Most likely"]


def table(draw, has_decimal_comma):
    """The rows, with other headers, cases, orders and columns, a title and empty rows."""
    header = draw.choice([HEADER, SYNONYMS + HEADER[7:]])
    case = draw.choice([str, str.upper, str.title])
    rows = [list(map(case, header)), *([name, case(law), *rest] for name, law, *rest in ROWS)]
    if has_decimal_comma:
        rows[1:] = [
            [*row[:2], *(str(cell).replace(".", ",") for cell in row[2:])] for row in rows[1:]
        ]
    for title in draw.sample(["Unit", "Source", "No", "Checked"], draw.randrange(3)):
        cells = {"Unit": ["mm", "-"], "Source": ["Smith, 2020", "log"], "Checked": ["yes", "no"]}
        for at, row in enumerate(rows):
            row.append(draw.choice(cells.get(title, [at])) if at else title)
    if draw.random() < 0.5:
        order = draw.sample(range(len(rows[0])), len(rows[0]))
        rows = [[row[at] for at in order] for row in rows]
    for _ in range(draw.randrange(3)):
        rows.insert(draw.randint(0, len(rows)), draw.choice([[], [""] * len(header)]))
    return draw.choice([[], [["Plate study"]], [["Plate study, revision 3"], []]]) + rows


def test_a_matrix_of_text_files(tmp_path):
    expected = lhdcat.describe(CLEAN).rows()
    for seed in range(120):
        draw, text = random.Random(seed), io.StringIO()
        separator, end = draw.choice(",;\t|"), draw.choice(["\n", "\r\n"])
        quoting = draw.choice([csv.QUOTE_MINIMAL, csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        writer = csv.writer(text, delimiter=separator, lineterminator=end, quoting=quoting)
        writer.writerows(table(draw, has_decimal_comma=draw.random() < 0.4))
        encoding = draw.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
        (tmp_path / "in.csv").write_bytes(text.getvalue().encode(encoding))
        assert lhdcat.describe(tmp_path / "in.csv").rows() == expected, seed


def test_a_matrix_of_workbooks(tmp_path):
    for seed in range(8):
        book = openpyxl.Workbook()
        list(map(book.active.append, table(random.Random(seed), has_decimal_comma=False)))
        book.save(tmp_path / "in.xlsx")
        assert lhdcat.describe(tmp_path / "in.xlsx").rows() == lhdcat.describe(CLEAN).rows(), seed


def test_a_data_frame_is_the_same_table(tmp_path):
    frame = pd.DataFrame(ROWS, columns=HEADER).replace("", np.nan)
    named, expected = frame.set_index("name"), lhdcat.sample(CLEAN, 12).rows()
    for each in (frame, frame.convert_dtypes(), named, named.T, pd.DataFrame(CLEAN).T):
        assert lhdcat.sample(each, 12).rows() == expected
    with pytest.raises(ValueError, match=r"row 1: variable 'load'.*von=min"):
        lhdcat.describe(frame.rename(columns={"min": "von"}))
    assert (
        lhdcat.sample(frame.rename(columns={"min": "von"}), 12, columns={"von": "min"}).rows()
        == expected
    )


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("v.csv", "name,values / a,True|FALSE"),
        ("v.yaml", "a: [true, false]"),
        ("v.toml", "a = [true, false]"),
    ],
)
def test_true_and_false_are_booleans(midpoints, written, name, text):
    assert repr(midpoints(written(text, name))["a"]) == "[True, True, False, False]"


RANGES = {"a": {"min": 0, "max": 1}, "b": {"min": 0, "max": 1}}
PAIR = {"first": "a", "second": "b", "target": 0.8}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("v.csv", "name,min,max / a,0,1 / b,0,1 /  / [correlation] / a,b,0.8"),
        ("v.csv", "name;min;max / a;0;1 / b;0;1 / Correlation;; / ;a;b / a;1;0,8 / b;0,8;1"),
        ("v.toml", "[a] / min = 0 / max = 1 / [b] / min = 0 / max = 1 / [correlation] / a.b = 0.8"),
        ("v.json", json.dumps({"variables": RANGES, "correlation": [["a", "b", 0.8]]})),
        ("v.json", json.dumps(RANGES | {"correlation": [PAIR]})),
        ("v.yaml", "a: {min: 0, max: 1} / b: {min: 0, max: 1} / correlation: /   a: {b: 0.8}"),
    ],
)
def test_a_section_named_correlation_is_applied(written, name, text):
    path = written(text, name)
    assert lhdcat.describe(path).correlation == [["a", "b", 0.8]]
    assert not lhdcat.describe(path, columns=["correlation=ignore"]).correlation
    for correlation in (None, path):
        runs = lhdcat.sample(path, 40, correlation=correlation)
        assert stats.pearsonr(runs["a"], runs["b"])[0] == pytest.approx(0.8, abs=0.03)


def test_a_sheet_named_correlation_is_applied_and_so_is_its_provenance(tmp_path):
    book = openpyxl.Workbook()
    list(map(book.active.append, [["name", "min", "max"], ["a", 0, 1], ["b", 0, 1]]))
    list(map(book.create_sheet("Correlations").append, [["Spearman", "a", "b"], ["a", 1, 0.8]]))
    book.save(tmp_path / "in.xlsx")
    runs = lhdcat.sample(tmp_path / "in.xlsx", 40)
    (tmp_path / "study.json").write_text(json.dumps(runs.provenance))
    assert "Spearman correlation: a with b, 0.8" in repr(lhdcat.describe(tmp_path / "study.json"))
    assert stats.spearmanr(runs["a"], runs["b"])[0] == pytest.approx(0.8, abs=0.03)
    assert lhdcat.sample(tmp_path / "study.json", 40).rows() == runs.rows()
