"""Writing variables in the plainest layout, or a draft of it with the gaps marked."""

import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from lhdcat.inputs.variables import forms, words
from lhdcat.inputs.variables.grid import GAP, ORIGINAL
from lhdcat.inputs.variables.outcome import Outcome
from lhdcat.inputs.variables.reading import Listing, Unread, read_listing
from lhdcat.inputs.variables.sources import Loaded
from lhdcat.inputs.variables.statements import Statement
from lhdcat.inputs.variables.strict import Entry
from lhdcat.sampling.variable import Margin, Variable
from lhdcat.tables.numerals import is_number
from lhdcat.tables.reading import Table
from lhdcat.tables.writing import write_table
from lhdcat.utils.files import check_writable, replacing
from lhdcat.utils.messages import silenced

_SUFFIXES = (".csv", ".tsv", ".xlsx")
_USUAL_KEYS = ["min", "max", "mean", "sd", "mode"]
_PROBLEM = f"{ORIGINAL}problem"
_CHECKED_AT = np.linspace(0.01, 0.99, 99)


def check_output(path: Path, source: Any) -> None:
    if isinstance(source, str | os.PathLike) and Path(source).resolve() == path.resolve():
        raise ValueError(f"Writing {path} would overwrite a file in use. Choose another name.")
    if path.suffix.lower() not in _SUFFIXES:
        raise ValueError(f"Cannot write the variables to {path}. End it in .csv, .tsv or .xlsx.")
    check_writable(path)


def write_clean(listing: Listing, path: Path) -> None:
    """Nothing is written unless it reads back to the same variables."""
    rows = [
        {"name": variable.name, **_plainest(variable.describe())} for variable in listing.variables
    ]
    with replacing(path) as scratch:
        _write(rows, listing.constraints, scratch, path.suffix.lower())
        try:
            with silenced():
                again = {variable.name: variable for variable in read_listing(scratch).variables}
            odd = [v.name for v in listing.variables if not _is_same(v, again.get(v.name))]
        except Unread as error:
            odd = [entry.name for entry in error.outcome.faulty or listing.variables]
        if odd:
            raise ValueError(
                f"{odd[0]!r} would not read back the same from a table, so {path} is not written. "
                "A cell cannot hold a function, a label with | in it, or a number as a label."
            )


def write_draft(found: Loaded, outcome: Outcome, path: Path) -> int:
    """Returns how many rows are left to fill in.

    The draft no longer has what a doubt rested on, so a doubtful row is left open too.
    """
    notes = outcome.context.notes.items()
    doubts = {name: text for (_, text), kept in notes if kept.is_doubt for name in kept.names}
    entries = [entry for entry in outcome.entries if entry.law or entry.fault]
    rows = [_drafted(e, str(e.fault) if e.fault else doubts.get(e.name, "")) for e in entries]
    if outcome.fault and isinstance(found, Table):
        rows = list(_raw_rows(found))
    with replacing(path) as scratch:
        _write(rows, outcome.constraints, scratch, path.suffix.lower(), _USUAL_KEYS)
    return sum(_PROBLEM in row for row in rows)


def _plainest(description: Mapping[str, Any]) -> dict[str, Any]:
    """Less the parameters that only restate others, such as percentiles beside their fit."""
    known = words.traits_of(description.get("distribution"))
    fitting = [
        f for name in known for f in forms.fitting_forms(words.family_named(name), description)
    ]
    used = {"distribution", *forms.used_by(fitting[0], description)} if fitting else description
    return {key: value for key, value in description.items() if key in used}


def _drafted(entry: Entry, problem: str) -> dict[str, Any]:
    statement, row = entry.statement, {"name": entry.name or GAP, "distribution": GAP}
    if isinstance(entry.law, Margin):
        row |= _plainest(entry.law.description)
        if problem:
            row["name" if entry.fault else "distribution"] = GAP
    elif statement and statement.is_named:
        row |= {"distribution": statement.family.name, **_with_gaps(statement, entry.missing)}
    if statement:
        own = zip((c.theirs for c in statement.grid.columns), statement.line.cells, strict=True)
        for title, cell in (statement.line.original or dict(own)).items():
            if title != _PROBLEM:
                row[ORIGINAL + title.removeprefix(ORIGINAL)] = cell
    return row | {_PROBLEM: problem} if problem else row


def _with_gaps(statement: Statement, missing: list[str]) -> dict[str, Any]:
    """A row that only lacks something keeps its other numbers. Else any of them may be wrong."""
    usual = forms.missing_keys(statement.family, ()) or ["min", "max"]
    row = dict.fromkeys([key for key in missing if "percentile" not in key] or usual, GAP)
    if not missing:
        return row
    for key, about in statement.written.items():
        # Beside a distribution that needs no bounds, lower and upper may be an interval.
        is_open = key in ("min", "max") and key not in usual and about.word not in (key, "")
        row[key] = GAP if is_open else _cell(statement, about.cell)
    return row


def _cell(statement: Statement, cell: Any) -> Any:
    """A number is written anew, since the draft has decimal points whatever the file had."""
    try:
        return statement.numerals.read(cell)
    except (ValueError, TypeError):
        return cell


def _raw_rows(table: Table) -> Iterator[dict[str, Any]]:
    """For a table whose layout is not understood: each row that has a number may be a variable."""
    for row in table.rows:
        if any(map(is_number, row.cells)) and not row.commented:
            name = GAP if is_number(row.filled[0]) else row.filled[0]
            cells = {f"{ORIGINAL}{at}": cell for at, cell in enumerate(row.cells, 1) if cell != ""}
            yield {"name": name, "distribution": GAP, _PROBLEM: "its layout is not known.", **cells}


def _write(
    rows: list[dict[str, Any]],
    constraints: list[str],
    path: Path,
    suffix: str,
    keys: Sequence[str] = (),
) -> None:
    used = dict.fromkeys(["name", "distribution", *keys, *(key for row in rows for key in row)])
    titles = sorted(used, key=lambda title: (title.startswith(ORIGINAL), title == _PROBLEM))
    rows = rows + [
        {"name": text} for text in (["constraints", *constraints] if constraints else [])
    ]
    columns = [np.array([_text(row.get(title)) for row in rows], dtype=object) for title in titles]
    write_table(titles, columns, path, suffix)


def _text(value: Any) -> Any:
    if isinstance(value, list | tuple | np.ndarray):
        return "|".join(map(str, value))
    is_infinite = isinstance(value, float) and not np.isfinite(value)
    return str(value) if is_infinite or isinstance(value, Mapping | bool) else value


def _is_same(variable: Variable, other: Variable | None) -> bool:
    if not (other and isinstance(variable.law, Margin) and isinstance(other.law, Margin)):
        return False
    ours, theirs = (law.values(_CHECKED_AT) for law in (variable.law, other.law))
    if variable.law.labels or other.law.labels:
        return list(map(str, ours)) == list(map(str, theirs))
    return bool(np.allclose(ours, theirs, rtol=1e-12, atol=1e-12 * np.ptp(ours)))
