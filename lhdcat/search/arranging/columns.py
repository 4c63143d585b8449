"""What is to be arranged. This module must not import numba."""

from typing import NamedTuple

import numpy as np

from lhdcat.utils.arrays import Array, Floats


class Classes(NamedTuple):
    """The values that a discrete column takes, numbered from 0 in their order."""

    codes: Array
    """The class of each entry of the column's `unit`."""
    lower: Floats
    upper: Floats
    """Each class has the probabilities between `lower` and `upper`."""
    is_nominal: bool
    is_even: bool
    """Whether every value that the variable can take is as likely as every other."""

    @property
    def number(self) -> int:
        return len(self.lower)

    @property
    def shares(self) -> Floats:
        """The shares to aim at. Unequal ones are those that the runs have, which can be met."""
        if self.is_even:
            return self.upper - self.lower
        return np.bincount(self.codes, minlength=self.number) / len(self.codes)


class Column(NamedTuple):
    """`unit` has the probabilities of the new runs, ascending, and then those of the old runs."""

    unit: Floats
    classes: Classes | None = None
