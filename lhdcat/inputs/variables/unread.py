"""Saying what a table has that is not applied, with the flags that might apply it."""

import re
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
from lhdcat.tables.reading import has_no_value
from lhdcat.tables.steering import IGNORE

_Why = tuple[str, list[Flags]] | None
_SWITCHED = ("active", "log", "integer", "fixed")
_SWITCH_LIKE = re.compile(r"(?i)(?<![a-z])(log|lg|ln\b|int(eger)?(?![a-z]))|log(10|flag|scale)")
_FROM_ZERO = ("lognormal", "gamma", "weibull", "exponential")
# Two percentiles of a positive quantity are seldom further apart than this factor.
_JUST_ABOVE = 2


def report(grid: Grid, reading: Reading, entries: list[Entry], context: Context) -> None:
    statements = [entry.statement for entry in entries if entry.law and entry.statement]
    first_name = min(reading.places("name"), default=0)
    applied = {place for (_, place), key in reading.scoped.items() if key != IGNORE}
    for column in grid.columns:
        meaning = reading.columns.get(column.place)
        title = column.title or f"column {column.theirs}"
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
                _say_why(column, title, statements, context)
    _sds_like_percentiles(entries, context)
    if mixed := headers.mixed_units(column.title for column in grid.columns):
        context.note(
            f"{' and '.join(map(repr, mixed))} seem to differ in unit. lhdcat converts none."
        )


def _say_why(column: Column, title: str, statements: list[Statement], context: Context) -> None:
    """Each test says whether a cell may be meant to change its variable, and by which flags."""
    rows = [(s, cell) for s in statements if not has_no_value(cell := s.line.cells[column.place])]
    found = [(s.name, why) for test in _TESTS for s, cell in rows if (why := test(column, s, cell))]
    if _holds_switches(column):
        text = f"passed over {title!r}, which holds on/off switches. What they switch is not known."
        context.doubt(text, None, ({column.theirs: key} for key in _SWITCHED))
    elif found:
        text, proposals = found[0][1]
        for name in dict.fromkeys(name for name, _ in found):
            context.doubt(f"passed over {title!r}, {text}", name, proposals)
    elif column.stated in headers.SWITCHES:
        context.pass_over(title, "whose cells are not true or false.")
    elif any(map(_is_setting, column.filled)):
        context.pass_over(title, "which is not a parameter.")


def _holds_switches(column: Column) -> bool:
    is_remark = column.stated in ("remark", "unit")
    if None in column.switches:
        return False
    if all(map(is_number, column.filled)):
        is_marked = column.switches == {True} and "" in column.cells
        is_like = len(column.switches) == 2 or is_marked or _SWITCH_LIKE.search(column.title)
        return bool(is_like) and not is_remark and column.word not in ("index", "id")
    texts = {str(cell).casefold() for cell in column.filled}
    is_symbol = texts <= {"n", "t", "f"} and texts != {"t", "f"}  # N alone is newtons.
    return not is_symbol and (not is_remark or len(column.switches) == 2)


def _kind(column: Column, statement: Statement, cell: Any) -> _Why:
    if words.is_strong(cell) and words.traits_of(cell) != {statement.family.name}:
        return f"which says {cell!r}.", [{column.theirs: KIND}]
    return None


def _percentiles(column: Column, statement: Statement, cell: Any) -> _Why:
    is_level = column.word in ("ci", "confidence", "confidencelevel")
    is_range = "uniform" in statement.family.name and {"min", "max"} <= statement.written.keys()
    if is_range and (ends := words.percentiles_in(f"{cell} CI" if is_level else cell)):
        low, high = map(headers.percentile_key, ends)
        flags = {statement.theirs("min"): low, statement.theirs("max"): high}
        return f"which says {cell!r}, so min and max may be percentiles.", [flags]
    return None


def _relative(column: Column, statement: Statement, cell: Any) -> _Why:
    if "sd" in statement.written and str(cell).casefold() in ("relative", "rel", "cv", "cov"):
        why = f"which says {cell!r}, so the sd may be a share of the mean."
        return why, [{statement.theirs("sd"): "cv"}]
    return None


def _shift(column: Column, statement: Statement, cell: Any) -> _Why:
    is_shift = column.word in ("shift", "offset", "threshold") and not is_zero(cell)
    if is_shift and is_number(cell) and statement.family.name in _FROM_ZERO:
        return "so the distribution starts at 0. To shift it, use scipy.NAME with loc.", []
    return None


def _truncation(column: Column, statement: Statement, cell: Any) -> _Why:
    is_bounded = statement.written.keys() & {"min", "max"}
    if "trunc" in column.word and not is_bounded and words.switch_of(cell) is not False:
        return "so nothing is truncated. For that, give min or max.", []
    return None


def _misspelt(column: Column, statement: Statement, cell: Any) -> _Why:
    if column.stated:
        return None
    for key in headers.likely_meant(column.title):
        is_wanted = key in statement.family.keys and key not in statement.written
        if is_wanted and (is_number(cell) or key in ("values", "weights")):
            keys = [key, "level_count"] if key == "step" else [key]
            why = f"which is not a parameter. Did you mean {key!r}?"
            return why, [{column.theirs: key} for key in keys]
    return None


def _remark(column: Column, statement: Statement, cell: Any) -> _Why:
    is_range = statement.family.name == "uniform" and "min" in statement.written
    if is_range and (hint := words.hint_in(cell)):
        return f"so what it says of {hint} is not applied.", []
    return None


_TESTS = [_kind, _percentiles, _relative, _shift, _truncation, _misspelt, _remark]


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
