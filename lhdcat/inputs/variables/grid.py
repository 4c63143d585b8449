"""The one table that every source becomes: a line for each variable, under titled columns."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from lhdcat.inputs.variables import headers, words
from lhdcat.inputs.variables.context import Context, Fault, Flags
from lhdcat.tables.numerals import Numerals, is_number
from lhdcat.tables.reading import Row, Table, has_no_value

GAP = "FILL IN"
"""What a draft has in a cell that is left to the user."""
ORIGINAL = "original: "
"""What starts the header of a draft's column that is only there for the user to look at."""


class Line(NamedTuple):
    """A dialect may give the `name`, a `refusal`, and the `original` cells that it translated."""

    cells: Sequence[Any]
    where: str
    name: Any = None
    refusal: Fault | None = None
    original: Mapping[str, Any] | None = None


@dataclass(eq=False)
class Column:
    """`theirs` is what a flag calls it.

    `said` is the key that the user or a specification gives it, and `stated` the one that its
    header suggests if neither does.
    """

    place: int
    title: str
    theirs: str
    cells: Sequence[Any]
    said: str | None
    stated: str | None

    @property
    def key(self) -> str | None:
        """Whichever of the two it has. It never has both."""
        return self.said or self.stated

    @cached_property
    def word(self) -> str:
        """The header's own word, unless the column's meaning is settled otherwise."""
        return "" if self.said else headers.word_of(self.title)

    @cached_property
    def filled(self) -> list[Any]:
        return [cell for cell in self.cells if not has_no_value(cell)]

    @cached_property
    def has_numbers(self) -> bool:
        return any(map(is_number, self.filled))

    @cached_property
    def switches(self) -> set[bool | None]:
        return {words.switch_of(cell) for cell in self.filled}

    @cached_property
    def is_all_traits(self) -> bool:
        return bool(self.filled) and all(map(words.traits_of, self.filled))

    @property
    def is_firm(self) -> bool:
        return headers.is_firm(self.word)

    @property
    def is_distinct_text(self) -> bool:
        texts = {cell for cell in self.filled if isinstance(cell, str) and not is_number(cell)}
        return len(texts) == len(self.cells)


@dataclass
class Grid:
    """`table` is the user's own, if its layout was guessed. `proposals` are for other layouts."""

    columns: list[Column]
    lines: list[Line]
    table: Table | None = None
    is_specified: bool = False
    proposals: list[Flags] = field(default_factory=list)

    def numerals(self, places: Sequence[int]) -> Numerals:
        """A reader for the numbers in these columns."""
        if self.table is None:
            return Numerals()
        return self.table.numerals([Row(0, list(line.cells)) for line in self.lines], places)


def grid_of(
    titles: Sequence[str],
    lines: list[Line],
    context: Context,
    table: Table | None = None,
    keys: Sequence[str | None] = (),
) -> Grid:
    """`keys` are those that the layout gives the columns, where the user gives none."""
    said, uses = context.steering.for_headers(titles, "variables"), Counter(titles)
    for at, (title, ours) in enumerate(zip(titles, said, strict=True)):
        if title.startswith(ORIGINAL):
            said[at] = "ignore"
        elif title.casefold() == "distribution" and words.traits_of(ours):
            said[at] = None  # That flag names the distribution of the rows that have none.
        elif ours or keys:
            said[at] = headers.key_named(ours) if ours else keys[at]
    stated = headers.keys_of(["" if ours else t for t, ours in zip(titles, said, strict=True)])
    columns = []
    for at, title in enumerate(titles):
        theirs = title if title and uses[title] == 1 else str(at + 1)
        column = Column(at, title, theirs, [line.cells[at] for line in lines], said[at], stated[at])
        if column.word == "var" and column.has_numbers and lines[0].name is None:
            column.stated, column.word = "variance", "variance"
        columns.append(column)
    return Grid(columns, lines, table)


def grid_under(
    titles: list[str],
    rows: Iterable[tuple[Row, str]],
    table: Table,
    context: Context,
    keys: Sequence[str | None] = (),
) -> Grid:
    """From a table's rows, each with the place where it stands in the file."""
    context.headers = () if all(map(str.isdecimal, titles)) else titles
    lines = [Line(row.cells, where) for row, where in rows if not context.leaves_out(row.filled[0])]
    return grid_of(titles, lines, context, table, keys)


class Record(NamedTuple):
    """A variable in a dialect. `translate` gives it in lhdcat's keys, or None to leave it out."""

    name: Any
    where: str
    original: Mapping[str, Any]
    translate: Callable[[], Mapping[str, Any] | None]


def grid_of_records(records: Iterable[Record], context: Context) -> Grid:
    """For a dialect whose specification leaves nothing to guess."""
    found: list[tuple[Record, Mapping[str, Any], Fault | None]] = []
    for record in records:
        try:
            if not context.leaves_out(record.name) and (keyed := record.translate()) is not None:
                found.append((record, keyed, None))
        except (ValueError, TypeError) as error:
            found.append((record, {}, error if isinstance(error, Fault) else Fault(str(error))))
        except OverflowError:
            found.append((record, {}, Fault("a parameter is too large. Change its units.")))
    keys = list(dict.fromkeys(key for _, keyed, _ in found for key in keyed))
    lines = [
        Line([keyed.get(key, "") for key in keys], record.where, record.name, why, record.original)
        for record, keyed, why in found
    ]
    columns = [
        Column(at, key, key, [line.cells[at] for line in lines], key, None)
        for at, key in enumerate(keys)
    ]
    return Grid(columns, lines, is_specified=True)
