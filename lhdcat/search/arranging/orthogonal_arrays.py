"""Arrays in which every two columns are crossed exactly evenly. Annealing finds only small ones.

The constructions are those of Rao and Hamming, of Addelman and Kempthorne, and of Paley, as
Hedayat, Sloane and Stufken give them in Orthogonal Arrays (1999).
"""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from lhdcat.utils.arrays import Array
from lhdcat.utils.randomness import Stream

# For each order that is no prime: the prime p, and x to the degree in terms of the lower powers.
_EXTENSIONS = {4: (2, (1, 1)), 8: (2, (1, 1, 0)), 9: (3, (2, 0)), 16: (2, (1, 1, 0, 0))}
_LARGEST_FIELD = 43


def _is_prime(number: int) -> bool:
    return number > 1 and all(number % divisor for divisor in range(2, int(number**0.5) + 1))


def _field(order: int) -> tuple[Array, Array]:
    """The tables of sums and products of the finite field of this order."""
    prime, rule = _EXTENSIONS.get(order, (order, (0,)))
    powers = prime ** np.arange(len(rule))
    digits = np.arange(order)[:, None] // powers % prime
    product, shifted = np.zeros((order, order, len(rule)), dtype=np.int64), digits
    for place in range(len(rule)):
        product += digits[:, place, None, None] * shifted
        shifted = np.pad(shifted[:, :-1], ((0, 0), (1, 0))) + shifted[:, -1:] * np.array(rule)
    return (digits[:, None] + digits) % prime @ powers, product % prime @ powers


def _rao_hamming(n: int, k: int, order: int, stream: Stream) -> Array | None:
    """Linear functions of a full factorial, which is shifted at random each time it recurs."""
    depth = max(power for power in range(n.bit_length()) if n % order**power == 0)
    if (order**depth - 1) // (order - 1) < k:
        return None
    sums, products = _field(order)
    factorial = np.array(list(itertools.product(range(order), repeat=depth)))
    leading = np.take_along_axis(factorial, (factorial > 0).argmax(axis=1)[:, None], axis=1)
    functions = factorial[leading[:, 0] == 1]
    functions = functions[stream.permutation(len(functions))]
    # The factorial's own columns make the runs differ. Those with an odd number of terms come next,
    # since at two levels they also cross every three columns.
    terms = np.count_nonzero(functions, axis=1)
    functions = functions[np.lexsort([-terms, terms % 2 == 0, terms > 1])][:k]
    array = np.repeat(stream.below(order, n // len(factorial), k), len(factorial), axis=0)
    for own, factors in zip(factorial.T, functions.T, strict=True):
        array = sums[array, products[np.resize(own, n)[:, None], factors]]
    return array


def _addelman_kempthorne(n: int, k: int, prime: int, stream: Stream) -> Array | None:
    """For twice a power of an odd prime, such as 18, 50 or 54 runs.

    Each column of a smaller array is added to each of a difference scheme, in which the difference
    of any two columns takes every value twice.
    """
    if prime == 2 or not _is_prime(prime) or n % (2 * prime * prime):
        return None
    smaller = _rao_hamming(n // (2 * prime), max(-(-(k - 1) // (2 * prime)), 1), prime, stream)
    if smaller is None:
        return None
    x, y = np.indices((prime, prime))
    no_square = min({*range(prime)} - {*(x * x % prime).flat})
    beta, gamma = ((no_square - 1) * pow(int(4 * each), -1, prime) for each in (no_square, 1))
    lower = [x * y + beta * y * y, no_square * x * (x + y) + gamma * y * y]
    scheme = np.block([[x * y, x * (x + y)], lower])
    sums = (scheme[:, None, None, :] + smaller[None, :, :, None]).reshape(n, -1)
    return np.column_stack([np.arange(n) // len(smaller), sums])[:, :k] % prime


def _hadamard(n: int) -> Array | None:
    """The n − 1 columns of 0s and 1s that are left of a Hadamard matrix without its first."""
    if n % 4:
        return None
    if _is_prime(n - 1):
        is_square = np.isin(np.arange(n - 1), np.arange(n - 1) ** 2 % (n - 1))
        shifts = (np.arange(n - 1)[:, None] + np.arange(n - 1)) % (n - 1)
        return np.vstack([np.zeros(n - 1, dtype=np.int64), is_square[shifts]])
    if (half := _hadamard(n // 2)) is None:
        return None
    half = np.pad(half, ((0, 0), (1, 0)))
    return np.block([[half, half], [half, 1 - half]])[:, 1:]


def orthogonal_arrays(n: int, sizes: Sequence[int], stream: Stream) -> Iterator[Array]:
    """n runs of columns with these numbers of values, from each construction that has them."""
    for order in range(max(sizes), _LARGEST_FIELD + 1):
        fits = (order in _EXTENSIONS or _is_prime(order)) and not any(order % s for s in sizes)
        if fits and (array := _rao_hamming(n, len(sizes), order, stream)) is not None:
            yield array % np.array(sizes)
    is_alike = len(set(sizes)) == 1
    if is_alike and (array := _addelman_kempthorne(n, len(sizes), sizes[0], stream)) is not None:
        yield array
    if set(sizes) == {2} and len(sizes) < n <= 1024 and (array := _hadamard(n)) is not None:
        yield array[:, stream.permutation(n - 1)[: len(sizes)]]
