"""Finding the results that a user means: in the runs' own table, in other files, or in memory."""

import os
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lhdcat.inputs.runs.failures import result_numbers
from lhdcat.inputs.runs.joining import Join, join
from lhdcat.inputs.runs.layout import refuse_lone_decimal_commas
from lhdcat.inputs.runs.reading import read_table
from lhdcat.inputs.runs.table import RunTable
from lhdcat.tables.columns import Kind
from lhdcat.tables.grid import Origin, grid_of
from lhdcat.tables.records import columns_of
from lhdcat.tables.steering import Steering
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.messages import counted, note

_FILES_NAMED = 3


class Part(NamedTuple):
    """A table's column `at`. For each run, `rows` has its row there, or −1 if it has none."""

    table: RunTable
    at: int
    rows: Array

    @property
    def name(self) -> str:
        return self.table.names[self.at]

    def aligned(self, values: Array, missing: Any) -> Array:
        return np.where(self.rows >= 0, values[self.rows], missing)

    def numbers(self) -> Floats:
        return self.aligned(result_numbers(self.table, self.at), np.nan)

    def has(self, *kinds: Kind) -> Array:
        return self.aligned(np.isin(self.table.cells(self.at).kinds, kinds), False)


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
    if is_path(results):
        results = [results]
    if not hasattr(results, "__len__") or not len(results):
        raise ValueError(
            "results must be names of columns, such as ['stress'], paths of files, or values by "
            f"name, such as {{'stress': [...]}}; got {results!r}."
        )
    if isinstance(results, Mapping) or hasattr(results, "columns"):
        named = {str(name): results[name] for name in results}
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
        keys, values = columns_of(records, "results")
        return Wanted([], [], dict(zip(map(str, keys or ()), values, strict=True)))
    return Wanted([], [], {str(getattr(results, "name", None) or "result"): results})


def parts_in_memory(values: Mapping[str, Any], source: Any, runs: RunTable) -> list[Part]:
    """They go with the runs by position, unless they bring the runs' own column of ids."""
    if len(values) > 1 and any(runs.names[at] in values for at in runs.counters):
        table = read_table(dict(values), name="results")
        joined = join(runs, table, ())
        note(f"Matched the results to the runs {joined.how}.")
        return _parts_of(table, joined)
    parts = []
    for name, given in values.items():
        _check_order(name, given, source)
        column: Any = np.ma.asarray(given, dtype=object)
        if column.shape not in ((len(runs),), (len(runs), 1)):
            found = f"{len(column):,}" if column.ndim == 1 else f"the shape {column.shape}"
            raise ValueError(
                f"The result {name!r} needs one value for each of {counted(len(runs), 'run')}; it "
                f"has {found}. Give NaN for a run that failed, and each result under its own name."
            )
        grid = grid_of(f"Result {name!r}", [column.ravel().tolist()])
        grid = replace(grid, origin=Origin(row_word="run"))
        table = RunTable(grid, [name], True, grid.numerals(), named={0})
        parts.append(Part(table, 0, np.arange(len(runs))))
    return parts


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


def parts_in_files(
    files: Sequence[tuple[Path, str]], runs: RunTable, inputs: Collection[int], steering: Steering
) -> list[tuple[str, Part]]:
    """Each column of these files, under the name of its result.

    Where files have one name for different runs, that is one result. Where they have it for the
    same runs, each has its file's name added.
    """
    titles = _titles([path for path, _ in files])
    found: list[tuple[str, Part]] = []
    owners: list[str] = []
    joins: dict[str, list[str]] = {}
    for (path, given), title in zip(files, titles, strict=True):
        table = _read_results(path, len(runs), steering)
        joined = join(runs, table, inputs)
        joins.setdefault(joined.how, []).append(str(path))
        parts = _parts_of(table, joined)
        for number, part in enumerate(parts, 1):
            is_named = table.has_header or part.name != f"x{part.at + 1}"
            if len(parts) == 1 and (given or not is_named):
                name = given or title
            elif given or not is_named:
                name = f"{given or title}_{part.name if is_named else number}"
            else:
                name = part.name
            found.append((name, part))
            owners.append(title)
    for how, paths in joins.items():
        more = f" and {len(paths) - _FILES_NAMED:,} more" if len(paths) > _FILES_NAMED else ""
        note(f"Matched {', '.join(paths[:_FILES_NAMED])}{more} to the runs {how}.")

    covered: dict[str, Array] = {}
    for name, part in found:
        covered[name] = covered.get(name, 0) + (part.rows >= 0).astype(int)
    return [
        (f"{name}_{owner}" if covered[name].max() > 1 else name, part)
        for owner, (name, part) in zip(owners, found, strict=True)
    ]


def _titles(paths: Sequence[Path]) -> list[str]:
    """Each file's stem, with as much of its path as tells it from the others."""
    stems = [
        Path("result") if str(path) == "-" else path.absolute().with_suffix("") for path in paths
    ]
    counts = Counter(stem.name for stem in stems)
    alike = [stem for stem in stems if counts[stem.name] > 1]
    common = len(Path(os.path.commonpath([stem.parent for stem in alike])).parts) if alike else 0
    titles = [
        "_".join(stem.parts[common:]) if counts[stem.name] > 1 else stem.name for stem in stems
    ]
    uses = Counter(titles)
    return [title if uses[title] == 1 else p.name for title, p in zip(titles, paths, strict=True)]


def _read_results(path: Path, n: int, steering: Steering) -> RunTable:
    table = read_table(path, steering, topic="results")
    if not table.has_header:
        refuse_lone_decimal_commas(table.grid, np.arange(len(table)))
    is_across = not table.has_header and len(table.names) == n
    if is_across and n / 2 < len(table) <= n:
        note(f"{path} has a column for each run. If that is meant, turn it: a run needs a row.")
    # With a column for each run, and nowhere near a row for each, it can be read in only one way.
    elif is_across and len(table) != n + 1:
        note(f"{path}: read each of its {n:,} columns as a run, and each row as a result.")
        rows = [result_numbers(table, at) for at in range(n)]
        return read_table(np.array(rows), name=f"{path} (turned)")
    table.check_names()
    return table


def _parts_of(table: RunTable, joined: Join) -> list[Part]:
    places = [at for at in range(len(table.names)) if at not in joined.used]
    parts = [Part(table, at, joined.rows) for at in places if not table.is_bookkeeping(at)]
    if not parts:
        raise ValueError(f"{table.source} has no column of results, only the runs' own.")
    return parts
