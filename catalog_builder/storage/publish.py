"""Writing a store out as catalog.h5 and catalog.db."""

import hashlib
import io
import sqlite3
from contextlib import closing
from pathlib import Path

import h5py
import numpy as np

from catalog_builder.storage.locks import sole_process
from catalog_builder.storage.merge import catch_up
from catalog_builder.storage.store import Store, entry_of, levels_of, scores_of
from lhdcat.catalog.columns import DESIGN_COLUMNS, METHOD_COLUMNS, column_type
from lhdcat.catalog.comparison import comparison_columns
from lhdcat.catalog.reader import (
    FORMAT_VERSION,
    MATRICES,
    PENDING,
    TABLES,
    Catalog,
    Row,
    close_catalog,
    dataset_name,
)
from lhdcat.criteria import CRITERIA
from lhdcat.design import design_id
from lhdcat.errors import CatalogError
from lhdcat.utils.extras import require
from lhdcat.utils.files import flush_to_disk
from lhdcat.version import __version__


def design_row(row: Row) -> Row:
    """A store's row as the table `designs` has it."""
    derived = comparison_columns(scores_of(row), CRITERIA[row["criterion"]])
    times = {name: round(row[name], 3) for name in ("effort", "found_after")}
    whole = {**row, **derived, **times, "id": design_id(levels_of(row))}
    return {name: whole[name] for name in DESIGN_COLUMNS}


def _types(columns: dict[str, str]) -> dict[str, type]:
    return {name: column_type(name) for name in columns}


def _matrices(rows: list[Row], edition: str) -> bytes:
    """Made in memory, since HDF5 does not survive a failed write."""
    memory = io.BytesIO()
    with h5py.File(memory, "w", libver=("v110", "v110")) as file:
        file.attrs["format_version"] = FORMAT_VERSION
        file.attrs["edition"] = np.bytes_(edition)
        for row in rows:
            levels = levels_of(row).astype("u1" if row["n"] <= 256 else "<u2")
            file.create_dataset(dataset_name(*entry_of(row)), data=levels, track_times=False)
    return memory.getvalue()


def _tables(designs: list[Row], results: list[Row], edition: str) -> bytes:
    with closing(sqlite3.connect(":memory:")) as connection:
        db = require("sqlite_utils", "build").Database(connection)
        db["designs"].create(_types(DESIGN_COLUMNS), pk=("n", "k", "criterion")).insert_all(designs)
        for column in ("criterion", "k", "gain", "proven_optimal", "method"):
            db["designs"].create_index([column])
        db["method_results"].create(_types(METHOD_COLUMNS), pk=("n", "k", "method")).insert_all(
            results
        )
        meta = {"format_version": FORMAT_VERSION, "edition": edition, "lhdcat_version": __version__}
        db["meta"].insert_all([{"key": key, "value": str(v)} for key, v in meta.items()], pk="key")
        connection.commit()
        db.vacuum()
        return connection.serialize()


def _rename(pending: Path, target: Path) -> None:
    try:
        pending.replace(target)
    except PermissionError as error:
        raise CatalogError(
            f"Cannot replace {target} ({error.strerror}). Nothing is lost. Windows keeps a file "
            "that is open: end any program that reads this catalog, such as `lhdcat serve`, and "
            "run `lhdcat-build publish`."
        ) from error


def _finish_earlier(folder: Path) -> None:
    """A publisher killed between its two renames left the catalog's tables under the other name."""
    if (folder / MATRICES).exists():
        with closing(Catalog(folder)) as catalog:
            in_use = catalog.tables_path
        if in_use.name != TABLES:
            _rename(in_use, folder / TABLES)


def _swap_in(folder: Path, files: dict[str, bytes]) -> None:
    """Write both files beside the old ones, then rename them: the matrices first."""
    pending = {name: folder / (name + PENDING) for name in files}
    try:
        for name, content in files.items():
            pending[name].write_bytes(content)
            flush_to_disk(pending[name])
    except OSError as error:
        for path in pending.values():
            path.unlink(missing_ok=True)
        raise CatalogError(
            f"Cannot write the catalog in {folder} ({error.strerror}). Nothing is lost. "
            "Check the disk's free space and the folder's permissions, and publish again."
        ) from error
    for name in (MATRICES, TABLES):
        _rename(pending[name], folder / name)


def publish(store: Store) -> int:
    """Replace the folder's catalog with the store's designs, and count them."""
    with sole_process(store.folder, "publish"):
        catch_up(store)
        rows = store.rows()
        if not rows:
            raise CatalogError(f"There are no designs in {store.folder}. Use `lhdcat-build run`.")
        designs = [design_row(row) for row in rows]
        results = store.query("select * from method_results order by n, k, method")
        edition = hashlib.sha256(repr((designs, results)).encode()).hexdigest()[:16]
        files = {MATRICES: _matrices(rows, edition), TABLES: _tables(designs, results, edition)}
        store.note_read(edition)
        close_catalog(store.folder)  # Windows cannot replace a file that is open.
        _finish_earlier(store.folder)
        _swap_in(store.folder, files)
    return len(rows)
