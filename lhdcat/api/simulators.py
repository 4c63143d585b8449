"""A table as a simulator gets it: plain values, each column's role, and formulas in them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lhdcat.inputs.runs.failures import is_failure, is_marked_failed
from lhdcat.inputs.runs.fields import Field
from lhdcat.inputs.runs.roles import INDEX
from lhdcat.inputs.runs.table import RunTable
from lhdcat.runner.sheet import Sheet
from lhdcat.runner.templates import RUN, Formula, Language, Truth
from lhdcat.sampling.marks import AIM
from lhdcat.sampling.provenance import BOOKKEEPING, INPUT, RESULT
from lhdcat.tables.numerals import is_number
from lhdcat.tables.steering import IGNORE, column_flag


def sheet_of(table: RunTable, keeps_spelling: bool) -> Sheet:
    """A template `keeps_spelling` of true and false, where a function gets booleans."""
    columns, gapped = {}, set()
    for field in table.fields:
        listed = list(table.variables.get(field.name, {}).get("values", ()))
        columns[field.name], is_gapped = _plain(field, listed, keeps_spelling)
        gapped.update([field.name] if is_gapped else [])
    said = {field.name for field in table.fields if field.said not in (None, IGNORE)}
    numbering = {field.name for field in table.counters if field.name.casefold() == RUN}
    inputs = (said | {field.name for field in table.having(INPUT)}) - numbering
    # Once a variable has been renamed, any of the other columns may be that one.
    lists_all = bool(table.variables) and set(table.variables) <= set(table.names)
    books = numbering | {
        field.name
        for field in table.fields
        if field.role in (IGNORE, AIM)
        or INDEX.fullmatch(field.name)
        or table.roles.get(field.name, BOOKKEEPING if lists_all else None) == BOOKKEEPING
    }
    numbers = [label for label in table.labels() or () if isinstance(label, int) and label >= 0]
    is_numbered = len(set(numbers)) == len(table)

    def refusal(row: int, name: str) -> ValueError:
        field = table.fields[table.names.index(name)]
        cure = "If it holds results, name them with --read, or clear the cell of a run to make."
        if not is_failure(field.cells[row]):
            cure = f"If it holds labels, add {column_flag(name, name)}."
        ignoring = f"If the column is no input, add {column_flag(name, IGNORE)}."
        return field.refusal(row, f"{ignoring} {cure}")

    numbers = numbers if is_numbered else list(range(1, len(table) + 1))
    results = [f.name for f in table.fields if table.roles.get(f.name) == RESULT and not f.said]
    variables = [name for name, role in table.roles.items() if role == INPUT]
    made = table.provenance.record.get("made") or ()
    keys = {"results", "inputs", "simulator", "runs", "brought"}
    if not all(isinstance(each, dict) and keys <= {*each} for each in made):
        raise ValueError(f"{table.provenance.source}: made is damaged. Restore it, or remove it.")
    roles = inputs, results, books - inputs, gapped
    return Sheet(columns, numbers, is_numbered, *roles, refusal, made, variables)


def _plain(field: Field, listed: list[Any], keeps_spelling: bool) -> tuple[list[Any], bool]:
    """Python's own values, and whether the column is one of numbers that lacks some."""
    cells = [cell if isinstance(cell, int | float | None) else str(cell) for cell in field.values()]
    texts = {cell for cell in cells if isinstance(cell, str)}
    filled = [cell for cell in cells if cell is not None]
    is_listed = any(isinstance(label, str | bool) for label in listed) and not field.said
    labels = field.categories(listed).tolist() if is_listed else None  # It refuses any other.
    if filled and all(str(cell).lower() in ("true", "false") for cell in filled):
        truths = {text: Truth(text) if keeps_spelling else text.lower() == "true" for text in texts}
        return [truths.get(cell, cell) for cell in cells], False  # type: ignore[arg-type]
    if labels is not None:
        return labels, False
    if any("," in text for text in texts) and all(map(is_number, field.cells)):
        field.finite()  # It refuses a number that could be read in two ways, such as 1,234.
    count = sum(not isinstance(cell, str) for cell in filled)
    is_mostly_numbers = 2 * count >= len(filled) > 0
    gaps = {text for text in texts if is_marked_failed(text)}
    if is_mostly_numbers and not field.said:
        gaps |= {t for t in texts if t == "-" or not (is_failure(t) or is_number(t))}
    if texts <= gaps or (is_mostly_numbers and len(filled) < len(cells)):
        if any(isinstance(cell, float) for cell in cells):
            cells = [float(cell) if isinstance(cell, int) else cell for cell in cells]
        return cells, bool(filled) and count < len(cells)
    # Among labels, 1.10 is no number. But where all read back as written, 2 beside auto is one.
    written = list(field.cells)
    pairs = [(w, cell) for w, cell in zip(written, cells, strict=True) if is_number(w)]
    is_respelt = any(str(w).replace(",", ".") != str(cell) for w, cell in pairs)
    if is_respelt and not all(is_number(text) or text.lower() in ("inf", "-inf") for text in texts):
        cells = [w if is_number(w) else cell for w, cell in zip(written, cells, strict=True)]
    return cells, False


def language_of(sheet: Sheet) -> Language:
    """Formulas in a template are in the language of constraints."""
    return Language(list(sheet.columns), lambda text: _formula(text, sheet))


def _formula(text: str, sheet: Sheet) -> Formula:
    from lhdcat.sampling.constraints.parser import Vocabulary, parse_quantity

    columns = {RUN: sheet.numbers, **sheet.columns}
    labels = {
        name: list(dict.fromkeys(map(str, cells)))
        for name, cells in columns.items()
        if name not in sheet.gapped and any(isinstance(cell, str | bool) for cell in cells)
    }
    whole = [name for name, cells in columns.items() if all(isinstance(c, int) for c in cells)]
    quantity = parse_quantity(text, Vocabulary(list(columns), [*whole, *labels], labels, {}))
    places = {
        n: {label: at for at, label in enumerate(labels[n])} for n in quantity.names & {*labels}
    }
    is_whole = quantity.names <= {*whole, *labels} and "." not in text

    def value(values: Mapping[str, Any]) -> float:
        point = {
            name: np.array(
                [places[name][str(values[name])] if name in places else values[name]], float
            )
            for name in quantity.names
        }
        with np.errstate(all="ignore"):
            number = float(np.ravel(quantity.evaluate(point).values)[0])
        return int(number) if is_whole and number.is_integer() else number

    return Formula(quantity.names, value)
