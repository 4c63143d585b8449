"""Taking a published catalog's designs into a store."""

import math
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path

import numpy as np
from tqdm import tqdm

from catalog_builder.storage.store import Candidate, Record, Store, entry_of, levels_of
from lhdcat.catalog.reader import MATRICES, Catalog, Entry, Row
from lhdcat.criteria import CRITERIA
from lhdcat.scores import METHOD_SCORES


def merge(store: Store, folder: Path) -> list[Record]:
    """Offer each of its designs. Any new one is checked and rescored; a bad one stops them all."""
    with closing(Catalog(folder)) as catalog:
        if store.has_read(catalog.edition):
            return []
        with store.transaction():
            try:
                records = _offer_all(store, catalog)
            except (KeyError, TypeError, ValueError) as error:
                raise catalog.error(f"is damaged ({error})") from error
            store.note_read(catalog.edition)
    return records


def _offer_all(store: Store, catalog: Catalog) -> list[Record]:
    records: dict[object, Record] = {}
    for row in tqdm(catalog.stored_rows(), f"Reading {catalog.folder}", disable=None, leave=False):
        entry = entry_of(row)
        design = catalog.design(*entry)
        if design is None or entry.criterion not in CRITERIA:
            raise ValueError(f"{entry} is not an entry that lhdcat knows")
        candidate = Candidate(design.levels, row["method"], row["seed"], row["effort"])
        held = store.row(entry)
        is_held = held is not None and np.array_equal(levels_of(held), candidate.levels)
        found = [] if is_held else store.offer(candidate, [entry.criterion], entry.criterion)
        _check_amounts(row, ("effort", "found_after", "search_edition"))
        store.note_history(row, kept=any(record.entry == entry for record in found))
        records.update((record.entry, record) for record in found)
    for result in catalog.query("select * from method_results"):
        _check_method(store, result)
        store.note_method(result)
    return list(records.values())


def _check_amounts(row: Row, names: Iterable[str]) -> None:
    for name in names:
        if not isinstance(row[name], int | float) or not 0 <= row[name] < math.inf:
            raise ValueError(f"{row['n']} × {row['k']} has {row[name]!r} for its {name}")


def _check_method(store: Store, result: Row) -> None:
    """A result has no matrix to rescore. But its design was offered to the maximin entry."""
    _check_amounts(result, (*METHOD_SCORES, "seconds", "time_limit"))
    best = store.row(Entry(result["n"], result["k"], "maximin"))
    if best is None or result["d2"] > best["d2"]:
        size = f"{result['n']} × {result['k']}"
        raise ValueError(f"no design bears out the result of {result['method']} at {size}")


def catch_up(store: Store) -> None:
    """Continue from the catalog that is published in the store's own folder, if there is one."""
    if (store.folder / MATRICES).exists():
        merge(store, store.folder)
