"""The rules for columns that hold a distribution's numbers."""

import re
from collections.abc import Iterator

from lhdcat.inputs.variables import constraints, headers, words
from lhdcat.inputs.variables.cells import ends_of
from lhdcat.inputs.variables.context import Context
from lhdcat.inputs.variables.grid import Column, Grid
from lhdcat.inputs.variables.meanings import ARGUMENTS, CONSTRAINTS, SCIPY, Meaning, Standing
from lhdcat.inputs.variables.rules import kinds
from lhdcat.inputs.variables.rules.claims import Claim, Claims
from lhdcat.sampling.distributions.from_scipy import scipy_family
from lhdcat.tables.numerals import is_number

_CHANCE = re.compile(r"(?i)(?<![a-z])(p|pr|prob\w*|chance)(?![a-z0-9]|[ _.-]val)")
# How many times nearer a base value must be to one mean than to the other, to settle which it is.
_CLEARLY_NEARER = 3


def said_columns(grid: Grid, context: Context) -> Claims:
    for column in grid.columns:
        if column.said and column.said not in kinds.WORDED:
            yield Claim(column, Meaning(column.said, Standing.SAID))


def headed_parameters(grid: Grid, context: Context) -> Claims:
    """A column whose header names a parameter, and whose cells could be that parameter."""
    for column in grid.columns:
        key = "step" if column.word == "spacing" and column.has_numbers else column.stated
        if key and headers.is_parameter(key) and not headers.position_of(key) and _suits(column):
            yield Claim(column, Meaning(key, Standing.FIRM if column.is_firm else Standing.LIKELY))


def _suits(column: Column) -> bool:
    if not column.filled:
        return column.is_firm
    if column.word == "estimate" and column.switches == {True, False}:
        return False  # It says which to estimate.
    if column.stated in ("value", "values", "nominal"):
        return True
    if column.stated == "range" or headers.level_of(column.stated):
        return any(map(ends_of, column.filled))
    has_digits = any(re.search(r"\d|\|", str(cell)) for cell in column.filled)
    return not column.is_all_traits and (column.is_firm or has_digits)


def qualified_parameters(grid: Grid, context: Context) -> Claims:
    """A column such as "sd (k=2)", if no other gives that parameter and the table needs one."""
    given = {column.key for column in grid.columns}
    if {"min", "max"} <= given and kinds.own_column(grid) is None:
        return
    for column in grid.columns:
        key = None if column.key else headers.qualified_key(column.title)
        if key and headers.is_parameter(key) and key not in given:
            yield Claim(column, Meaning(key, Standing.POSSIBLE))


def numbered_parameters(grid: Grid, context: Context) -> Claims:
    """Columns such as param1 and param2, where a distribution could give them a meaning."""
    if kinds.default_distribution(context) or any(
        column.key in ("distribution", "kind")
        or (column.is_all_traits and column.stated not in ("name", "unit", "remark"))
        for column in grid.columns
    ):
        for column in grid.columns:
            if column.stated and headers.position_of(column.stated) and _suits(column):
                yield Claim(column, Meaning(column.stated, Standing.LIKELY))


def listed_parameters(grid: Grid, context: Context) -> Claims:
    """One column for all of a distribution's numbers, with cells such as "10, 2"."""
    keys = {column.key for column in grid.columns} - {"nominal", "value"}
    if kinds.own_column(grid) is None or any(map(headers.is_parameter, keys)):
        return
    for column in grid.columns:
        is_titled = not column.stated and re.search("par|arg", column.word)
        is_plain = all(map(is_number, column.filled))  # Such as 1,5 with a decimal comma.
        lists = map(words.arguments_in, column.filled)
        if is_titled and not is_plain and any(len(items) > 1 for items in lists):
            yield Claim(column, Meaning(ARGUMENTS, Standing.LIKELY))
            return


def scipy_parameters(grid: Grid, context: Context) -> Claims:
    """A column under scipy's own name for a parameter of a distribution in the table."""
    texts = {cell for column in grid.columns for cell in column.cells if isinstance(cell, str)}
    families = (scipy_family(text) for text in texts if text[:6].casefold() == "scipy.")
    own = {key.casefold() for family in families if family for key in family.keys}
    for column in grid.columns:
        if column.word in own and not column.is_firm:
            yield Claim(column, Meaning(SCIPY, Standing.FIRM))


def probability_of_binary(grid: Grid, context: Context) -> Claims:
    """The one column such as p or prob_of_yes that has a number beside a binary variable."""
    if not (rows := list(_rows_of("binary", grid))):
        return
    chances = [
        column
        for column in grid.columns
        if not column.said
        and _CHANCE.search(column.title)
        and any(is_number(str(column.cells[row]).removesuffix("%")) for row in rows)
    ]
    if len(chances) == 1:
        yield Claim(chances[0], Meaning("probability", Standing.FIRM), "binary")


def unstretched_beta(grid: Grid, context: Context) -> Claims:
    """Bounds do not stretch a beta whose base value is its mean only if they do not."""
    by_key = {column.key: column for column in grid.columns}
    found = []
    for keys in ("alpha param1", "beta param2", "min", "max", "nominal value mean"):
        if not (present := [by_key[key] for key in keys.split() if key in by_key]):
            return
        found.append(present[0])
    *_, lower, upper, nominal = found
    if lower.said or upper.said:
        return
    numerals, verdicts = grid.numerals([column.place for column in found]), set()
    for row in _rows_of("beta", grid):
        try:
            alpha, beta, low, high, base = (numerals.read(column.cells[row]) for column in found)
            mean = alpha / (alpha + beta)
        except (ValueError, TypeError, ZeroDivisionError):
            continue
        plain, stretched = abs(base - mean), abs(base - low - mean * (high - low))
        if max(plain, stretched) > _CLEARLY_NEARER * min(plain, stretched) + 1e-9:
            verdicts.add(plain < stretched and 0 <= low <= mean <= high <= 1)
    if verdicts == {True}:
        context.note(
            f"a beta is not stretched to {lower.theirs!r} and {upper.theirs!r}, since "
            f"{nominal.theirs!r} is its mean on the range from 0 to 1."
        )
        for bound in (lower, upper):
            yield Claim(bound, Meaning("ignore", Standing.FIRM), "beta")


def constraints_column(grid: Grid, context: Context) -> Claims:
    for column in grid.columns:
        is_headed = not column.said and constraints.is_constraints_key(column.title)
        if is_headed and any(map(constraints.compares, column.filled)):
            yield Claim(column, Meaning(CONSTRAINTS, Standing.FIRM))


def _rows_of(distribution: str, grid: Grid) -> Iterator[int]:
    typed = [column for column in grid.columns if column.key == "distribution"]
    for row in range(len(grid.lines)):
        if any(distribution in words.traits_of(column.cells[row]) for column in typed):
            yield row
