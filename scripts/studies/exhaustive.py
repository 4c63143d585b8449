"""Find the largest possible D² of the smallest sizes, and write data/exhaustive.csv.

Usage: python -m scripts.studies.exhaustive

With few runs, an integer programme chooses how often to use each possible column. With few
variables, a backtracking search tries every point for each row.
"""

import itertools
from pathlib import Path

import numba
import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from scipy import optimize

TABLE = Path(__file__).parents[2] / "data" / "exhaustive.csv"
BY_COLUMNS = [*itertools.product((3, 4), range(3, 21))]
BY_POINTS = [*itertools.product(range(5, 11), [3]), (5, 4), (6, 4), (5, 5)]
IN_PLANE = range(3, 35)


def optimum_by_columns(n: int, k: int) -> int:
    columns = np.array([p for p in itertools.permutations(range(n)) if p[0] < p[1]])
    first, second = np.triu_indices(n, 1)
    gaps = np.square(columns[:, first] - columns[:, second]).T
    # The unknowns are each column's count, then D².
    is_d2 = np.append(np.zeros(len(columns)), 1)
    result = optimize.milp(
        -is_d2,
        constraints=[
            optimize.LinearConstraint(np.column_stack([gaps, -np.ones(len(gaps))]), lb=0),
            optimize.LinearConstraint(1 - is_d2, k, k),
        ],
        integrality=1,
        options={"mip_rel_gap": 0},
    )
    assert result.success, result.message
    return round(-result.fun)


def exists(n: int, k: int, d2: int) -> bool:
    """Whether any Latin hypercube reaches `d2`. A set of grid points is the bits of an integer."""
    grid = np.array(list(itertools.product(range(n), repeat=k)))

    def bits(chosen: np.ndarray) -> int:
        return int.from_bytes(np.packbits(chosen, bitorder="little").tobytes(), "little")

    allowed_with = [
        bits((grid != point).all(axis=1) & (np.square(grid - point).sum(axis=1) >= d2))
        for point in grid
    ]
    rows = [bits(grid[:, 0] == level) for level in range(n)]

    def completes(choices: int, allowed: int, open_rows: list[int]) -> bool:
        while choices:
            point = choices.bit_length() - 1
            choices ^= 1 << point
            left = allowed & allowed_with[point]
            if not open_rows:
                return True
            hardest, *others = sorted(open_rows, key=lambda row: (row & left).bit_count())
            if completes(hardest & left, left, others):
                return True
        return False

    # Permuting and reflecting columns brings any design's first point into this form.
    rest = grid[:, 1:]
    canonical = (np.diff(rest) >= 0).all(axis=1) & (2 * rest < n).all(axis=1)
    return completes(rows[0] & bits(canonical), -1, rows[1:])


def optimum_by_points(n: int, k: int) -> int:
    return next(d2 for d2 in itertools.count(k) if not exists(n, k, d2 + 1))


@numba.njit
def exists_in_plane(n: int, d2: int) -> bool:
    """The same for k = 2 and n < 64, compiled. A row's free levels are the bits of an integer."""
    # kept[gap, level] is what a point at `level` leaves free, `gap` rows later.
    kept = np.zeros((n, n), np.int64)
    for gap, level, other in np.ndindex(n, n, n):
        kept[gap, level] |= (other != level and gap**2 + (other - level) ** 2 >= d2) << other
    reach, every = int(d2**0.5) + 1, (1 << n) - 1
    free = np.full((n + 1, n + reach), every)  # Before each row is placed, for the rows in reach.
    unused, untried = np.full(n + 1, every), np.zeros(n + 1, np.int64)
    row, untried[0] = 0, (1 << (n + 1) // 2) - 1  # A reflection puts the first point low.
    while 0 <= row < n:
        if not untried[row]:
            row -= 1
            continue
        level = trailing_zeros(untried[row])
        untried[row] ^= 1 << level
        unused[row + 1] = unused[row] ^ (1 << level)
        for later in range(row + 1, min(row + reach + 1, n)):
            free[row + 1, later] = free[row, later] & kept[later - row, level] & unused[row + 1]
            if not free[row + 1, later]:
                break
        else:
            row += 1
            untried[row] = free[row, row]
    return row == n


def optimum_in_plane(n: int) -> int:
    distances = sorted({a * a + b * b for a in range(1, n + 1) for b in range(1, n + 1)})
    return max(itertools.takewhile(lambda d2: exists_in_plane(n, d2), distances))


def main() -> None:
    optima = {size: optimum_by_columns(*size) for size in BY_COLUMNS}
    optima |= {size: optimum_by_points(*size) for size in BY_POINTS}
    optima |= {(n, 2): optimum_in_plane(n) for n in IN_PLANE}
    lines = [f"{n},{k},{d2}\n" for (n, k), d2 in sorted(optima.items())]
    TABLE.write_text("".join(["n,k,d2\n", *lines]), encoding="utf-8")


if __name__ == "__main__":
    main()
