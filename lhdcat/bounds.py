"""Upper bounds on the least distance in a Latin hypercube."""

import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from lhdcat.utils.data import rows_by_size

# The densest packings of equal balls, where they are proven (Thue, Hales, Viazovska).
_PACKING_DENSITY = {2: math.pi / math.sqrt(12), 3: math.pi / math.sqrt(18), 8: math.pi**4 / 384}
_ROUNDING = 1e-9


class Bound(NamedTuple):
    d2: int
    kind: str


def mean_bound(n: int, k: int) -> int:
    """The mean squared distance (van Dam, Rennen and Husslage 2009)."""
    return n * (n + 1) * k // 6


def oler_bound(n: int) -> int:
    """Oler's inequality for k = 2, lowered to a sum of two positive squares."""
    limit = math.floor((1 + math.sqrt(1 + 2 * (n - 1) / math.sqrt(3))) ** 2 + _ROUNDING)
    return max(a * a + math.isqrt(limit - a * a) ** 2 for a in range(1, math.isqrt(limit - 1) + 1))


def packing_bound(n: int, k: int) -> int | None:
    """n balls of diameter d fill at most the densest packing's share of a cube of side n − 1 + d.

    Where the densest packing is unknown, Blichfeldt's bound on it stands in. None where the cube
    has room for balls of any size.
    """
    density = _PACKING_DENSITY.get(k)
    log_density = (
        math.log(density) if density else min(0, math.log(k / 2 + 1) - k / 2 * math.log(2))
    )
    log_ball = k / 2 * math.log(math.pi / 4) - math.lgamma(k / 2 + 1)
    share = math.exp((log_density - log_ball - math.log(n)) / k)  # d / (n − 1 + d) at most
    return math.floor(((n - 1) * share / (1 - share)) ** 2 + _ROUNDING) if share < 1 else None


@cache
def exhaustive_optima() -> dict[tuple[int, int], int]:
    """The largest possible D² at the sizes that `scripts/studies/exhaustive.py` has settled."""
    return {size: int(row["d2"]) for size, row in rows_by_size("exhaustive.csv").items()}


def _bounds(n: int, k: int) -> Iterator[Bound]:
    yield Bound(mean_bound(n, k), "mean distance")
    if k == 2:
        yield Bound(oler_bound(n), "Oler")
    if (packing := packing_bound(n, k)) is not None:
        yield Bound(packing, "packing")
    if (n, k) in exhaustive_optima():
        yield Bound(exhaustive_optima()[n, k], "exhaustive search")


def upper_bound(n: int, k: int) -> Bound:
    """The least of the bounds that apply, and which it is.

    >>> upper_bound(100, 3)
    Bound(d2=997, kind='packing')
    """
    if n == 1 or k == 1:
        return Bound(min(n - 1, 1), "only one design")
    return min(_bounds(n, k), key=lambda bound: bound.d2)


def d1_bound(n: int, k: int) -> int:
    """The least L1 distance is at most the mean one, and for k = 2 its optimum is known.

    That optimum is ⌊√(2n + 2)⌋ (van Dam, Husslage, den Hertog and Melissen 2007).

    >>> d1_bound(10, 9), d1_bound(50, 2)
    (33, 10)
    """
    if n == 1 or k == 1:
        return min(n - 1, 1)
    return math.isqrt(2 * n + 2) if k == 2 else k * (n + 1) // 3
