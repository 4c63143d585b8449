"""Discrete variables, beside a design that takes them for continuous, and a plain one."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import stats

import lhdcat
from lhdcat.utils.arrays import Floats
from scripts.benchmarks.designs.responses import Columns, Responses, timed
from scripts.markdown_table import print_table

# The number of runs, each discrete variable's number of values, and the continuous variables.
Case = tuple[int, tuple[int, ...], int]
TUNING: list[Case] = [
    (16, (2, 2, 2, 2), 0),
    (27, (3, 3, 3), 0),
    (36, (3,), 4),
    (60, (12, 20), 2),
    (80, (2, 3, 4), 5),
    (100, (3, 4, 5, 6, 7, 2, 3, 4), 0),
]
HELD_OUT: list[Case] = [
    (30, (2, 4, 4), 0),
    (45, (5,), 4),
    (72, (3, 4, 6), 3),
    (100, (2, 2, 3, 7), 4),
    (100, (2, 2, 3, 3, 4, 4, 5, 6), 0),
]


def variables_of(sizes: tuple[int, ...], continuous: int) -> dict[str, Any]:
    """Labels and whole numbers in turn, and then uniform variables."""
    variables: dict[str, Any] = {}
    for at, size in enumerate(sizes):
        whole = {"distribution": "integer", "min": 0, "max": size - 1}
        variables[f"d{at}"] = whole if at % 2 else [f"v{value}" for value in range(size)]
    return variables | {f"x{at}": (0, 1) for at in range(continuous)}


def columns_of(unit: Floats, sizes: tuple[int, ...]) -> Columns:
    columns = {}
    for at, size in enumerate(sizes):
        codes = (unit[:, at] * size).astype(int)
        columns[f"d{at}"] = codes if at % 2 else np.char.mod("v%d", codes).astype(object)
    return columns | {f"x{at}": own for at, own in enumerate(unit.T[len(sizes) :])}


def unevenness(unit: Floats, sizes: tuple[int, ...]) -> tuple[int, int, float]:
    """Needless repeats, pairs crossed unevenly, and the mean gap within a category.

    That gap is the Kolmogorov-Smirnov distance from the uniform, in units of the least possible.
    """
    codes = (unit[:, : len(sizes)] * sizes).astype(int)
    repeats = min(len(unit), int(np.prod(sizes))) - len(np.unique(codes, axis=0))
    uneven = sum(
        np.ptp(np.bincount(codes[:, i] * sizes[j] + codes[:, j], minlength=sizes[i] * sizes[j])) > 1
        for i, j in itertools.combinations(range(len(sizes)), 2)
    )
    groups = [own == value for own in codes.T for value in np.unique(own)]
    gaps = [
        stats.kstest(column[group], "uniform", method="asymp").statistic * 2 * group.sum()
        for group in groups
        for column in unit.T[len(sizes) :]
    ]
    return repeats, int(uneven), float(np.mean(gaps)) if gaps else np.nan


def compared(case: Case, seeds: int) -> Iterator[list[object]]:
    n, sizes, continuous = case
    k, variables = len(sizes) + continuous, variables_of(sizes, continuous)
    population = columns_of(stats.qmc.Sobol(k, rng=0).random(2**17), sizes)
    responses = Responses(population, n)
    made = [timed(lhdcat.sample, variables, n, seed=seed) for seed in range(seeds)]
    methods = {
        "Plain": [stats.qmc.LatinHypercube(k, rng=seed).random(n) for seed in range(10)],
        "As continuous": [lhdcat.get(n, k, "simulation", seed=seed).unit for seed in range(10)],
        "lhdcat": [runs.design.unit for runs, _ in made],
    }
    for method, designs in methods.items():
        repeats, uneven, gap = np.mean([unevenness(unit, sizes) for unit in designs], axis=0)
        gain = responses.gain([columns_of(unit, sizes) for unit in designs])
        seconds = f"{min(taken for _, taken in made):.2f}" if method == "lhdcat" else ""
        figures = [f"{repeats:.1f}", f"{uneven:.1f}", f"{gap:.1f}", f"{min(gain, 999):.1f}"]
        yield [n, "×".join(map(str, sizes)), continuous, method, *figures, seconds]


def report(tuning: bool, seeds: int) -> None:
    case = ["n", "Values", "Continuous", "Design"]
    figures = ["Repeats", "Uneven pairs", "Gap within a category", "Gain over random", "Seconds"]
    rows = (row for case in (TUNING if tuning else HELD_OUT) for row in compared(case, seeds))
    print_table("Discrete variables", [*case, *figures], rows)
