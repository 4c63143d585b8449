"""A table of runs with results: which columns are inputs, which are results, and what failed."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from lhdcat.inputs.counters import whole_numbers
from lhdcat.inputs.failures import is_failure, is_marked_failed, result_number, tells_success
from lhdcat.inputs.run_matching import column_values, match_columns, other_constant, runs_of
from lhdcat.inputs.run_table import Runs
from lhdcat.sampling.variable import Margin, Variable
from lhdcat.tables.numerals import Numerals, is_number
from lhdcat.tables.reading import has_no_value
from lhdcat.tables.steering import Steering
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.messages import counted, note

_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}\.\d{3}")


class Outcomes(NamedTuple):
    inputs: dict[str, Array]
    """The columns of the variables that vary."""
    results: dict[str, Floats]
    """NaN stands for a failed run."""
    labels: Sequence[int | str]
    """What to call each run: its number in the table, or else its place from 1."""
    doubts: list[str]
    pending: Array
    """True for a run whose results are all blank, since it has yet to be made."""
    aimed: Array
    """True for a run that the column `aim` marks. It is no fair sample of the variables."""


def read_outcomes(
    source: Any,
    results: Any,
    variables: Sequence[Variable] | None,
    steering: Steering | None = None,
) -> Outcomes:
    """`results` has columns of values by name, or names columns of `source`, or is None for all."""
    steering = steering or Steering()
    runs = runs_of(source, [v.name for v in variables or () if not v.is_constant], steering, "runs")
    for name in runs.names:
        if runs.names.count(name) > 1:
            raise ValueError(f"{runs.table.source}: two columns are named {name!r}. Rename one.")
    given, named = _wanted(results)
    for name, values in given.items():
        _check_order(name, values, source)
    if not given:
        _drop_rows_of_words(runs)
    matched = {} if variables is None else match_columns(runs, variables, steering)
    free = [at for at in range(len(runs.names)) if at not in matched and at not in runs.ignored]
    chosen = [_place(runs, name, matched) for name in named]
    counters = [at for at in free if at not in chosen and runs.counts_runs(at)]
    free = [at for at in free if at not in counters + chosen and runs.names[at] not in given]
    marks = [at for at in free if runs.names[at].casefold() == "aim" and at not in runs.named]
    free = [at for at in free if runs.is_input(at) and at not in marks]
    if results is None:
        chosen = _every_result(runs, free, variables)

    read = {name: _given(name, values, len(runs.rows)) for name, values in given.items()}
    for at in chosen:
        where = lambda index, at=at: runs.where(index, at)  # noqa: E731
        _check_decimal_point(runs, at)
        read[runs.names[at]] = _numbers(runs.cells(at), runs.numerals, where)
    labels = _labels(runs, counters)
    remarks = [at for at in free if at not in chosen and not runs.has_numbers(at)]
    remarks += [at for at in {*free, *chosen} - {*remarks} if tells_success(runs.names[at])]
    statuses = {at: flagged for at in remarks if (flagged := _flagged(runs, at, read))}
    doubts = [
        f"The column {runs.names[at]!r} says {runs.cells(at)[flagged[0]]!r} for "
        f"{counted(len(flagged), 'run')} with a result, such as run {labels[flagged[0]]}. Those "
        "results are used. If they are not real, blank them."
        for at, flagged in statuses.items()
    ]
    if variables is None:
        inputs = _guess_inputs(runs, [at for at in free if at not in statuses])
    else:
        columns = {each.name: column_values(runs, at, each) for at, each in matched.items()}
        inputs = {each.name: columns[each.name] for each in variables if not each.is_constant}
        doubts += [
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
    cells = [
        *map(runs.cells, chosen),
        *(np.ma.asarray(each, object).ravel().tolist() for each in given.values()),
    ]
    pending = np.array(
        [all(c is None or str(c) == "" for c in run) for run in zip(*cells, strict=True)]
    )
    aimed = np.zeros(len(labels), dtype=bool)
    for at in marks:
        aimed |= [not has_no_value(cell) for cell in runs.cells(at)]
    usable = _usable(read, is_strict=results is not None)
    return Outcomes(inputs, usable, labels, doubts, pending, aimed)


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


def _drop_rows_of_words(runs: Runs) -> None:
    """Where inputs are numbers, a first or last row with none is a remark, not a failed run."""
    usual = runs.rows[len(runs.rows) // 2]
    for at in (-1, 0) if sum(map(is_number, usual.cells)) > 2 else ():
        if not any(map(is_number, runs.rows[at].cells)):
            note(f"{runs.table.where(runs.rows.pop(at))}: passed over, as it has no number.")


def _wanted(results: Any) -> tuple[dict[str, Any], list[str]]:
    """The results that come with their values, and those that are only named."""
    if results is None:
        return {}, []
    if isinstance(results, str):
        return {}, [results]
    if not hasattr(results, "__len__") or not len(results):
        raise ValueError(
            "results must be names of columns, such as ['stress'], or values by name, such as "
            f"{{'stress': [...]}}; got {results!r}."
        )
    if isinstance(results, Mapping) or hasattr(results, "columns"):
        return {str(name): results[name] for name in results}, []
    if all(isinstance(name, str) for name in results):
        return {}, list(dict.fromkeys(results))
    if records := [each for each in results if isinstance(each, Mapping)]:
        rows = [each if isinstance(each, Mapping) else {} for each in results]
        keys = dict.fromkeys(key for record in records for key in record)
        return {str(key): [row.get(key) for row in rows] for key in keys}, []
    return {str(getattr(results, "name", None) or "result"): results}, []


def _check_order(name: str, values: Any, source: Any) -> None:
    """Results go with runs by position, but pandas' users expect them to go by index."""
    if not hasattr(values, "iloc"):
        return
    labels = list(values.index)
    own = list(source.index if hasattr(source, "iloc") else range(len(labels)))
    if labels != own and set(labels) == set(own):
        cure = ".loc[runs.index]" if hasattr(source, "iloc") else ".sort_index()"
        raise ValueError(
            f"The index of the result {name!r} is in another order than the runs. To match them "
            f"by index, give its {cure}. To match them by position, give its .to_numpy()."
        )


def _place(runs: Runs, name: str, matched: Mapping[int, Variable]) -> int:
    alike = [at for at, own in enumerate(runs.names) if own.casefold() == name.casefold()]
    if name not in runs.names and len(alike) != 1:
        raise ValueError(
            f"{runs.table.source} has no column {name!r}. Its columns are {', '.join(runs.names)}."
        )
    at = runs.names.index(name) if name in runs.names else alike[0]
    if at in matched:
        raise ValueError(f"{name!r} is one of the variables. Name a column of results.")
    return at


def _is_numeric(cells: list[Any]) -> bool:
    """Whether most of the cells are numbers or truth values, failures aside."""
    read = [
        is_number(c) or str(c).casefold() in ("true", "false") for c in cells if not is_failure(c)
    ]
    return 2 * sum(read) > len(read)


def _repeats_run_numbers(runs: Runs, at: int) -> bool:
    """Run numbers recur where tables were joined, and numpy writes batch numbers as floats."""
    is_titled = runs.names[at].casefold() in ("", "run", "id", "batch") and at not in runs.named
    return is_titled and whole_numbers(runs.cells(at)) is not None


def _every_result(runs: Runs, free: list[int], variables: Sequence[Variable] | None) -> list[int]:
    source = runs.table.source
    if variables is None:
        raise ValueError(
            f"Nothing says which columns of {source} are results. Give the variables "
            "(--variables), or name the results (--result). Its columns are "
            f"{', '.join(runs.names)}."
        )
    free = [at for at in free if not _repeats_run_numbers(runs, at)]
    chosen = [at for at in free if _is_numeric(runs.cells(at))]
    if not chosen:
        for at in free:  # Numbers with units get their own message.
            _numbers(runs.cells(at), runs.numerals, lambda index, at=at: runs.where(index, at))
        raise ValueError(
            f"{source} has no column of results with numbers in it. Add one beside the variables, "
            "with each run's result."
        )
    if passed := [repr(runs.names[at]) for at in free if at not in chosen]:
        note(f"{source}: passed over {', '.join(passed)}, for want of plain numbers.")
    return chosen


def _given(name: str, values: Any, n: int) -> Floats:
    column: Any = np.ma.asarray(values, dtype=object)
    if column.shape not in ((n,), (n, 1)):
        found = f"{len(column):,}" if column.ndim == 1 else f"the shape {column.shape}"
        raise ValueError(
            f"The result {name!r} needs one value for each of {counted(n, 'run')}; it has {found}. "
            "Give None for a run that failed, and each result under its own name."
        )
    cells = column.ravel().tolist()
    return _numbers(cells, Numerals(lambda: cells), lambda at: f"Result {name!r}, run {at + 1}")


def _numbers(cells: list[Any], numerals: Numerals, where: Callable[..., str]) -> Floats:
    values = np.empty(len(cells))
    for index, cell in enumerate(cells):
        try:
            values[index] = result_number(cell, numerals)
        except (ValueError, TypeError) as error:
            raise ValueError(f"{where(index)}: {error} For a failed run, leave it blank.") from None
    return values


def _check_decimal_point(runs: Runs, at: int) -> None:
    """A simulator may print 4.200 into a table whose other numbers have decimal commas."""
    cells = [str(cell) for cell in runs.cells(at) if is_number(cell)]
    if cells and all(map(_THOUSANDS.fullmatch, cells)) and runs.numerals.has_decimal_comma:
        whole, decimal = cells[0].replace(".", ""), cells[0].replace(".", ",")
        raise ValueError(
            f"{runs.table.source} has decimal commas, so {cells[0]} in {runs.names[at]!r} could "
            f"mean {whole} or {decimal}. Write that column in one of those two ways."
        )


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


def _labels(runs: Runs, counters: list[int]) -> Sequence[int | str]:
    if not counters:
        return range(1, len(runs.rows) + 1)
    # A named column is the user's own numbering, and an unnamed one only pandas' index.
    cells = runs.cells(max(counters, key=lambda at: bool(runs.names[at])))
    return [int(cell) if str(cell).isdecimal() else str(cell) for cell in cells]


def _flagged(runs: Runs, at: int, results: Mapping[str, Floats]) -> list[int]:
    """The runs that have a result although this column calls them failed."""
    name = runs.names[at]
    denials = ("0", "0.0", "false", "no") if tells_success(name) else ()
    return [
        index
        for index, cell in enumerate(runs.cells(at))
        if (is_marked_failed(cell) or str(cell).casefold() in denials)
        and not has_no_value(cell)
        and any(np.isfinite(values[index]) for other, values in results.items() if other != name)
    ]


def _guess_inputs(runs: Runs, places: list[int]) -> dict[str, Array]:
    """The columns that vary and are whole: numbers, or labels that repeat."""
    inputs: dict[str, Array] = {}
    passed = []
    for at in places:
        cells, name = runs.cells(at), runs.names[at]
        distinct = set(map(str, cells))
        if len(distinct) == 1:
            continue
        if all(map(is_number, cells)):
            inputs[name] = runs.numbers(at)
        elif (
            2 * len(distinct) <= len(cells)
            and sum(map(is_number, distinct)) < 3
            and not any(map(is_marked_failed, distinct))
        ):
            inputs[name] = np.array([str(cell) for cell in cells], dtype=object)
        else:
            passed.append(name)
    taken = f"took {', '.join(inputs)} for the inputs" if inputs else "found no inputs"
    left = f", and passed over {', '.join(passed)}" if passed else ""
    note(f"With no variables given, {taken}{left}. If any is a result, name it as one too.")
    return inputs
