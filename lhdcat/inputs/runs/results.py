"""Finding the results that a user means: in the runs' own table, in other files, or in memory."""

import os
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lhdcat.inputs.runs import headers
from lhdcat.inputs.runs.failures import result_numbers
from lhdcat.inputs.runs.joining import join
from lhdcat.inputs.runs.reading import read_table
from lhdcat.inputs.runs.table import RunTable
from lhdcat.sampling.provenance import INPUT
from lhdcat.tables.steering import Steering
from lhdcat.tables.table import Table
from lhdcat.utils.arrays import Array
from lhdcat.utils.messages import counted, note


class Part(NamedTuple):
    """A table's column `at`. For each run, `rows` has its row there, or −1 if it has none."""

    name: str
    table: RunTable
    at: int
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


def sort_out(results: Any, columns: Collection[str]) -> Wanted:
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
        files = [(Path(each), name) for name, each in named.items() if is_path(each)]
        return Wanted([], files, {name: each for name, each in named.items() if not is_path(each)})
    if all(map(is_path, results)):
        given, known = list(dict.fromkeys(results)), {name.casefold() for name in columns}
        texts = [each for each in given if isinstance(each, str)]
        # Beside a path, a bare word names a result in that file, whatever else is in the folder.
        words = [text for text in texts if len(texts) < len(given) and not Path(text).suffix]
        names = [t for t in texts if t in words or t.casefold() in known or not os.path.isfile(t)]
        return Wanted(names, [(Path(each), "") for each in given if each not in names], {})
    if any(isinstance(each, Mapping) for each in results):
        records = [each if isinstance(each, Mapping) else {} for each in results]
        keys = dict.fromkeys(key for record in records for key in record)
        return Wanted([], [], {str(key): [each.get(key) for each in records] for key in keys})
    return Wanted([], [], {str(getattr(results, "name", None) or "result"): results})


def parts_in_memory(
    values: Mapping[str, Any], runs: RunTable, inputs: Collection[int]
) -> list[Part]:
    """They go with the runs by position, unless they bring the runs' ids, as a column or index."""
    if len(values) > 1 and any(runs.names[at] in values for at in runs.numbering):
        return _joined(runs, read_table(dict(values), name="results"), inputs)
    parts = []
    for name, given in values.items():
        index = given.index if hasattr(given, "iloc") else None
        key = str(getattr(index, "name", None) or "")
        if index is not None and key and key != name and (headers.is_id(key) or key in runs.names):
            own = runs
            if key == getattr(runs.index, "name", None):
                own = read_table({"": range(len(runs)), key: runs.index}, name=runs.source)
            parts += _joined(own, read_table({key: index, name: given}, name="results"), ())
            continue
        column: Any = np.ma.asarray(given, dtype=object)
        if column.shape not in ((len(runs),), (len(runs), 1)):
            found = f"{len(column):,}" if column.ndim == 1 else f"the shape {column.shape}"
            raise ValueError(
                f"The result {name!r} needs one value for each of {counted(len(runs), 'run')}; it "
                f"has {found}. Give NaN for a run that failed, and each result under its own name."
            )
        _check_order(name, index, runs)
        table = RunTable(Table.of(f"Result {name!r}", [column.ravel().tolist()], [name]))
        parts.append(Part(name, table, 0, np.arange(len(runs))))
    return parts


def _check_order(name: str, index: Any, runs: RunTable) -> None:
    """Results go with runs by position, but pandas' users expect them to go by index."""
    labels, places = [] if index is None else list(index), range(len(runs))
    for own in [runs.index] if runs.index is not None else [places, range(1, len(runs) + 1)]:
        if labels != list(own) and set(labels) == set(own):
            cure = ".sort_index()" if runs.index is None else ".loc[runs.index]"
            raise ValueError(
                f"The index of the result {name!r} is in another order than the runs. To match "
                f"them by index, give its {cure}. To match them by position, give its .to_numpy()."
            )


def parts_in_files(
    files: Sequence[tuple[Path, str]], runs: RunTable, inputs: Collection[int], steering: Steering
) -> list[Part]:
    """Each column of these files, under the name of its result.

    Where files have one name for different runs, that is one result. Where they have it for the
    same runs, each has its file's name added.
    """
    found: list[tuple[str, Part]] = []
    covered: dict[str, Array] = {}
    for (path, given), title in zip(files, _titles([path for path, _ in files]), strict=True):
        parts = _joined(runs, _read_results(path, len(runs), steering), inputs)
        for number, part in enumerate(parts, 1):
            name, is_named = part.name, part.table.has_header or part.name != f"x{part.at + 1}"
            if given or not is_named:
                ending = "" if len(parts) == 1 else f"_{name if is_named else number}"
                name = (given or title) + ending
            found.append((title, part._replace(name=name)))
            covered[name] = covered.get(name, 0) + (part.rows >= 0).astype(int)
    return [
        part._replace(name=f"{part.name}_{title}") if covered[part.name].max() > 1 else part
        for title, part in found
    ]


def _titles(paths: Sequence[Path]) -> list[str]:
    """Each file's stem, with as much of its path as tells it from the others."""
    stems = [
        Path("result" if str(path) == "-" else path).absolute().with_suffix("") for path in paths
    ]
    counts = Counter(stem.name for stem in stems)
    alike = [stem.parent for stem in stems if counts[stem.name] > 1]
    common = len(Path(os.path.commonpath(alike)).parts) if alike else 0
    titles = ["_".join(stem.parts[common if counts[stem.name] > 1 else -1 :]) for stem in stems]
    return [t if titles.count(t) == 1 else p.name for t, p in zip(titles, paths, strict=True)]


def _read_results(path: Path, n: int, steering: Steering) -> RunTable:
    table = read_table(path, steering, topic="results")
    # With a column for each run, and nowhere near a row for each, it can be read in only one way.
    if not table.has_header and len(table.names) == n and not n / 2 < len(table) <= n + 1:
        note(f"{path}: read each of its {n:,} columns as a run, and each row as a result.")
        rows = [result_numbers(table, at) for at in range(n)]
        return read_table(np.array(rows), name=f"{path} (turned)")
    return table


def _joined(runs: RunTable, table: RunTable, inputs: Collection[int]) -> list[Part]:
    rows, how, used = join(runs, table, inputs)
    note(f"Matched {table.source} to the runs {how}.")
    places = sorted(set(range(len(table.names))) - used - set(table.with_role(INPUT)))
    parts = [
        Part(table.names[at], table, at, rows) for at in places if not table.is_bookkeeping(at)
    ]
    if not parts:
        raise ValueError(f"{table.source} has no column of results, only the runs' own.")
    return parts
