"""Which run has which value, and the swaps that keep every batch a Latin hypercube.

A column's n values are its *slots*, in ascending order. With t batches, each t slots in a row make
one stratum of a batch, and belong to t different batches. Two kinds of swap keep that so: within
such a stratum, and within a batch (Qian 2012; Ba, Myers and Brenneman 2015).
"""

from typing import NamedTuple

import numpy as np

from lhdcat.search.core.jit import inline
from lhdcat.utils.arrays import Array, Levels
from lhdcat.utils.randomness import Stream


class Slots(NamedTuple):
    """The new rows come first, batch by batch. Old rows follow, and never move."""

    row_at: Array
    """Column, slot: the row that has it."""
    codes: Array
    """Column, row: its class, or its place on the grid of a continuous column."""
    batches: int


def sliced_levels(n: int, k: int, batches: int, stream: Stream) -> Levels:
    """A random Latin hypercube whose rows are `batches` smaller ones, one after another."""
    size = n // batches
    coarse = np.argsort(stream.uniform(batches, size, k), axis=1)
    return _refined(coarse, stream)


def copies_of(levels: Levels, batches: int, stream: Stream) -> Levels:
    """The same, with a copy of one design as each batch, its columns permuted and reflected."""
    size, k = levels.shape
    copies = levels[:, np.argsort(stream.uniform(batches, k), axis=1)].swapaxes(0, 1)
    return _refined(np.where(stream.below(2, batches, 1, k), size - 1 - copies, copies), stream)


def _refined(coarse: Array, stream: Stream) -> Levels:
    """Join Latin hypercubes into one, by sharing out each stratum among them at random."""
    batches, size, k = coarse.shape
    within = np.argsort(stream.uniform(batches, size, k), axis=0)
    return (coarse * batches + np.take_along_axis(within, coarse, axis=1)).reshape(-1, k)


@inline
def partner(slots: Slots, column: int, slot: int, wanted: int) -> int:
    """The slot in the stratum of `wanted` that `slot` may change places with."""
    batches, row_at = slots.batches, slots.row_at[column]
    if batches == 1 or slot // batches == wanted // batches:
        return wanted
    size = len(row_at) // batches
    first_row, found = row_at[slot] // size * size, wanted // batches * batches
    while not first_row <= row_at[found] < first_row + size:
        found += 1
    return int(found)


@inline
def swap(slots: Slots, column: int, low: int, high: int) -> None:
    row_at, codes = slots.row_at[column], slots.codes[column]
    a, b = row_at[low], row_at[high]
    row_at[low], row_at[high] = b, a
    codes[a], codes[b] = codes[b], codes[a]
