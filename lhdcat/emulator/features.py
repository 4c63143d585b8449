"""The variables' values as the numbers that the Gaussian process works on."""

from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from lhdcat.utils.arrays import Array, Floats

Columns: TypeAlias = Mapping[str, Array]
"""Each variable's values by its name. Labels are objects."""

# The families of terms in the trend. The terms of one family share a weight.
LINEAR, WAVES = range(2)
MOST_LABELS = 30
_WAVES = np.arange(1, 9)
_WAVE_DECAY = 1.5
_HEAVY_KURTOSIS = 8
_KNOTS = 257
# In sds. So far out nothing is known anyway, and beyond it squares would lose every digit.
_FARTHEST = 1e4
# Two labels are about as far apart as two numbers that differ by two sds.
_FLAG = 1.5


def rows_of(columns: Columns, chosen: Array | slice) -> Columns:
    return {name: column[chosen] for name, column in columns.items()}


class Features(NamedTuple):
    """Points, a row each. Distances are taken between `positions`, and `terms` form the trend."""

    positions: Floats
    shares: Floats
    """Each position as the share of the population below it, or as 0 or 1 for a label."""
    terms: Floats
    position_owners: Array
    """The variable that each column of `positions` belongs to."""
    term_owners: Array
    term_families: Array

    @property
    def k(self) -> int:
        return int(self.position_owners[-1]) + 1

    @property
    def size(self) -> int:
        return len(self.positions)

    def rows(self, chosen: Array | slice) -> "Features":
        return self._replace(
            positions=self.positions[chosen], shares=self.shares[chosen], terms=self.terms[chosen]
        )

    def taking(self, variable: int, other: "Features") -> "Features":
        """These points, with one variable's values from `other`."""
        is_taken = self.position_owners == variable
        return self._replace(
            positions=np.where(is_taken, other.positions, self.positions),
            shares=np.where(is_taken, other.shares, self.shares),
            terms=np.where(self.term_owners == variable, other.terms, self.terms),
        )


def stacked(parts: list[Features]) -> Features:
    positions, shares, terms = (np.vstack([part[at] for part in parts]) for at in range(3))
    return parts[0]._replace(positions=positions, shares=shares, terms=terms)


_Encoded: TypeAlias = tuple[Floats, Floats, Floats, list[int]]
"""One variable's positions, shares and terms, and the terms' families."""


class _Labels:
    """A column for each of the commonest labels, so that any two are equally far apart."""

    def __init__(self, population: Array) -> None:
        labels, counts = np.unique(population.astype(str), return_counts=True)
        self.labels = labels[np.argsort(-counts, kind="stable")[:MOST_LABELS]]

    def __call__(self, column: Array) -> _Encoded:
        flags = (column.astype(str)[:, None] == self.labels).astype(np.float64)
        return _FLAG * flags, flags, _FLAG * flags, [WAVES] * len(self.labels)


class _Numbers:
    """Standard scores, on a scale that draws in a long tail."""

    def __init__(self, population: Array) -> None:
        self._unit = float(np.abs(population).max()) or 1.0  # So that no square overflows.
        ordered = np.sort(population / self._unit)
        self._knots = np.unique(ordered[np.linspace(0, len(ordered) - 1, _KNOTS).astype(int)])
        below = sum(np.searchsorted(ordered, self._knots, side) for side in ("left", "right"))
        self._shares = below / (2 * len(ordered))
        low, self._middle, high = np.quantile(ordered, [0.1, 0.5, 0.9])
        self._width, self._floor = high - low, ordered[0] / 10
        is_positive = ordered[0] > 0
        self._is_logarithmic = is_positive and abs(_skew(np.log(ordered))) < _skew(ordered)
        self._is_heavy = high > low and _kurtosis(ordered) > _HEAVY_KURTOSIS
        self._plain, self._tamed = _moments(ordered), _moments(self._tame(ordered))

    def _tame(self, values: Floats) -> Floats:
        if self._is_logarithmic:
            return np.log(np.maximum(values, self._floor))
        return np.arcsinh((values - self._middle) / self._width) if self._is_heavy else values

    def __call__(self, column: Array) -> _Encoded:
        values = column / self._unit
        shares = np.interp(values, self._knots, self._shares)
        waves = np.cos(np.pi * np.outer(shares, _WAVES)) / _WAVES**_WAVE_DECAY
        terms = np.column_stack([_scores(values, *self._plain), waves])
        tamed = _scores(self._tame(values), *self._tamed)
        return tamed[:, None], shares[:, None], terms, [LINEAR] + [WAVES] * len(_WAVES)


class Encoding:
    """Scales each variable by its spread in `population`, so that its units do not matter."""

    def __init__(self, population: Columns) -> None:
        self._encoders = {
            name: _Labels(column) if column.dtype == object else _Numbers(column)
            for name, column in population.items()
        }

    @property
    def meanings(self) -> list[tuple[str, str | None]]:
        """For each column of positions, its variable and, if that has labels, its label."""
        meanings: list[tuple[str, str | None]] = []
        for name, encoder in self._encoders.items():
            labels = encoder.labels.tolist() if isinstance(encoder, _Labels) else [None]
            meanings += [(name, label) for label in labels]
        return meanings

    def __call__(self, columns: Columns) -> Features:
        parts = [encode(columns[name]) for name, encode in self._encoders.items()]
        positions, shares, terms, families = zip(*parts, strict=True)
        owners = np.arange(len(parts))
        return Features(
            np.hstack(positions),
            np.hstack(shares),
            np.hstack(terms),
            np.repeat(owners, [block.shape[1] for block in positions]),
            np.repeat(owners, [block.shape[1] for block in terms]),
            np.concatenate(families),
        )


def _moments(values: Floats) -> tuple[float, float]:
    return float(values.mean()), float(values.std()) or 1.0


def _scores(values: Floats, mean: float, sd: float) -> Floats:
    return np.clip(values - mean, -_FARTHEST * sd, _FARTHEST * sd) / sd


def _skew(values: Floats) -> float:
    scores = _scores(values, *_moments(values))
    return float(np.mean(scores * scores * scores))


def _kurtosis(values: Floats) -> float:
    return float(np.mean(np.square(np.square(_scores(values, *_moments(values))))))
