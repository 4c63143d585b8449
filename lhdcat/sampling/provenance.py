"""The provenance file that lies beside a table of runs: its name, its format, and writing it.

`lhdcat.inputs.provenance` reads it. This module must not import scipy.
"""

import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from lhdcat.utils.arrays import Array
from lhdcat.utils.files import replacing, set_aside
from lhdcat.utils.messages import note, silenced
from lhdcat.version import __version__

FORMAT = 2
"""A provenance with no `format` is of format 1, which has no `columns`, `headers` or `runs`."""
INPUT, RESULT, BOOKKEEPING = ROLES = ("input", "result", "bookkeeping")
# Enough of the runs to know the table again, in a file that stays under 100 kB.
_KEPT_INPUTS, _MOST_KEPT_RUNS = 3, 2_000
KEPT_DIGITS = 6
_STUDY = ("variables", "constraints", "constraint_functions", "correlation_kind")


def beside(table: Path) -> Path:
    """A link shares the provenance of the file that it points to."""
    table = table.resolve() if table.is_symlink() else table
    return table.with_name(f"{table.name}.provenance.json")


def with_roles(
    record: Mapping[str, Any], roles: Mapping[str, str | None], headers: Mapping[str, str] = {}
) -> dict[str, Any]:
    """The record, for a table of these columns. None stands for a role that nobody knows.

    `headers` gives the name of each column that has another header in the file.
    """
    stamp = {"format": FORMAT, "version": __version__}
    record = {**stamp, **record, **stamp, "columns": dict(roles), "headers": dict(headers)}
    return {key: value for key, value in record.items() if headers or key != "headers"}


def fingerprint(inputs: Mapping[str, Array]) -> dict[str, str]:
    """The values of a few inputs, as the record's `runs` holds them."""
    kept = [n for n, c in inputs.items() if c.dtype.kind in "if" and len(c) <= _MOST_KEPT_RUNS]
    return {
        name: " ".join(f"{value:.{KEPT_DIGITS}g}" for value in inputs[name].tolist())
        for name in kept[:_KEPT_INPUTS]
    }


def as_json(record: Mapping[str, Any]) -> bytes:
    return (json.dumps(record, indent=2, ensure_ascii=False) + "\n").encode()


def write_pair(
    table: Path | None, record: Mapping[str, Any] | None, write: Callable[[], Path | None]
) -> None:
    """Write a table and its provenance, so that at no moment a table has another's beside it.

    `write` writes the table whole or not at all, and says where it moved the old one, if it did.
    The record of the same study is true of both tables but for its `runs` and `made`, so the rest
    of it goes first, as does that of a new file. Another study's is first moved out of the way.
    """
    if table is None or str(table) == "-" or (table.exists() and not table.is_file()):
        write()
        return
    path = beside(table)
    old = path.read_bytes() if path.is_file() else None
    aside = None
    try:
        if old is not None and record is not None and _is_same_study(record, old):
            shared = {key: record[key] for key in record if key != "runs"}
            _store(path, as_json(shared | {"made": json.loads(old).get("made")}))
        elif old is not None:
            with silenced():
                aside = set_aside(path)
        elif record is not None and not table.exists():
            _store(path, as_json(record))
        moved = write()
    except Exception:
        if aside is not None:
            aside.replace(path)
        elif old is not None:
            _store(path, old)
        elif path.is_file():
            path.unlink()
        raise
    if record is not None and not (path.is_file() and path.read_bytes() == as_json(record)):
        _store(path, as_json(record))
    if moved is not None and old is not None:
        _store(beside(moved), old)
    # One that tells of no study had only the roles of columns that the new table has too.
    if aside is not None and (moved is not None or _is_same_study({}, aside.read_bytes())):
        aside.unlink()
    elif aside is not None:
        note(f"{path} was another study's, and is kept as {aside}.")


def _is_same_study(record: Mapping[str, Any], old: bytes) -> bool:
    try:
        return _study(json.loads(old)) == _study(record)
    except (ValueError, LookupError, TypeError, AttributeError):
        return False


def _study(record: Mapping[str, Any]) -> list[Any]:
    targets = [(p["first"], p["second"], p["target"]) for p in record.get("correlation", ())]
    return [targets, *map(record.get, _STUDY)]


def _store(path: Path, content: bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(content)
