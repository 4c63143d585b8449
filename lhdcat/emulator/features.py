"""The variables' values as the numbers that the Gaussian process works on."""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from lhdcat.utils.arrays import Array, Floats

Columns: TypeAlias = Mapping[str, Array]
"""Each variable's values by its name. Labels are objects."""

# The families of terms in the trend. The terms of one family share a weight.
LINEAR, WAVES = range(2)
MOST_LABELS = 30
# The sizes of the eight waves over each variable's shares, after that of its linear term.
_SIZES = np.append(1, np.arange(1, 9) ** -1.5)[:, None]
_FAMILIES = [LINEAR] + [WAVES] * 8
_HEAVY_KURTOSIS = 8
_KNOTS = 257
# In sds. So far out nothing is known anyway, and beyond it squares would lose every digit.
_FARTHEST = 1e4
# Two labels are about as far apart as two numbers that differ by two sds.
_FLAG = 1.5


def rows_of(columns: Columns, chosen: Array | slice) -> Columns:
    return {name: column[chosen] for name, column in columns.items()}


def joined(first: Columns, second: Columns) -> Columns:
    """The rows of the first, and then those of the second."""
    return {name: np.append(column, second[name]) for name, column in first.items()}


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
        return Features(self.positions[chosen], self.shares[chosen], self.terms[chosen], *self[3:])

    def taking(self, variable: int, other: "Features") -> "Features":
        """These points, with one variable's values from `other`."""
        is_taken = self.position_owners == variable
        return self._replace(
            positions=np.where(is_taken, other.positions, self.positions),
            shares=np.where(is_taken, other.shares, self.shares),
            terms=np.where(self.term_owners == variable, other.terms, self.terms),
        )


_Encoded: TypeAlias = tuple[Floats, Floats, Floats]
"""Positions, shares and terms, with a column for each point."""


class _Labels:
    """A column for each of the commonest labels, so that any two are equally far apart."""

    def __init__(self, population: Array) -> None:
        labels, counts = np.unique(population.astype(str), return_counts=True)
        self.labels = labels[np.argsort(-counts, kind="stable")[:MOST_LABELS]]

    def __call__(self, column: Array) -> _Encoded:
        flags = (self.labels[:, None] == column.astype(str)).astype(np.float64)
        return _FLAG * flags, flags, _FLAG * flags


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

    def positions(self, column: Array) -> Floats:
        return _scores(self._tame(column / self._unit), *self._tamed)


class _AllNumbers:
    """Encodes many variables at once, a row each, since one point would be all overhead."""

    def __init__(self, each: list[_Numbers]) -> None:
        self._tamed = {at: one for at, one in enumerate(each) if one._tamed != one._plain}
        # The variables' knots are laid end to end, so that one interpolation serves them all.
        rows, knots, end = [], [], 0.0
        for one in each:
            own = one.positions(one._knots * one._unit)
            rows.append((one._unit, *one._plain, own[0], own[-1], end - own[0]))
            knots.append(own + (end - own[0]))
            end = knots[-1][-1] + 1
        self._knots, self._grain = np.concatenate(knots), 2**15 / end
        self._shares = np.concatenate([one._shares for one in each])
        self._figures = tuple(np.transpose(rows)[..., None])

    def __call__(self, columns: Floats) -> _Encoded:
        units, means, sds, lows, highs, offsets = self._figures
        plain = _scores(columns / units, means, sds)
        positions = plain.copy()
        for at, one in self._tamed.items():
            positions[at] = one.positions(columns[at])
        keys = np.minimum(np.maximum(positions, lows), highs) + offsets
        # Values that are roughly in order are found in a fifth of the time.
        order = (keys * self._grain).astype(np.uint16).argsort(axis=None, kind="stable")
        shares = np.empty(keys.shape)
        shares.ravel()[order] = np.interp(keys.take(order), self._knots, self._shares)
        # These are cos(jπ·share), from cos(a + b) = 2·cos(a)·cos(b) − cos(a − b).
        waves = np.empty((len(_SIZES), *keys.shape))
        waves[0], waves[1] = 1, 2 / (1 + np.tan(np.pi / 2 * shares) ** 2) - 1
        for j in (1, 2, 4):
            higher = np.multiply(2 * waves[j], waves[1 : j + 1], out=waves[j + 1 : 2 * j + 1])
            higher -= waves[j - 1 :: -1]
        waves[0] = plain
        return positions, shares, np.multiply(waves.swapaxes(0, 1), _SIZES, order="C")


def positions_of(column: Array) -> Floats:
    """A column of numbers on the scale that the process would give it."""
    return _Numbers(column).positions(column)


class Encoding:
    """Scales each variable by its spread in `population`, so that its units do not matter."""

    def __init__(self, population: Columns) -> None:
        self._encoders = {
            name: _Labels(column) if column.dtype == object else _Numbers(column)
            for name, column in population.items()
        }

    @cached_property
    def _layout(self) -> tuple[list[str], _AllNumbers | None, tuple[Array, Array, Array]]:
        """The variables that are numbers, their encoder, and the last three fields of Features."""
        numbers, widths, families = {}, [], []
        for name, one in self._encoders.items():
            if isinstance(one, _Numbers):
                numbers[name] = one
            widths.append(len(one.labels) if isinstance(one, _Labels) else 1)
            families.append(_FAMILIES if name in numbers else [WAVES] * widths[-1])
        owners = np.arange(len(widths))
        layout = owners.repeat(widths), owners.repeat([*map(len, families)]), np.hstack(families)
        return [*numbers], _AllNumbers([*numbers.values()]) if numbers else None, layout

    def __call__(self, columns: Columns) -> Features:
        names, numbers, layout = self._layout
        parts = {}
        if numbers:
            positions, shares, terms = numbers(np.array([columns[name] for name in names]))
            if len(names) == len(self._encoders):
                terms = terms.reshape(len(layout[1]), shares.shape[1])
                return Features(positions.T, shares.T, terms.T, *layout)
            parts = dict(zip(names, zip(positions, shares, terms, strict=True), strict=True))
        each = [
            one(columns[name]) if isinstance(one, _Labels) else parts[name]
            for name, one in self._encoders.items()
        ]
        positions, shares, terms = (np.vstack(blocks).T for blocks in zip(*each, strict=True))
        return Features(positions, shares, terms, *layout)


def _moments(values: Floats) -> tuple[float, float]:
    return float(values.mean()), float(values.std()) or 1.0


def _scores(values: Floats, mean: Floats | float, sd: Floats | float) -> Floats:
    farthest = _FARTHEST * sd
    return np.minimum(np.maximum(values - mean, -farthest), farthest) / sd


def _skew(values: Floats) -> float:
    scores = _scores(values, *_moments(values))
    return float(np.mean(scores * scores * scores))


def _kurtosis(values: Floats) -> float:
    return float(np.mean(np.square(np.square(_scores(values, *_moments(values))))))
