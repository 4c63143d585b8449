"""A folder for each run, and the record that says that the run has finished.

A folder is used once. A run that is made again gets a new one beside the old, so nothing is ever
deleted or moved, and no output can be left over from another attempt.
"""

import hashlib
import json
import os
import re
import sys
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from lhdcat.runner.outputs import Results
from lhdcat.utils.files import flush_to_disk

FORMAT = 1
RECORD = "lhdcat-record.json"

_KEY_IN_NAME = 12
_RUN_FOLDER = re.compile(rf"\d+-[0-9a-f]{{{_KEY_IN_NAME}}}(-\d+)?")
# A shorter run is cheaper to make again after a power cut than to wait for the disk.
_SECONDS_WORTH_A_FLUSH = 1.0


class Run(NamedTuple):
    """`values` are its inputs, and `key` is their hash."""

    number: int
    values: dict[str, Any]
    key: str

    def folder_name(self, attempt: int = 1) -> str:
        name = f"{self.number:04}-{self.key[:_KEY_IN_NAME]}"
        return name if attempt == 1 else f"{name}-{attempt}"


@dataclass(slots=True)
class Record:
    """A finished run. docs/running.md describes the fields."""

    run: int
    key: str
    inputs: Sequence[str]
    simulator: str
    data: dict[str, str] = field(default_factory=dict)
    seconds: float = 0.0
    failure: str | None = None
    results: dict[str, Results] = field(default_factory=dict)
    # These two are not stored.
    folder: str = ""
    unreadable: str | None = None

    def save(self, *outputs: Path) -> None:
        """Write it whole or not at all, and never ahead of the `outputs` that it vouches for."""
        stored = {name: getattr(self, name) for name in _STORED}
        stored["results"] = {
            reading: {name: value if value == value else None for name, value in results.items()}
            for reading, results in self.results.items()
        }
        scratch = Path(self.folder, f".{RECORD}.{os.urandom(4).hex()}")
        scratch.write_text(json.dumps({"format": FORMAT, **stored}) + "\n", encoding="utf-8")
        if self.seconds > _SECONDS_WORTH_A_FLUSH:
            for path in (*filter(Path.is_file, outputs), scratch):
                flush_to_disk(path)
        scratch.replace(Path(self.folder, RECORD))


_STORED = ("run", "key", "inputs", "simulator", "data", "seconds", "failure", "results")


def digest(facts: Any) -> str:
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:32]


def key_of(values: Mapping[str, Any], repeat: int = 0) -> str:
    """A hash that the order of the columns, and 5 saved as 5.0, leave as it is.

    `repeat` counts the earlier rows with the same values, since each is a run of its own.
    """
    plain = {
        name: int(value) if isinstance(value, float) and value.is_integer() else value
        for name, value in values.items()
    }
    return digest([sorted(plain.items()), repeat])


def load_record(folder: str) -> Record | None:
    """None if the run has not finished, or a power cut has left its record torn."""
    path = os.path.join(folder, RECORD)
    try:
        with open(path, "rb") as file:
            stored = json.load(file)
        if stored["format"] <= FORMAT:
            record = Record(**{name: stored[name] for name in _STORED}, folder=folder)
            # A large study's records share their names, and so take little memory.
            record.inputs = [sys.intern(name) for name in record.inputs]
            record.results = {
                sys.intern(reading): {
                    sys.intern(name): float("nan" if value is None else value)
                    for name, value in results.items()
                }
                for reading, results in record.results.items()
            }
            return record
    except (FileNotFoundError, NotADirectoryError, ValueError, KeyError, TypeError, AttributeError):
        return None
    raise ValueError(
        f"{path} has format {stored['format']}, and this lhdcat reads up to {FORMAT}. "
        "Upgrade lhdcat, or use another folder."
    )


class Records:
    """The finished runs in a study's folder. With no folder, they are only held in memory."""

    def __init__(self, folder: Path | None) -> None:
        self.folder = folder
        self.by_key: dict[str, list[Record]] = defaultdict(list)
        self.by_number: dict[int, list[Record]] = defaultdict(list)
        self._seen: set[str] = set()

    def add(self, record: Record) -> None:
        self.by_key[record.key].append(record)
        self.by_number[record.run].append(record)
        self._seen.add(record.folder)

    def refresh(self) -> None:
        """Take in the runs that any process has finished since the last look, oldest first."""
        if self.folder is None or not self.folder.exists():
            return
        names = filter(_RUN_FOLDER.fullmatch, os.listdir(self.folder))
        for name in sorted(names, key=lambda name: (len(name), name)):
            path = os.path.join(self.folder, name)
            if path not in self._seen and (record := load_record(path)):
                self.add(record)
