"""A table of runs with results: which columns are inputs, which are results, and what failed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from lhdcat.inputs.runs.designs import found_inputs
from lhdcat.inputs.runs.failures import Codes, holds_results, result_numbers
from lhdcat.inputs.runs.fields import Field
from lhdcat.inputs.runs.matching import column_values, match_variables, other_constant, used_columns
from lhdcat.inputs.runs.results import Part, Wanted, parts_in_files, parts_in_memory, sort_out
from lhdcat.inputs.runs.roles import STATUS
from lhdcat.inputs.runs.table import RunTable
from lhdcat.sampling.marks import AIM, is_marked
from lhdcat.sampling.model import Model
from lhdcat.sampling.provenance import INPUT, RESULT
from lhdcat.sampling.variable import Margin, Variable
from lhdcat.tables.columns import Kind
from lhdcat.tables.steering import Steering, listed, name_among
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.messages import counted, note

if TYPE_CHECKING:
    from lhdcat.analysis.study import Study

MAX_RESULTS = 5_000

Results = dict[str, list[Part]]
"""Several tables may each have a result for some of the runs."""


@dataclass
class Outcomes:
    model: Model | None
    """None if no variables are known."""
    inputs: dict[str, Array]
    """The columns of the variables that vary."""
    results: dict[str, Floats]
    """NaN stands for a run that is `pending`, or else failed."""
    labels: Sequence[int | str]
    """What to call each run: its number in the table, or else its place from 1."""
    doubts: list[str]
    pending: Array
    """True for a run whose results are all blank, since it has yet to be made."""
    aimed: Array
    """True for a run that the column `aim` marks. It is no fair sample of the variables."""
    held: Mapping[str, float]
    """Where no variables are known, the columns that have one number in every run."""

    @cached_property
    def study(self) -> "Study":
        from lhdcat.analysis.study import Study  # It needs the emulator, which is slow to import.

        return Study(self.inputs, self.model, self.aimed, self.pending)


def read_outcomes(
    runs: RunTable, results: Any, model: Model | None, steering: Steering, use: Any, failed_as: Any
) -> Outcomes:
    """The arguments are as for `summarize`."""
    matched = match_variables(runs, model.variables) if model else {}
    inputs = list(matched) or (runs.having(INPUT) if use is None else used_columns(runs, use))
    for field in inputs:
        field.role = INPUT
    # Once all the inputs are known, the rest are results. Until then, they may be either.
    for field in runs.having(None) if model or use is not None else ():
        field.role = RESULT
    wanted = sort_out(results, runs)
    chosen, statuses = _found(runs, wanted, inputs, steering)

    labels: Sequence[int | str] = runs.labels() or range(1, len(runs) + 1)
    marks = [is_marked(field.cells) for field in runs.having(AIM) if field.name not in chosen]
    aimed = np.any([np.zeros(len(runs), dtype=bool), *marks], axis=0)
    values, pending = _values(chosen, statuses, Codes(failed_as), labels, aimed)
    values = _usable(values, is_strict=bool(wanted.names or wanted.values))
    if model:
        columns = {each.name: column_values(field, each) for field, each in matched.items()}
        doubts = [_doubt(each, columns[each.name], labels) for each in matched.values()]
        doubts += [
            f"{field.name} is an input with no distribution, so it is taken for noise."
            for field in runs.having(INPUT)
            if field not in matched and len(set(field.cells)) > 1
        ]
        columns = {each.name: columns[each.name] for each in model.varying}
        return Outcomes(model, columns, values, labels, [*filter(None, doubts)], pending, aimed, {})
    unknown = [field for field in runs.having(None) if field.name not in chosen]
    has_results = not chosen.keys().isdisjoint(runs.names)
    columns = found_inputs(runs, inputs, unknown, values if has_results else {})
    held = {n: float(c[0]) for n, c in columns.items() if c.dtype != object and not np.ptp(c)}
    columns = {name: column for name, column in columns.items() if (column != column[0]).any()}
    return Outcomes(None, columns, values, labels, [], pending, aimed, held)


def _found(
    runs: RunTable, wanted: Wanted, inputs: list[Field], steering: Steering
) -> tuple[Results, list[Part]]:
    """The results that were named, else those that were given, else the runs' own.

    With them come the other columns that may tell of failures.
    """
    (names, files, values), places = wanted, np.arange(len(runs))
    own = {f.name: Part(f.name, f, places) for f in runs.fields if f not in inputs}
    free = [own[field.name] for field in runs.having(RESULT, STATUS, None)]
    # Another table that repeats an input, or what may be one, must agree with it.
    full = [field for field in runs.having(None) if (field.cells.kinds >= Kind.NUMBER).all()]
    copied = inputs + [field for field in full if field.name not in names]
    offered = parts_in_memory(values, runs, copied) + parts_in_files(files, runs, copied, steering)
    groups: Results = {}
    for part in offered or [part for part in free if part.field.role]:
        groups.setdefault(part.name, []).append(part)
    # The runs' own column of a result may hold what the files lack, such as an earlier batch's.
    for part in free if files else ():
        groups.get(part.name, []).append(part)
    known = {name: [part] for name, part in own.items()} | groups
    chosen = {name: known[name] for name in (_known(each, known, runs) for each in names)}
    chosen = chosen or _with_numbers(groups, runs, bool(offered))
    if len(chosen) > MAX_RESULTS:
        raise ValueError(
            f"{len(chosen):,} results are over the limit of {MAX_RESULTS:,}. Name those that you "
            "want with --result."
        )
    others = [part for part in free + offered if part.name not in chosen]
    return chosen, [p for p in others if p.field.role == STATUS or not p.field.has_numbers]


def _known(given: str, known: Results, runs: RunTable) -> str:
    if name := name_among(given, known):
        return name
    if runs.named([given]):
        raise ValueError(f"{given!r} is one of the variables. Name a column of results.")
    raise ValueError(
        f"{runs.source} has no column {given!r}, and there is no file of that name. The columns "
        f"are {listed([*runs.names, *known])}."
    )


def _with_numbers(groups: Results, runs: RunTable, are_given: bool) -> Results:
    groups = {name: parts for name, parts in groups.items() if parts[0].field.role != STATUS}
    chosen = {n: parts for n, parts in groups.items() if any(holds_results(p.field) for p in parts)}
    if chosen and len(chosen) < len(groups):
        passed = listed(name for name in groups if name not in chosen)
        note(f"Passed over {passed}, for want of plain numbers.")
    if chosen:
        return chosen
    for parts in groups.values():  # Numbers with units get their own message.
        result_numbers(parts[0].field)
    if runs.having(None) and not are_given:
        raise ValueError(
            f"Nothing says which columns of {runs.source} are results. Give the variables "
            "(--variables), name the results (--result), or give their own file. Its columns are "
            f"{listed(runs.names)}."
        )
    source = next((parts[0].field.table.source for parts in groups.values()), runs.source)
    raise ValueError(
        f"{source} has no column of results with numbers in it. Add one for each result, or give "
        "a file of results too."
    )


def _values(
    chosen: Results, statuses: list[Part], codes: Codes, labels: Sequence[Any], aimed: Array
) -> tuple[dict[str, Floats], Array]:
    """The results with NaN for a failure, and the pending runs. One that a file lacks failed."""
    values = {name: _merged(parts, labels) for name, parts in chosen.items()}
    rows = [np.max([part.rows for part in parts], axis=0) for parts in chosen.values()]
    kinds = [p.aligned(p.field.cells.kinds, Kind.BLANK) for parts in chosen.values() for p in parts]
    lacking = np.min(rows, axis=0) < 0
    pending = ~lacking & ~np.any(kinds, axis=0)
    _note_failed(lacking, labels, "for want of a row among the results")
    has_result = ~np.isnan(list(values.values())).all(axis=0)
    for part in statuses:
        failed = part.aligned(codes.by_status(part.field, part.rows[has_result]), False)
        values = {name: np.where(failed, np.nan, each) for name, each in values.items()}
        pending &= ~failed
        _note_failed(failed & has_result, labels, f"as {part.name!r} says")
    return codes.removed(values, ~aimed), pending


def _note_failed(failed: Array, labels: Sequence[Any], reason: str) -> None:
    if runs := [labels[run] for run in np.flatnonzero(failed).tolist()]:
        note(f"Counted {counted(len(runs), 'run')} as failed, {reason}: {listed(runs, 5)}.")


def _merged(parts: list[Part], labels: Sequence[Any]) -> Floats:
    values = np.full(len(labels), np.nan)
    for part in parts:
        more = part.aligned(result_numbers(part.field), np.nan)
        if (differs := np.abs(values - more) > 1e-9 * np.abs(more)).any():
            run = int(differs.argmax())
            raise ValueError(
                f"{part.field.where(part.rows[run])} has {more[run]:.10g} for run {labels[run]}, "
                f"and {parts[0].field.table.source} has {values[run]:.10g}. Keep one of the two "
                f"columns {part.name!r}, or rename one."
            )
        values = np.where(np.isnan(values), more, values)
    return values


def _usable(results: dict[str, Floats], is_strict: bool) -> dict[str, Floats]:
    """The results with two numbers or more. One that was asked for by name must have them."""
    counts = {name: int(np.isfinite(values).sum()) for name, values in results.items()}
    for name, count in counts.items():
        if count < 2:
            runs = counted(count, "run")
            problem = f"Too few runs: {name!r} has a number in {runs}, and needs 2."
            if is_strict or max(counts.values()) < 2:
                raise ValueError(problem + " Write a result of yes or no as 1 or 0." * (not count))
            note(f"{problem} It is passed over.")
    return {name: values for name, values in results.items() if counts[name] >= 2}


def _doubt(variable: Variable, column: Array, labels: Sequence[Any]) -> str:
    """A warning if the column does not fit its variable, or else ""."""
    if variable.is_constant:
        doubt = other_constant(variable, column)
        return doubt and f"{doubt} The estimates are for the runs' values."
    if not (isinstance(variable.law, Margin) and variable.law.bounds and column.dtype != object):
        return ""
    # Many values beyond the bounds are told as a wrong distribution, and a few as slips.
    low, high = variable.law.bounds
    beyond = np.flatnonzero(np.abs(column - np.clip(column, low, high)) > (high - low) / 10)
    if not 0 < len(beyond) <= len(column) / 10:
        return ""
    return (
        f"{variable.name} is {column[beyond[0]]:g} in run {labels[beyond[0]]}, outside its range "
        f"of {low:g} to {high:g}. If that is a slip, correct or remove the row."
    )
