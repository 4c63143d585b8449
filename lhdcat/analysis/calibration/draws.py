"""The table of draws that a user gets from a posterior."""

import os
from collections.abc import Collection, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from lhdcat.sampling.provenance import INPUT, RESULT, with_roles, write_pair
from lhdcat.tables.writing import write_table
from lhdcat.utils.arrays import Array
from lhdcat.utils.extras import require_pandas


class Draws:
    """Equally likely rows, with a column for every variable and every result: `draws["name"]`.

    The `provenance` has no variables, which the draws do not follow. It lists the results as
    predicted, so that `run` does not take them for its own.
    """

    def __init__(self, columns: Mapping[str, Array], results: Collection[str]) -> None:
        self._columns, self.names = dict(columns), list(columns)
        roles = {name: RESULT if name in results else INPUT for name in columns}
        self.provenance = with_roles({"predicted": [n for n in columns if n in results]}, roles)

    def to_pandas(self) -> Any:
        """A data frame with a row for each draw. It and its slices keep the provenance."""
        frame = require_pandas().DataFrame(self._columns, copy=True)
        frame.attrs["provenance"] = self.provenance
        return frame

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write .csv, .tsv, .json, .xlsx or .npy, by the extension. "-" is standard output."""
        write = partial(write_table, self.names, [*self._columns.values()], Path(path))
        write_pair(Path(path), self.provenance, write)

    def __getitem__(self, name: str) -> Array:
        if name not in self.names:
            raise KeyError(f"{name!r} is not a column. They are: {', '.join(self.names)}.")
        return self._columns[name].copy()

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self._columns[self.names[0]])

    def __repr__(self) -> str:
        return f"Draws(n={len(self)}, names={self.names})"
