"""The sizes and criteria that a catalog covers."""

import re
from collections.abc import Iterable
from itertools import product

from lhdcat.catalog.reader import Entry
from lhdcat.criteria import CRITERIA, criterion_named
from lhdcat.utils.checks import MAX_SEARCH_RUNS, MAX_SEARCH_VARIABLES

Size = tuple[int, int]

_LARGE_RUNS = (50, *range(100, 201, 10), 128, 250, 256, 300, 400, 500, 1000)
_SMALL_SIZES = set(product(range(2, 101), range(2, 21)))
_FULL_SIZES = {*_SMALL_SIZES, *product(_LARGE_RUNS, (*range(2, 21), 25, 30))}
_PLANE_SIZES = set(product(range(2, 501), [2]))
_SECOND_HUNDRED = set(product(range(101, 201), range(2, 13)))
GRID: dict[str, set[Size]] = {
    **dict.fromkeys(("phi_p", "force", "uniform", "maxpro", "centered"), _FULL_SIZES),
    "maximin": {*_FULL_SIZES, *_PLANE_SIZES, *_SECOND_HUNDRED, *product(range(2, 301), [3, 4])},
    "simulation": {
        *_FULL_SIZES,
        *_SECOND_HUNDRED,
        *product((512, 1024, 2000), (*range(2, 13), 15, 20)),
        *product((100, 150, 200, 250, 300, 500, 1000), (*range(21, 31), 40, 50)),
    },
    "maximin_l1": _SMALL_SIZES | _PLANE_SIZES,
    "orthogonal": _SMALL_SIZES | {(129, 22), (257, 29)},
}
"""The sizes that the shipped catalog has for each criterion."""
_MOST_SIZES = 200_000


def _numbers(text: str, name: str, most: int, whole: str) -> list[int]:
    numbers: list[int] = []
    for part in text.split(","):
        span = re.fullmatch(r"([0-9]+)(?:(?:-|\.\.)([0-9]+))?", part)
        if not span:
            raise ValueError(
                f"Cannot read the sizes {whole!r}. Write them as 137x23 or 20-40x3,5, "
                "and repeat --sizes for more."
            )
        first, last = int(span[1]), int(span[2] or span[1])
        if not 2 <= first <= last <= most:
            raise ValueError(f"{name} must run upwards, from 2 to {most:,}; {whole!r} has {part}.")
        numbers += range(first, last + 1)
    return numbers


def parse_sizes(text: str) -> set[Size]:
    """
    >>> sorted(parse_sizes("20-21x3,5"))
    [(20, 3), (20, 5), (21, 3), (21, 5)]
    """
    runs, _, variables = "".join(text.lower().replace("×", "x").split()).partition("x")
    ns = _numbers(runs, "n", MAX_SEARCH_RUNS, text)
    ks = _numbers(variables, "k", MAX_SEARCH_VARIABLES, text)
    if len(ns) * len(ks) > _MOST_SIZES:
        raise ValueError(f"{text!r} is over the limit of {_MOST_SIZES:,} sizes. Ask for fewer.")
    return set(product(ns, ks))


def wanted_entries(sizes: Iterable[Size] = (), criteria: Iterable[str] = ()) -> set[Entry]:
    """Every criterion at every size. Without sizes, the shipped catalog's grid."""
    names = [criterion_named(name).name for name in criteria]
    names, given = names or list(CRITERIA), set(sizes)
    return {Entry(n, k, name) for name in names for n, k in given or GRID[name]}
