"""A table of runs with results: which columns are inputs, which are results, and what failed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from lhdcat.inputs.runs import existing
from lhdcat.inputs.runs.designs import likely_result
from lhdcat.inputs.runs.failures import Codes, holds_results, is_status, result_numbers
from lhdcat.inputs.runs.matching import used_columns
from lhdcat.inputs.runs.results import Part, Wanted, parts_in_files, parts_in_memory, sort_out
from lhdcat.inputs.runs.table import RunTable
from lhdcat.sampling.marks import is_marked
from lhdcat.sampling.model import Model
from lhdcat.sampling.provenance import INPUT
from lhdcat.sampling.variable import Margin, Variable
from lhdcat.tables.columns import Kind
from lhdcat.tables.steering import Steering, listed, name_among, typed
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
    runs: RunTable,
    results: Any,
    model: Model | None,
    steering: Steering,
    use: Any = None,
    failed_as: Any = None,
) -> Outcomes:
    """The arguments are as for `summarize`."""
    variables = model.variables if model else None
    wanted, every = sort_out(results, runs.names), range(len(runs.names))
    matched = existing.match_variables(runs, variables) if variables else {}
    inputs = list(matched) or (runs.with_role(INPUT) if use is None else used_columns(runs, use))
    is_complete = bool(variables) or use is not None
    # The columns that are no inputs, those that may be results, and those that may be either.
    own = [Part(runs.names[at], runs, at, np.arange(len(runs))) for at in every if at not in inputs]
    free = [p for p in own if not runs.is_bookkeeping(p.at) and runs.roles.get(p.name) != INPUT]
    unknown = [p.at for p in free if not is_complete and runs.is_input(p.at)]

    # Another table that repeats one of these must agree with it.
    copied = inputs + [at for at in unknown if (runs.cells(at).kinds >= Kind.NUMBER).all()]
    copied = [at for at in copied if at in inputs or runs.names[at] not in wanted.names]
    offered = parts_in_memory(wanted.values, runs, copied)
    offered += parts_in_files(wanted.files, runs, copied, steering)
    default = [part for part in free if part.at not in unknown]
    chosen = _chosen(runs, wanted, offered, own, default)
    # The runs' own column of a result may hold what the files lack, such as an earlier batch's.
    for part in free if wanted.files else ():
        if part.name in chosen and all(each.table is not runs for each in chosen[part.name]):
            chosen[part.name].append(part)

    labels = runs.labels() if set(runs.numbering[:1]).isdisjoint(inputs) else None
    names: Sequence[int | str] = labels or range(1, len(runs) + 1)
    taken = {p.at for p in own if p.name in chosen}
    marks = [is_marked(runs.cells(p.at)) for p in own if runs.is_aim(p.at) and p.at not in taken]
    aimed = np.any([np.zeros(len(runs), dtype=bool), *marks], axis=0)
    statuses = [
        part
        for part in [*free, *offered]
        if part.name not in chosen and (is_status(part.name) or not part.table.has_numbers(part.at))
    ]
    values, pending = _values(chosen, statuses, Codes(failed_as), names, aimed)
    values = _usable(values, is_strict=bool(wanted.names or wanted.values))

    if variables:
        columns, doubts = _stated_inputs(runs, matched, variables, names)
        return Outcomes(model, columns, values, names, doubts, pending, aimed, {})
    unknown = [at for at in unknown if at not in taken and not is_status(runs.names[at])]
    columns = _found_inputs(runs, inputs, unknown, values if taken else {})
    held = {n: float(c[0]) for n, c in columns.items() if c.dtype != object and not np.ptp(c)}
    columns = {name: column for name, column in columns.items() if (column != column[0]).any()}
    return Outcomes(model, columns, values, names, [], pending, aimed, held)


def _chosen(
    runs: RunTable, wanted: Wanted, offered: list[Part], own: list[Part], default: list[Part]
) -> Results:
    """The results that were named, else those that were given, else the runs' own."""
    groups: Results = {}
    for part in offered or ([] if wanted.names else default):
        groups.setdefault(part.name, []).append(part)
    chosen: Results = {}
    known = {part.name: [part] for part in own} | groups
    for given in wanted.names:
        if name := name_among(given, known):
            chosen[name] = known[name]
        elif name_among(given, runs.names):
            raise ValueError(f"{given!r} is one of the variables. Name a column of results.")
        else:
            raise ValueError(
                f"{runs.source} has no column {given!r}, and there is no file of that name. The "
                f"columns are {listed([*runs.names, *groups])}."
            )
    for name, parts in () if wanted.names else groups.items():
        is_given = name in wanted.values and len(wanted.values) == 1
        has_results = any(holds_results(part.table, part.at) for part in parts)
        if is_given or (has_results and not is_status(name)):
            chosen[name] = parts
    if not chosen:
        for part in offered or default:  # Numbers with units get their own message.
            result_numbers(part.table, part.at)
        if len(default) < sum(not runs.is_bookkeeping(part.at) for part in own) and not offered:
            raise ValueError(
                f"Nothing says which columns of {runs.source} are results. Give the variables "
                "(--variables), name the results (--result), or give their own file. Its columns "
                f"are {listed(runs.names)}."
            )
        raise ValueError(
            f"{offered[0].table.source if offered else runs.source} has no column of results with "
            "numbers in it. Add one for each result, or give a file of results too."
        )
    if not wanted.names and (passed := [n for n in groups if n not in chosen and not is_status(n)]):
        note(f"Passed over {listed(passed)}, for want of plain numbers.")
    if len(chosen) > MAX_RESULTS:
        raise ValueError(
            f"{len(chosen):,} results are over the limit of {MAX_RESULTS:,}. Name those that you "
            "want with --result."
        )
    return chosen


def _values(
    chosen: Results, statuses: list[Part], codes: Codes, labels: Sequence[Any], aimed: Array
) -> tuple[dict[str, Floats], Array]:
    """The results with NaN for a failure, and the pending runs. One that a file lacks failed."""
    values = {name: _merged(parts, labels) for name, parts in chosen.items()}
    pending, lacking = np.ones(len(labels), dtype=bool), np.zeros(len(labels), dtype=bool)
    for parts in chosen.values():
        has_row = np.any([part.rows >= 0 for part in parts], axis=0)
        kinds = [part.aligned(part.table.cells(part.at).kinds, Kind.BLANK) for part in parts]
        pending, lacking = pending & has_row & ~np.any(kinds, axis=0), lacking | ~has_row
    reasons = {"for want of a row among the results": lacking}
    has_result = ~np.isnan(list(values.values())).all(axis=0)
    for part in statuses:
        beside = np.isin(np.arange(len(part.table)), part.rows[has_result])
        failed = part.aligned(codes.by_status(part.table, part.at, beside), False)
        values = {name: np.where(failed, np.nan, each) for name, each in values.items()}
        pending, reasons[f"as {part.name!r} says"] = pending & ~failed, failed & has_result
    for reason, failed in reasons.items():
        if runs := [labels[run] for run in np.flatnonzero(failed).tolist()]:
            note(f"Counted {counted(len(runs), 'run')} as failed, {reason}: {listed(runs, 5)}.")
    return codes.removed(values, ~aimed), pending


def _merged(parts: list[Part], labels: Sequence[Any]) -> Floats:
    values = np.full(len(labels), np.nan)
    for part in parts:
        more = part.aligned(result_numbers(part.table, part.at), np.nan)
        if (differs := np.abs(values - more) > 1e-9 * np.abs(more)).any():
            run = int(differs.argmax())
            raise ValueError(
                f"{part.table.where(part.rows[run], part.at)} has {more[run]:.10g} for run "
                f"{labels[run]}, and {parts[0].table.source} has {values[run]:.10g}. Keep one of "
                f"the two columns {part.name!r}, or rename one."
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


def _stated_inputs(
    runs: RunTable, matched: Mapping[int, Variable], variables: Sequence[Variable], labels: Any
) -> tuple[dict[str, Array], list[str]]:
    """The columns of the variables that vary, and warnings of what does not fit the variables."""
    columns = {each.name: existing.column_values(runs, at, each) for at, each in matched.items()}
    doubts = [
        f"{runs.names[at]} is an input with no distribution, so it is taken for noise."
        for at in runs.with_role(INPUT)
        if at not in matched and len(set(runs.cells(at))) > 1
    ]
    for each in matched.values():
        law, column = each.law, columns[each.name]
        if doubt := existing.other_constant(each, column):
            doubts.append(f"{doubt} The estimates are for the runs' values.")
        elif isinstance(law, Margin) and law.bounds and column.dtype != object:
            # Many values beyond the bounds are told as a wrong distribution, and a few as slips.
            low, high = law.bounds
            beyond = np.flatnonzero(np.abs(column - np.clip(column, low, high)) > (high - low) / 10)
            if 0 < len(beyond) <= len(column) / 10 and not each.is_constant:
                doubts.append(
                    f"{each.name} is {column[beyond[0]]:g} in run {labels[beyond[0]]}, outside its "
                    f"range of {low:g} to {high:g}. If that is a slip, correct or remove the row."
                )
    return {each.name: columns[each.name] for each in variables if not each.is_constant}, doubts


def _found_inputs(
    runs: RunTable, inputs: list[int], unknown: list[int], results: Mapping[str, Floats]
) -> dict[str, Array]:
    """The `inputs`, and those columns of `unknown` role that are numbers or categories.

    A table that holds these `results` may hold others, and none must be taken for an input.
    """
    kept = []
    for at in unknown:
        cells = runs.cells(at)
        has_labels = cells.kinds.all() and 1 < len(set(cells)) <= len(cells) / 2
        is_numeric = holds_results(runs, at) and runs.has_numbers(at)
        if is_numeric or (runs.is_mistyped(at) and not has_labels):
            runs.numbers(at, "If it is another result, name the inputs with --use.")
            kept.append(at)
        elif has_labels:
            kept.append(at)
    columns = {runs.names[at]: existing.input_values(runs, at) for at in sorted(inputs + kept)}
    numeric = [at for at in inputs + kept if columns[runs.names[at]].dtype != object]
    suspects = [numeric.index(at) for at in kept if at in numeric]
    if results and suspects and len(numeric) > 1:
        matrix = np.column_stack([columns[runs.names[at]] for at in numeric])
        if (found := likely_result(matrix, suspects, results)) is not None:
            name = runs.names[numeric[found]]
            others = typed(",".join(other for other in columns if other != name))
            raise ValueError(
                f"{runs.source}: {name!r} may be another result, and not an input. Name the "
                f"inputs, as with --use {others} if it is a result. Or give the variables."
            )
    if unknown:
        left = listed(runs.names[at] for at in unknown if at not in kept)
        passed = f", and passed over {left}" if left else ""
        note(f"Took {listed(columns) or 'nothing'} for the inputs{passed}. --use names others.")
    return columns
