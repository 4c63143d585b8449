"""What each column of a table of variables is, judged by its contents as well as its header."""

import copy
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from lhdcat.inputs.variables import constraints, headers, words
from lhdcat.inputs.variables.cells import ends_of
from lhdcat.inputs.variables.entry import Choice, Context
from lhdcat.sampling.distributions.from_scipy import scipy_family
from lhdcat.tables.numerals import is_number
from lhdcat.tables.reading import has_no_value
from lhdcat.tables.steering import listed

KIND, DOUBTFUL, SCIPY = "kind", "doubtful", "scipy"
"""The keys of a column of scales, types or distributions beside the distribution's own; of one that
has such words among others; and of a parameter that only a scipy distribution has."""
ARGUMENTS = "arguments"
"""The key of a column that lists all of a distribution's parameters in each cell."""
_SWITCH_LIKE = re.compile(r"(?i)(?<![a-z])(log|lg|ln\b|int(eger)?(?![a-z]))|log(10|flag|scale)")
_SYMBOLS = re.compile(r"(?i)symbol|label|name|abbr|unit|einheit|code")
_NAME_LIKE = re.compile(r"name|param|var|symbol|factor|input|label|key|^id$|id$")


@dataclass
class Column:
    """`theirs` is what a flag calls it. A value in a `firm` column is used or refused.

    `stated` is the key that its header suggests, and `key` the one that it is read as.
    """

    place: int
    title: str
    theirs: str
    cells: Sequence[Any]
    key: str | None
    stated: str | None
    firm: bool
    steered: bool

    def __post_init__(self) -> None:
        self.filled = [cell for cell in self.cells if not is_blank(cell)]
        self.has_numbers = any(map(is_number, self.filled))
        self.switches = {words.switch_of(cell) for cell in self.filled}

    def reread(self) -> "Column":
        """A copy for a cell whose meaning was settled otherwise than by this header."""
        column = copy.copy(self)
        column.steered = True
        return column

    @property
    def is_distinct_text(self) -> bool:
        texts = {cell for cell in self.cells if isinstance(cell, str) and not is_number(cell)}
        return len(texts - {""}) == len(self.cells)

    @property
    def is_all_traits(self) -> bool:
        return bool(self.filled) and all(map(words.traits_of, self.filled))


def is_blank(cell: Any) -> bool:
    return isinstance(cell, str | float | None) and has_no_value(cell)


def classify(
    titles: Sequence[str], rows: Sequence[Sequence[Any]], context: Context, has_names: bool = True
) -> list[Column]:
    """The columns, each with its key. At most one is the name, and one the distribution."""
    columns = _by_header(titles, rows, context)
    _keep_one(columns, "distribution", others=KIND)
    _find_scipy_parameters(columns)
    _find_arguments(columns)
    if has_names:
        _find_names(columns, context)
    for column in columns:
        if not column.steered and column.key not in ("name", "distribution", SCIPY, ARGUMENTS):
            _judge_contents(column, columns, context)
    _settle_positional(columns)
    _settle_rivals(columns, context)
    names = next((at for at, column in enumerate(columns) if column.key == "name"), 0)
    for at, column in enumerate(columns):
        if column.key in (None, "ignore", DOUBTFUL) and (column.title or column.filled):
            is_numbering = at < names and column.stated is None
            is_noted = column.key != "ignore" and not is_numbering
            why = "which is not a parameter." * (is_noted and any(map(_is_setting, column.filled)))
            context.pass_over(column.title or f"column {column.theirs}", why)
    if mixed := headers.mixed_units(titles):
        named = " and ".join(map(repr, mixed))
        context.note(f"{named} seem to differ in unit. lhdcat converts none.")
    return columns


def _by_header(titles: Sequence[str], rows: Sequence[Any], context: Context) -> list[Column]:
    said, uses = context.steering.for_headers(titles, "variables"), Counter(titles)
    keys = headers.keys_of(
        ["" if ours else title for title, ours in zip(titles, said, strict=True)]
    )
    columns = []
    for at, (title, ours, key) in enumerate(zip(titles, said, keys, strict=True)):
        if ours and key_is_default(title, ours):
            ours, key = None, "distribution"
        theirs = title if title and uses[title] == 1 else str(at + 1)
        key = headers.key_named(ours) if ours else key
        key = KIND if ours and key == "spacing" else key
        firm = bool(ours) or headers.is_firm(title)
        columns.append(
            Column(at, title, theirs, [row[at] for row in rows], key, key, firm, bool(ours))
        )
    return columns


def key_is_default(title: str, ours: str) -> bool:
    """--column distribution=normal names the distribution of the rows that have none."""
    return title.casefold() == "distribution" and bool(words.traits_of(ours))


def _keep_one(columns: list[Column], key: str, others: str | None) -> Column | None:
    def precedence(column: Column) -> tuple[bool, bool, int]:
        is_type = headers.word_of(column.title) == "type"
        return (
            not column.steered,
            is_type and not column.is_all_traits,
            headers.rank_of(column.title),
        )

    rivals = sorted((column for column in columns if column.key == key), key=precedence)
    if rivals and not rivals[0].firm:  # Such as "var_type", which is judged by its contents.
        rivals.insert(0, None)  # type: ignore[arg-type]
    for column in rivals[1:]:
        column.key = others
    return rivals[0] if rivals else None


def _find_scipy_parameters(columns: list[Column]) -> None:
    texts = (cell for column in columns for cell in column.filled if isinstance(cell, str))
    families = (scipy_family(text) for text in texts if text[:6].casefold() == "scipy.")
    own = {key.casefold() for family in families if family for key in family.keys}
    for column in columns:
        if not column.firm and headers.word_of(column.title) in own:
            column.key = SCIPY


def _find_arguments(columns: list[Column]) -> None:
    keys = {column.key for column in columns}
    if "distribution" not in keys or any(map(headers.is_parameter, keys - {"nominal", "value"})):
        return
    for column in columns:
        is_titled = column.key is None and re.search(r"(?i)par|arg", column.title)
        lists = map(words.arguments_in, column.filled)
        is_plain = all(map(is_number, column.filled))  # Such as 1,5 with a decimal comma.
        if is_titled and not is_plain and any(len(items) > 1 for items in lists):
            column.key = ARGUMENTS
            return


def _find_names(columns: list[Column], context: Context) -> None:
    """The column whose header says so, or else the one column of distinct text."""
    for column in columns:
        is_variance = headers.word_of(column.title) == "var" and column.has_numbers
        if is_variance and not column.steered:
            column.key, column.stated, column.firm = "variance", "variance", False
    chosen = [column for column in columns if column.key == "name" and column.steered]
    named = _keep_one(columns, "name", others=None)
    for column in chosen:  # Several are joined, as where each site has the same parameters.
        column.key = "name"
    if named:
        if not chosen:
            _check_distinct(named, columns, context)
        return
    free = [c for c in columns if not c.firm and c.key in (None, "remark") and c.filled]
    texts = [c for c in free if not all(map(is_number, c.filled)) and None in c.switches]
    texts = [c for c in texts if not all(map(ends_of, c.filled))]
    texts = [c for c in texts if not all(map(words.is_strong, c.filled))] or texts[:1]
    for narrower in (
        lambda column: column.key is None,
        lambda column: column.is_distinct_text,
        lambda column: not column.is_all_traits,
        lambda column: _NAME_LIKE.search(column.title.casefold()),
        lambda column: not any(" " in str(cell) for cell in column.filled),
        lambda column: "name" in column.title.casefold(),
        lambda column: column is next(column for column in columns if column.filled),
    ):
        texts = list(filter(narrower, texts)) or texts
    if len(texts) > 1:
        choices = ((f"If they are in {c.theirs!r}", [(c.theirs, "name")]) for c in texts[:4])
        raise ValueError(
            f"{context.source}: the names could be in {listed(c.theirs for c in texts)}. "
            f"Give one of them the header 'name'.{context.advice(*choices)}"
        )
    for column in texts:
        _check_distinct(column, columns, context)
        # A few labels that are repeated down the column name groups, not variables.
        is_grouping = 2 * len(set(map(str, column.filled))) <= len(column.filled) > 2
        column.key = column.key if is_grouping else "name"


def _check_distinct(named: Column, columns: list[Column], context: Context) -> None:
    """Refuse a repeated name here if another column could tell the rows apart."""
    if len(set(map(str, named.filled))) == len(named.filled):
        return
    choices: list[Choice] = []
    sets = ""
    for other in [c for c in columns if c.key in (None, "remark") and c is not named][:20]:
        pairs = {(str(a), str(b)) for a, b in zip(named.cells, other.cells, strict=True)}
        if other.is_distinct_text and other.key is None:
            choices.append((f"If the names are in {other.theirs!r}", [(other.theirs, "name")]))
        elif len(pairs) == len(named.cells) and not other.has_numbers:
            both = [(named.theirs, "name"), (other.theirs, "name")]
            choices.append((f"To join {other.theirs!r} to the names", both))
            if context.has_sets and len(set(other.cells)) < len(other.cells) and not sets:
                flag = context.steering.sheet_flag(str(other.cells[0]), "variables")
                sets = f" To read the rows of one {other.theirs!r}, choose it, as with {flag}."
    if choices:
        ((name, _),) = Counter(map(str, named.filled)).most_common(1)
        raise ValueError(
            f"{context.source}: the name {name!r} is used twice. Rename one of them."
            f"{context.advice(*choices[:3])}{sets}"
        )


def _judge_contents(column: Column, columns: list[Column], context: Context) -> None:
    key, filled = column.key, column.filled
    is_remark = key in ("remark", "unit")
    if constraints.is_constraints_key(column.title) and any(map(constraints.compares, filled)):
        context.constraints += map(str, filled)
        column.key = "constraints"
    elif key in headers.SWITCHES and None not in column.switches:
        column.key = key if filled else None
    elif key == "spacing" and column.has_numbers:
        column.key = "step" if headers.word_of(column.title) == "spacing" else None
    elif _holds_parameters(column) and not _says_what_to_estimate(column):
        return
    elif _is_switch(column, is_remark, columns):
        choices = [
            ("If it says which variables vary", [(column.theirs, "active")]),
            ("If it says which are on a log scale", [(column.theirs, "log")]),
            ("If it says which are whole numbers", [(column.theirs, "integer")]),
            ("If it says which are held", [(column.theirs, "fixed")]),
            ("If it changes nothing", [(column.theirs, "ignore")]),
        ]
        raise ValueError(
            f"{context.source}: {column.theirs!r} holds on/off switches, and what they switch is "
            f"not known. Name it active, log, integer or fixed.{context.advice(*choices)}"
        )
    elif key in headers.SWITCHES and not column.is_all_traits and column.switches != {None}:
        return  # A cell that is neither on nor off is refused in its own row.
    elif key == "log" or (key == "spacing" and headers.word_of(column.title) != "sampling"):
        column.key = KIND if filled else None
        column.firm = True
    elif column.is_all_traits and _states_kinds(column, is_remark, columns):
        column.key = KIND
    elif key in (None, KIND) and not _SYMBOLS.search(column.title) and words.seem_kinds(filled):
        column.key, column.firm = KIND, True
    elif key == KIND or any(map(words.is_strong, filled)) or any(map(words.hint_in, filled)):
        column.key = DOUBTFUL
    else:
        if key in headers.SWITCHES:
            context.pass_over(column.title, "whose cells are not true or false.")
        column.key = None


def _holds_parameters(column: Column) -> bool:
    if not headers.is_parameter(column.key) or not column.filled:
        return column.firm and headers.is_parameter(column.key)
    if column.key in ("value", "values", "nominal"):
        return True
    if column.key == "range" or headers.level_of(column.key):
        return any(map(ends_of, column.filled))
    has_digits = any(re.search(r"\d|\|", str(cell)) for cell in column.filled)
    return not column.is_all_traits and (column.firm or has_digits)


def _says_what_to_estimate(column: Column) -> bool:
    """An "estimate" is a nominal value, unless it is on or off."""
    return headers.word_of(column.title) == "estimate" and column.switches == {True, False}


def _is_switch(column: Column, is_remark: bool, columns: list[Column]) -> bool:
    if not column.filled or None in column.switches:
        return False
    if all(map(is_number, column.filled)):
        is_index = column is columns[0] and list(map(str, column.cells)) == ["0", "1"]
        is_index = is_index or headers.word_of(column.title) in ("index", "id")
        is_marked = column.switches == {True} and "" in column.cells
        is_switch = len(column.switches) == 2 or is_marked or _SWITCH_LIKE.search(column.title)
        if not is_switch or is_index or is_remark:
            return False
        # Such a column may also be a bound or parameter under a header that is not known yet.
        return headers.spans({other.key for other in columns} - {"distribution"})
    if is_remark and len(column.switches) == 1:
        return False
    texts = {str(cell).casefold() for cell in column.filled}
    # N alone is newtons, or a normal distribution.
    is_symbol = texts <= {"n", "t", "f"} and (texts != {"t", "f"} or _SYMBOLS.search(column.title))
    return any(len(text) > 1 for text in texts) or not (is_remark or is_symbol)


def _states_kinds(column: Column, is_remark: bool, columns: list[Column]) -> bool:
    """Whether a column of nothing but known words means them, and is not of symbols or units."""
    traits = set().union(*map(words.traits_of, column.filled))
    if column.stated == "unit" or is_remark:
        return column.stated != "unit" and traits <= {words.LOG, words.PLAIN, "loguniform"}
    if (
        column.stated is not None
        or traits == {words.PLAIN}
        or any(map(words.is_strong, column.filled))
    ):
        return True
    keys = {other.key for other in columns if headers.is_parameter(other.key)}
    return bool(keys - {"min", "max", "nominal", "value"}) and all(
        other.key != "distribution" for other in columns
    )


def _settle_positional(columns: list[Column]) -> None:
    """param1 and param2 need a distribution to give them a meaning."""
    if not any(column.key in ("distribution", KIND) for column in columns):
        for column in columns:
            if headers.position_of(column.key) and not column.steered:
                column.key = None


def _settle_rivals(columns: list[Column], context: Context) -> None:
    """Refuse columns that cannot be told apart."""
    rivals: dict[str, list[Column]] = {}
    for column in columns:
        if column.key and (headers.is_parameter(column.key) or column.key in headers.SWITCHES):
            rivals.setdefault(column.key, []).append(column)
    for key, same in rivals.items():
        ((title, uses),) = Counter(
            column.title for column in same if not column.steered
        ).most_common(1) or [("", 0)]
        if uses > 1:
            twin = [column for column in same if column.title == title][1]
            advice = context.advice(("To use the first", [(twin.theirs, "ignore")]))
            raise ValueError(
                f"{context.source}: two columns are named {title!r}. Keep one.{advice}"
            )
        if key in headers.SWITCHES and len(same) > 1:
            advice = context.advice((f"To use {same[0].theirs!r}", [(same[1].theirs, "ignore")]))
            raise ValueError(
                f"{context.source}: {listed(c.theirs for c in same)} are switches for the same "
                f"thing. Keep one.{advice}"
            )


def _is_setting(cell: Any) -> bool:
    if isinstance(cell, str):
        is_amount = is_number(cell.strip("%±+/- ")) or bool(ends_of(cell))
        return is_amount or "|" in cell or bool(re.search(r"[<>≤≥]", cell))
    return True
