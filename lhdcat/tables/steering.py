"""The user's word on how to read a table: which sheet, and what each column is."""

import os
import re
import zipfile
from collections.abc import Collection, Iterable, Mapping, Sequence
from html import unescape
from pathlib import Path
from typing import Any, TypeAlias

Sheet: TypeAlias = str | Sequence[str] | None
Columns: TypeAlias = Mapping[Any, str | None] | Sequence[str] | None
IGNORE = "ignore"
_HEADERS_SHOWN = 30


class Steering:
    """One call's `sheet` and `columns`. Each is ticked off when a table takes it up.

    A call that reads runs as well as variables gives the `runs` too. Either choice may then start
    with "runs:" or "variables:", to say which table it is for.
    """

    def __init__(self, sheet: Sheet = None, columns: Columns = None, runs: Any = None) -> None:
        sheets = [sheet] if isinstance(sheet, str) else [] if sheet is None else sheet
        if not isinstance(sheets, list | tuple) or not all(isinstance(s, str) for s in sheets):
            raise TypeError(f"sheet must be the name of a sheet; got {sheet!r}.")
        self._sheets = {_folded(name): name for name in sheets}
        self._columns = _pairs(columns)
        self._by_folded = {_folded(theirs): theirs for theirs in self._columns}
        self._runs = runs
        self._used: set[tuple[str, str]] = set()
        self._titles: list[str] = []
        self._headers: list[str] = []
        self.workbooks: dict[Path, Any] = {}
        """Those opened so far, since one file may hold the variables, correlation and runs."""
        self.opened: dict[Path, Any] = {}
        """Workbooks and pipes, since one may hold the variables, the correlation and the runs."""

    def mentions(self, theirs: Any, topic: str) -> bool:
        return self._key(theirs, topic) is not None

    def sheet_among(
        self, titles: Sequence[str], topic: str, path: Path | None = None
    ) -> str | None:
        """The sheet of the workbook at `path`, or else the section, that was chosen for `topic`."""
        if path is None:
            return self.set_among(titles)
        if topic == "correlation":
            return None
        self._titles += titles
        known = {_folded(title): title for title in titles}
        own = [name for name in self._sheets if name.startswith(f"{topic}:")]
        for name in own or [name for name in self._sheets if ":" not in name]:
            if not own and topic == "variables" and self._runs is not None:
                if name not in known or name in _sheet_names(self._runs):
                    continue
            elif not own and name not in known and ("sheet", name) in self._used:
                continue
            if (title := known.get(name.rpartition(":")[2].strip())) is None:
                raise ValueError(
                    f"{path} has no sheet {self._sheets[name]!r}. Its sheets are {listed(titles)}."
                )
            self._used.add(("sheet", name))
            return title
        return None

    @property
    def has_sheets(self) -> bool:
        return bool(self._sheets)

    @property
    def has_columns(self) -> bool:
        return bool(self._columns)

    def set_among(self, names: Sequence[str]) -> str | None:
        """As for a sheet, where one table has several sets of variables."""
        self._titles += names
        for name in names:
            for key in (f"variables:{_folded(name)}", _folded(name)):
                if key in self._sheets:
                    self._used.add(("sheet", key))
                    return name
        return None

    def peek(self, theirs: Any, topic: str) -> str | None:
        """What the user says that `theirs` is, without ticking it off."""
        key = self._key(theirs, topic)
        return None if key is None else self._columns[key]

    def take(self, theirs: Any, topic: str) -> str | None:
        if (key := self._key(theirs, topic)) is None:
            return None
        self._used.add(("column", key))
        return self._columns[key]

    def for_headers(self, headers: Sequence[str], topic: str) -> list[str | None]:
        """What each column is said to be, by its header or else by its number from 1."""
        self._headers += filter(None, headers)
        present = set(headers)
        said: list[str | None] = []
        for number, header in enumerate(headers, 1):
            # Of "t" and "T", only the one that was spelt is meant.
            key = self._key(header, topic) if header else None
            spelt = key and key.removeprefix(f"{topic}:")
            is_meant = key is not None and (spelt == header or spelt not in present)
            if is_meant:
                said.append(self.take(header, topic))
            else:
                said.append(None if str(number) in present else self.take(number, topic))
        return said

    def with_choices(self, columns: Mapping[Any, str], sheet: str | None = None) -> "Steering":
        """A copy with further choices for the variables, in which a hint can be tried."""
        sheets = [f"variables:{sheet}"] if sheet else list(self._sheets.values())
        added = {f"variables:{theirs}": ours for theirs, ours in columns.items()}
        copy = Steering(sheets, self._columns | added, self._runs)
        copy.workbooks = self.workbooks
        return copy

    def variables_flag(self, theirs: Any, ours: str) -> str:
        """As `column_flag`, for a column of the variables."""
        return column_flag(f"variables:{theirs}" if self._is_for_runs(theirs) else theirs, ours)

    def sheet_flag(self, title: str, topic: str) -> str:
        is_shared = self._runs is not None and topic == "variables"
        return f"--sheet {typed(('variables:' if is_shared else '') + title)}"

    def check_used(self) -> None:
        """Refuse a choice that no table took up, since it is probably misspelt."""
        for folded, name in self._sheets.items():
            if ("sheet", folded) not in self._used:
                found = f"The sheets are {listed(self._titles)}." if self._titles else ""
                raise ValueError(
                    f"The sheet {name!r} was not read. {found or 'Only a workbook has sheets.'}"
                )
        for theirs, ours in self._columns.items():
            if ("column", theirs) not in self._used:
                found = f" The headers are {listed(self._headers)}." if self._headers else ""
                raise ValueError(
                    f"{column_flag(theirs, ours)} matches nothing: there is no column "
                    f"{theirs!r}.{found} The file's own header goes before the = sign."
                )

    def _is_for_runs(self, theirs: Any) -> bool:
        """Where there are two tables, both have a column of each number, and the runs get it."""
        return self._runs is not None and str(theirs).isdecimal()

    def _key(self, theirs: Any, topic: str) -> str | None:
        if not self._columns:
            return None
        own = f"{topic}:{theirs}"
        needs_topic = topic == "variables" and self._is_for_runs(theirs)
        for text in [own] if needs_topic else [own, str(theirs)]:
            if key := text if text in self._columns else self._by_folded.get(_folded(text)):
                return key
        return None


def column_flag(theirs: Any, ours: str) -> str:
    """The option as it would be typed, for a message."""
    return f"--column {typed(f'{theirs}={ours}')}"


def name_among(name: Any, names: Collection[str]) -> str | None:
    """The one of the `names` that is spelt so, exactly or else but for case."""
    if (text := str(name)) in names:
        return text
    alike = [known for known in names if known.casefold() == text.casefold()]
    return alike[0] if len(alike) == 1 else None


def listed(names: Iterable[Any], most: int = _HEADERS_SHOWN) -> str:
    """
    >>> listed(["a", "b", "a"])
    "'a', 'b'"
    """
    distinct = list(dict.fromkeys(map(str, names)))
    more = f" and {len(distinct) - most:,} more" if len(distinct) > most else ""
    return ", ".join(repr(name[:60]) for name in distinct[:most]) + more


def typed(text: str) -> str:
    """As an argument of a command. Double quotes serve in every shell, Windows' too."""
    if re.fullmatch(r"[\w.,:=/+-]+", text):
        return text
    text = " ".join(text.split())
    return f"'{text}'" if re.search(r'["$`!\\]', text) else f'"{text}"'


def _folded(text: str) -> str:
    return " ".join(text.casefold().split())


def _pairs(columns: Any) -> dict[str, str]:
    wanted = f"columns must map your headers to lhdcat's, as in {{'von': 'min'}}; got {columns!r}."
    if isinstance(columns, Mapping):
        items = list(columns.items())
    elif columns is None or isinstance(columns, str | list | tuple):
        items = []
        for text in [columns] if isinstance(columns, str) else columns or ():
            theirs, sign, ours = str(text).rpartition("=")
            if not sign or not theirs.strip():
                raise ValueError(f"--column takes THEIRS=OURS, as in von=min; got {text!r}.")
            items.append((theirs, ours))
    else:
        raise TypeError(wanted)
    pairs: dict[str, str] = {}
    for theirs, ours in items:
        if not isinstance(ours, str | None):
            raise TypeError(wanted)
        ours = (ours or "").strip()
        ours = IGNORE if ours.casefold() in ("", "-", IGNORE) else ours
        if pairs.setdefault(str(theirs).strip(), ours) != ours:
            raise ValueError(f"--column is given twice for {theirs!r}. Keep one.")
    return pairs


def _sheet_names(source: Any) -> set[str]:
    """A workbook's sheets, without loading it. Its own reader reports whatever is wrong."""
    if not isinstance(source, str | os.PathLike) or not os.path.isfile(source):
        return set()
    try:
        with zipfile.ZipFile(source) as archive, archive.open("xl/workbook.xml") as part:
            xml = part.read(10_000_000).decode(errors="replace")
    except (OSError, KeyError, zipfile.BadZipFile):
        return set()
    return {_folded(unescape(name)) for name in re.findall(r'sheet [^>]*?name="([^"]*)"', xml)}
