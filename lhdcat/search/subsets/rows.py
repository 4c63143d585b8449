"""Choosing rows of a table."""

from collections.abc import Sequence

import numpy as np

from lhdcat.search.subsets.energies import REPULSIONS, energy_for, gathered
from lhdcat.search.subsets.exchange import Selection
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.randomness import Stream


def choose_rows(
    columns: Sequence[Floats],
    nominal: Sequence[bool],
    n: int,
    criterion: str,
    kept: Array,
    stream: Stream,
) -> Array:
    """The positions of n different rows, ascending, with the `kept` ones among them."""
    count = len(columns[0])
    if n in (count, len(kept)):
        return np.arange(count) if n == count else np.sort(kept)
    energy = energy_for(criterion, columns, nominal)
    selection = Selection(energy, gathered(columns, kept), n - len(kept))
    uses = np.zeros(count, dtype=np.int64)
    uses[kept] = 1
    selection.search(columns, stream, uses, sees_all=criterion in REPULSIONS)
    return np.sort(np.concatenate([kept, selection.chosen]))
