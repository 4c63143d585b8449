"""A full check of a catalog: every design against its hash, its scores and its bounds."""

import math
from collections.abc import Callable, Iterator
from itertools import groupby
from typing import Any

from lhdcat.catalog.comparison import comparison_columns
from lhdcat.catalog.reader import Catalog, Row, dataset_name
from lhdcat.criteria import CATALOG_CRITERIA
from lhdcat.errors import CatalogError
from lhdcat.scores import Scores
from lhdcat.utils.checks import is_latin
from lhdcat.utils.data import DATA

# A discrepancy is a small difference of large sums, which other processors round otherwise.
_TOLERANCE = {"rel_tol": 1e-7, "abs_tol": 1e-13}


def _agree(stored: Any, computed: Any) -> bool:
    if isinstance(computed, float) and isinstance(stored, int | float):
        return math.isclose(stored, computed, **_TOLERANCE)
    return bool(stored == computed)


def _entry_problems(catalog: Catalog, row: Row, scores: Scores) -> Iterator[str]:
    computed: dict[str, Any] = scores.as_dict()
    position = comparison_columns(scores, CATALOG_CRITERIA[row["criterion"]])
    if scores.d2 > position["upper_bound"]:
        yield f"its D² of {scores.d2} is above the upper bound {position['upper_bound']}"
    # A user's catalog may date from a release that knew weaker bounds, or other tables.
    if catalog.folder == DATA:
        computed |= position
    elif not isinstance(row["upper_bound"], int) or row["upper_bound"] < position["upper_bound"]:
        yield f"its upper bound of {row['upper_bound']} is below any that is proven"
    for name, value in computed.items():
        if not _agree(row[name], value):
            yield f"its {name} is stored as {row[name]}, and is really {value}"


def _size_problems(catalog: Catalog, rows: list[Row]) -> Iterator[str]:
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
            tied = _agree(getattr(own, criterion.score), getattr(theirs, criterion.score))
            if (name == "maximin" or not tied) and criterion.loss(theirs) < criterion.loss(own):
                yield f"{own.n} × {own.k} {name}: the {other} design of this size is better."


def problems(catalog: Catalog, report: Callable[[int], object] = int) -> Iterator[str]:
    """Everything that is wrong, one line each. `report` is told of each few entries checked."""
    for result in catalog.query("pragma integrity_check"):
        if result["integrity_check"] != "ok":
            yield f"catalog.db: {result['integrity_check']}."
    rows = catalog.rows()
    listed = {dataset_name(row["n"], row["k"], row["criterion"]) for row in rows}
    for name in sorted(catalog.dataset_names() - listed):
        yield f"{name} is in catalog.h5, and has no row in catalog.db."
    for _, group in groupby(rows, lambda row: (row["n"], row["k"])):
        at_size = list(group)
        yield from _size_problems(catalog, at_size)
        report(len(at_size))
