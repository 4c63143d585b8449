"""A table of runs with results: which columns are inputs, which are results, and what failed."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from lhdcat.inputs.runs.counters import whole_numbers
from lhdcat.inputs.runs.existing import column_values, match_variables, other_constant, read_runs
from lhdcat.inputs.runs.failures import (
    holds_results,
    is_marked_failed,
    result_numbers,
    tells_success,
)
from lhdcat.inputs.runs.joining import shortlist
from lhdcat.inputs.runs.results import Part, parts_in_files, parts_in_memory, sort_out
from lhdcat.inputs.runs.table import RunTable
from lhdcat.sampling.marks import DENIALS, is_marked
from lhdcat.sampling.variable import Margin, Variable
from lhdcat.tables.columns import Kind
from lhdcat.tables.numerals import is_number
from lhdcat.tables.reading import has_no_value
from lhdcat.tables.steering import Steering, listed, name_among
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.messages import counted, note

MAX_RESULTS = 5_000
_FILLED = (Kind.NO_VALUE, Kind.NUMBER, Kind.TEXT)

Results = dict[str, list[Part]]
"""Several tables may each have a result for some of the runs."""


class Outcomes(NamedTuple):
    inputs: dict[str, Array]
    """The columns of the variables that vary."""
    results: dict[str, Floats]
    """NaN stands for a run that failed, or is pending."""
    labels: Sequence[int | str]
    """What to call each run: its number in the table, or else its place from 1."""
    doubts: list[str]
    pending: Array
    """True for a run whose results are all blank, since it has yet to be made."""
    aimed: Array
    """True for a run that the column `aim` marks. It is no fair sample of the variables."""
    held: Mapping[str, float]
    """Where no variables are known, the columns that have one number in every run."""


def read_outcomes(
    source: Any,
    results: Any,
    variables: Sequence[Variable] | None,
    steering: Steering | None = None,
) -> Outcomes:
    """`results` is as for `summarize`."""
    steering = steering or Steering()
    runs = read_runs(source, variables, steering, "runs")
    wanted = sort_out(results, runs.names)
    if not wanted.values:
        runs = _without_rows_of_words(runs)
    matched = {} if variables is None else match_variables(runs, variables)
    own = [Part(runs, at, np.arange(len(runs))) for at in range(len(runs.names))]
    free = [part for part in own if part.at not in matched and not runs.is_bookkeeping(part.at)]

    offered = [(part.name, part) for part in parts_in_memory(wanted.values, source, runs)]
    if wanted.files:
        inputs = list(matched) or [
            part.at for part in free if _is_complete_input(part, wanted.names)
        ]
        offered += parts_in_files(wanted.files, runs, inputs, steering)
    if wanted.names:
        chosen = _named(wanted.names, offered, own, matched)
    elif offered:
        chosen = _with_numbers(offered)
    else:
        chosen = _every_result(runs, free, variables)
    if len(chosen) > MAX_RESULTS:
        raise ValueError(
            f"{len(chosen):,} results are over the limit of {MAX_RESULTS:,}. Name those that you "
            "want with --result."
        )
    # The runs' own column of a result may hold what the files lack, such as an earlier batch's.
    if wanted.files:
        for part in free:
            if part.name in chosen and all(each.table is not runs for each in chosen[part.name]):
                chosen[part.name].append(part)

    taken = {part.at for parts in chosen.values() for part in parts if part.table is runs}
    labels = runs.labels_among(list(runs.counters - set(matched) - taken - runs.ignored))
    read = {name: _merged(name, parts, labels) for name, parts in chosen.items()}
    others = [part for part in free if part.at not in taken and part.name not in chosen]
    statuses = _statuses([*free, *(part for _, part in offered)], read, labels)
    doubts = [doubt for _, doubt in statuses]
    held: dict[str, float] = {}
    if variables is None:
        flagging = {part.at for part, _ in statuses if part.table is runs}
        places = [part.at for part in others if runs.is_input(part.at) and part.at not in flagging]
        columns, held = _guess_inputs(runs, places)
    else:
        columns, misfits = _stated_inputs(runs, matched, variables, labels)
        doubts += misfits
    is_strict = bool(wanted.names or wanted.values)
    aimed = _aimed(runs, [at for at in range(len(own)) if at not in {*matched, *taken}])
    return Outcomes(
        columns, _usable(read, is_strict), labels, doubts, _pending(chosen, labels), aimed, held
    )


def _is_complete_input(part: Part, results: Sequence[str]) -> bool:
    is_input = part.table.is_input(part.at) and part.name not in results
    return is_input and bool(part.has(Kind.NUMBER, Kind.TEXT).all())


def _without_rows_of_words(runs: RunTable) -> RunTable:
    """Where inputs are numbers, a first or last row with none is a remark, not a failed run."""
    first, usual, last = (runs.grid.rows([row])[0] for row in (0, len(runs) // 2, len(runs) - 1))
    kept = np.ones(len(runs), dtype=bool)
    for row, cells in ((-1, last.cells), (0, first.cells)):
        if sum(map(is_number, usual.cells)) > 2 and not any(map(is_number, cells)):
            note(f"{runs.where(row)}: passed over, as it has no number.")
            kept[row] = False
    return runs.take(np.flatnonzero(kept))


def _named(
    names: Sequence[str],
    offered: Sequence[tuple[str, Part]],
    own: Sequence[Part],
    matched: Mapping[int, Variable],
) -> Results:
    """The results of these names. One of another file comes before a column of the runs."""
    known = {part.name: [part] for part in own} | _grouped(offered)
    chosen = {}
    for given in names:
        if (name := name_among(given, known)) is None:
            sources = ", ".join(dict.fromkeys(parts[0].table.source for parts in known.values()))
            raise ValueError(
                f"{sources} has no column {given!r}, and there is no file of that name. "
                f"The columns are {listed(known)}."
            )
        if known[name][0].table is own[0].table and known[name][0].at in matched:
            raise ValueError(f"{name!r} is one of the variables. Name a column of results.")
        chosen[name] = known[name]
    return chosen


def _grouped(parts: Sequence[tuple[str, Part]]) -> Results:
    groups: Results = {}
    for name, part in parts:
        groups.setdefault(name, []).append(part)
    return groups


def _every_result(
    runs: RunTable, free: list[Part], variables: Sequence[Variable] | None
) -> Results:
    if variables is None and not (free := [part for part in free if runs.is_response(part.at)]):
        raise ValueError(
            f"Nothing says which columns of {runs.source} are results. Give the variables "
            "(--variables), name the results (--result), or give their own file. Its columns are "
            f"{listed(runs.names)}."
        )
    if not (free := [part for part in free if not _repeats_run_numbers(runs, part.at)]):
        raise ValueError(
            f"{runs.source} has no column of results. Add one beside the variables, with each "
            "run's result, or give a file of results too."
        )
    return _with_numbers([(part.name, part) for part in free])


def _repeats_run_numbers(runs: RunTable, at: int) -> bool:
    """Run numbers recur where tables were joined, and numpy writes batch numbers as floats."""
    is_titled = runs.names[at].casefold() in ("", "run", "id", "batch") and at not in runs.named
    return is_titled and whole_numbers(runs.cells(at)) is not None


def _with_numbers(offered: Sequence[tuple[str, Part]]) -> Results:
    """Those that hold results. A column that the user gave or named must."""
    groups = _grouped(offered)
    chosen = {
        name: parts
        for name, parts in groups.items()
        if any(holds_results(table, at) or _is_given(table, at) for table, at, _ in parts)
    }
    source = offered[0][1].table.source
    if not chosen:
        for _, part in offered:  # Numbers with units get their own message.
            result_numbers(part.table, part.at)
        raise ValueError(
            f"{source} has no column of results with numbers in it. Add one for each result."
        )
    if passed := [name for name in groups if name not in chosen]:
        source = groups[passed[0]][0].table.source
        note(f"{source}: passed over {listed(passed)}, for want of plain numbers.")
    return chosen


def _is_given(table: RunTable, at: int) -> bool:
    return at in table.named and len(table.names) == 1


def _merged(name: str, parts: list[Part], labels: Sequence[int | str]) -> Floats:
    values = parts[0].numbers()
    for part in parts[1:]:
        more = part.numbers()
        differs = ~np.isnan(values + more) & ~np.isclose(values, more, rtol=1e-9, atol=0)
        if differs.any():
            run = int(differs.argmax())
            raise ValueError(
                f"{part.table.where(part.rows[run], part.at)} has {more[run]:.10g} for run "
                f"{labels[run]}, and {parts[0].table.source} has {values[run]:.10g}. Keep one of "
                f"the two columns {name!r}, or rename one."
            )
        values = np.where(np.isnan(values), more, values)
    return values


def _pending(chosen: Results, labels: Sequence[int | str]) -> Array:
    """A run that a file of results lacks is not pending, but failed."""
    pending = np.ones(len(labels), dtype=bool)
    lacking: dict[str, Array] = {}
    for parts in chosen.values():
        is_filled = np.any([part.has(*_FILLED) for part in parts], axis=0)
        has_row = np.any([part.rows >= 0 for part in parts], axis=0)
        pending &= ~is_filled & has_row
        if (lacks := ~is_filled & ~has_row).any():
            lacking[parts[0].table.source] = lacks
    for missing in {each.tobytes(): each for each in lacking.values()}.values():
        sources = [source for source, each in lacking.items() if (each == missing).all()]
        runs = [labels[run] for run in np.flatnonzero(missing).tolist()]
        note(
            f"Counted {counted(len(runs), 'run')} as failed, for want of a row in "
            f"{shortlist(sources)}: {shortlist(runs)}."
        )
    return pending


def _aimed(runs: RunTable, places: Sequence[int]) -> Array:
    aimed = np.zeros(len(runs), dtype=bool)
    for at in filter(runs.is_aim, places):
        aimed |= is_marked(runs.cells(at))
    return aimed


def _statuses(
    parts: Sequence[Part], results: Mapping[str, Floats], labels: Sequence[int | str]
) -> list[tuple[Part, str]]:
    """The columns that call runs failed although those have a result, each with a warning."""
    found = []
    for part in parts:
        column, is_verdict = part.table.cells(part.at), tells_success(part.name)
        if not is_verdict and (part.name in results or part.table.has_numbers(part.at)):
            continue
        says_failed = [
            (is_marked_failed(cell) or (is_verdict and str(cell).casefold() in DENIALS))
            and not has_no_value(cell)
            for cell in column
        ]
        others = [~np.isnan(values) for name, values in results.items() if name != part.name]
        flagged = np.flatnonzero(
            part.aligned(np.array(says_failed), False) & np.any(others, axis=0)
        )
        if len(flagged):
            doubt = (
                f"The column {part.name!r} says {column[part.rows[flagged[0]]]!r} for "
                f"{counted(len(flagged), 'run')} with a result, such as run {labels[flagged[0]]}. "
                "Those results are used. If they are not real, blank them."
            )
            found.append((part, doubt))
    return found


def _stated_inputs(
    runs: RunTable,
    matched: Mapping[int, Variable],
    variables: Sequence[Variable],
    labels: Sequence[int | str],
) -> tuple[dict[str, Array], list[str]]:
    """The columns of the variables that vary, and warnings of what does not fit the variables."""
    columns = {each.name: column_values(runs, at, each) for at, each in matched.items()}
    inputs = {each.name: columns[each.name] for each in variables if not each.is_constant}
    doubts = [
        f"{doubt} The estimates are for the runs' value."
        for each in matched.values()
        if (doubt := other_constant(each, columns[each.name]))
    ]
    doubts += _beyond_bounds(inputs, variables, labels)
    doubts += [
        f"{name} is stated to be constant, but varies in the runs. It is taken for noise."
        for name, column in columns.items()
        if name not in inputs and (column != column[0]).any()
    ]
    return inputs, doubts


def _beyond_bounds(
    inputs: Mapping[str, Array], variables: Sequence[Variable], labels: Sequence[int | str]
) -> list[str]:
    """A few values that rounding cannot explain. Many are told as a wrong distribution."""
    doubts = []
    for variable in variables:
        law, column = variable.law, inputs.get(variable.name)
        if column is None or column.dtype == object or not (isinstance(law, Margin) and law.bounds):
            continue
        low, high = law.bounds
        slack = (high - low) / 10
        beyond = np.flatnonzero((column < low - slack) | (column > high + slack))
        if 0 < len(beyond) <= len(column) / 10:
            doubts.append(
                f"{variable.name} is {column[beyond[0]]:g} in run {labels[beyond[0]]}, outside its "
                f"range of {low:g} to {high:g}. If that is a slip, correct it or remove the row."
            )
    return doubts


def _usable(results: dict[str, Floats], is_strict: bool) -> dict[str, Floats]:
    """The results with two numbers or more. One that was asked for by name must have them."""
    counts = {name: int(np.isfinite(values).sum()) for name, values in results.items()}
    for name, count in counts.items():
        if count < 2:
            message = (
                f"Too few runs: {name!r} has a number in {counted(count, 'run')}, and needs 2."
            )
            if not count:
                message += " Write a result of yes or no as 1 or 0."
            if is_strict or max(counts.values()) < 2:
                raise ValueError(message)
            note(f"{message} It is passed over.")
    return {name: values for name, values in results.items() if counts[name] >= 2}


def _guess_inputs(runs: RunTable, places: list[int]) -> tuple[dict[str, Array], dict[str, float]]:
    """The columns that vary and are whole: numbers, or labels that repeat. Then those held."""
    inputs: dict[str, Array] = {}
    passed, held = [], {}
    for at in places:
        cells, name = runs.cells(at), runs.names[at]
        first = str(cells[0])
        if all(str(cell) == first for cell in cells):
            if np.isfinite(value := cells.numbers(runs.numerals)[0]):
                held[name] = float(value)
        elif (cells.kinds == Kind.NUMBER).all():
            inputs[name] = runs.numbers(at)
        elif _are_categories(set(map(str, cells)), len(cells)):
            inputs[name] = np.array([str(cell) for cell in cells], dtype=object)
        else:
            passed.append(name)
    taken = f"took {', '.join(inputs)} for the inputs" if inputs else "found no inputs"
    left = f", and passed over {', '.join(passed)}" if passed else ""
    note(f"With no variables given, {taken}{left}. If any is a result, name it as one too.")
    return inputs, held


def _are_categories(distinct: set[str], runs: int) -> bool:
    has_few_numbers = sum(map(is_number, distinct)) < 3
    return (
        2 * len(distinct) <= runs and has_few_numbers and not any(map(is_marked_failed, distinct))
    )
