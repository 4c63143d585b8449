"""A table as people really save it gives what the clean one does."""

import csv
import io
import itertools
import json
import random

import pytest
from spreadsheets import save_workbook

from lhdcat.tables.sources import read_table

TABLES = {
    "runs": [
        ["run", "load", "Größe", "stress"],
        *([at, 0.125 * at + 0.01, round(-3.7 * at, 1), 210.5 + at] for at in range(1, 7)),
    ],
    "unnumbered": [["speed", "depth"], [10.5, 0.25], [11.25, 1.5], [12, 2.75e-05]],
    "one row": [["a", "b", "c"], [1.5, 2.25, 3.5]],
    "one column": [["stress"], [1.5], [22.25], [-3.5], [4]],
    "labels": [["material", "load", "y"], ["steel", 1.5, 2.5], ["carbon", 2.5, "failed"]],
    "variables": [
        ["name", "distribution", "min", "max", "mean", "sd", "values", "remark"],
        ["material", "categorical", "", "", "", "", "steel|carbon", "As built, roughly; see A"],
        ["load", "uniform", -23.5, 2.25, "", "", "", ""],
        ["modulus", "normal", "", "", 500.5, 25, "", 'The "usual" one'],
    ],
}
WAYS = {
    "separator": [",", ";", "\t", "|", " ", ", "],
    "mark": [".", ","],
    "encoding": ["utf-8", "utf-8-sig", "utf-16", "cp1252"],
    "newline": ["\n", "\r\n", "\r"],
    "case": [str, str.upper, str.title],
    "top": [[], ["Beam study"], ["Beam study, March 2024", ""], ["# Made by hand; see A, B"], [""]],
    "gaps": ["none", "empty lines", "empty cells"],
    "quoting": [csv.QUOTE_MINIMAL, csv.QUOTE_ALL],
}


def as_text(rows, separator, mark, newline, case, top, gaps, quoting, **_):
    def line(cells):
        cells = [str(cell).replace(".", mark) if type(cell) is float else cell for cell in cells]
        written = []
        for cell in cells:
            file = io.StringIO()
            csv.writer(file, delimiter=separator[0], quoting=quoting).writerow([cell])
            is_needed = cell != "" or separator == " "
            written.append(file.getvalue().strip() if is_needed else "")
        return separator.join(written)

    lines = [line(map(case, rows[0])), *map(line, rows[1:])]
    gap = "" if gaps == "empty lines" or separator == " " else separator * (len(rows[0]) - 1)
    if gaps != "none":
        lines = [*lines[:2], gap, *lines[2:], gap, gap]
    return newline.join([*top, *lines]) + newline


def content(table):
    columns = [table.values(at) for at in range(len(table.columns))]
    rows = [["" if cell is None else cell for cell in row] for row in zip(*columns, strict=True)]
    return [[name.lower() for name in table.names], *rows]


def clean(rows):
    return [[name.lower() for name in rows[0]], *rows[1:]]


@pytest.mark.parametrize("name", TABLES)
def test_text_in_any_usual_way(name, tmp_path, caplog):
    """Each separator, mark and title together, with the rest drawn at random."""
    rng, path, wrong = random.Random(name), tmp_path / "table.csv", []
    for main in itertools.product(WAYS["separator"], WAYS["mark"], WAYS["top"]):
        way = {key: rng.choice(ways) for key, ways in WAYS.items()}
        way |= dict(zip(("separator", "mark", "top"), main, strict=True))
        text = as_text(TABLES[name], **way)
        path.write_bytes(text.encode(way["encoding"]))
        expected = clean([list(map(way["case"], TABLES[name][0])), *TABLES[name][1:]])
        caplog.clear()
        table = read_table(path, "runs")
        if way["encoding"] == "cp1252" and name == "runs":
            # One word may be too little to tell a code page by. A note shows how it was read.
            assert repr(table.names[2]) in caplog.text
            expected[0][2] = table.names[2].lower()
        wrong += [text] * (content(table) != expected)
    assert not wrong


@pytest.mark.parametrize("suffix", ["xlsx", "ods", "xls"])
@pytest.mark.parametrize("name", TABLES)
def test_a_workbook_with_a_title_and_margins(name, suffix, tmp_path):
    rows = TABLES[name]
    shown = [["", "Beam study"], [], *(["", *row] for row in rows[:2]), []]
    shown += [["", *row] for row in rows[2:]]
    save_workbook(path := tmp_path / f"table.{suffix}", {"About": [["Hi"]], "Runs": shown})
    assert content(read_table(path, "runs")) == clean(rows)


@pytest.mark.parametrize("name", TABLES)
def test_documents(name, tmp_path):
    names, *rows = TABLES[name]
    records = [dict(zip(names, row, strict=True)) for row in rows]
    columns = dict(zip(names, map(list, zip(*rows, strict=True)), strict=True))
    for suffix, document in itertools.product(
        ["json", "yaml"], [records, columns, TABLES[name], {"runs": records}]
    ):
        (path := tmp_path / f"table.{suffix}").write_text(json.dumps(document))
        assert content(read_table(path, "runs")) == clean(TABLES[name])
