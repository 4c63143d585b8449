"""Runs under constraints, beside random feasible runs and feasible Sobol' points.

Each region's true distribution comes from a sampler of its own here, which shares no code with
lhdcat.
"""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

import lhdcat
from lhdcat.utils.arrays import Floats
from scripts.benchmarks.designs.responses import Columns, Responses, rms, timed, with_mean
from scripts.markdown_table import print_table
from scripts.studies import accuracy_models

RUNS = (30, 80)
_NAMES = "abcdefghi"
_NORMAL = stats.norm()
_LOGNORMAL = stats.lognorm(0.3)
_UP_TO_FOUR = {"distribution": "integer", "min": 1, "max": 4}


class Region(NamedTuple):
    name: str
    margins: list[Any]
    constraints: list[str]
    feasible: Callable[[Floats], Floats]
    """From points of the unit cube, one a column, to the feasible points that they give."""
    correlation: dict[tuple[str, str], float] | None = None


def _cube(k: int) -> list[Any]:
    return [(0, 1)] * k


def _where(test: Callable[..., Any], values: Callable[[Floats], Any] = np.asarray) -> Any:
    return lambda unit: (x := np.array(values(unit)))[:, test(*x)]


def _mixture(parts: int) -> Callable[[Floats], Floats]:
    def values(unit: Floats) -> Floats:
        amounts = -np.log(unit[:parts])
        return np.vstack([amounts / amounts.sum(axis=0), unit[parts:]])

    return values


def _correlated(unit: Floats) -> list[Floats]:
    z = _NORMAL.ppf(unit)
    return [z[0], 0.6 * z[0] + 0.8 * z[1], *z[2:]]


# fmt: off
TUNING = [
    Region("Triangle", _cube(2), ["a + b <= 1"], _where(lambda a, b: a + b <= 1)),
    Region("Ball", _cube(4), ["a^2 + b^2 + c^2 + d^2 <= 1"],
           _where(lambda a, b, c, d: a * a + b * b + c * c + d * d <= 1)),
    Region("Five in order", _cube(5), ["a < b < c < d < e"], lambda unit: np.sort(unit, axis=0)),
    Region("Mixture of four", [(0.1, 0.5), *_cube(3)], ["a + b + c + d == 1"],
           _where(lambda a, *_: (a > 0.1) & (a < 0.5), _mixture(4))),
    Region("Normal tail", [_NORMAL] * 3, ["a + b > 1"],
           _where(lambda a, b, c: a + b > 1, _NORMAL.ppf)),
    Region("Two rules among seven", _cube(7), ["a < b", "c * d < 0.3"],
           _where(lambda a, b, c, d, *_: (a < b) & (c * d < 0.3))),
    Region("Ring", [(-1, 1)] * 2, ["0.5 <= hypot(a, b) <= 1"],
           _where(lambda a, b: (a * a + b * b >= 0.25) & (a * a + b * b <= 1),
                  lambda u: 2 * u - 1)),
    Region("L shape, with a free variable", _cube(3), ["a < 0.4 or b < 0.3"],
           _where(lambda a, b, c: (a < 0.4) | (b < 0.3))),
    Region("Mixture of three, with two free", [(0, 0.6), (0.1, 1), *_cube(3)], ["a + b + c == 1"],
           _where(lambda a, b, *_: (a < 0.6) & (b > 0.1), _mixture(3))),
    Region("Mixture of six", _cube(6), ["a + b + c + d + e + f == 1", "a + b <= 0.5"],
           _where(lambda a, b, *_: a + b <= 0.5, _mixture(6))),
    Region("Correlated normals, cut", [_NORMAL] * 4, ["a - c <= 0.5"],
           _where(lambda a, b, c, d: a - c <= 0.5, _correlated), {("a", "b"): 0.6}),
    Region("A limit for each size", [{"distribution": "integer", "min": 1, "max": 3}, *_cube(3)],
           ["b * c <= 0.2 * a"],
           _where(lambda a, b, c, d: b * c <= 0.2 * a, lambda u: [np.ceil(3 * u[0]), *u[1:]])),
    Region("Budget over eight", _cube(8), ["a + b + c + d + e + f + g + h <= 3"],
           _where(lambda *x: sum(x) <= 3)),
    Region("Nine in order", _cube(9), [" < ".join(_NAMES)], lambda unit: np.sort(unit, axis=0)),
]
HELD_OUT = [
    Region("Under a parabola", _cube(2), ["b <= 4 * a * (1 - a)"],
           _where(lambda a, b: b <= 4 * a * (1 - a))),
    Region("Stress limit, lognormal", [_LOGNORMAL] * 4, ["a / (b * c^2) <= 1.2"],
           _where(lambda a, b, c, d: a / (b * c * c) <= 1.2, _LOGNORMAL.ppf)),
    Region("Two opposite corners", _cube(3), ["(a - 0.5) * (b - 0.5) > 0.02"],
           _where(lambda a, b, c: (a - 0.5) * (b - 0.5) > 0.02)),
    Region("Bounded mixture of five, with one free", [(0.05, 0.4), (0, 0.3), *_cube(4)],
           ["a + b + c + d + e == 1"],
           _where(lambda a, b, *_: (a > 0.05) & (a < 0.4) & (b < 0.3), _mixture(5))),
    Region("Correlated normals in a band", [_NORMAL] * 5, ["abs(a + b - c) <= 1"],
           _where(lambda a, b, c, *_: abs(a + b - c) <= 1, _correlated), {("a", "b"): 0.6}),
    Region("A budget for whole numbers", [_UP_TO_FOUR, _UP_TO_FOUR, *_cube(3)],
           ["a + b + 3 * c <= 6"],
           _where(lambda a, b, c, *_: a + b + 3 * c <= 6, lambda u: [*np.ceil(4 * u[:2]), *u[2:]])),
    Region("Two chains of four", _cube(8), ["a < b < c < d", "e < f < g < h"],
           lambda unit: np.vstack([np.sort(unit[:4], axis=0), np.sort(unit[4:], axis=0)])),
    Region("Outside a ball, among six", _cube(6), ["hypot(a, b, c, d) >= 1.2"],
           _where(lambda a, b, c, d, *_: a * a + b * b + c * c + d * d >= 1.44)),
]
# fmt: on


def _sobol(k: int, count: int, seed: int) -> Floats:
    with warnings.catch_warnings(action="ignore"):  # It would like a power of two.
        return stats.qmc.Sobol(k, rng=seed, bits=52).random(count).T


def _columns(points: Floats) -> Columns:
    return dict(zip(_NAMES, points, strict=False))


def _region_row(region: Region, seeds: int, salt: int) -> list[float]:
    k = len(region.margins)
    responses = Responses(_columns(region.feasible(_sobol(k, 2**19, 0))), salt)
    variables = dict(zip(_NAMES, region.margins, strict=False))
    options = {"constraints": region.constraints, "correlation": region.correlation}
    row = []
    for n in RUNS:
        sobol = [region.feasible(_sobol(k, 4096, 1 + seed))[:, :n] for seed in range(20)]
        ours = [lhdcat.sample(variables, n, seed=seed, **options) for seed in range(seeds)]
        row += [responses.gain(list(map(_columns, sobol))), responses.gain(ours)]
    return row


def _model_row(model: accuracy_models.Model, seeds: int) -> list[float]:
    """A model whose first three inputs may not all be large at once."""
    sds = np.array([margin.std() for margin in model.margins[:3]])
    limit = float(np.array([margin.mean() for margin in model.margins[:3]]) @ (1 / sds))
    rule = " + ".join(f"x{at + 1} / {sd}" for at, sd in enumerate(sds)) + f" <= {limit}"

    def results(count: int, seed: int) -> Floats:
        inputs = model.inputs(_sobol(model.k, count, seed).T)
        return model.results(inputs[inputs[:, :3] @ (1 / sds) <= limit])

    truth, row = results(2**18, 0), []
    for n in RUNS:
        samples = (
            lhdcat.sample(model.variables, n, seed=s, constraints=rule) for s in range(seeds)
        )
        ours = [model.results(np.asarray(runs)).mean() for runs in samples]
        sobol = [results(512, 1 + seed)[:n].mean() for seed in range(20)]
        row += [truth.std() / np.sqrt(n) / rms(means - truth.mean()) for means in (sobol, ours)]
    return row


def report(tuning: bool, seeds: int) -> None:
    regions = TUNING if tuning else HELD_OUT
    header = [f"{method}, n = {n}" for n in RUNS for method in ("Feasible Sobol'", "lhdcat")]
    rows = ((r.name, _region_row(r, seeds, 2 * at + tuning)) for at, r in enumerate(regions))
    title = "Times that the error of the mean is below that of random feasible runs"
    print_table(title, ["Region", *header], with_mean(rows))
    models = accuracy_models.TUNING if tuning else accuracy_models.HELD_OUT
    rows = ((model.name, _model_row(model, seeds)) for model in models if model.k <= 10)
    print_table("The same for engineering models", ["Model", *header], with_mean(rows))
    for rules in (["a < b", "c + d + e < 1"], ["a + b + c + d + e + f + g + h == 1"]):
        _, seconds = timed(lhdcat.sample, dict.fromkeys("abcdefgh", (0, 1)), 100, constraints=rules)
        print(f"\n100 × 8 under {' and '.join(rules)}: {seconds:.1f} s")
