"""The user's word on how to read a table: which sheet, and what each column is."""

import os
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeAlias
from unicodedata import normalize

Sheet: TypeAlias = str | Sequence[str] | None
Columns: TypeAlias = Mapping[Any, str | None] | Sequence[str] | None
IGNORE = "ignore"
_HEADERS_SHOWN = 30


class Steering:
    """One call's `sheet` and `columns`. Each is ticked off when a table takes it up.

    Either may start with a topic, as in "variables:", to say which table it is for. In a call that
    has `runs`, a column's bare number, and a bare sheet of their own workbook, are theirs.
    """

    def __init__(self, sheet: Sheet = None, columns: Columns = None, runs: Any = None) -> None:
        sheets = [sheet] if isinstance(sheet, str) else [] if sheet is None else sheet
        if not isinstance(sheets, list | tuple) or not all(isinstance(s, str) for s in sheets):
            raise TypeError(f"sheet must be the name of a sheet; got {sheet!r}.")
        self._sheets, self._columns, self._runs = sheets, _pairs(columns), runs
        self._by_folded = {folded(theirs): theirs for theirs in self._columns}
        self._used: set[tuple[str, str]] = set()
        self._titles: list[str] = []
        self._headers: list[str] = []
        self.opened: dict[Path, Any] = {}
        """Workbooks and pipes, since one may hold the variables, the correlation and the runs."""

    def sheet_among(
        self, titles: Sequence[str], topic: str, path: Path | None = None
    ) -> str | None:
        """The sheet of the workbook at `path`, or else the section, that was chosen for `topic`."""
        self._titles += titles
        is_shared = isinstance(self._runs, str | os.PathLike) and Path(self._runs) == path
        takes_bare = topic == "runs" or (topic != "correlation" and not is_shared)
        own = [name for name in self._sheets if folded(name).startswith(f"{topic}:")]
        for name in own or (self._sheets if takes_bare else ()):
            wanted = folded(name.partition(":")[2] if own else name)
            if title := next((title for title in titles if folded(title) == wanted), None):
                self._used.add(("sheet", name))
                return title
            if path and (own or is_shared or (self._runs is None and len(self._sheets) == 1)):
                raise ValueError(f"{path} has no sheet {name!r}. Its sheets are {listed(titles)}.")
        return None

    def mentions(self, theirs: Any, topic: str) -> bool:
        return self._key(theirs, topic) is not None

    def take(self, theirs: Any, topic: str) -> str | None:
        """What the user says that `theirs` is."""
        if (key := self._key(theirs, topic)) is None:
            return None
        self._used.add(("column", key))
        return self._columns[key]

    def for_headers(self, headers: Sequence[str], topic: str) -> list[str | None]:
        """What each column is said to be, by its header or else by its number from 1."""
        self._headers += filter(None, headers)
        present, said = set(headers), []
        for number, header in enumerate(headers, 1):
            # Of "t" and "T", only the one that was spelt is meant.
            spelt = (self._key(header, topic) or "").removeprefix(f"{topic}:")
            if spelt and (spelt == header or spelt not in present):
                said.append(self.take(header, topic))
            else:
                said.append(None if str(number) in present else self.take(number, topic))
        return said

    def variables_flag(self, theirs: Any, ours: str) -> str:
        """As `column_flag`, for a column of the variables."""
        is_for_runs = self._runs is not None and str(theirs).isdecimal()
        return column_flag(f"variables:{theirs}" if is_for_runs else theirs, ours)

    def check_used(self) -> None:
        """Refuse a choice that no table took up, since it is probably misspelt."""
        for name in self._sheets:
            if ("sheet", name) not in self._used:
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

    def _key(self, theirs: Any, topic: str) -> str | None:
        # Every table has a column of each number, so a bare one is for the call's main table.
        is_main = topic == "runs" or (topic == "variables" and self._runs is None)
        bare = [] if isinstance(theirs, int) and not is_main else [str(theirs)]
        for text in [f"{topic}:{theirs}", *bare] if self._columns else ():
            if key := text if text in self._columns else self._by_folded.get(folded(text)):
                return key
        return None


def column_flag(theirs: Any, ours: str) -> str:
    """The option as it would be typed, for a message."""
    return f"--column {typed(f'{theirs}={ours}')}"


def name_among(name: Any, names: Collection[str], what: str = "") -> str | None:
    """The one of the `names` that is spelt so, exactly or else but for case.

    If there is none, and `what` says what they are, that is an error.
    """
    if (text := str(name)) in names:
        return text
    alike = [known for known in names if folded(known) == folded(text)]
    if what and len(alike) != 1:
        close = get_close_matches(text, names, 1)
        hint = f"Did you mean {close[0]!r}?" if close else f"They are {listed(names)}."
        raise ValueError(f"{name!r} is not one of {what}. {hint}")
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


def plain(text: Any) -> str:
    """Texts that only a computer tells apart, by a kind of space or of accent, are one."""
    return " ".join(normalize("NFKC", str(text)).split())


def folded(text: Any) -> str:
    return plain(text).casefold()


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
