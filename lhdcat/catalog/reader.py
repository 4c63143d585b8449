"""Reading a catalog: the folder that holds catalog.h5 and catalog.db."""

import math
import os
import sqlite3
import threading
import weakref
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePath
from typing import Any, NamedTuple
from urllib.parse import quote

import h5py
import numpy as np

from lhdcat.bounds import d1_bound
from lhdcat.catalog.columns import columns_of_format
from lhdcat.criteria import Criterion
from lhdcat.design import Design, design_id
from lhdcat.errors import CatalogError
from lhdcat.scores import FORMAT_2_SCORES
from lhdcat.utils.data import DATA

FORMAT_VERSION = 2
MATRICES = "catalog.h5"
TABLES = "catalog.db"
PENDING = ".next"
"""The suffix of a finished file that a publisher has yet to rename."""

Row = dict[str, Any]


class Entry(NamedTuple):
    n: int
    k: int
    criterion: str

    def __str__(self) -> str:
        return f"{self.n} × {self.k} {self.criterion}"


def dataset_name(n: int, k: int, criterion: str) -> str:
    return f"{criterion}/{n}x{k}"


def read_only_address(path: PurePath) -> str:
    """SQLite's address for an absolute path. It refuses the host that `as_uri` gives a share."""
    name = quote(os.fsencode(path.as_posix()), safe="/:")
    return f"file://{'' if name.startswith('/') else '/'}{name}?mode=ro&immutable=1"


class Catalog:
    """One catalog, open for reading. `tables_path` is its SQLite file."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._lock = threading.RLock()
        if folder.is_file():
            raise CatalogError(
                f"{folder} is a file. A catalog is the folder that holds {MATRICES}."
            )
        for name in (MATRICES, TABLES):
            pending = name == TABLES and (folder / (TABLES + PENDING)).is_file()
            if not (folder / name).is_file() and not pending:
                raise self.error(f"has no {name}")
        with self._reading(), ExitStack() as files:
            # Given a name, HDF5 takes a lock, which fails on NFS and read-only mounts. Told not
            # to, it refuses a file that this process has also opened in the usual way.
            stream = files.enter_context((folder / MATRICES).open("rb", buffering=0))
            self._matrices = files.enter_context(h5py.File(stream, "r"))
            self.format_version = int(self._matrices.attrs["format_version"])
            self._check_version(self.format_version)
            self.edition = bytes(self._matrices.attrs["edition"]).decode()
            self._open_tables(files)
            self._check_columns()
            # This also runs at exit, while HDF5 can still call on the Python stream.
            self._close_files = weakref.finalize(self, files.pop_all().close)

    def _check_version(self, version: int) -> None:
        if version > FORMAT_VERSION:
            raise CatalogError(
                f"The catalog in {self.folder} has format version {version}, but this lhdcat reads "
                f"up to version {FORMAT_VERSION}. Upgrade lhdcat."
            )

    def _open_tables(self, files: ExitStack) -> None:
        # A publisher renames the matrices first, so their tables may still have the pending name.
        # It may also rename them while we look, hence the third try.
        for name in (TABLES, TABLES + PENDING, TABLES):
            self.tables_path = self.folder / name
            if not self.tables_path.is_file():
                continue
            address = read_only_address(self.tables_path.resolve())
            self._tables = sqlite3.connect(address, uri=True, check_same_thread=False)
            files.callback(self._tables.close)
            self._tables.row_factory = sqlite3.Row
            meta = {row["key"]: row["value"] for row in self.query("select * from meta")}
            self._check_version(int(meta["format_version"]))
            if meta["edition"] == self.edition:
                return
            self._tables.close()
        raise self.error(f"has a {MATRICES} and a {TABLES} that were not published together")

    def _check_columns(self) -> None:
        for table, names in columns_of_format(self.format_version).items():
            found = {row["name"] for row in self.query(f"pragma table_info({table})")}
            if not found:
                raise self.error(f"is damaged ({TABLES} has no table {table})")
            if lost := ", ".join(name for name in names if name not in found):
                raise self.error(f"is damaged (the table {table} of {TABLES} has no column {lost})")

    def error(self, problem: str) -> CatalogError:
        cure = (
            "Reinstall lhdcat."
            if self.folder == DATA
            else "Check the folder's name, or restore a copy. If you built it and have its "
            f"build.db, move {MATRICES} and {TABLES} away and run `lhdcat-build publish`."
        )
        return CatalogError(f"The catalog in {self.folder} {problem}. {cure}")

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with self._lock:
                yield
        except (OSError, LookupError, RuntimeError, TypeError, ValueError, sqlite3.Error) as error:
            raise self.error(f"is damaged ({error})") from error

    def query(self, sql: str, *parameters: Any) -> list[Row]:
        with self._reading():
            return [dict(row) for row in self._tables.execute(sql, parameters)]

    def _stored_row(self, n: int, k: int, criterion: str) -> Row | None:
        rows = self.query(
            "select * from designs where n = ? and k = ? and criterion = ?", n, k, criterion
        )
        with self._reading():
            if not rows and dataset_name(n, k, criterion) in self._matrices:
                raise self.error(f"is damaged ({TABLES} has lost {criterion} {n} × {k})")
        return rows[0] if rows else None

    def design(self, n: int, k: int, criterion: str) -> Design | None:
        """The entry's design, checked against its hash."""
        row = self._stored_row(n, k, criterion)
        if row is None:
            return None
        with self._reading():
            levels = np.asarray(self._matrices[dataset_name(n, k, criterion)][()])
            if levels.shape != (n, k) or design_id(levels) != row["id"]:
                raise self.error(f"is damaged ({criterion} {n} × {k} does not match its hash)")
            return Design(levels, criterion, "catalog", row["method"])

    def completed(self, row: Row) -> Row:
        """A row of the table `designs`, with the columns that format 1 lacks computed."""
        if self.format_version >= 2:
            return row
        design = self.design(row["n"], row["k"], row["criterion"])
        assert design
        scores = {name: getattr(design.scores, name) for name in FORMAT_2_SCORES}
        return {**row, **scores, "d1_bound": d1_bound(design.n, design.k)}

    def row(self, n: int, k: int, criterion: str) -> Row | None:
        """The entry's row of the table `designs`."""
        row = self._stored_row(n, k, criterion)
        return row and self.completed(row)

    def stored_rows(self) -> list[Row]:
        """Every entry's row, with only the columns that the file has."""
        return self.query("select * from designs order by n, k, criterion")

    def rows(self) -> list[Row]:
        return [self.completed(row) for row in self.stored_rows()]

    def dataset_names(self) -> set[str]:
        with self._reading():
            return {f"{name}/{size}" for name, group in self._matrices.items() for size in group}

    def sizes(self, criterion: str) -> list[tuple[int, int]]:
        rows = self.query("select n, k from designs where criterion = ?", criterion)
        return [(row["n"], row["k"]) for row in rows]

    def close(self) -> None:
        with self._lock:
            self._close_files()


_open: dict[Path, tuple[object, Catalog]] = {}
# Handles must not cross a fork, so a child opens its own.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_open.clear)


def _stamp(path: Path) -> object:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns


def open_catalog(folder: Path) -> Catalog:
    """The folder's catalog, kept open until its files change."""
    stamp = _stamp(folder / MATRICES), _stamp(folder / TABLES)
    held = _open.get(folder)
    if held is None or held[0] != stamp:
        held = _open[folder] = stamp, Catalog(folder)
    return held[1]


def close_catalog(folder: Path) -> None:
    """Close what `open_catalog` keeps open of this folder, under any of its names."""
    for name in list(_open):
        if name.resolve() == folder.resolve():
            _open.pop(name)[1].close()


def own_folder() -> Path | None:
    """The folder that LHDCAT_CATALOG names."""
    name = os.environ.get("LHDCAT_CATALOG")
    return Path(name).expanduser().absolute() if name else None


def active_catalogs() -> list[Catalog]:
    """The shipped catalog, then the user's own if there is one."""
    return [open_catalog(folder) for folder in (DATA, own_folder()) if folder]


class Stored(NamedTuple):
    design: Design
    catalog: Catalog


def best_entry(
    n: int, k: int, criterion: Criterion, catalogs: Sequence[Catalog] = ()
) -> Stored | None:
    """The best design in these catalogs; by default, in the shipped one and the user's own."""
    best = None
    for catalog in catalogs or active_catalogs():
        design = catalog.design(n, k, criterion.name)
        if design and (best is None or _beats(design, best.design, criterion)):
            best = Stored(design, catalog)
    return best


_verdicts: dict[tuple[str, str, str], bool] = {}


def _beats(design: Design, other: Design, criterion: Criterion) -> bool:
    """By the matrices, since no hash covers the stored scores. That is slow, so it is kept."""
    key = design.id, other.id, criterion.name
    if key not in _verdicts:
        _verdicts[key] = design.id != other.id and criterion.better(design.scores, other.scores)
    return _verdicts[key]


def nearest_sizes(catalogs: Sequence[Catalog], entry: Entry, count: int) -> list[Entry]:
    """The criterion's entries of other sizes, the closest by ratio first. k counts double."""
    n, k, criterion = entry

    def remoteness(other: Entry) -> tuple[float, Entry]:
        return abs(math.log(other.n / n)) + 2 * abs(math.log(other.k / k)), other

    held = {Entry(*size, criterion) for catalog in catalogs for size in catalog.sizes(criterion)}
    return sorted(held - {entry}, key=remoteness)[:count]
