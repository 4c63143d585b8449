"""One pass over a source: to grids, to their readings, to an entry for each variable."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from lhdcat.inputs.variables import constraints, headers, proposals, rules, strict, unread
from lhdcat.inputs.variables.context import Context, Fault
from lhdcat.inputs.variables.grid import ORIGINAL, Grid
from lhdcat.inputs.variables.meanings import CONSTRAINTS, Reading, Standing
from lhdcat.inputs.variables.strict import Entry
from lhdcat.sampling.variable import Conditional, Margin, Variable
from lhdcat.tables.steering import IGNORE
from lhdcat.utils.messages import silenced

_MOST_GUESSES_TRIED = 12


@dataclass
class Outcome:
    """`fault` is one of the source as a whole. `flags` is the reading, as --column would say it."""

    context: Context
    entries: list[Entry] = field(default_factory=list)
    fault: Exception | None = None
    flags: dict[str, str] = field(default_factory=dict)
    constraints: list[str] = field(default_factory=list)

    @cached_property
    def faulty(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.fault]

    @cached_property
    def laws(self) -> dict[Any, Margin | Conditional]:
        return {entry.name: entry.law for entry in self.entries if entry.law and not entry.fault}

    @cached_property
    def size(self) -> int:
        """The number of cells that were read."""
        return sum(len(entry.statement.line.cells) for entry in self.entries if entry.statement)

    @property
    def is_draft(self) -> bool:
        return any(header.startswith(ORIGINAL) for header in self.context.headers)

    @property
    def variables(self) -> list[Variable]:
        return [Variable(e.name, e.law, e.origin) for e in self.entries if e.law]


def outcome_of(parts: Iterable[Grid | Entry], context: Context) -> Outcome:
    """A Python object, such as a function, is an entry already."""
    outcome, cells = Outcome(context), []
    try:
        for part in parts:
            if isinstance(part, Entry):
                outcome.entries.append(part)
                continue
            reading, entries = read_grid(part, context)
            outcome.entries += entries
            cells += [c for at in reading.places(CONSTRAINTS) for c in part.columns[at].filled]
            if not part.is_specified:
                flags = reading.flags([column.theirs for column in part.columns])
                outcome.flags |= {k: v for k, v in flags.items() if not k.startswith(ORIGINAL)}
    except (ValueError, TypeError) as error:
        outcome.fault = error
    _check_names(outcome.entries)
    for text in map(str, cells):
        if why := constraints.why_not_one(text, outcome.variables):
            context.doubt(f"passed over {text!r}, which as a constraint {why}")
        else:
            outcome.constraints.append(text)
    return outcome


def read_grid(grid: Grid, context: Context) -> tuple[Reading, list[Entry]]:
    reading, found = rules.guess(grid, context), context.anew()
    entries = list(strict.entries_of(grid, reading, found))
    if any(entry.fault for entry in entries) and _guesses(reading, Standing.FIRM):
        reading, found = _without_failed_guesses(grid, reading, context), context.anew()
        with silenced():  # Notes on the numbers have been given.
            entries = list(strict.entries_of(grid, reading, found))
    context.take_in(found)
    unread.report(grid, reading, entries, context)
    return reading, entries


def _guesses(reading: Reading, floor: Standing) -> list[list[int]]:
    """The columns that are less sure than that. Two bounds stand or fall together."""
    groups: dict[Any, list[int]] = {}
    for place, (key, standing, _) in reading.columns.items():
        if standing < floor and key != "name" and not headers.position_of(key):
            groups.setdefault("bounds" if key in ("min", "max") else place, []).append(place)
    return list(groups.values())


def _without_failed_guesses(grid: Grid, reading: Reading, context: Context) -> Reading:
    """A guess that would stop a line from being read is dropped, with a warning.

    That holds for a column that only its cells speak for. It holds for any guess in a table that
    its firm headers state in full, since such a table must always open.
    """

    def faults(dropped: list[list[int]]) -> dict[int, Entry]:
        tried = reading.without({place for group in dropped for place in group})
        with silenced():
            entries = strict.entries_of(grid, tried, context.anew())
            return {at: entry for at, entry in enumerate(entries) if entry.fault}

    dropped = _guesses(reading, Standing.FIRM)
    names = [reading.columns[place].standing for place in reading.places("name")]
    is_headed = not grid.table or min(names, default=Standing.POSSIBLE) >= Standing.FIRM
    if not is_headed or faults(dropped):
        dropped = _guesses(reading, Standing.LIKELY)
    left = faults(dropped)
    for group in dropped[:_MOST_GUESSES_TRIED]:
        others = [other for other in dropped if other is not group]
        found = faults(others)
        if caused := [entry for at, entry in found.items() if at not in left]:
            _warn_of_dropped(grid, reading, group, caused[0], context)
        else:
            dropped, left = others, found
    return reading.without({place for group in dropped for place in group})


def _warn_of_dropped(
    grid: Grid, reading: Reading, group: list[int], entry: Entry, context: Context
) -> None:
    applied = {grid.columns[place].theirs: reading.columns[place].key for place in group}
    mended = [applied | dict(flags) for flags in proposals.for_entry(entry)]
    context.passed_over |= dict.fromkeys(grid.columns[place].title for place in group)
    context.doubt(
        f"passed over {' and '.join(map(repr, applied))}, with which {entry.name!r} could not be "
        f"read: {entry.fault}",
        proposals=[flags for flags in [*mended, applied] if IGNORE not in flags.values()],
    )


def _check_names(entries: list[Entry]) -> None:
    seen: set[str] = set()
    for entry in entries:
        if not isinstance(entry.name, str):
            entry.fault = TypeError("a name must be text.")
        elif not entry.name.strip():
            entry.fault = Fault("it has no name. Give it one.")
        elif entry.name in seen:
            entry.fault = RepeatedName("that name is used twice. Rename one of them.")
        elif isinstance(entry.law, Conditional):
            later = [given for given in entry.law.given if given not in seen]
            if later:
                entry.fault = Fault(f"it is given {later[0]!r}, which must be listed before it.")
        if isinstance(entry.name, str) and (entry.law or entry.fault):
            seen.add(entry.name)


class RepeatedName(Fault):
    """The entry's law may be sound, and is kept for the draft."""
