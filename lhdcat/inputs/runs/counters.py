"""Telling the columns that number the runs from the variables, by their headers and values."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from lhdcat.tables.columns import Column
from lhdcat.tables.numerals import is_number
from lhdcat.utils.arrays import Array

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
_IDENTIFIER = re.compile(r"(?i:[ _.-](id|no|nr|key|code)\.?$)|[a-z](ID|Id)$|^(OBJECT|F)ID$")
_WHOLE = re.compile(r"(\d{1,18})([.,]0*)?|(\d\.\d+)e\+0\d")
_LABEL = re.compile(r"(\D*)(\d{1,18})")
_FEWEST_TO_JUDGE = 3


def is_header(name: str) -> bool:
    return bool(_USUAL.fullmatch(name.casefold()) or _LIKELY.fullmatch(name.casefold()))


def is_index(name: str) -> bool:
    """Whether it is what pandas or R puts above its own numbers of the rows."""
    return bool(_INDEX.fullmatch(name.casefold()))


def is_identifier(name: str) -> bool:
    """Such as site_id and PlotID."""
    return bool(_IDENTIFIER.search(name))


def find(names: Sequence[str | None], columns: Sequence[Column]) -> set[int]:
    """The positions of the counters. The names are None in a table without a header."""
    if len(names) == 1:
        return set()
    # A later column that counts may well be a result. pandas adds its index beside any counter.
    indexes = {at for at, name in enumerate(names) if name is not None and is_index(name)}
    numeric = (at for at, column in enumerate(columns) if is_number(column[0]))
    first = next((at for at in numeric if at not in indexes), 0)
    found, numbered, doubtful = set(), set(), []
    for at, (name, column) in enumerate(zip(names, columns, strict=True)):
        header = "x" if name is None else name.casefold()
        if at not in (0, first) and not is_header(header):
            continue
        if (own := whole_numbers(column)) is None:
            if (at == 0 or is_header(header)) and are_labels(column):
                found.add(at)
        elif len(np.unique(own)) < len(own):
            continue
        elif _USUAL.fullmatch(header) or (
            _LIKELY.fullmatch(header) and (np.ptp(own) < len(own) or _counts(own, True))
        ):
            numbered.add(at)
        elif _counts(own, may_skip=at == 0) and at == first:
            doubtful.append(at)
    found |= numbered
    # Runs that are numbered already have no need of a second counter.
    if doubtful and not numbered - indexes and len(names) - len(indexes) > 2:
        if not _is_sorted_variable(first, names, columns):
            found.add(first)
    elif doubtful == [0] and not found:
        has_own_name = names[0] is not None and not _shares_stem(0, names)
        if has_own_name and whole_numbers(columns[1]) is None:
            found.add(0)
    return found


def possible(names: Sequence[str], kept: Sequence[int], columns: Sequence[Column]) -> list[int]:
    """Of the columns that were kept as variables, those that could as well number the runs."""
    if len(kept) < 2:
        return []
    complete, in_order, titled = [], [], []
    for at in kept:
        if (own := whole_numbers(columns[at])) is None:
            continue
        if _BOOKKEEPING.fullmatch(names[at].casefold()):
            titled.append(at)
        if _counts(np.sort(own), may_skip=False):
            complete.append(at)
        if at == kept[0] and _counts(own, may_skip=False):
            in_order.append(at)
    # Where several columns have the same levels, only one in order stands out.
    likely = in_order if len(complete) > 1 else complete
    worded = [at for at in likely if len(names[at]) > 1 and not _shares_stem(at, names)]
    return sorted({*worded, *titled})


def counts_from_start(column: Column) -> bool:
    """Whether they run 0, 1, 2 or 1, 2, 3, however few they are."""
    numbers = whole_numbers(column)
    return numbers is not None and numbers[0] <= 1 and bool((np.diff(numbers) == 1).all())


def next_labels(labels: Sequence[str], count: int) -> list[str]:
    """
    >>> next_labels(["run_08", "run_09"], 2)
    ['run_10', 'run_11']
    """
    parts = [match for label in labels if (match := _LABEL.fullmatch(label))]
    last, width = max(int(part[2]) for part in parts), min(len(part[2]) for part in parts)
    return [f"{parts[0][1]}{last + step:0{width}}" for step in range(1, count + 1)]


def whole_numbers(cells: Iterable[Any]) -> Array | None:
    numbers = []
    for cell in cells:
        match = _WHOLE.fullmatch(str(cell))
        if not match or (match[3] and not float(cell).is_integer()):
            return None
        numbers.append(int(match[1] or float(cell)))
    return np.array(numbers, dtype=np.int64)


def label_numbers(cells: Iterable[Any]) -> list[int] | None:
    """The numbers of labels with one stem, such as run_1, run_2 and run_3."""
    numbers, stem = [], None
    for cell in cells:
        if not (part := _LABEL.fullmatch(str(cell))) or stem not in (None, part[1]):
            return None
        stem = part[1]
        numbers.append(int(part[2]))
    return numbers if stem and any(map(str.isalpha, stem)) else None


def are_labels(cells: Column) -> bool:
    return label_numbers(cells) is not None and len(set(cells)) == len(cells) > 1


def _counts(numbers: Array, may_skip: bool) -> bool:
    """Whether they run 1, 2, 3. In a first column they may start later, or lack a few runs."""
    n, span = len(numbers), numbers[-1] - numbers[0] + 1
    if n < _FEWEST_TO_JUDGE or not (np.diff(numbers) > 0).all():
        return False
    if span == n:
        return may_skip or numbers[0] <= 1
    return may_skip and n > 4 and span <= 1.5 * n and numbers[0] <= 3


def _is_sorted_variable(at: int, names: Sequence[str | None], columns: Sequence[Column]) -> bool:
    """A design on levels has the same levels in its other columns, or names of one pattern."""
    own = whole_numbers(columns[at])
    others = (other for other in map(whole_numbers, columns) if other is not None)
    is_shuffle = ((np.sort(other) == own).all() and (other != own).any() for other in others)
    return _shares_stem(at, names) or any(is_shuffle)


def _shares_stem(at: int, names: Sequence[str | None]) -> bool:
    """Whether its name is one of a series, such as x1, x2 or a, b."""
    own, following = (*names[at : at + 2], None)[:2]
    if own and following and len(own) == len(following) == 1:
        return ord(following) == ord(own) + 1
    stems = [re.sub(r"\d+$", "0", name or "") for name in names]
    return stems[at].endswith("0") and stems.count(stems[at]) > 1
