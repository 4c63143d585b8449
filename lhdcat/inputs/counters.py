"""Telling the columns that number the runs from the variables, by their headers and values."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

from lhdcat.tables.numerals import is_number

_NUMBER = r"(id|idx|index|no|nr|num|number|order|#)"
_USUAL = re.compile(rf"#|unnamed: 0[.\d]*|(run|case|sample|row|trial|point)?[ _.-]?{_NUMBER}?\.?")
# These may be inputs too, so their numbers must also run without a gap.
_LIKELY = re.compile(
    r"(sim|simulation|exp|experiment|iter|iteration|eval|evaluation|reali[sz]ation|member|scenario"
    rf"|job|design|test|std|obs|draw|set)[ _.-]?{_NUMBER}?\.?"
)
_INDEX = re.compile(r"|unnamed: 0[.\d]*")
_BOOKKEEPING = re.compile(
    rf"(run|rep|replicate|replication|block|(random)?[ _]?seed)[ _.]?{_NUMBER}?"
)
_WHOLE = re.compile(r"(\d{1,18})([.,]0*)?|(\d\.\d+)e\+0\d")
_LABEL = re.compile(r"(\D*)(\d{1,18})")
_FEWEST_TO_JUDGE = 3


def is_header(name: str) -> bool:
    return bool(_USUAL.fullmatch(name.casefold()) or _LIKELY.fullmatch(name.casefold()))


def find(names: Sequence[str | None], cells_of: Callable[[int], list[Any]]) -> set[int]:
    """The positions of the counters. The names are None in a table without a header."""
    if len(names) == 1:
        return set()
    numbers = [whole_numbers(cells_of(at)) for at in range(len(names))]
    # A later column that counts may well be a result.
    indexes = {at for at, name in enumerate(names) if _INDEX.fullmatch((name or "").casefold())}
    indexes = set() if None in names else indexes  # pandas adds these beside any other counter.
    numeric = (at for at in range(len(names)) if is_number(cells_of(at)[0]))
    first = next((at for at in numeric if at not in indexes), 0)
    found, doubtful = set(), []
    for at, (name, own) in enumerate(zip(names, numbers, strict=True)):
        header = "x" if name is None else name.casefold()
        if own is None:
            if (at == 0 or is_header(header)) and are_labels(cells_of(at)):
                found.add(at)
        elif len(set(own)) < len(own):
            continue
        elif _USUAL.fullmatch(header) or (
            _LIKELY.fullmatch(header) and (max(own) - min(own) < len(own) or _counts(own, True))
        ):
            found.add(at)
        elif _counts(own, may_skip=at == 0) and at == first:
            doubtful.append(at)
    # Runs that are numbered already have no need of a second counter.
    is_numbered = any(numbers[at] for at in found - indexes)
    if doubtful and not is_numbered and len(names) - len(indexes) > 2:
        at = doubtful[0]
        if not _is_sorted_variable(at, names, numbers):
            found.add(at)
    elif doubtful == [0] and not found and names[0] is not None and numbers[1] is None:
        found |= set() if _shares_stem(0, names) else {0}
    return found


def possible(
    names: Sequence[str], kept: Sequence[int], cells_of: Callable[[int], list[Any]]
) -> list[int]:
    """Of the columns that were kept as variables, those that could as well number the runs."""
    numbers = {at: own for at in kept if (own := whole_numbers(cells_of(at)))}
    complete = [
        at for at, own in numbers.items() if min(own) <= 1 and _counts(sorted(own), may_skip=False)
    ]
    # Where several columns have the same levels, only one in order stands out.
    if len(complete) > 1:
        complete = [at for at in kept[:1] if at in complete and _counts(numbers[at], False)]
    worded = [at for at in complete if len(names[at]) > 1 and not _shares_stem(at, names)]
    titled = [at for at in numbers if _BOOKKEEPING.fullmatch(names[at].casefold())]
    return sorted({*worded, *titled}) if len(kept) > 1 else []


def counts_from_start(cells: list[Any]) -> bool:
    """Whether they run 0, 1, 2 or 1, 2, 3, however few they are."""
    numbers = whole_numbers(cells)
    return any(numbers == list(range(first, first + len(cells))) for first in (0, 1))


def next_labels(labels: Sequence[str], count: int) -> list[str]:
    """
    >>> next_labels(["run_08", "run_09"], 2)
    ['run_10', 'run_11']
    """
    parts = [match for label in labels if (match := _LABEL.fullmatch(label))]
    last, width = max(int(part[2]) for part in parts), min(len(part[2]) for part in parts)
    return [f"{parts[0][1]}{last + step:0{width}}" for step in range(1, count + 1)]


def whole_numbers(cells: list[Any]) -> list[int] | None:
    numbers = []
    for cell in cells:
        match = _WHOLE.fullmatch(str(cell))
        if not match or (match[3] and not float(cell).is_integer()):
            return None
        numbers.append(int(match[1] or float(cell)))
    return numbers


def are_labels(cells: list[Any]) -> bool:
    """Such as run_1, run_2 and run_3."""
    parts = [_LABEL.fullmatch(str(cell)) for cell in cells]
    stems = {part[1] if part else "" for part in parts}
    is_worded = len(stems) == 1 and any(map(str.isalpha, stems.pop()))
    return is_worded and len(cells) > 1 and len(set(cells)) == len(cells)


def _counts(numbers: list[int], may_skip: bool) -> bool:
    """Whether they run 1, 2, 3. In a first column they may start later, or lack a few runs."""
    n, span = len(numbers), numbers[-1] - numbers[0] + 1
    if n < _FEWEST_TO_JUDGE or not all(a < b for a, b in pairwise(numbers)):
        return False
    if span == n:
        return may_skip or numbers[0] <= 1
    return may_skip and n > 4 and span <= 1.5 * n and numbers[0] <= 3


def _is_sorted_variable(
    at: int, names: Sequence[str | None], numbers: list[list[int] | None]
) -> bool:
    """A design on levels has the same levels in its other columns, or names of one pattern."""
    own = numbers[at] or []
    others = (other for place, other in enumerate(numbers) if place != at and other)
    return any(sorted(other) == own != other for other in others) or _shares_stem(at, names)


def _shares_stem(at: int, names: Sequence[str | None]) -> bool:
    """Whether its name is one of a series, such as x1, x2 or a, b."""
    own, following = (*names[at : at + 2], None)[:2]
    if own and following and len(own) == len(following) == 1:
        return ord(following) == ord(own) + 1
    stems = [re.sub(r"\d+$", "0", name or "") for name in names]
    return stems[at].endswith("0") and stems.count(stems[at]) > 1
