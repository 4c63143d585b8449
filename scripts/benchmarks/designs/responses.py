"""Responses of any table, and the measure of error that the benchmarks share."""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, TypeVar

import numpy as np

from lhdcat.utils.arrays import Array, Floats

Result = TypeVar("Result")
Columns = Mapping[str, Array]


class Responses:
    """Twelve functions with random coefficients, after Genz's families, and their true statistics.

    There are two each of growth, a wave, a peak, a quadratic, a product and a kink. They read the
    columns in units of their spread in `population`, and each label has an effect of its own.
    """

    def __init__(self, population: Columns, seed: int) -> None:
        rng, k = np.random.default_rng(seed), len(population)
        self._effects = {
            name: {label: rng.normal() for label in sorted(set(column))}
            for name, column in population.items()
            if column.dtype == object
        }
        self._names = list(population)
        numbers = self._numbers(population)
        self._centre, self._scale = numbers.mean(axis=0), numbers.std(axis=0)
        # Some inputs matter much more than others, as in most real models.
        slopes = rng.normal(size=(6, k, 2)) * rng.exponential(size=(6, k, 2))
        self._slopes = slopes / np.linalg.norm(slopes, axis=1, keepdims=True)
        self._shift = rng.normal(size=k) / 2
        results = self(population)
        self.mean, self.sd = results.mean(axis=0), results.std(axis=0)

    def _numbers(self, columns: Columns) -> Floats:
        def numbers(name: str) -> Any:
            effects = self._effects.get(name)
            return [effects[label] for label in columns[name]] if effects else columns[name]

        return np.column_stack([np.asarray(numbers(name), float) for name in self._names])

    def __call__(self, columns: Columns) -> Floats:
        z, a = (self._numbers(columns) - self._centre) / self._scale, self._slopes
        return np.hstack(
            [
                np.exp(0.4 * z @ a[0]),
                np.cos(0.8 * z @ a[1] + 1),
                np.exp(-((z - self._shift) ** 2) @ a[2] ** 2 / 3),
                z @ a[3] + (z @ a[3][::-1]) ** 2 / 2,
                (1 + 0.5 * z[:, :, None] * a[4]).prod(axis=1),
                np.maximum(z @ a[5], 0.3),
            ]
        )

    def gain(self, samples: list[Columns]) -> float:
        """How many times the error of the mean is below that of as many random points."""
        results = np.array([self(columns) for columns in samples])
        return geometric_mean(
            self.sd / np.sqrt(results.shape[1]) / rms(results.mean(1) - self.mean)
        )


def rms(errors: Any) -> Any:
    return np.sqrt(np.mean(np.square(errors), axis=0))


def geometric_mean(values: Iterable[float]) -> float:
    return float(np.exp(np.mean(np.log(list(values)))))


def with_mean(rows: Iterable[tuple[str, list[float]]]) -> Iterator[list[str]]:
    seen = []
    for name, row in rows:
        seen.append(row)
        yield [name, *(f"{gain:.1f}" for gain in row)]
    yield ["Geometric mean", *(f"{geometric_mean(gains):.1f}" for gains in zip(*seen, strict=True))]


def timed(work: Callable[..., Result], *arguments: Any, **options: Any) -> tuple[Result, float]:
    """The result, and the seconds of processor time that it took."""
    began = time.process_time()
    return work(*arguments, **options), time.process_time() - began
