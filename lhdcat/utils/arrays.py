"""Names for the array types used throughout."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Levels: TypeAlias = NDArray[np.int64]
"""An n × k matrix whose columns are permutations of 0..n-1."""

Floats: TypeAlias = NDArray[np.float64]
Array: TypeAlias = NDArray[Any]

Values: TypeAlias = Any
"""A number, a numpy array, or the lanes of a vector register."""

LARGEST_EXACT = 2**53
"""Floats hold every whole number up to this."""
