"""Random numbers that are the same under every numpy version, unlike a Generator's."""

import numpy as np

from lhdcat.utils.arrays import Array, Floats


class Stream:
    """The raw words of PCG64. No seed is a seed of its own, apart from 0."""

    def __init__(self, seed: int | None) -> None:
        self._words = np.random.PCG64([0] if seed is None else [1, seed])

    def uniform(self, *shape: int) -> Floats:
        """Numbers strictly between 0 and 1."""
        return ((self._words.random_raw(shape) >> np.uint64(12)) + 0.5) * 2.0**-52

    def below(self, count: int, *shape: int) -> Array:
        """Whole numbers in 0..count-1."""
        return (self.uniform(*shape) * count).astype(np.int64)

    def permutation(self, count: int) -> Array:
        return np.argsort(self.uniform(count))
