"""`select`, beside random rows and the rows at the centres of k-means clusters."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.cluster import vq

import lhdcat
from scripts.benchmarks.designs.responses import (
    Columns,
    Responses,
    geometric_mean,
    rms,
    timed,
    with_mean,
)
from scripts.markdown_table import print_table
from scripts.studies import accuracy_models

RUNS = (30, 80)
Random = np.random.Generator


def _named(points: np.ndarray, **labels: np.ndarray) -> Columns:
    columns = {f"x{at + 1}": column for at, column in enumerate(points.T)}
    return columns | {name: cells.astype(str).astype(object) for name, cells in labels.items()}


def _correlated(rng: Random, rows: int, k: int) -> np.ndarray:
    mixing = np.eye(k) + 0.4 * rng.normal(size=(k, k))
    return rng.normal(size=(rows, k)) @ (mixing / np.linalg.norm(mixing, axis=0))


def _clusters(rng: Random, rows: int, k: int, labelled: bool = False) -> Columns:
    cluster = rng.choice(4, rows, p=[0.45, 0.3, 0.15, 0.1])
    points = 1.5 * rng.normal(size=(4, k))[cluster] + _correlated(rng, rows, k)
    return _named(points, kind=cluster) if labelled else _named(points)


def _banana(rng: Random, rows: int) -> Columns:
    z = rng.normal(size=(rows, 5))
    return _named(z + 0.5 * np.roll(z, 1, axis=1) ** 2 * [0, 1, 0, 1, 0])


def _weather(rng: Random) -> Columns:
    season, z = np.cos(2 * np.pi * np.arange(10_950) / 365), _correlated(rng, 10_950, 4).T
    rain, wind = np.maximum(z[1] + 0.3 * season, 0) ** 1.5, np.hypot(z[2], z[3] + 1)
    return _named(np.column_stack([10 - 9 * season + 3 * z[0], rain, wind, season]))


def _land(rng: Random) -> Columns:
    east, north, noise = rng.random((3, 900))
    height = np.sin(3 * east) * north + 0.3 * noise
    return _named(
        np.column_stack([east, north, height]), soil=np.digitize(noise + east, [0.7, 1.2])
    )


def _funnel(rng: Random) -> Columns:
    z = _correlated(rng, 8_000, 6)
    z[:, 1:4] *= np.exp(0.3 * z[:, :1])
    return _named(z)


def _customers(rng: Random) -> Columns:
    need, age = rng.gamma(4, 0.5, 20_000), rng.integers(18, 80, 20_000)
    spent = need * rng.lognormal(0, 0.3, 20_000)
    return _named(
        np.column_stack([need, age, spent, rng.poisson(need), rng.binomial(1, age / 100)])
    )


def _heavy_tails(rng: Random) -> Columns:
    return _named(_correlated(rng, 3_000, 7) / np.sqrt(rng.chisquare(10, (3_000, 1)) / 10))


TUNING: dict[str, Callable[[Random], Columns]] = {
    "Normal, 20,000 × 6": lambda rng: _named(_correlated(rng, 20_000, 6)),
    "Clusters, 2,000 × 4": lambda rng: _clusters(rng, 2_000, 4),
    "Skewed, 400 × 5": lambda rng: _named(np.exp(0.4 * _correlated(rng, 400, 5))),
    "Labelled, 8,000 × 9": lambda rng: _clusters(rng, 8_000, 8, labelled=True),
    "Field sites with a category, 600 × 5": lambda rng: _clusters(rng, 600, 4, labelled=True),
    "Curved posterior, 4,000 × 5": lambda rng: _banana(rng, 4_000),
    "Days of weather, 10,950 × 4": _weather,
    "Lognormal, 5,000 × 8": lambda rng: _named(np.exp(0.5 * _correlated(rng, 5_000, 8))),
    "Uniform, 100,000 × 10": lambda rng: _named(rng.random((100_000, 10))),
}
HELD_OUT: dict[str, Callable[[Random], Columns]] = {
    "Plots of land with a category, 900 × 4": _land,
    "Funnel-shaped posterior, 8,000 × 6": _funnel,
    "Customers, with counts, 20,000 × 5": _customers,
    "Heavy tails, 3,000 × 7": _heavy_tails,
    "Shares of a whole, 50,000 × 8": lambda rng: _named(rng.dirichlet(np.arange(1, 9), 50_000)),
}


def _by_kmeans(table: Columns, n: int, seed: int) -> np.ndarray:
    """The row nearest to the centre of each of n clusters."""
    parts = [c[:, None] == np.unique(c) if c.dtype == object else c for c in table.values()]
    points = vq.whiten(np.column_stack(parts).astype(float))
    centres, _ = vq.kmeans2(points[:10_000], n, minit="++", rng=seed)
    return vq.vq(centres, points)[0]


def _gain(results: np.ndarray, choices: list[np.ndarray]) -> float:
    n, count = len(choices[0]), len(results)
    at_random = results.std(axis=0) * np.sqrt((count - n) / (count - 1) / n)
    errors = rms([results[rows].mean(axis=0) - results.mean(axis=0) for rows in choices])
    return geometric_mean(np.atleast_1d(at_random / errors))


def row(table: Columns, results: np.ndarray, seeds: int, peer: bool) -> list[float]:
    gains = []
    for n in RUNS:
        if peer:
            gains.append(_gain(results, [_by_kmeans(table, n, seed) for seed in range(seeds)]))
        gains.append(_gain(results, [lhdcat.select(table, n, seed=seed) for seed in range(seeds)]))
    return gains


def tables(tuning: bool) -> Iterator[tuple[str, Columns, np.ndarray]]:
    for at, (name, make) in enumerate((TUNING if tuning else HELD_OUT).items()):
        table = make(np.random.default_rng(2 * at + tuning))
        yield name, table, Responses(table, 2 * at + tuning)(table)


def report(tuning: bool, seeds: int) -> None:
    title = "Times that the error of the mean is below that of random rows"
    header = [f"{method}, n = {n}" for n in RUNS for method in ("k-means", "lhdcat")]
    rows = ((name, row(table, results, seeds, True)) for name, table, results in tables(tuning))
    print_table(title, ["Table", *header], with_mean(rows))

    def draws() -> Iterator[tuple[str, list[float]]]:
        for model in accuracy_models.TUNING if tuning else accuracy_models.HELD_OUT:
            inputs = model.inputs(np.random.default_rng(0).random((5_000, model.k)))
            yield model.name, row(_named(inputs), model.results(inputs), seeds, False)

    title = "The same for 5,000 random inputs of engineering models"
    print_table(title, ["Model", *header[1::2]], with_mean(draws()))
    large = _correlated(np.random.default_rng(0), 100_000, 10)
    for criterion in ("simulation", "maximin"):
        seconds = timed(lhdcat.select, large, 100, criterion)[1]
        print(f"\n100 of 100,000 × 10, {criterion}: {seconds:.1f} s")
