"""The variables' values as the numbers that the Gaussian process works on."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from lhdcat.utils.arrays import Array, Floats

# The families of terms in the trend. The terms of one family share a weight.
LINEAR, TAMED, WAVES = FAMILIES = range(3)
_WAVES = np.arange(1, 9)
_WAVE_DECAY = 1.5
_HEAVY_KURTOSIS = 8
_MOST_LABELS = 30


class Features(NamedTuple):
    """Points, a row each. Distances are taken between `positions`, and `terms` form the trend."""

    positions: Floats
    terms: Floats
    position_owners: Array
    """The variable that each column of `positions` belongs to."""
    term_owners: Array
    term_families: Array

    @property
    def k(self) -> int:
        return int(self.position_owners[-1]) + 1

    def rows(self, chosen: Array | slice) -> "Features":
        return self._replace(positions=self.positions[chosen], terms=self.terms[chosen])

    def taking(self, variable: int, other: "Features") -> "Features":
        """These points, with one variable's values from `other`."""
        positions = np.where(self.position_owners == variable, other.positions, self.positions)
        terms = np.where(self.term_owners == variable, other.terms, self.terms)
        return self._replace(positions=positions, terms=terms)


class Encoding:
    """Scales each variable by its spread in `population`, so that its units do not matter."""

    def __init__(self, population: Mapping[str, Array]) -> None:
        self._encoders = {
            name: _for_labels(column) if column.dtype == object else _for_numbers(column)
            for name, column in population.items()
        }

    def __call__(self, columns: Mapping[str, Array]) -> Features:
        parts = [encode(columns[name]) for name, encode in self._encoders.items()]
        positions, terms, families = zip(*parts, strict=True)
        owners = np.arange(len(parts))
        return Features(
            np.hstack(positions),
            np.hstack(terms),
            np.repeat(owners, [block.shape[1] for block in positions]),
            np.repeat(owners, [block.shape[1] for block in terms]),
            np.concatenate(families),
        )


_Encoder = Callable[[Array], tuple[Floats, Floats, list[int]]]


def _for_labels(population: Array) -> _Encoder:
    """A column for each of the commonest labels, so that any two are equally far apart."""
    labels, counts = np.unique(population.astype(str), return_counts=True)
    labels = labels[np.argsort(-counts, kind="stable")[:_MOST_LABELS]]

    def encode(column: Array) -> tuple[Floats, Floats, list[int]]:
        flags = 1.5 * (column.astype(str)[:, None] == labels)
        return flags, np.hstack([flags, flags]), [LINEAR] * len(labels) + [WAVES] * len(labels)

    return encode


def _for_numbers(population: Array) -> _Encoder:
    unit = float(np.abs(population).max()) or 1.0  # So that no square overflows.
    ordered = np.sort(population / unit)
    knots = np.unique(ordered[np.linspace(0, len(ordered) - 1, 257).astype(int)])
    below = np.searchsorted(ordered, knots) + np.searchsorted(ordered, knots, "right")
    plain, tame = _standardiser(ordered), _tamer(ordered)

    def encode(column: Array) -> tuple[Floats, Floats, list[int]]:
        values = column / unit
        shares = np.interp(values, knots, below / (2 * len(ordered)))
        waves = np.cos(np.pi * np.outer(shares, _WAVES)) / _WAVES**_WAVE_DECAY
        tamed = tame(values)
        terms = np.column_stack([plain(values), tamed, waves])
        return tamed[:, None], terms, [LINEAR, TAMED] + [WAVES] * len(_WAVES)

    return encode


def _standardiser(population: Floats) -> Callable[[Floats], Floats]:
    mean, sd = population.mean(), population.std() or 1.0
    return lambda values: (values - mean) / sd


def _moment(values: Floats, order: int) -> float:
    scores = _standardiser(values)(values)
    return float(np.mean(scores * scores * (scores if order == 3 else scores * scores)))


def _tamer(ordered: Floats) -> Callable[[Floats], Floats]:
    """Standard scores, on a scale that draws in a long tail."""
    low, middle, high = np.quantile(ordered, [0.1, 0.5, 0.9])

    def bend(values: Floats) -> Floats:
        if is_logarithmic:
            return np.log(np.maximum(values, ordered[0] / 10))
        return np.arcsinh((values - middle) / (high - low)) if is_heavy else values

    is_logarithmic = ordered[0] > 0 and abs(_moment(np.log(ordered), 3)) < _moment(ordered, 3)
    is_heavy = high > low and _moment(ordered, 4) > _HEAVY_KURTOSIS
    standardise = _standardiser(bend(ordered))
    return lambda values: standardise(bend(values))
