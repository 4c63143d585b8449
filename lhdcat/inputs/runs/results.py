"""Finding the results that a user means: in the runs' own table, in other files, or in memory."""

import os
from collections import Counter
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lhdcat.inputs.runs.failures import result_numbers
from lhdcat.inputs.runs.fields import Field
from lhdcat.inputs.runs.joining import join
from lhdcat.inputs.runs.reading import read_table
from lhdcat.inputs.runs.roles import ANY_ID, STATUS
from lhdcat.inputs.runs.table import RunTable
from lhdcat.sampling.provenance import RESULT
from lhdcat.tables.steering import Steering
from lhdcat.tables.table import Table
from lhdcat.utils.arrays import Array
from lhdcat.utils.messages import counted, note


class Part(NamedTuple):
    """A column of any table. For each run, `rows` has its row there, or −1 if it has none."""

    name: str
    field: Field
    rows: Array

    def aligned(self, values: Array, missing: Any) -> Array:
        return np.where(self.rows >= 0, values[self.rows], missing)


class Wanted(NamedTuple):
    """What the argument `results` holds. A file may come with a name for its results."""

    names: list[str]
    files: list[tuple[Path, str]]
    values: dict[str, Any]


def is_path(given: Any) -> bool:
    return isinstance(given, str | os.PathLike)


def sort_out(results: Any, runs: RunTable) -> Wanted:
    """A text is the name of a column if the runs have one, and else a path if there is the file."""
    if results is None:
        return Wanted([], [], {})
    results = [results] if is_path(results) else results
    if not hasattr(results, "__len__") or not len(results):
        raise ValueError(
            "results must be names of columns, such as ['stress'], paths of files, or values by "
            f"name, such as {{'stress': [...]}}; got {results!r}."
        )
    if isinstance(results, Mapping) or hasattr(results, "columns"):
        named = {str(name): results[name] for name in getattr(results, "columns", results)}
    elif all(map(is_path, results)):
        texts = [each for each in results if isinstance(each, str)]
        # Beside a path, a bare word names a result in that file, whatever else is in the folder.
        words = [text for text in texts if len(texts) < len(results) and not Path(text).suffix]
        names = [t for t in texts if t in words or not os.path.isfile(t) or runs.named([t])]
        return Wanted(names, [(Path(p), "") for p in dict.fromkeys(results) if p not in names], {})
    elif any(isinstance(each, Mapping) for each in results):
        records = [each if isinstance(each, Mapping) else {} for each in results]
        keys = dict.fromkeys(key for record in records for key in record)
        named = {str(key): [record.get(key) for record in records] for key in keys}
    else:
        named = {str(getattr(results, "name", None) or "result"): results}
    files = [(Path(each), name) for name, each in named.items() if is_path(each)]
    values = {name: each for name, each in named.items() if not is_path(each)}
    return Wanted([*values] if len(named) == 1 else [], files, values)


def parts_in_memory(values: dict[str, Any], runs: RunTable, inputs: list[Field]) -> list[Part]:
    """They go with the runs by position, unless they bring the runs' ids, as a column or index."""
    if len(values) > 1 and any(field.name in values for field in runs.counters):
        return _joined(runs, read_table(values, name="results"), inputs)
    return [_in_memory(name, given, runs) for name, given in values.items()]


def _in_memory(name: str, given: Any, runs: RunTable) -> Part:
    index: Any = given.index if hasattr(given, "iloc") else None
    key, n = str(getattr(index, "name", None) or ""), len(runs)
    if key not in ("", name) and (ANY_ID.fullmatch(key) or key in runs.names):
        if key == getattr(runs.index, "name", None):
            runs = read_table({"": range(n), key: runs.index}, name=runs.source)
        table = read_table({key: index, name: given}, name="results")
        return Part(name, table.fields[1], join(runs, table, ()))
    column: Any = np.ma.asarray(given, dtype=object)
    if column.shape not in ((n,), (n, 1)):
        found = f"{len(column):,}" if column.ndim == 1 else f"the shape {column.shape}"
        raise ValueError(
            f"The result {name!r} needs one value for each of {counted(n, 'run')}; it has {found}. "
            "Give NaN for a run that failed, and each result under its own name."
        )
    # Results go with runs by position, but pandas' users expect them to go by index.
    orders = [range(n), range(1, n + 1)] if runs.index is None else [runs.index]
    if index is not None and any([*index] != [*own] and {*index} == {*own} for own in orders):
        cure = ".sort_index()" if runs.index is None else ".loc[runs.index]"
        raise ValueError(
            f"The index of the result {name!r} is in another order than the runs. To match them "
            f"by index, give its {cure}. To match them by position, give its .to_numpy()."
        )
    table = RunTable(Table.of(f"Result {name!r}", [column.ravel().tolist()], [name]))
    return Part(name, table.fields[0], np.arange(n))


def parts_in_files(
    files: list[tuple[Path, str]], runs: RunTable, inputs: list[Field], steering: Steering
) -> list[Part]:
    """Each column of these files, under the name of its result.

    Where files have one name for different runs, that is one result. Where they have it for the
    same runs, each has its file's name added.
    """
    found: list[tuple[str, Part]] = []
    covered: dict[str, Array] = {}
    for (path, given), title in zip(files, _titles([path for path, _ in files]), strict=True):
        parts = _joined(runs, _read_results(path, len(runs), steering), inputs)
        for number, (name, field, rows) in enumerate(parts, 1):
            is_named = field.table.has_header or field.said or field.role
            if given or not is_named:
                ending = "" if len(parts) == 1 else f"_{name if is_named else number}"
                name = (given or title) + ending
            found.append((title, Part(name, field, rows)))
            covered[name] = covered.get(name, 0) + (rows >= 0).astype(int)
    return [
        part._replace(name=f"{part.name}_{title}") if covered[part.name].max() > 1 else part
        for title, part in found
    ]


def _titles(paths: list[Path]) -> list[str]:
    """Each file's stem or, where others have that too, its folder's name as well, or its path."""
    titles = ["result" if str(path) == "-" else path.stem for path in paths]
    for longer in ([f"{p.absolute().parent.name}_{p.stem}" for p in paths], map(str, paths)):
        counts = Counter(titles)
        titles = [old if counts[old] == 1 else new for old, new in zip(titles, longer, strict=True)]
    return titles


def _read_results(path: Path, n: int, steering: Steering) -> RunTable:
    table = read_table(path, steering, topic="results")
    # With a column for each run, and nowhere near a row for each, it can be read in only one way.
    if not table.table.has_header and len(table.names) == n and not n / 2 < len(table) <= n + 1:
        note(f"{path}: read each of its {n:,} columns as a run, and each row as a result.")
        return read_table(np.array([*map(result_numbers, table.fields)]), name=f"{path} (turned)")
    return table


def _joined(runs: RunTable, table: RunTable, inputs: Collection[Field]) -> list[Part]:
    rows = join(runs, table, inputs)
    if not (fields := table.having(RESULT, STATUS, None)):
        raise ValueError(f"{table.source} has no column of results, only the runs' own.")
    return [Part(field.name, field, rows) for field in fields]
