"""A full check of a catalog: every design against its hash, its scores and its bounds."""

import random
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from lhdcat.catalog.comparison import comparison_columns
from lhdcat.catalog.reader import Catalog, Row, dataset_name, open_catalog
from lhdcat.criteria import CRITERIA
from lhdcat.errors import CatalogError
from lhdcat.scores import Scores, same_score
from lhdcat.utils.checks import is_latin
from lhdcat.utils.data import DATA
from lhdcat.utils.parallel import on_all_cores


def _agree(stored: Any, computed: Any) -> bool:
    if isinstance(computed, float) and isinstance(stored, int | float):
        return same_score(stored, computed)
    return bool(stored == computed)


def _entry_problems(catalog: Catalog, row: Row, scores: Scores) -> Iterator[str]:
    computed: dict[str, Any] = scores.as_dict()
    position = comparison_columns(scores, CRITERIA[row["criterion"]])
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


def _size_problems(catalog: Catalog, n: int, k: int) -> Iterator[str]:
    scored: dict[str, Scores] = {}
    for row in catalog.query("select * from designs where n = ? and k = ?", n, k):
        name = row["criterion"]
        try:
            design = catalog.design(n, k, name) if name in CRITERIA else None
        except CatalogError:
            design = None
        if design is None or not is_latin(design.levels):
            yield f"{n} × {k} {name}: it is unreadable, not Latin, or does not match its hash."
            continue
        scored[name] = design.scores
        for problem in _entry_problems(catalog, row, design.scores):
            yield f"{n} × {k} {name}: {problem}."
    for name, own in scored.items():
        criterion = CRITERIA[name]
        for other, theirs in scored.items():
            if criterion.lead(theirs, own) > 0:
                yield f"{n} × {k} {name}: the {other} design of this size is better."


def size_problems(folder: Path, size: tuple[int, int]) -> list[str]:
    """What is wrong with the entries of one size. Any process can be asked."""
    return list(_size_problems(open_catalog(folder), *size))


def problems(catalog: Catalog) -> Iterator[str]:
    """Everything that is wrong, one line each."""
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
    sizes = sorted({(row["n"], row["k"]) for row in rows})
    random.Random(0).shuffle(sizes)  # Or one process would get all the large ones.
    found = on_all_cores(partial(size_problems, catalog.folder), sizes, "Checking the designs")
    for _, lines in sorted(zip(sizes, found, strict=True)):
        yield from lines
