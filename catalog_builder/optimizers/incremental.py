"""The incremental updates that the searches share.

A design's squared distances are kept as integers, so no number of swaps makes them drift. Swapping
two entries of a column changes two rows of them, which costs O(n).
"""

import math
from typing import NamedTuple

import numpy as np

from lhdcat.search.core.jit import hot_kernel, inline
from lhdcat.utils.arrays import Array, Floats

FAR = 2**62
NO_ROW = -1
_TABLE_LENGTH = 2**18
# Force is below n, so in these steps it fits in int64.
_FORCE_STEP = 2.0**-52


class Points(NamedTuple):
    columns: Array
    """The design is stored as k × n, so that each column is contiguous."""
    distances: Array
    """The n × n distances are squared, and the diagonal holds FAR."""
    nearest: Array
    """Each run has the squared distance to its nearest neighbour."""


def measured(design: Array) -> Points:
    """A copy of an n × k design, with its distances."""
    n = len(design)
    columns = np.array(design.T, dtype=np.int64, order="C")
    points = Points(columns, np.empty((n, n), np.int64), np.empty(n, np.int64))
    remeasure(points, np.ones(n, np.bool_))
    return points


@inline
def _least(values: Array) -> int:
    least = FAR
    for index in range(len(values)):
        least = min(least, values[index])
    return least


@inline
def row_distances(columns: Array, row: int, distances: Array) -> None:
    """Fill `distances` with the squared distances from `row` to every row."""
    for other in range(len(distances)):
        distances[other] = 0
    for column in range(len(columns)):
        values = columns[column]
        own = values[row]
        for other in range(len(distances)):
            gap = values[other] - own
            distances[other] += gap * gap
    distances[row] = FAR


@hot_kernel
def remeasure(points: Points, moved: Array) -> None:
    """Bring the distances up to date after the rows marked in `moved` have changed."""
    columns, distances, nearest = points
    for row in range(len(moved)):
        if moved[row]:
            row_distances(columns, row, distances[row])
            for other in range(len(moved)):
                if not moved[other]:
                    distances[other, row] = distances[row, other]
    for row in range(len(moved)):
        nearest[row] = _least(distances[row])


@inline
def _shift(values: Array, a: int, b: int, other: int) -> int:
    """What swapping entries a and b adds to d²(a, other), and takes from d²(b, other)."""
    return (values[b] - values[a]) * (values[b] + values[a] - 2 * values[other])


@inline
def _after_swap(points: Points, column: int, a: int, b: int, other: int) -> tuple[int, int]:
    shift = _shift(points.columns[column], a, b, other)
    return points.distances[a, other] + shift, points.distances[b, other] - shift


@hot_kernel
def swap(points: Points, column: int, a: int, b: int) -> None:
    columns, distances, nearest = points
    for other in range(len(nearest)):
        if other in (a, b):
            continue
        was_nearest = min(distances[a, other], distances[b, other]) == nearest[other]
        to_a, to_b = _after_swap(points, column, a, b, other)
        distances[a, other] = distances[other, a] = to_a
        distances[b, other] = distances[other, b] = to_b
        if min(to_a, to_b) <= nearest[other]:
            nearest[other] = min(to_a, to_b)
        elif was_nearest:
            nearest[other] = _least(distances[other])
    columns[column, a], columns[column, b] = columns[column, b], columns[column, a]
    nearest[a], nearest[b] = _least(distances[a]), _least(distances[b])


# These kernels serve the minimum distance.


@inline
def blocks(points: Points, column: int, a: int, b: int, other: int, limit: int) -> bool:
    """Whether the swap would leave a or b closer than `limit` to the row `other`."""
    to_a, to_b = _after_swap(points, column, a, b, other)
    return (min(to_a, to_b) < limit) & (other != a) & (other != b)


@inline
def find_blocker(points: Points, column: int, a: int, b: int, limit: int) -> int:
    for other in range(len(points.nearest)):
        if blocks(points, column, a, b, other, limit):
            return other
    return NO_ROW


@inline
def pairs_at(points: Points, column: int, a: int, b: int, distance: int) -> tuple[int, int]:
    """How many of the pairs that the swap changes are `distance` apart, before it and after."""
    before = after = 0
    for other in range(len(points.nearest)):
        if other != a and other != b:
            to_a, to_b = _after_swap(points, column, a, b, other)
            before += points.distances[a, other] == distance
            before += points.distances[b, other] == distance
            after += (to_a == distance) + (to_b == distance)
    return before, after


@inline
def least_distance(points: Points) -> int:
    return _least(points.nearest)


@inline
def as_crowding(n: int, least: int, pairs: int) -> int:
    """One number that falls when D² rises, or when D² stays and J₁ falls."""
    return pairs - least * n * n


@hot_kernel
def crowding(points: Points) -> int:
    n, least, ends = len(points.nearest), least_distance(points), 0
    for row in range(n):
        if points.nearest[row] == least:
            for other in range(n):
                ends += points.distances[row, other] == least
    return as_crowding(n, least, ends // 2)


# This kernel serves the force, Σ 1/d².


@inline
def force_change(points: Points, column: int, a: int, b: int) -> float:
    """What the swap would add to Σ 1/d².

    The terms are added in fixed point, where their order does not matter. The loop can then be
    vectorised, and still gives the same sum on every processor.
    """
    values, from_a, from_b = points.columns[column], points.distances[a], points.distances[b]
    steps = 0
    for other in range(len(values)):
        to_a, to_b = float(from_a[other]), float(from_b[other])
        shift = float(_shift(values, a, b, other))
        # 1/x + 1/y = (x + y)/xy, and the swap keeps x + y, so one division serves four terms.
        old, new = to_a * to_b, (to_a + shift) * (to_b - shift)
        change = (to_a + to_b) * (old - new) / (old * new)
        steps += int((change if (other != a) & (other != b) else 0.0) / _FORCE_STEP)
    return steps * _FORCE_STEP


# These serve the energy Σ (reference / d²)^(p/2), which is φp to the power p, times a constant.


class Potential(NamedTuple):
    reference: float
    p: int
    table: Floats
    """The energy of a pair is looked up here, for the smaller values of d²."""


def highest_p(n: int) -> int:
    """The largest p at which the energy of every design of n runs fits in a float."""
    return int(2_600 / max(math.log(n * (n + 1) / 6), 2.6))


def potential_for(n: int, k: int, p: int) -> Potential:
    if p > highest_p(n):
        raise ValueError(f"p = {p} would overflow at n = {n}. Use at most {highest_p(n)}.")
    # The least d² of any design lies between k and the mean d². This is midway, in logarithms.
    reference = k * math.sqrt(n * (n + 1) / 6)
    potential = Potential(reference, p, np.zeros(min(k * n * n, _TABLE_LENGTH)))
    _fill_table(potential)
    return potential


@inline
def _power(potential: Potential, distance: int) -> float:
    """By repeated squaring, which unlike pow() rounds alike on every CPU and GPU."""
    base = potential.reference / distance
    power = math.sqrt(base) if potential.p & 1 else 1.0
    exponent = potential.p >> 1
    while exponent:
        if exponent & 1:
            power *= base
        base *= base
        exponent >>= 1
    return power


@hot_kernel
def _fill_table(potential: Potential) -> None:
    for distance in range(1, len(potential.table)):
        potential.table[distance] = _power(potential, distance)


@inline
def pair_energy(potential: Potential, distance: int) -> float:
    if distance < len(potential.table):
        return potential.table[np.uint64(distance)]
    return _power(potential, distance)


@hot_kernel
def energy(points: Points, potential: Potential) -> float:
    total = 0.0
    for row in range(len(points.nearest)):
        for other in range(row):
            total += pair_energy(potential, points.distances[row, other])
    return total


@inline
def energy_change(points: Points, potential: Potential, column: int, a: int, b: int) -> float:
    change = 0.0
    for other in range(len(points.nearest)):
        if other != a and other != b:
            to_a, to_b = _after_swap(points, column, a, b, other)
            from_a, from_b = points.distances[a, other], points.distances[b, other]
            new = pair_energy(potential, to_a) + pair_energy(potential, to_b)
            change += new - (pair_energy(potential, from_a) + pair_energy(potential, from_b))
    return change


# These score a design that differs from `points` only in the rows marked in `moved`.
# `scratch` has length n.


@inline
def force_change_to(points: Points, columns: Array, moved: Array, scratch: Array) -> float:
    steps = 0
    for row in range(len(moved)):
        if moved[row]:
            row_distances(columns, row, scratch)
            distances = points.distances[row]
            for other in range(len(moved)):
                old, new = float(distances[other]), float(scratch[other])
                change = (old - new) / (old * new)
                steps += int(change / _FORCE_STEP) * ((other < row) | (not moved[other]))
    return steps * _FORCE_STEP


@inline
def energy_change_to(
    points: Points, potential: Potential, columns: Array, moved: Array, scratch: Array
) -> float:
    change = 0.0
    for row in range(len(moved)):
        if moved[row]:
            row_distances(columns, row, scratch)
            for other in range(len(moved)):
                if other < row or not moved[other]:
                    old = pair_energy(potential, points.distances[row, other])
                    change += pair_energy(potential, scratch[other]) - old
    return change


@inline
def crowding_of(points: Points, columns: Array, moved: Array, scratch: Array) -> int:
    n, least, pairs = len(moved), FAR, 0
    for row in range(n):
        if moved[row]:
            row_distances(columns, row, scratch)
        elif points.nearest[row] > least:
            continue
        distances = scratch if moved[row] else points.distances[row]
        for other in range(n):
            # A pair belongs to its moved row if it has just one, else to its later row.
            if distances[other] <= least and (moved[row], row) > (moved[other], other):
                pairs = pairs + 1 if distances[other] == least else 1
                least = distances[other]
    return as_crowding(n, least, pairs)
