"""A Latin hypercube design, with its scores and where it came from."""

import hashlib
import math
import os
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from lhdcat import bounds
from lhdcat.scores import Scores
from lhdcat.utils.arrays import Array, Floats, Levels
from lhdcat.utils.checks import check_seed

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Source = Literal["catalog", "search", "construction"]


def design_id(levels: Array) -> str:
    """The first 16 hex digits of the SHA-256 of "NxK" and the rows, as little-endian int32."""
    n, k = levels.shape
    digest = hashlib.sha256(f"{n}x{k}".encode())
    digest.update(np.ascontiguousarray(levels, dtype="<i4").data)
    return digest.hexdigest()[:16]


def _arrangement(k: int, seed: int) -> tuple[list[int], list[bool]]:
    """An order of the columns, and which are reflected. Seeds visit all k!·2^k in turn."""
    count = math.factorial(k) << k
    # A golden-ratio step puts neighbouring seeds far apart, and a coprime one misses none.
    step = (math.isqrt(5 * count**2) - count) // 2
    while math.gcd(step, count) != 1:
        step += 1
    index, left, order, flips = step * (seed + 1) % count, list(range(k)), [], []
    while left:
        index, choice = divmod(index, 2 * len(left))
        flip, place = divmod(choice, len(left))
        order.append(left.pop(place))
        flips.append(bool(flip))
    return order, flips


class Design:
    """An n × k Latin hypercube, as `get`, `lookup` and `optimize` return it.

    Attributes
    ----------
    n, k
        The numbers of runs and of variables.
    criterion
        The name of the criterion that it was optimised for.
    source
        "catalog", "search" or "construction".
    method
        How it was found.
    """

    def __init__(self, levels: Array, criterion: str, source: Source, method: str) -> None:
        self._levels = np.array(levels, dtype=np.int32, order="C")
        self.n, self.k = self._levels.shape
        self.criterion = criterion
        self.source = source
        self.method = method

    @property
    def levels(self) -> Levels:
        """A new n × k array; each column is a permutation of 0..n-1."""
        return self._levels.astype(np.int64)

    @property
    def unit(self) -> Floats:
        """A new n × k array of the strata's midpoints, `(levels + 0.5) / n`."""
        return (self._levels + 0.5) / self.n

    @cached_property
    def scores(self) -> Scores:
        return Scores(self._levels)

    @property
    def upper_bound(self) -> int:
        """No Latin hypercube of this size has a larger D²."""
        return bounds.upper_bound(self.n, self.k).d2

    @cached_property
    def id(self) -> str:
        """A hash of the levels."""
        return design_id(self._levels)

    def rearranged(self, seed: int | None) -> "Design":
        """A copy with its columns permuted and reflected by `seed`, which keeps every score."""
        levels = self._levels
        if seed is not None:
            order, flips = _arrangement(self.k, check_seed(seed))
            levels = np.where(flips, self.n - 1 - levels[:, order], levels[:, order])
        return Design(levels, self.criterion, self.source, self.method)

    def plot(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        names: Sequence[str] | None = None,
        columns: Sequence[str] | None = None,
    ) -> "Figure":
        """Draw each pair of columns, and a histogram of each. Needs the `[plot]` extra.

        Parameters
        ----------
        path
            A .png, .svg or .pdf file to write. Without one, `pyplot.show()` shows the figure.
        names
            A name for each of the k columns, in place of x1, x2, ….
        columns
            The names of up to 12 columns to draw, in place of the first 6.
        """
        from lhdcat.plots.pairs import plot_matrix

        return plot_matrix(self.levels, names, path, columns, f", {self.criterion}")

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return self._levels.astype(dtype or np.int64)

    def __len__(self) -> int:
        return self.n

    def __repr__(self) -> str:
        return (
            f"Design(n={self.n}, k={self.k}, criterion={self.criterion!r}, "
            f"source={self.source!r}, id={self.id!r})"
        )
