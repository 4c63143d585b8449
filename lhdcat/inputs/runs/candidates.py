"""The columns of candidates that the chosen rows are to stand for."""

from typing import Any

import numpy as np

from lhdcat.inputs.runs.fields import Field
from lhdcat.inputs.runs.matching import used_columns
from lhdcat.inputs.runs.roles import ID, KEY
from lhdcat.inputs.runs.table import RunTable
from lhdcat.sampling.marks import AIM
from lhdcat.sampling.provenance import RESULT
from lhdcat.tables.columns import Kind
from lhdcat.tables.steering import IGNORE, listed, plain
from lhdcat.utils.arrays import Floats
from lhdcat.utils.checks import MAX_SEARCH_VARIABLES
from lhdcat.utils.messages import note

# More, if most rows have their own, are names or remarks. To keep them would double the memory.
_MOST_TEXTS_KEPT = 100_000
_FEW_LABELS = 20


def features(table: RunTable, use: Any) -> tuple[list[Floats], list[bool]]:
    """The values of each column that counts, and whether they are labels. A blank is NaN."""
    fields = [f for f in table.fields if f.role != IGNORE and table.roles.get(f.name) != RESULT]
    fields = fields if use is None else used_columns(table, use)
    if len(fields) > MAX_SEARCH_VARIABLES:
        raise ValueError(
            f"{table.source} is over the limit of {MAX_SEARCH_VARIABLES:,} columns. "
            "Name the ones that matter with --use."
        )
    found, passed = {}, []
    for field in fields:
        name, (values, is_nominal) = field.name, _feature(field)
        filled = values[~np.isnan(values)]
        distinct = len(np.unique(filled)) if is_nominal or KEY.search(name) else 0
        # Names, dates and remarks say nothing of what a row is like.
        is_own = is_nominal and distinct >= min(len(filled), max(len(filled) // 2, _FEW_LABELS) + 1)
        is_key = distinct == len(values) and (filled == np.rint(filled)).all()
        if is_own and use is not None:
            raise ValueError(
                f"Most rows have a text of their own in {name!r}, so no choice can stand for it. "
                "Leave it out, or write it as a number."
            )
        if is_own and field.role != ID and field.is_mistyped:
            field.finite()  # This names the first cell that is no number.
        names_rows = is_own or is_key or field.role in (ID, AIM)
        if use is None and names_rows and name not in table.variables:
            passed.append(name)
        elif len(filled) and (len(filled) < len(values) or np.ptp(filled)):
            found[name] = values, is_nominal
    if passed:
        note(
            f"{table.source}: passed over {listed(passed)}, as the rows' names or numbers. "
            "To choose the columns that count, give --use."
        )
    if not found:
        raise ValueError(
            f"No column of {table.source} tells its rows apart by numbers or categories. "
            f"Its columns are {listed(table.names)}; name those that count with --use."
        )
    if gapped := [name for name, (values, _) in found.items() if np.isnan(values).any()]:
        note(
            f"{table.source} has blanks in {listed(gapped)}. A blank counts as a value of its own, "
            "so such rows can be chosen. If they must not be, remove them first."
        )
    columns, are_nominal = zip(*found.values(), strict=True)
    return list(columns), list(are_nominal)


def _feature(field: Field) -> tuple[Floats, bool]:
    """The numbers or, of labels, a number for each."""
    column, values = field.cells, field.numbers()
    has_number = ~np.isnan(values)
    has_text = ~has_number if has_number.all() else ~has_number & (column.kinds >= Kind.NUMBER)
    numbers, rows = values[has_number], np.flatnonzero(has_text)
    # Labels may be numbers in part, such as 1, 2 and 3+. A few texts among many numbers are slips.
    has_words = len(rows) > 0 and (column.kinds[rows] == Kind.TEXT).any()
    most = len(numbers) if len(numbers) <= len(rows) else min(_FEW_LABELS, len(numbers) / 2)
    if column.dtype != "category" and not (has_words and len(np.unique(numbers)) <= most):
        if (is_bad := has_text | np.isinf(values)).any():
            cure = "Correct it, leave it blank, or name the other columns with --use."
            raise field.refusal(int(is_bad.argmax()), cure)
        return values, False
    values[has_number] = -1 - np.unique(numbers, return_inverse=True)[1]
    hashes = np.fromiter(map(hash, column.take(rows)), np.int64, len(rows))
    if len(np.unique(hashes)) > max(len(rows) // 2, _MOST_TEXTS_KEPT):
        values[rows] = np.unique(hashes, return_inverse=True)[1]
        return values, True
    codes: dict[Any, int] = {}
    written = np.array([codes.setdefault(cell, len(codes)) for cell in column.take(rows)], int)
    labels: dict[str, int] = {}
    merged = np.array([labels.setdefault(plain(cell), len(labels)) for cell in codes], int)
    values[rows] = merged[written]
    # These stay apart, since case can matter, as it does in the genotypes AA and Aa.
    folded = {label.casefold(): label for label in labels}
    if len(folded) < len(labels) <= len(rows) / 2:
        first = next(label for label in labels if folded[label.casefold()] != label)
        note(
            f"{field.table.source}: {first!r} and {folded[first.casefold()]!r} are two categories "
            f"of {field.name!r}. If they are one, spell them alike."
        )
    return values, True
