"""Random numbers for kernels: SplitMix64, whose whole state is one word."""

import hashlib

import numpy as np

from lhdcat.search.core.jit import inline
from lhdcat.utils.arrays import Array


def seed_for(*identity: object) -> int:
    """A 63-bit seed that depends only on what a job is, never on where it runs."""
    return int.from_bytes(hashlib.sha256(repr(identity).encode()).digest()[:8]) >> 1


def new_stream(seed: int) -> Array:
    return np.array([seed_for(seed)], dtype=np.uint64)


def permutations(seed: int, count: int, n: int) -> Array:
    """`count` random permutations of 0..n-1, one a row, the same under every numpy version."""
    return np.argsort(np.random.PCG64(seed).random_raw((count, n)), axis=1)


def uniforms(seed: int, rows: int, columns: int) -> Array:
    """Random numbers in [0, 1), the same under every numpy version."""
    return (np.random.PCG64(seed).random_raw((rows, columns)) >> 11) * 2.0**-53


@inline
def next_bits(stream: Array) -> np.uint64:
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = stream[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inline
def next_below(stream: Array, count: int) -> int:
    """A whole number in 0..count-1."""
    return int(np.int64(((next_bits(stream) >> np.uint64(32)) * np.uint64(count)) >> np.uint64(32)))


@inline
def next_unit(stream: Array) -> float:
    """A number in [0, 1)."""
    return float(next_bits(stream) >> np.uint64(11)) * 2.0**-53
