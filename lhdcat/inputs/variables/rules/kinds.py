"""The rules for columns of words: distributions, scales, types and switches."""

import re
from collections.abc import Iterator

from lhdcat.inputs.variables import headers, words
from lhdcat.inputs.variables.context import Context
from lhdcat.inputs.variables.grid import Column, Grid
from lhdcat.inputs.variables.meanings import KIND, Meaning, Standing
from lhdcat.inputs.variables.rules.claims import Claim, Claims

WORDED = ("distribution", KIND, *headers.SWITCHES)
"""The keys of the columns that hold words."""
_SYMBOLS = re.compile(r"(?i)symbol|label|name|abbr|unit|einheit|code")


def said_words(grid: Grid, context: Context) -> Claims:
    for column in grid.columns:
        if column.said in headers.SWITCHES:
            yield _of_switches(column, column.said, Standing.SAID)
        elif column.said in WORDED:
            yield _of_words(column, column.said, Standing.SAID, context, column.said == KIND)


def headed_distribution(grid: Grid, context: Context) -> Claims:
    if (column := own_column(grid)) and not column.said:
        yield _of_words(column, "distribution", Standing.FIRM, context)


def headed_switches(grid: Grid, context: Context) -> Claims:
    """A column such as log or active that holds yes and no, and has no rival."""
    for key in headers.SWITCHES:
        rivals = [c for c in grid.columns if c.key == key and c.switches - {None}]
        if len(rivals) != 1 or (column := rivals[0]).said:
            continue
        if None not in column.switches or not column.is_all_traits:
            yield _of_switches(column, key, Standing.LIKELY)


def headed_scales(grid: Grid, context: Context) -> Claims:
    """A column such as transform or log, each of whose words must be a scale or a type."""
    for column in grid.columns:
        is_spacing = column.stated == "spacing" and column.word != "sampling"
        is_log = column.stated == "log" and (column.switches == {None} or column.is_all_traits)
        if column.filled and (is_log or (is_spacing and not column.has_numbers)):
            yield _of_words(column, KIND, Standing.LIKELY, context)


def headed_types(grid: Grid, context: Context) -> Claims:
    """A column such as prior or dtype. Among other words, only those that are sure apply."""
    own = own_column(grid)
    for column in grid.columns:
        if column.stated == "distribution" and column is not own and None in column.switches:
            laws = (words.names_a_distribution(cell, is_headed=True) for cell in column.filled)
            is_sole = own is None and any(laws)
            standing = Standing.FIRM if is_sole else Standing.LIKELY
            has_remarks = not column.is_all_traits and not _seems_kinds(column)
            yield _of_words(column, KIND, standing, context, has_remarks)


def known_words(grid: Grid, context: Context) -> Claims:
    """Under any header but a unit's, a column of nothing but known words means them."""
    own = own_column(grid)
    has_own = own is not None and headers.word_of(own.title) != "type"
    keys = {column.key for column in grid.columns}
    needs_law = own is None and any(
        headers.is_parameter(key) for key in keys - {"min", "max", "nominal", "value"}
    )
    for column in grid.columns:
        if column.said or not column.is_all_traits or column.stated in ("unit", "distribution"):
            continue
        traits = set().union(*map(words.traits_of, column.filled))
        if column.stated == "remark":
            is_meant = traits <= {words.LOG, words.PLAIN, "loguniform"}
        elif has_own and "constant" in traits and "value" not in keys and not column.is_firm:
            is_meant = False  # It has no value of its own to hold a distribution at.
        else:
            is_sure = traits == {words.PLAIN} or any(map(words.is_strong, column.filled))
            is_wanted = needs_law and not _SYMBOLS.search(column.title)
            is_meant = bool(column.stated) or is_sure or is_wanted
        if is_meant:
            is_sole = own is None and any(map(words.names_a_distribution, column.filled))
            is_firm = is_sole or (column.is_firm and column.stated != "name")
            yield _of_words(column, KIND, Standing.FIRM if is_firm else Standing.POSSIBLE, context)


def words_like_kinds(grid: Grid, context: Context) -> Claims:
    """A few words that go together, such as U and N, or linear and decades."""
    for column in grid.columns:
        if column.key is None and _seems_kinds(column):
            yield _of_words(column, KIND, Standing.POSSIBLE, context)


def own_column(grid: Grid) -> Column | None:
    """The column that the user or its header says has the distributions."""

    def precedence(column: Column) -> tuple[bool, bool, int]:
        is_other_type = column.word == "type" and not column.is_all_traits
        return not column.said, is_other_type, headers.rank_of(column.title)

    rivals = [column for column in grid.columns if column.key == "distribution"]
    best = min(rivals, key=precedence, default=None)
    return best if best and (best.said or best.is_firm) else None


def default_distribution(context: Context) -> str:
    """That of --column distribution=normal."""
    is_given = words.traits_of(context.peek("distribution"))
    return str(context.said("distribution")) if is_given else ""


def _seems_kinds(column: Column) -> bool:
    return not _SYMBOLS.search(column.title) and words.seem_kinds(column.filled)


def _of_switches(column: Column, key: str, standing: Standing) -> Claim:
    nothing = frozenset[str]()
    trait = frozenset([key if key in ("log", "integer") else words.OFF])
    on, off = (nothing, trait) if key == "active" else (trait, nothing)
    switches = {str(cell): words.switch_of(cell) for cell in column.filled}
    known = {cell: on if is_on else off for cell, is_on in switches.items() if is_on is not None}
    # Where only the exceptions are marked, a blank means the opposite of the marks.
    if key != "active" or column.switches == {True}:
        known[""] = off
    elif len(column.switches) < 2:
        known[""] = on
    return Claim(column, Meaning(key, standing, known))


def _of_words(
    column: Column, key: str, standing: Standing, context: Context, has_remarks: bool = False
) -> Claim:
    def understood() -> Iterator[tuple[str, frozenset[str]]]:
        yield "", frozenset()
        for cell in set(map(str, column.filled)):
            word = words.split_call(cell)[0].strip()
            ours = context.peek(word) or ""
            is_order = "," in ours or (words.traits_of(word) and headers.is_parameter(ours))
            if words.traits_of(ours) and not is_order:
                word = str(context.said(word))
            elif has_remarks and not words.is_strong(cell):
                yield cell, frozenset()
                continue
            is_scale = column.stated in ("spacing", "scale") or column.said == KIND
            if traits := words.stated_traits(word, key == "distribution", is_scale):
                yield cell, traits

    return Claim(column, Meaning(key, standing, dict(understood())))
