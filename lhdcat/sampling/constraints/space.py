"""The variables' joint distribution, in a form that is quick for a million points.

Points are the columns of a matrix with a row for each variable that varies. A point's *state*
holds the value of each smooth variable, so that linear constraints stay linear, and the
probability of each other one. Its *values* hold every variable's value, with labels as positions.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from scipy import special
from scipy.stats import qmc

from lhdcat.sampling.constraints.parser import Vocabulary
from lhdcat.sampling.correlation import Dependence
from lhdcat.sampling.inversion import probability_range
from lhdcat.sampling.variable import Margin, Variable, blaming
from lhdcat.utils.arrays import LARGEST_EXACT, Array, Floats
from lhdcat.utils.randomness import Stream

_SCORES = np.linspace(-7.5, 7.5, 1025)
_MOST_STEPS = 600
_BITS = 30
_EDGE = 1e-15
_PILOT = 1024
_CHECKED_EVERY = 16
LEAST_SPREAD, _LARGEST_VALUE = 1e-150, 1e150
"""Between these, squares neither vanish nor overflow."""


def sobol_blocks(k: int, size: int, stream: Stream) -> Iterator[Floats]:
    """Sobol' points under a random digital shift, as k × size blocks. `size` is a power of 2."""
    engine, shift = qmc.Sobol(k, scramble=False, bits=_BITS), stream.below(2**_BITS, k, 1)
    while True:
        digits = np.ascontiguousarray(engine.random(size).T * 2**_BITS, dtype=np.int64)
        yield ((digits ^ shift) + 0.5) / 2**_BITS


class Curve:
    """A smooth distribution as a table, which gives its density too, from quantiles alone."""

    def __init__(self, probabilities: Floats, values: Floats) -> None:
        self._probabilities, self._values = probabilities, values
        self._log_densities = np.log(np.diff(probabilities) / np.diff(values))
        self.low, self.high = float(values[0]), float(values[-1])
        self.is_flat = len(values) == 2

    def value(self, probability: Floats) -> Floats:
        return np.interp(probability, self._probabilities, self._values)

    def probability(self, value: Floats) -> Floats:
        return np.interp(value, self._values, self._probabilities)

    def log_density(self, value: Floats) -> Floats:
        if self.is_flat:
            return np.zeros(len(value))
        return self._log_densities[np.searchsorted(self._values[1:-1], value)]


def _check_size(values: Array) -> None:
    size = np.abs(values).max()
    if values.dtype.kind != "f" and size > LARGEST_EXACT:
        raise ValueError("under constraints, whole numbers must be within ±2^53. Subtract a base.")
    if size > _LARGEST_VALUE or 0 < size < LEAST_SPREAD:
        raise ValueError(
            f"under constraints, its size must be from {LEAST_SPREAD:g} to {_LARGEST_VALUE:g}; "
            f"got {size:.3g}. Change its units."
        )


def _curve(margin: Margin) -> Curve | None:
    """None if it has steps or gaps, where a table would give values that it cannot take."""
    unit = special.ndtr(_SCORES)
    body = unit[np.abs(_SCORES) < 4]
    ends, middles = margin.values(body), margin.values((body[1:] + body[:-1]) / 2)
    if margin.bounds:
        low, high = margin.bounds
        noise = 1e-9 * (high - low) + 2 * np.spacing(max(abs(low), abs(high)), dtype=float)
        if np.abs(ends - low - body * (high - low)).max() < noise:
            return Curve(np.array([0.0, 1.0]), np.array([low, high], dtype=float))
        unit = np.concatenate([[0], unit, [1]])
    if not (np.abs(2 * middles - ends[1:] - ends[:-1]) < np.diff(ends) / 2).all():
        return None
    values = margin.numbers(unit).astype(float)
    unit, values = unit[np.isfinite(values)], values[np.isfinite(values)]
    rising = np.diff(np.maximum.accumulate(values), prepend=-np.inf) > 0
    return Curve(unit[rising], values[rising])


def _steps(margin: Margin) -> tuple[Floats, Array] | None:
    """A discrete distribution's borders and values, if its own quantile function is slow."""
    if not str(margin.description.get("distribution")).startswith("scipy"):
        return None
    values = np.unique(margin.numbers(special.ndtr(_SCORES[np.abs(_SCORES) < 6])))
    if len(values) > _MOST_STEPS or (np.diff(values) != 1).any():
        return None
    return probability_range(margin, values[:-1])[1], values


class Space:
    """`curves` has the smooth variables' rows, and `correlated` the rows that the copula joins."""

    def __init__(self, variables: Sequence[Variable], dependence: Dependence | None) -> None:
        self._all = variables
        self.variables = [variable for variable in variables if not variable.is_constant]
        self.names = [variable.name for variable in self.variables]
        self.k = len(self.names)
        self._constants = {
            v.name: v.margin({}).values(np.array([0.5])) for v in variables if v.is_constant
        }
        self.curves: dict[int, Curve] = {}
        self._steps: dict[int, tuple[Floats, Array]] = {}
        self.conditional: list[int] = []
        self.discrete = np.zeros(self.k, dtype=bool)
        self.labels: dict[str, list[Any]] = {}
        self._types: dict[str, Any] = {}
        for row, variable in enumerate(self.variables):
            self._tabulate(row, variable)
        self.correlated = [self.names.index(n) for n in dependence.names] if dependence else []
        self._gaussian = dependence.gaussian if dependence else np.empty((0, 0))
        self._root = dependence.root if dependence else self._gaussian
        self._precision = np.linalg.pinv(self._gaussian) - np.eye(len(self.correlated))
        self.pilot = self.values(self.states(next(sobol_blocks(self.k, _PILOT, Stream(None)))))

    def _tabulate(self, row: int, variable: Variable) -> None:
        if not isinstance(law := variable.law, Margin):
            self.conditional.append(row)
            return
        with blaming(variable.origin):
            body = law.numbers(special.ndtr(_SCORES[np.abs(_SCORES) < 4][::_CHECKED_EVERY]))
            _check_size(body)
            self._types[variable.name] = body.dtype
            self.discrete[row] = law.discrete
            if law.labels is not None:
                self.labels[variable.name] = list(law.labels)
            elif law.discrete and (steps := _steps(law)):
                self._steps[row] = steps
            elif not law.discrete and (curve := _curve(law)):
                self.curves[row] = curve

    @property
    def is_degenerate(self) -> bool:
        """Whether the correlations fix one variable by others, which leaves no density."""
        return bool((np.diag(self._root) == 0).any())

    def vocabulary(self) -> Vocabulary:
        fixed = {name: column[0] for name, column in self._constants.items()}
        labels = {name: [own] for name, own in fixed.items() if not isinstance(own, np.number)}
        return Vocabulary(
            [variable.name for variable in self._all],
            {name for row, name in enumerate(self.names) if self._is_stepped(row)},
            {**self.labels, **labels},
            {name: value for name, value in fixed.items() if name not in labels},
        )

    def _is_stepped(self, row: int) -> bool:
        if row in self.curves:
            return False
        return self.discrete[row] or 2 * len(np.unique(self.pilot[row])) < _PILOT

    def states(self, unit: Floats, joined: bool = True) -> Floats:
        """From independent probabilities, which stay so unless they are `joined` by the copula."""
        states = unit.copy()
        if joined and (rows := self.correlated):
            states[rows] = special.ndtr(self._root @ special.ndtri(unit[rows])).clip(
                _EDGE, 1 - _EDGE
            )
        for row, curve in self.curves.items():
            states[row] = curve.value(states[row])
        return states

    def values(self, states: Floats) -> Floats:
        values = states.copy()
        self.update(states, values, range(self.k))
        return values

    def update(self, states: Floats, values: Floats, rows: Iterable[int]) -> None:
        """Bring `values` up to date after a change to these rows of `states`."""
        for row in sorted({*rows, *self.conditional}):
            variable = self.variables[row]
            if row in self.curves:
                values[row] = states[row]
            elif row in self._steps:
                borders, outcomes = self._steps[row]
                values[row] = outcomes[np.searchsorted(borders, states[row])]
            else:
                with blaming(variable.origin):
                    values[row] = self._numbers(row, states[row], values)

    def _numbers(self, row: int, unit: Floats, values: Floats) -> Array:
        name, law = self.names[row], self.variables[row].law
        if isinstance(law, Margin):
            return law.values(unit) if law.labels is None else law.numbers(unit)
        margin = law.margin({given: self._column(given, values) for given in law.given})
        found = margin.values(unit)
        self.discrete[row] = margin.discrete
        self._types[name] = np.result_type(found, self._types.get(name, found))
        if margin.labels is None:
            return found
        known = self.labels.setdefault(name, [])
        known += [label for label in margin.labels if label not in known]
        return np.array([known.index(label) for label in margin.labels])[margin.numbers(unit)]

    def _column(self, name: str, values: Floats) -> Array:
        if name in self._constants:
            return np.repeat(self._constants[name], values.shape[1])
        row = values[self.names.index(name)]
        if name in self.labels:
            return np.fromiter(self.labels[name], dtype=object)[row.astype(np.int64)]
        return row.astype(self._types[name])

    def columns(self, values: Floats) -> dict[str, Array]:
        """As users see them: with labels, whole numbers and the constants."""
        return {variable.name: self._column(variable.name, values) for variable in self._all}

    def values_of(self, columns: Mapping[str, Array]) -> Floats:
        """The reverse of `columns`."""
        rows = []
        for name in self.names:
            known = Margin(np.asarray, labels=self.labels.get(name))
            rows.append(known.positions(columns[name]))
        return np.array(rows, dtype=float)

    def probabilities(self, states: Floats, row: int) -> Floats:
        return self.curves[row].probability(states[row]) if row in self.curves else states[row]

    def log_density(self, states: Floats, rows: Iterable[int], joined: bool) -> Floats:
        """That of these rows' own distributions and, if `joined`, of the copula."""
        total = np.zeros(states.shape[1])
        for row in rows:
            if row in self.curves:
                total += self.curves[row].log_density(states[row])
        if joined:
            unit = np.array([self.probabilities(states, row) for row in self.correlated])
            scores = special.ndtri(unit.clip(_EDGE, 1 - _EDGE))
            total -= (scores * (self._precision @ scores)).sum(axis=0) / 2
        return total

    def state_range(self, row: int) -> tuple[float, float]:
        curve = self.curves.get(row)
        return (curve.low, curve.high) if curve else (_EDGE, 1 - _EDGE)

    def value_range(self, row: int) -> tuple[float, float]:
        law = self.variables[row].law
        if row in self.curves:
            return self.state_range(row)
        if not isinstance(law, Margin) or not law.discrete:
            return -math.inf, math.inf
        low, high = law.numbers(np.array([1e-12, 1 - 1e-12]))
        return float(low), float(high)
