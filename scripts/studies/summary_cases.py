"""Situations that users bring, with references made without lhdcat."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from scipy import special, stats

import lhdcat
from lhdcat.utils.arrays import Floats

Study: TypeAlias = Callable[[int, int], tuple[Any, Floats, dict[str, Any]]]
"""From n and a seed to the runs, their results, and the other arguments of `summarize`."""
Case: TypeAlias = tuple[str, Floats, Study]

CUBE = dict.fromkeys("abcde", (0, 1))
_SIZE = 2**20


def response(points: Floats) -> Floats:
    a, b, c, d, e = np.asarray(points).T
    return np.exp(a * b) + np.sin(2 * c + d) + 2 * a / (1 + e) + np.abs(d - 0.4) - 2


def _cube() -> Floats:
    return stats.qmc.Sobol(5, rng=5).random(_SIZE)


def _sampled(spoil: Callable[[Floats, int], Any] | None = None, **options: Any) -> Study:
    def study(n: int, seed: int) -> tuple[Any, Floats, dict[str, Any]]:
        runs = lhdcat.sample(CUBE, n, criterion="simulation", seed=seed, **options)
        failed = spoil(np.asarray(runs), seed) if spoil else False
        return runs, np.where(failed, np.nan, response(runs)), {}

    return study


def _random(bend: Callable[[Floats], Floats], **options: Any) -> Study:
    def study(n: int, seed: int) -> tuple[Any, Floats, dict[str, Any]]:
        points = bend(np.random.default_rng([seed, n]).random((n, 5)))
        return points, response(points), options

    return study


def correlated() -> Case:
    scores = special.ndtri(_cube())
    gaussian = 2 * np.sin(np.pi * 0.7 / 6)
    scores[:, 1] = gaussian * scores[:, 0] + np.sqrt(1 - gaussian**2) * scores[:, 1]
    return "Correlated", response(special.ndtr(scores)), _sampled(correlation={("a", "b"): 0.7})


def ordered() -> Case:
    study = _sampled(constraints=["a <= b", "b <= c", "c <= d", "d <= e"])
    return "Ordered variables", response(np.sort(_cube())), study


def mixture() -> Case:
    points = -np.log1p(-_cube())
    study = _sampled(constraints=["a + b + c + d + e == 1"])
    return "A mixture", response(points / points.sum(axis=1, keepdims=True)), study


def failing() -> Case:
    study = _sampled(lambda points, seed: np.random.default_rng(seed).random(len(points)) < 0.15)
    return "15% fail at random", response(_cube()), study


def failing_together() -> Case:
    return "The top 15% of a fail", response(_cube()), _sampled(lambda x, _: x[:, 0] > 0.85)


def monte_carlo() -> Case:
    return "Random runs", response(_cube()), _random(np.asarray, variables=CUBE)


def unstated() -> Case:
    return "Random runs, no variables", response(_cube()), _random(np.asarray)


def too_wide() -> Case:
    study = _random(lambda unit: 1.8 * unit - 0.4, variables=CUBE)
    return "Runs wider than stated", response(_cube()), study


def too_narrow() -> Case:
    study = _random(lambda unit: 0.6 * unit + 0.1, variables=CUBE)
    return "Runs narrower than stated", response(_cube()), study


CASES = [
    correlated,
    ordered,
    mixture,
    failing,
    failing_together,
    monte_carlo,
    unstated,
    too_wide,
    too_narrow,
]


def _on_shell(name: str, law: Any, k: int, function: Callable[[Floats], Floats]) -> Case:
    """Seeds share a design, so each takes another criterion."""

    def study(n: int, seed: int) -> tuple[Any, Floats, dict[str, Any]]:
        criterion = ("simulation", "maximin", "uniform", "maxpro")[seed % 4]
        runs = lhdcat.sample({f"x{at}": law for at in range(k)}, n, criterion=criterion, seed=seed)
        return runs, function(np.asarray(runs).T), {}

    return name, function(law.rvs((k, 2**18), random_state=0)), study


SHELLS = [
    partial(_on_shell, *case)
    for case in [
        ("Sum of 20 squares", stats.norm(), 20, lambda x: np.sum(x**2, axis=0)),
        ("Worst of 8 errors", stats.norm(), 8, lambda x: np.abs(x).max(axis=0)),
        ("Worst of 6 among 12", stats.norm(), 12, lambda x: np.abs(x[:6]).max(axis=0)),
        ("Weakest of 10 links", stats.lognorm(0.2), 10, lambda x: x.min(axis=0)),
        ("Range of 12 heights", stats.uniform(), 12, lambda x: np.ptp(x, axis=0)),
        ("Sum of 16 deviations", stats.uniform(-1, 2), 16, lambda x: np.abs(x).sum(axis=0)),
        ("Scatter of 15 parts", stats.gumbel_r(), 15, lambda x: x.std(axis=0)),
        ("Second worst of 9", stats.expon(), 9, lambda x: np.sort(x, axis=0)[-2]),
        ("Yield of 14 stages", stats.norm(), 14, lambda x: np.prod(np.cos(x / 3), axis=0)),
        ("Fourth powers of 10", stats.triang(0.5, -1, 2), 10, lambda x: np.sum(x**4, axis=0)),
    ]
]
