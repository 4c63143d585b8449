"""From a text file's bytes to its lines, and from those to cells."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np

from lhdcat.tables.columns import Column, packed
from lhdcat.tables.numerals import is_number
from lhdcat.tables.style import Style, unescape_formula
from lhdcat.tables.table import MAX_COLUMNS, Row, Table, check_size, transposed
from lhdcat.utils.messages import note
from lhdcat.utils.progress import progress

# What spreadsheets save. With rarer code pages among them, a short file is more often misjudged.
_ENCODINGS = ["ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "gb18030"]
_ENCODINGS += [f"cp{page}" for page in (932, 949, *range(1250, 1257))]
TOP_LINES = 200
"""The separator and the header are judged by this many."""
_CELLS_IN_BLOCK = 300_000
_CHARACTERS_TO_JUDGE = 5_000
# These are cells: #3, #ff0000, and a spreadsheet's errors in any language, such as #N/A and #NV.
_CELL = r"\d|(NV|\w/\w|[^\sa-z,;]+[!?]|[\da-fA-F]{6})(?![^\s,;|])|#+[,;\t|]"
_COMMENT = re.compile(rf"\s*#(?!{_CELL})|```")
_TOP_COMMENT = re.compile(rf"{_COMMENT.pattern}|%|!|//")
_QUOTED = re.compile(r'"(?:[^"]|"")*+"')
_PADDING = re.compile(r" *([,;\t| ]) *")
_GROUPED = re.compile(r"[+-]?\d{1,3}( \d{3})+([.,]\d+)?")
_DECLARED = re.compile(r'(?i)"?sep=(.)"?[;,\t]*$')


@dataclass(frozen=True)
class Text:
    """A text file, held as bytes since Python's strings may take four times the room."""

    source: str
    content: bytes
    encoding: str = "utf-8"
    suffix: str = ""

    @classmethod
    def of(cls, text: str, source: str, suffix: str = "") -> "Text":
        return cls(source, text.encode(errors="replace"), "utf-8", suffix)

    @classmethod
    def decoded(cls, content: bytes, source: str, suffix: str = "") -> "Text":
        import chardet

        encoding = chardet.detect(
            content, max_bytes=len(content) + 1, include_encodings=_ENCODINGS, compat_names=False
        )["encoding"]
        if encoding is None:
            raise _no_text(source, "it is not text")
        text = cls(source, content, "utf-8" if encoding == "ascii" else encoding, suffix)
        if not text.encoding.startswith("utf"):
            line = next((line for line in text.lines() if not line.isascii()), "")
            word = next((w for w in re.split(r'[\t\n ,;|"]', line) if not w.isascii()), "")
            note(f"{source}: read as {encoding}, giving {word!r}. If not, save it as UTF-8.")
        return text

    def lines(self) -> Iterator[str]:
        """Each with its line end, which is plain."""
        try:
            for line in io.TextIOWrapper(io.BytesIO(self.content), self.encoding):
                yield line if line.isascii() else line.replace("\ufeff", "").replace("\u200b", "")
        except UnicodeError:
            raise _no_text(self.source, f"it is not all {self.encoding}") from None

    @cached_property
    def text(self) -> str:
        return "".join(self.lines())

    @cached_property
    def top(self) -> list[str]:
        return [line.removesuffix("\n") for line in islice(self.lines(), TOP_LINES)]

    def table(self, may_be_bare: bool = False) -> Table:
        """The rows, less blanks and comments. Results `may_be_bare`: a nameless column."""
        delimiter, remarks = self._delimiter(may_be_bare), list[Row]()
        most = max(self.content.count(b"\n"), self.content.count(b"\r")) + 1
        sign = None if delimiter == " " else delimiter
        width = max((len(line.split(sign, MAX_COLUMNS)) for line in self.top), default=0) or 1
        # A file that is plainly too large is refused before it is parsed.
        check_size(self.source, 1, width)
        check_size(self.source, most - 2, self.content.count(ord(sign or "\n")) // most)
        records, step = self._records(delimiter, remarks), _CELLS_IN_BLOCK // width + 1
        blocks: list[list[bytes]] = []
        lines = [np.empty((0, 2), dtype=np.int32)]
        for _ in progress(range(most // step + 1), f"Reading {self.source}"):
            if not (rows := list(islice(records, step))):
                break
            columns = transposed([cells for _, cells in rows], "", self.source)
            check_size(self.source, step * len(lines[1:]), max(len(columns), len(blocks)))
            for _ in range(len(blocks), len(columns)):
                blocks.append([bytes(len(earlier) - 1) for earlier in lines[1:]])
            for at, own in enumerate(blocks):
                own.append(_block(columns[at]) if at < len(columns) else bytes(len(rows) - 1))
            lines.append(np.array([(line, len(cells)) for line, cells in rows], np.int32))
        newline = "\r\n" if re.search(rb"\r\0*\n", self.content[:100_000]) else "\n"
        style = Style(
            delimiter, False, self.encoding, newline, "\n".join(self.top), (), self.suffix
        )
        starts, widths = np.concatenate(lines).T
        table = Table(self.source, list(map(Column, blocks)), starts, remarks=remarks, style=style)
        return replace(table, delimiter=delimiter, widths=widths if delimiter == " " else None)

    def _records(self, delimiter: str, remarks: list[Row]) -> Iterator[tuple[int, list[str]]]:
        """Each row with the line at which it starts. Comments are put in `remarks`."""
        start, comment = 0, _TOP_COMMENT
        gap = re.compile(rf'(?<!")" +(?=[{delimiter}\n])')

        def uncommented() -> Iterator[str]:
            nonlocal start
            for number, line in enumerate(self.lines(), 1):
                if "\0" in line:
                    raise _no_text(self.source, f"line {number} has a NUL character")
                if delimiter == " ":
                    line = line.replace("\t", " ").strip() + "\n"
                if not start and comment.match(line):
                    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
                    remarks.append(Row(number, [cell.strip() for cell in cells]))
                elif number > 1 or not _DECLARED.match(line):
                    start = start or number
                    yield gap.sub('"', line) if '" ' in line else line

        reader = csv.reader(uncommented(), delimiter=delimiter, skipinitialspace=True, strict=True)
        try:
            for cells in reader:
                if any(map(str.strip, cells)):
                    comment = _COMMENT
                    yield start, cells
                start = 0
        except csv.Error:
            raise ValueError(
                f"{self.source}, line {start}: a cell does not end where it should. "
                "Close or remove its quotation mark."
            ) from None

    def _delimiter(self, may_be_bare: bool) -> str:
        if self.top and (declared := _DECLARED.match(self.top[0])) and declared[1] in ",;\t| ":
            return declared[1]
        filled = (line for line in self.lines() if line.strip() and not _TOP_COMMENT.match(line))
        # Spaces that only pad a cell, and signs within quotes, would mislead.
        starts = (line[:_CHARACTERS_TO_JUDGE].strip(" \n") for line in islice(filled, TOP_LINES))
        lines = [_PADDING.sub(r"\1", _QUOTED.sub("x", line)) for line in starts]
        later = lines[len(lines) // 2 :]  # Titles come first.
        possible = [d for d in ",;\t| " if 2 * sum(d in line for line in later) >= len(later) > 0]
        spaced = [line for line in lines if " " in line and not line[0].isalpha()]
        is_grouped = spaced and all(map(_GROUPED.fullmatch, spaced))
        if is_grouped and (not {*lines[0]} & {*",;\t| "} or " 0" in "".join(spaced)):
            return ";"  # One column, with spaces between the thousands.
        has_only_commas = possible in ([], [","]) and "," in "".join(lines)
        if has_only_commas and _is_one_column(lines, self.source, may_be_bare):
            return ";"
        if possible == [" "] and " " not in lines[0] and not any(map(is_number, later[-1].split())):
            return ","  # One column of labels.
        # Importing clevercsv takes as long as a small sample, so it is kept for cases of doubt.
        split = [line for line in lines if any(d in line for d in possible)]
        even = [d for d in possible if d != " " and len({line.count(d) for line in split}) == 1]
        # Decimal commas may split the lines evenly too, but not into numbers.
        numeric = (d for d in possible if all(map(is_number, d.join(later).split(d))))
        if len(sure := [*numeric][:1] or even) == 1 or len(possible) < 2:
            return "".join(sure or possible) or ","
        import clevercsv

        sample = "\n".join(split).replace("\0", "")[:_CHARACTERS_TO_JUDGE]
        dialect = clevercsv.Detector().detect(sample, delimiters=possible, method="consistency")
        return (dialect and dialect.delimiter) or possible[0]


def _no_text(source: str, cause: str) -> ValueError:
    """Any bytes may pass for UTF-16 at first, so each sign of a binary file gets this refusal."""
    return ValueError(f"{source} is not in a format that lhdcat reads: {cause}. Save it as CSV.")


def _is_one_column(lines: list[str], source: str, may_be_bare: bool) -> bool:
    """Whether the lines are numbers with decimal commas, which clevercsv would split."""
    numbers = [line for line in lines if re.fullmatch(r"[+-]?\d+(,\d+)?([eE][+-]?\d+)?", line)]
    first = lines.index(numbers[0]) if numbers else 0
    name, rows = lines[first - 1] if first else "", lines[first:]
    if not numbers or "," in name or any("," in row and row not in numbers for row in rows):
        return False
    if any(re.fullmatch(r"[^,]*|.*,0\d+.*", row) for row in rows):
        return True
    wholes = {row.partition(",")[0] for row in rows}
    are_counted = wholes <= set(map(str, range(len(rows) + 1))) and len(wholes) == len(rows) > 2
    # A title may stand above a design or numbered runs, which have no header.
    if (" " in name and are_counted) or (may_be_bare and not name):
        raise ValueError(
            f"{source}: {rows[0]} could be two whole numbers, or one with a decimal comma. "
            "Name the columns, or write decimal points."
        )
    return bool(name)


def _block(cells: tuple[str, ...]) -> bytes:
    block = packed(map(str.strip, cells))
    return packed(unescape_formula(cell.strip()) for cell in cells) if b"'" in block else block
