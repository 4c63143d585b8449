"""From a user's file to its bytes and its text."""

import codecs
import io
import locale
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from pathlib import Path

from lhdcat.utils.messages import note

_BLOCK_BYTES = 2**16
_PART = 2**21
MAX_BYTES = 200_000_000
# UTF-32 comes first, since its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_OTHER_ALPHABETS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gbk", "cp949", "cp950"]
_BINARY = re.compile(r"[\x00-\x08\x0e-\x19]")
_RESAVE = "Save it as UTF-8 CSV or as xlsx."


def read_bytes(path: Path) -> bytes:
    """The content of a file within the limit on size. "-" is standard input."""
    too_large = ValueError(f"{path} is over the limit of {MAX_BYTES // 10**6} MB for a table.")
    if path.is_dir():
        raise ValueError(f"{path} is a folder. Name a file.")
    if path.is_file() and path.stat().st_size > MAX_BYTES:
        raise too_large
    content = io.BytesIO()
    # In blocks, since one read of the limit would reserve that much memory for any file.
    with nullcontext(sys.stdin.buffer) if str(path) == "-" else path.open("rb") as file:
        while block := file.read(_BLOCK_BYTES):
            content.write(block)
            if content.tell() > MAX_BYTES:
                raise too_large
    return content.getvalue()


def plain(text: str) -> str:
    """With plain line ends, and no invisible marks."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    return text.replace("\ufeff", "").replace("\u200b", "")


def decode(content: bytes, path: Path) -> tuple[str, str, str]:
    """The plain text, and the file's encoding and line end.

    A code page is a guess, so a note shows how it reads.
    """
    encoding = _marked_encoding(content)
    guessed = False
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise ValueError(f"{path} is damaged: it is not valid {encoding}. {_RESAVE}") from error
        _refuse_mixed(content, path, error.start)
        encoding, guessed = _code_page(content), True
        text = content.decode(encoding, errors="replace")
    _refuse_binary(text, path)
    newline = "\r\n" if "\r\n" in text else "\n"
    text = plain(text)
    if guessed and (word := re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)):
        line = text.count("\n", 0, word.start()) + 1
        reading = f"{path} is not UTF-8. Read as {encoding}, line {line} has {word[0]!r}."
        if "\ufffd" in text:
            raise ValueError(f"{reading} Other characters fit no code page. {_RESAVE}")
        note(f"{reading} If that is wrong, save the file as UTF-8.")
    return text, encoding or "utf-8", newline


def decode_in_parts(content: bytes, path: Path) -> tuple[Callable[[], Iterator[str]], str, str]:
    """As `decode`, but the text comes in parts of whole lines, each time that it is asked for.

    As one string, a text with a single Greek letter takes twice the room of its file.
    """
    if len(content) <= 2 * _PART:
        text, encoding, newline = decode(content, path)
        return lambda: iter([text]), encoding, newline
    encoding = _marked_encoding(content) or ""
    if not encoding:
        # Only the lines from the first byte beyond ASCII on can tell the code page.
        found = None if content.isascii() else re.search(rb"[\x80-\xff]", content)
        start = content.rfind(b"\n", 0, found.start()) + 1 if found else 0
        lines = io.BytesIO(content[start : start + 2 * _PART]).readlines()
        sample = b"\n" * content.count(b"\n", 0, start) + b"".join(lines[:-1])
        encoding = decode(sample, path)[1]

    newline = "\r\n" if "\r\n" in content[:_PART].decode(encoding, "ignore") else "\n"
    return lambda: text_parts(content, encoding, path), encoding, newline


def text_parts(content: bytes, encoding: str, path: Path) -> Iterator[str]:
    with io.TextIOWrapper(io.BytesIO(content), encoding) as file:
        try:
            while part := file.read(_PART) + file.readline():
                _refuse_binary(part, path)
                yield plain(part)
        except UnicodeDecodeError:
            raise ValueError(f"{path} is not {encoding} to its end. {_RESAVE}") from None


def _refuse_binary(text: str, path: Path) -> None:
    if _BINARY.search(text):
        raise ValueError(f"{path} is not text, xlsx or npy. {_RESAVE}")


def _refuse_mixed(content: bytes, path: Path, first_bad: int) -> None:
    """UTF-8 with a stray byte would be garbled throughout by any code page."""
    text = content.decode("utf-8", errors="replace")
    bad = text.count("\ufffd")
    if len(re.findall(r"[^\x00-\x7f]", text)) - bad > 2 * bad:
        line = content.count(b"\n", 0, first_bad) + 1
        raise ValueError(
            f"{path} is UTF-8, but line {line} has a character that is not. Retype it."
        )


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # UTF-16 without a mark has a zero byte beside each digit and delimiter.
    head = content[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _code_page(content: bytes) -> str:
    # Western text has its accented letters in ones and twos; other alphabets fill whole words.
    words = re.findall(rb"[\x80-\xff][\x40-\xff]{2,}", content[:1_000_000])
    foreign = [word for word in words if re.search(rb"[\x80-\xff]{3}", word)]
    if sys.platform == "win32" and locale.getencoding() != "cp65001":
        return locale.getencoding()
    if not foreign:
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(b" ".join(foreign), cp_isolation=_OTHER_ALPHABETS).best()
    return best.encoding if best else "cp1252"
