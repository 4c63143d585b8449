"""A full check of a catalog: every design against its hash, its scores and its bounds."""

import multiprocessing
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

from lhdcat.catalog.comparison import comparison_columns
from lhdcat.catalog.reader import Catalog, Row, dataset_name, open_catalog
from lhdcat.criteria import CATALOG_CRITERIA
from lhdcat.errors import CatalogError
from lhdcat.scores import Scores, same_score
from lhdcat.utils.checks import is_latin
from lhdcat.utils.data import DATA

_CELLS_IN_LOOKUP = 200_000
_CELLS_IN_BATCH = 50_000_000
# Windows refuses more.
_MOST_WORKERS = 61


def _agree(stored: Any, computed: Any) -> bool:
    if isinstance(computed, float) and isinstance(stored, int | float):
        return same_score(stored, computed)
    return bool(stored == computed)


def _entry_problems(catalog: Catalog, row: Row, scores: Scores) -> Iterator[str]:
    computed: dict[str, Any] = scores.as_dict()
    position = comparison_columns(scores, CATALOG_CRITERIA[row["criterion"]])
    if scores.d2 > position["upper_bound"]:
        yield f"its D² of {scores.d2} is above the upper bound {position['upper_bound']}"
    if scores.d1 > position["d1_bound"]:
        yield f"its L1 distance of {scores.d1} is above the upper bound {position['d1_bound']}"
    # A user's catalog may date from a release that knew weaker bounds, or other tables.
    if catalog.folder == DATA:
        computed |= position
    elif not isinstance(row["upper_bound"], int) or row["upper_bound"] < position["upper_bound"]:
        yield f"its upper bound of {row['upper_bound']} is below any that is proven"
    for name, value in computed.items():
        if name in row and not _agree(row[name], value):  # Format 1 has fewer columns.
            yield f"its {name} is stored as {row[name]}, and is really {value}"


def size_problems(catalog: Catalog, rows: list[Row]) -> Iterator[str]:
    """What is wrong with the entries of one size."""
    scored: dict[str, Scores] = {}
    for row in rows:
        n, k, name = row["n"], row["k"], row["criterion"]
        try:
            design = catalog.design(n, k, name) if name in CATALOG_CRITERIA else None
        except CatalogError:
            design = None
        if design is None or not is_latin(design.levels):
            yield f"{n} × {k} {name}: it is unreadable, not Latin, or does not match its hash."
            continue
        scored[name] = design.scores
        for problem in _entry_problems(catalog, row, design.scores):
            yield f"{n} × {k} {name}: {problem}."
    for name, own in scored.items():
        criterion = CATALOG_CRITERIA[name]
        for other, theirs in scored.items():
            if criterion.lead(theirs, own) > 0:
                yield f"{own.n} × {own.k} {name}: the {other} design of this size is better."


def _batch_problems(folder: Path, sizes: list[list[Row]]) -> list[str]:
    catalog = open_catalog(folder)
    return [line for rows in sizes for line in size_problems(catalog, rows)]


def _work(rows: list[Row]) -> int:
    return sum(_CELLS_IN_LOOKUP + row["n"] ** 2 * row["k"] for row in rows)


def _batches(rows: list[Row]) -> Iterator[list[list[Row]]]:
    """The rows of each size, gathered into about a second's work."""
    batch, work = [], 0
    for _, group in groupby(rows, lambda row: (row["n"], row["k"])):
        batch.append(list(group))
        if (work := work + _work(batch[-1])) > _CELLS_IN_BATCH:
            yield batch
            batch, work = [], 0
    if batch:
        yield batch


def _ignore_interrupts() -> None:
    """The main process hears Ctrl-C, and ends the others."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@contextmanager
def _mapping(workers: int) -> Iterator[Callable[..., Iterator[list[str]]]]:
    """`map`, on processes: the small designs spend most of their time holding the GIL."""
    if workers < 2:
        yield map
        return
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _ignore_interrupts)
    try:
        yield pool.map
    finally:
        pool.shutdown(cancel_futures=True)


def problems(
    catalog: Catalog, report: Callable[[int], object] = int, workers: int = 1
) -> Iterator[str]:
    """Everything that is wrong, one line each. `report` is told of each few entries checked."""
    for result in catalog.query("pragma integrity_check"):
        if result["integrity_check"] != "ok":
            yield f"catalog.db: {result['integrity_check']}."
    rows = catalog.stored_rows()
    for row in rows:
        if not (isinstance(row["n"], int) and isinstance(row["k"], int)):
            raise catalog.error(f"is damaged (it has the size {row['n']!r} × {row['k']!r})")
    listed = {dataset_name(row["n"], row["k"], row["criterion"]) for row in rows}
    for name in sorted(catalog.dataset_names() - listed):
        yield f"{name} is in catalog.h5, and has no row in catalog.db."
    batches = list(_batches(rows))
    with _mapping(min(workers, len(batches), _MOST_WORKERS)) as mapped:
        found = mapped(partial(_batch_problems, catalog.folder), batches)
        for batch, lines in zip(batches, found, strict=True):
            yield from lines
            report(sum(map(len, batch)))
