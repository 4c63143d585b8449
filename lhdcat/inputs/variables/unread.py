"""Saying what a table has that is not applied, with the flags that might apply it."""

import re
from collections.abc import Iterator
from typing import Any

from lhdcat.inputs.variables import headers, words
from lhdcat.inputs.variables.cells import ends_of, is_zero
from lhdcat.inputs.variables.context import Context, Flags
from lhdcat.inputs.variables.grid import ORIGINAL, Column, Grid
from lhdcat.inputs.variables.meanings import KIND, Reading
from lhdcat.inputs.variables.statements import Statement
from lhdcat.inputs.variables.strict import Entry
from lhdcat.sampling.variable import Margin
from lhdcat.tables.numerals import is_number
from lhdcat.tables.steering import IGNORE

_Why = Iterator[tuple[str, list[Flags]]]
_SWITCH_LIKE = re.compile(r"(?i)(?<![a-z])(log|lg|ln\b|int(eger)?(?![a-z]))|log(10|flag|scale)")
_FROM_ZERO = ("lognormal", "gamma", "weibull", "exponential")
# Two percentiles of a positive quantity are seldom further apart than this factor.
_JUST_ABOVE = 2


def report(grid: Grid, reading: Reading, entries: list[Entry], context: Context) -> None:
    statements = [entry.statement for entry in entries if entry.law and entry.statement]
    first_name = min(reading.places("name"), default=0)
    applied = {place for (_, place), key in reading.scoped.items() if key != IGNORE}
    for column in grid.columns:
        meaning, title = (
            reading.columns.get(column.place),
            column.title or f"column {column.theirs}",
        )
        if meaning and meaning.key == IGNORE and not title.startswith(ORIGINAL):
            context.pass_over(title)
        elif meaning and meaning.key == KIND and not column.said:
            if not all(map(words.traits_of, column.filled)):
                context.pass_over(title, "where it names no type that lhdcat knows.")
        elif not meaning and column.place not in applied and (column.title or column.filled):
            is_dropped = title in context.passed_over
            context.pass_over(title)
            is_index = column.place < first_name and column.has_numbers and not column.stated
            if column.filled and not is_index and not is_dropped:
                _say_why(column, statements, context)
    _sds_like_percentiles(entries, context)
    if mixed := headers.mixed_units(column.title for column in grid.columns):
        context.note(
            f"{' and '.join(map(repr, mixed))} seem to differ in unit. lhdcat converts none."
        )


def _say_why(column: Column, statements: list[Statement], context: Context) -> None:
    """Each test says whether the column may be meant to change the variables, and how."""
    rows = [(s, cell) for s in statements if (cell := s.line.cells[column.place]) != ""]
    tests = (_switches, _kinds, _percentiles, _relative, _shift, _misspelt, _spoken)
    found = [why for test in tests for why in test(column, rows)]
    title = column.title or f"column {column.theirs}"
    if found:
        proposals = [flags for _, some in found for flags in some]
        context.doubt(f"passed over {title!r}, {found[0][0]}", None, proposals)
    elif column.stated in headers.SWITCHES:
        context.pass_over(title, "whose cells are not true or false.")
    elif any(map(_is_setting, column.filled)):
        context.pass_over(title, "which is not a parameter.")


def _switches(column: Column, rows: list[tuple[Statement, Any]]) -> _Why:
    texts, is_remark = (
        {str(c).casefold() for c in column.filled},
        column.stated in ("remark", "unit"),
    )
    if all(map(is_number, column.filled)):
        is_marked = column.switches == {True} and "" in column.cells
        is_like = len(column.switches) == 2 or is_marked or bool(_SWITCH_LIKE.search(column.title))
        is_like = is_like and not is_remark and column.word not in ("index", "id")
    else:
        # N alone is newtons, or a normal distribution.
        is_symbol = texts <= {"n", "t", "f"} and texts != {"t", "f"}
        is_like = not is_symbol and (not is_remark or len(column.switches) == 2)
    if is_like and None not in column.switches:
        proposals: list[Flags] = [
            {column.theirs: key} for key in ("active", "log", "integer", "fixed")
        ]
        yield "which holds on/off switches, since what they switch is not known.", proposals


def _kinds(column: Column, rows: list[tuple[Statement, Any]]) -> _Why:
    for statement, cell in rows:
        if words.is_strong(cell) and words.traits_of(cell) != {statement.family.name}:
            yield f"which says {cell!r}.", [{column.theirs: KIND}]
            return


def _percentiles(column: Column, rows: list[tuple[Statement, Any]]) -> _Why:
    is_level = column.word in ("ci", "confidence", "confidencelevel")
    for statement, cell in rows:
        is_range = statement.family.name in ("uniform", "loguniform")
        ends = words.percentiles_in(f"{cell} CI" if is_level else cell)
        if ends and is_range and {"min", "max"} <= statement.written.keys():
            low, high = map(headers.percentile_key, ends)
            flags = {statement.theirs("min"): low, statement.theirs("max"): high}
            yield f"which says {cell!r}, so min and max may be percentiles.", [flags]
            return


def _relative(column: Column, rows: list[tuple[Statement, Any]]) -> _Why:
    for statement, cell in rows:
        if "sd" in statement.written and str(cell).casefold() in ("relative", "rel", "cv", "cov"):
            why = f"which says {cell!r}, so the sd may be a share of the mean."
            yield why, [{statement.theirs("sd"): "cv"}]
            return


def _shift(column: Column, rows: list[tuple[Statement, Any]]) -> _Why:
    if column.word in ("shift", "offset", "threshold") and any(
        s.family.name in _FROM_ZERO and is_number(cell) and not is_zero(cell) for s, cell in rows
    ):
        yield "so the distribution starts at 0. To shift it, use scipy.NAME with loc.", []


def _misspelt(column: Column, rows: list[tuple[Statement, Any]]) -> _Why:
    wanted = {key for s, _ in rows for key in s.family.keys if key not in s.written}
    for key in [] if column.stated else headers.likely_meant(column.title):
        if key in wanted and (column.has_numbers or key in ("values", "weights")):
            keys = [key, "level_count"] if key == "step" else [key]
            yield (
                f"which is not a parameter. Did you mean {key!r}?",
                [{column.theirs: k} for k in keys],
            )
            return


def _spoken(column: Column, rows: list[tuple[Statement, Any]]) -> _Why:
    if re.search("(?i)trunc", column.title) and column.switches != {False}:
        yield "so nothing is truncated. For that, give min or max.", []
    for statement, cell in rows:
        if statement.family.name == "uniform" and (hint := words.hint_in(cell)):
            yield f"which speaks of {hint}, which is not applied.", []
            return


def _is_setting(cell: Any) -> bool:
    if isinstance(cell, str):
        is_amount = is_number(cell.strip("%±+/- ")) or bool(ends_of(cell))
        return is_amount or "|" in cell or bool(re.search(r"[<>≤≥]", cell))
    return True


def _sds_like_percentiles(entries: list[Entry], context: Context) -> None:
    """Two numbers that always rise, and by little, are more likely the ends of an interval."""
    normals = [
        (entry.name, entry.law.description)
        for entry in entries
        if isinstance(entry.law, Margin) and entry.statement and entry.statement.by_position
        if entry.statement.family.name == "normal"
    ]
    if all(given["mean"] < given["sd"] < _JUST_ABOVE * given["mean"] for _, given in normals):
        proposals = [{"normal": order} for order in ("p10,p90", "p5,p95", "p2.5,p97.5")]
        for name, _ in normals:
            text = "the sd is just above the mean, so the two numbers may be percentiles."
            context.doubt(text, name, proposals)
