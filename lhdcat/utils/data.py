"""Where the shipped data is, and how its CSV files are read."""

import csv
from pathlib import Path

from lhdcat.errors import CatalogError

_PACKAGE = Path(__file__).parent.parent
# A wheel carries the data inside the package; a checkout has it beside the package.
DATA = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent / "data"


def rows_by_size(name: str) -> dict[tuple[int, int], dict[str, str]]:
    """The rows of one of the shipped CSV files."""
    try:
        with (DATA / name).open(encoding="utf-8", newline="") as file:
            return {(int(row["n"]), int(row["k"])): row for row in csv.DictReader(file)}
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise CatalogError(f"Cannot read {DATA / name} ({error}). Reinstall lhdcat.") from error
