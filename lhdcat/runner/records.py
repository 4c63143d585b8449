"""A folder for each run, and the record that says that the run has finished.

A folder is used once. A run that is made again gets a new one beside the old, so nothing is ever
deleted or moved, and no output can be left over from another attempt.
"""

import hashlib
import json
import math
import os
import re
import sys
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, NamedTuple

from lhdcat.runner.outputs import Results
from lhdcat.utils.files import flush_to_disk, replacing

FORMAT = 1
RECORD = "lhdcat-record.json"
INPUTS = Path("inputs.json")
FAILED = "failed"

_BROUGHT = ".brought"
_KEY_IN_NAME = 12
_RUN_FOLDER = re.compile(rf"\d+-[0-9a-f]{{{_KEY_IN_NAME}}}(-\d+)?")
# A shorter run is cheaper to make again after a power cut than to wait for the disk.
_SECONDS_WORTH_A_FLUSH = 1.0


class Run(NamedTuple):
    """`values` are its inputs, with None for a column withheld."""

    number: int
    values: dict[str, Any]
    key: str

    @property
    def given(self) -> dict[str, Any]:
        return {name: value for name, value in self.values.items() if value is not None}

    def record(self, simulator: str) -> "Record":
        facts = self.number, self.key, list(self.given), simulator
        return Record(*facts, values=self.values, is_early=False)

    def folder_name(self, attempt: int = 1) -> str:
        name = f"{self.number:04}-{self.key[:_KEY_IN_NAME]}"
        return name if attempt == 1 else f"{name}-{attempt}"


class Note(NamedTuple):
    """A row's inputs, and the results that the user brought for it."""

    values: dict[str, Any]
    cells: dict[str, Any]

    def gave(self, name: str) -> list[Any]:
        return [self.cells[name]] if name in self.cells else []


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
    # An early record, of release 0.2, has none of these at first.
    values: dict[str, Any] | None = None
    units: dict[str, dict[str, str]] = field(default_factory=dict)
    is_early: bool = True
    # These two are not stored.
    folder: str = ""
    unreadable: str | None = None

    def has_only(self, columns: Collection[str]) -> bool:
        return all(name in columns for name in self.inputs)

    def gave(self, name: str) -> list[Any]:
        """The cell that it gives under this name, by each pattern that has been tried."""
        values = [results.get(name, math.nan) for results in self.results.values()] or [math.nan]
        return [FAILED if math.isnan(value) else value for value in values]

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
                with suppress(PermissionError):  # Windows cannot flush a read-only file.
                    flush_to_disk(path)
        scratch.replace(Path(self.folder, RECORD))

    def amend(self) -> None:
        """Store what can be worked out again, if the disk takes it."""
        if self.folder:
            with suppress(OSError):
                self.save()


_STORED = [each.name for each in fields(Record) if each.name not in ("folder", "unreadable")]


def names_in(records: Iterable[Record]) -> set[str]:
    """Those of their results, by whichever pattern."""
    return {name for r in records for each in r.results.values() for name in each.keys() - r.inputs}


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
            record = Record(**{n: stored[n] for n in _STORED if n in stored}, folder=folder)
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
        self.all: list[Record] = []
        self.notes: list[Note] = []
        self.noted: set[str] = set()
        """The columns of results of which the folder knows what the user brought."""
        self._seen: set[str] = set()

    def add(self, record: Record) -> None:
        self.all.append(record)
        self._seen.add(record.folder)

    def note(self, names: Collection[str], notes: Sequence[Note]) -> None:
        """Each note is a file of its own, since other processes may be noting too."""
        if self.folder and (notes or not self.noted.issuperset(names)):
            content = {"format": FORMAT, "names": sorted(names), "rows": notes}
            (self.folder / _BROUGHT).mkdir(exist_ok=True)
            with replacing(self.folder / _BROUGHT / f"{digest(content)}.json") as scratch:
                scratch.write_text(json.dumps(content), encoding="utf-8")

    def recover_values(self, columns: Mapping[str, Sequence[Any]]) -> None:
        """An early record has only a hash of its values. A row, or its own folder, has those."""
        early = [record for record in self.all if record.values is None]
        known: dict[str, dict[str, Any]] = {}
        found = []
        for names in {tuple(record.inputs) for record in early if record.has_only(columns)}:
            rows = zip(*map(columns.__getitem__, names), strict=True)
            found += [dict(zip(names, row, strict=True)) for row in rows]
        for record in early:
            with suppress(OSError, ValueError, TypeError):
                found.append(dict(json.loads(Path(record.folder, INPUTS).read_bytes())))
        repeats: Counter[str] = Counter()
        for values in found:
            known[key_of(values, repeats[first := key_of(values)])] = values
            repeats[first] += 1
        for record in early:
            if record.key in known:
                record.values = known[record.key]
                record.amend()

    def refresh(self) -> None:
        """Take in the runs that any process has finished since the last look, oldest first."""
        if self.folder is None or not self.folder.exists():
            return
        notes = [json.loads(p.read_bytes()) for p in (self.folder / _BROUGHT).glob("[!.]*.json")]
        self.noted = {name for each in notes for name in each["names"]}
        self.notes = [Note(*row) for each in notes for row in each["rows"]]
        names = filter(_RUN_FOLDER.fullmatch, os.listdir(self.folder))
        for name in sorted(names, key=lambda name: (len(name), name)):
            path = os.path.join(self.folder, name)
            if path not in self._seen and (record := load_record(path)):
                self.add(record)
