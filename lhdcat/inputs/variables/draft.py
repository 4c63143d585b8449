"""Writing variables in the plainest layout, or a draft of it with the gaps marked."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from lhdcat.inputs.variables import forms, kinds
from lhdcat.inputs.variables.reading import Listing, Unread, read_listing
from lhdcat.inputs.variables.records import GAP, ORIGINAL, Record
from lhdcat.sampling.distributions.transforms import TRANSFORMS
from lhdcat.sampling.variable import Margin, Variable
from lhdcat.tables.writing import write_table
from lhdcat.utils.files import check_writable, protect, saving
from lhdcat.utils.messages import silenced

_SUFFIXES = (".csv", ".tsv", ".xlsx")
_USUAL_KEYS = ["min", "max", "mean", "sd", "mode"]
_ALWAYS = ("distribution", *TRANSFORMS)
_PROBLEM = f"{ORIGINAL}problem"
_CHECKED_AT = np.linspace(0.01, 0.99, 99)


def check_output(path: Path, source: Any) -> None:
    protect([Path(source)] if isinstance(source, str | os.PathLike) else [], path)
    if path.suffix.lower() not in _SUFFIXES:
        raise ValueError(f"Cannot write the variables to {path}. End it in .csv, .tsv or .xlsx.")
    check_writable(path)


def write_clean(listing: Listing, pairs: Sequence[Sequence[Any]], path: Path) -> None:
    """`pairs` are the rows of the correlation. Nothing is written unless it reads back the same."""
    rows = [{"name": v.name, **_plainest(v.describe())} for v in listing.variables]
    with saving(path) as scratch:
        _write(rows, listing.constraints, pairs, scratch, path.suffix)
        try:
            with silenced():
                again = read_listing(scratch).variables
        except Unread as error:
            again = error.listing.variables
        by_name = {variable.name: variable for variable in again}
        if odd := [v.name for v in listing.variables if not _is_same(v, by_name.get(v.name))]:
            raise ValueError(
                f"{odd[0]!r} would not read back the same from a table, so {path} is not written. "
                "A cell cannot hold a function, a label with | in it, or a number as a label."
            )


def write_draft(error: Unread, pairs: Sequence[Sequence[Any]], path: Path) -> int:
    """Returns how many rows are left to fill in."""
    rows = list(map(_drafted, error.records))
    with saving(path) as scratch:
        rows[0] = dict.fromkeys(_USUAL_KEYS) | rows[0]
        _write(rows, error.listing.constraints, pairs, scratch, path.suffix)
    return sum(_PROBLEM in row for row in rows)


def _plainest(description: Mapping[str, Any]) -> dict[str, Any]:
    """Less the parameters that only restate others, such as percentiles beside their fit."""
    families = map(kinds.family_named, kinds.traits_of(description.get("distribution")))
    fitting = [form for family in families for form in forms.fitting_forms(family, description)]
    used = forms.used_by(fitting[0], description) if fitting else set()
    kept = {key: value for key, value in description.items() if key in (*used, *_ALWAYS)}
    return kept | ({"cv": f"{100 * kept['cv']!r}%"} if kept.get("cv", 0) >= 1 else {})


def _drafted(record: Record) -> dict[str, Any]:
    row = {"name": record.name or GAP, "distribution": GAP, **getattr(record.fault, "draft", {})}
    if isinstance(record.law, Margin):
        row |= _plainest(record.law.description) | ({"name": GAP} if record.fault else {})
    for title, cell in record.original.items():
        if title != _PROBLEM:
            row[ORIGINAL + title.removeprefix(ORIGINAL)] = cell
    return row | {_PROBLEM: str(record.fault)} if record.fault else row


def _write(rows: list[Any], constraints: list[str], pairs: Any, path: Path, suffix: str) -> None:
    below = [["constraints"], *([text] for text in constraints)] if constraints else []
    below += [["correlation"], *pairs] if pairs else []
    used = dict.fromkeys(["name", "distribution", *(key for row in rows for key in row)])
    titles = sorted(used, key=lambda title: (title.startswith(ORIGINAL), title == _PROBLEM))
    titles += ["note"] * (len(titles) == 2)  # A correlation needs three columns.
    rows = rows + [dict(zip(titles, cells, strict=False)) for cells in below]
    columns = [np.array([_text(row.get(title)) for row in rows], dtype=object) for title in titles]
    write_table(titles, columns, path, suffix.lower())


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
