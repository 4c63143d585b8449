"""The catalog's tables, as Datasette reads them."""

import sqlite3
from collections.abc import Callable
from contextvars import ContextVar, copy_context
from pathlib import Path
from typing import Any

from datasette.app import Datasette
from datasette.database import Database

from lhdcat.catalog.reader import read_only_address

DATABASE = "catalog"

wants_page = ContextVar("wants_page", default=False)
"""Whether the request being answered is for HTML."""


class CatalogDatabase(Database):
    """A catalog.db, read-only, that stays the same edition while the site runs."""

    def __init__(self, datasette: Datasette, path: Path) -> None:
        super().__init__(datasette, str(path), is_mutable=False)
        # Datasette's own address for a file breaks on a path with #, ? or %.
        self._address = read_only_address(path.resolve())
        # Its threads connect on first use, when a publisher may have replaced the file.
        self._unused = [self._open() for _ in range(datasette.setting("num_sql_threads"))]

    def _open(self) -> sqlite3.Connection:
        connection = sqlite3.connect(self._address, uri=True, check_same_thread=False)
        self._all_file_connections.append(connection)
        return connection

    def connect(self, write: bool = False) -> sqlite3.Connection:
        return self._unused.pop() if self._unused else self._open()

    async def execute_fn(self, fn: Callable[[sqlite3.Connection], Any]) -> Any:
        # The row limit depends on `wants_page`, and Datasette reads it on another thread.
        context = copy_context()
        return await super().execute_fn(lambda connection: context.run(fn, connection))
