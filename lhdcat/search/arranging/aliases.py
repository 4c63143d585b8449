"""Discrete columns that follow exactly from one or two others, as c = a xor b does.

No results of such runs can tell c's effect from the joint effect of a and b. This module must not
import numba.
"""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from lhdcat.utils.arrays import Array

_MOST_COLUMNS = 100
_MOST_ALIASES = 200
_PAIRS_TRIED = 512
_NEIGHBOURS = 8


class Alias(NamedTuple):
    """`column` is a function of the columns `given`."""

    column: int
    given: tuple[int, ...]


def aliases(codes: Array) -> list[Alias]:
    """`codes` has a row for each column, with its values numbered from 0. It stops at 200 found."""
    return list(islice(_aliases(codes), _MOST_ALIASES))


def _aliases(codes: Array) -> Iterator[Alias]:
    runs, sizes = codes.shape[1], np.array([len(np.unique(column)) for column in codes])
    # Only columns with few values can be aliased in a way that is worth telling.
    few = np.argsort(sizes, kind="stable")
    few = np.sort(few[(sizes[few] > 1) & (2 * sizes[few] <= runs)][:_MOST_COLUMNS])
    for at, a in enumerate(few.tolist()):
        # Two runs that agree in a and b, and not in c, rule that alias out. Most go this way.
        order, steps = np.argsort(codes[a], kind="stable"), range(1, _NEIGHBOURS + 1)
        pairs = np.hstack([np.stack([order[:-step], order[step:]]) for step in steps])
        first, second = pairs[:, codes[a, pairs[0]] == codes[a, pairs[1]]][:, :_PAIRS_TRIED]
        agree = (codes[np.ix_(few, first)] == codes[np.ix_(few, second)]).astype(np.float32)
        partners, followers = np.nonzero(agree[at:] @ (1 - agree).T == 0)
        for b, c in zip(few[at + partners].tolist(), few[followers].tolist(), strict=True):
            given = (a,) if a == b else (a, b)
            # Where few combinations recur, any column follows from them. A Latin square counts.
            is_square = sizes[a] == sizes[b] == sizes[c]
            if c in given or sizes[list(given)].prod() * (1 if is_square else 2) > runs:
                continue
            is_simplest = a == b or not any(_follows(codes, c, (each,)) for each in given)
            if is_simplest and _follows(codes, c, given):
                yield Alias(c, given)


def _follows(codes: Array, column: int, given: tuple[int, ...]) -> bool:
    cells = codes[given[0]].astype(np.int64) * (codes[given[-1]].max() + 1) + codes[given[-1]]
    value_in = np.empty(cells.max() + 1, dtype=codes.dtype)
    value_in[cells] = codes[column]
    return bool((value_in[cells] == codes[column]).all())
