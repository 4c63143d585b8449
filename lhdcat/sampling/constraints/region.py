"""The region that constraints leave: which points are in it, and how far out the others are."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from lhdcat.sampling.borders import rounding_of
from lhdcat.sampling.constraints import expressions as ex
from lhdcat.sampling.constraints.linear import Plane, Polytope
from lhdcat.sampling.constraints.parser import parse
from lhdcat.sampling.constraints.space import Space
from lhdcat.sampling.model import Constraint, Model
from lhdcat.sampling.variable import Margin
from lhdcat.utils.arrays import Array, Floats

MAX_TERMS = 1_000_000
"""Of all the constraints together. Only repeats can reach it: `x in (1, 2)` works out x twice."""
_TERMS_IN_CALLABLE = 10
# The share of a spread by which a file's runs may miss, beyond what their digits explain.
_ROUNDED_IN_FILE = 0.01
_MOST_ROUNDED_SHARE = 0.05
_NEAR_PLANE = 1e-6
_SHOWN_CONSTRAINTS = 12


class _Test(NamedTuple):
    """A part of a constraint that reads these `rows`. Its `excess` is above 0 where it fails."""

    excess: Callable[[Floats], Array]
    source: int
    rows: frozenset[int]
    terms: int
    is_stepped: bool = False
    is_function: bool = False


class Region:
    """`involved` lists the rows whose distribution the constraints can change."""

    def __init__(self, space: Space, constraints: Sequence[Constraint]) -> None:
        self.space, self.constraints = space, constraints
        self._planes: list[Plane] = []
        self._tests: list[_Test] = []
        self._as_written: list[_Test] = []
        self._named: set[str] = set()
        self._terms = 0
        self._vocabulary = space.vocabulary()
        self.has_functions = not all(isinstance(each.rule, str) for each in constraints)
        for source, constraint in enumerate(constraints):
            try:
                self._add(constraint.rule, source)
            except ValueError as error:
                raise ValueError(f"The constraint {constraint} {error}") from None
        self.polytope = Polytope(self._planes, space)
        self.is_polytope = not self._tests
        self.involved = self._involved()

    @classmethod
    def of(cls, model: Model) -> "Region":
        return cls(Space(model.variables, model.dependence), model.constraints)

    def _add(self, rule: str | Callable[..., Any], source: int) -> None:
        if not isinstance(rule, str):
            self._named.update(self.space.names)
            excess, rows = partial(self._call, source), frozenset(range(self.space.k))
            self._tests.append(_Test(excess, source, rows, _TERMS_IN_CALLABLE, is_function=True))
            return
        condition, names = parse(rule, self._vocabulary)
        self._named |= names
        self._terms += ex.terms_in(condition)
        if self._terms > MAX_TERMS:
            raise ValueError(
                f"takes the constraints over the limit of {MAX_TERMS:,} operations. Simplify it."
            )
        for demand in ex.demands(condition):
            plane = self._plane(demand, source)
            if plane is None:
                _refuse_thin_equalities(demand)
                self._tests.append(self._test(demand, source))
                continue
            self._planes.append(plane)
            if not plane.is_equality:
                self._as_written.append(self._test(demand, source))

    def _test(self, condition: ex.Condition, source: int) -> _Test:
        names = ex.names_in(condition)
        rows = {name: row for row, name in enumerate(self.space.names) if name in names}
        # A constant's only label is at position 0.
        fixed = dict.fromkeys(names - rows.keys(), np.zeros(1))

        def columns(values: Floats) -> ex.Columns:
            return fixed | {name: values[row] for name, row in rows.items()}

        with np.errstate(all="ignore"):
            scaled = condition.scaled(columns(self.space.pilot))
        return _Test(
            lambda values: scaled.excess(columns(values)),
            source,
            frozenset(rows.values()),
            ex.terms_in(condition),
            all(comparison.gap.stepped for comparison in condition.comparisons()),
        )

    def _plane(self, demand: ex.Condition, source: int) -> Plane | None:
        """Only a comparison that a smooth variable can slide along is worth treating as linear."""
        if not isinstance(demand, ex.Comparison) or demand.relation == "!=":
            return None
        gap = demand.gap
        if gap.slopes is None:
            return None
        slopes = np.array([gap.slopes.get(name, 0.0) for name in self.space.names])
        if slopes[self.space.conditional].any() or not slopes[list(self.space.curves)].any():
            return None
        if not np.isfinite([*slopes, gap.offset]).all():
            return None
        sign = -1 if demand.relation[0] == ">" else 1
        return Plane(sign * slopes, -sign * gap.offset, demand.relation == "==", source)

    def _call(self, source: int, values: Floats) -> Array:
        constraint = self.constraints[source]
        assert not isinstance(constraint.rule, str)
        wanted = (
            "It gets a dict with an array for each variable, and must give True or False for each "
            "run, as lambda x: (x['a'] < x['b']) & (x['b'] < 1) does."
        )
        try:
            holds = np.asarray(constraint.rule(self.space.columns(values)))
        except (KeyError, TypeError, ValueError) as error:
            raise ValueError(f"The constraint {constraint} raised {error!r}. {wanted}") from error
        if holds.dtype != bool or holds.shape != values.shape[1:]:
            raise ValueError(
                f"The constraint {constraint} gave {holds.dtype} of shape {holds.shape}. {wanted}"
            )
        return np.where(holds, -1.0, 1.0)

    def _involved(self) -> list[int]:
        space, names = self.space, set(self._named)
        for variable in space.variables[::-1]:
            if variable.name in names and not isinstance(variable.law, Margin):
                names.update(variable.law.given)
        rows = {row for row, name in enumerate(space.names) if name in names}
        return sorted(rows | set(space.correlated) if rows & set(space.correlated) else rows)

    def _reading(self, rows: Iterable[int]) -> list[_Test]:
        changed = {*rows, *self.space.conditional}
        return [test for test in self._tests if not test.rows.isdisjoint(changed)]

    def still_within(self, values: Floats, rows: Iterable[int], allowance: float) -> Array:
        """After a change to these rows, which points pass the parts that are no planes."""
        return _worst(self._reading(rows), values) <= allowance

    def seconds(self, points: int, rows: Iterable[int]) -> float:
        """A model of the time to check the constraints that read these rows.

        It sets the work, so it must not be measured.
        """
        rows = list(rows)
        planes = np.count_nonzero(self.polytope.slopes[:, rows].any(axis=1))
        terms = sum(test.terms * (3 if test.is_stepped else 1) for test in self._reading(rows))
        return 1e-9 * (5 * planes * points + terms * (1000 + points))

    def excess(self, values: Floats) -> Floats:
        """How far out each point is. An equality counts by its distance, on either side."""
        gaps = self.polytope.gaps(values).max(axis=0, initial=-np.inf)
        return np.maximum(gaps, _worst(self._tests, values))

    def excess_by_constraint(self, values: Floats) -> Floats:
        table = np.full((len(self.constraints), values.shape[1]), -np.inf)
        for source, gaps in zip(self.polytope.sources, self.polytope.gaps(values), strict=True):
            table[source] = np.maximum(table[source], gaps)
        for test in self._tests:
            table[test.source] = np.maximum(table[test.source], _worst([test], values))
        return table

    def settle(self, states: Floats) -> tuple[Floats, Array]:
        """Solve the equalities in place. Give the values, and which points are in the region."""
        space, polytope = self.space, self.polytope
        values = space.values(states)
        if rows := polytope.pivots.rows:
            solved = states[rows] + polytope.correction(values)
            for row, wanted in zip(rows, solved, strict=True):
                states[row] = wanted.clip(*space.state_range(row))
            space.update(states, values, rows)
        return values, self.holds(values)

    def holds(self, values: Floats, rounded: bool = False) -> Array:
        """Which points are in the region. Ones that were `rounded` may lie just outside it."""
        if rounded:
            return self._holds_before_rounding(values)
        polytope = self.polytope
        gaps = polytope.gaps(values)
        inside = (gaps[polytope.is_equality] <= polytope.rounding(values)).all(axis=0)
        # Near a plane, the last word goes to its constraint as it was written.
        gaps, near = gaps[~polytope.is_equality], _NEAR_PLANE + polytope.coarseness()
        inside &= (gaps <= near).all(axis=0)
        is_near = (inside & (gaps >= -near)).any(axis=1)
        formulas = [test for test in self._tests if not test.is_function]
        inside &= _worst([*compress(self._as_written, is_near), *formulas], values) <= 0
        # A user's function may be slow, so it is asked only about the points that are left.
        for test in self._tests:
            if test.is_function and inside.any():
                inside[inside] = _worst([test], values[:, inside]) <= 0
        return inside

    def _holds_before_rounding(self, values: Floats) -> Array:
        """Whether the digits that each value lacks could account for every miss."""
        slack = np.zeros(values.shape)
        for row in self.involved:
            if not self.space.discrete[row]:
                most = _MOST_ROUNDED_SHARE * np.ptp(self.space.pilot[row])
                slack[row] = np.minimum(rounding_of(values[row]), most)
        gaps = self.polytope.gaps(values) - np.abs(self.polytope.slopes) @ slack
        inside = (gaps <= _ROUNDED_IN_FILE).all(axis=0)
        for test in self._tests:
            excess = _worst([test], values)
            gain, missed = np.zeros(len(excess)), np.flatnonzero(excess > 0)
            for row in test.rows if len(missed) else ():
                shift = slack[:, missed] * (np.arange(len(values)) == row)[:, None]
                moved = [_worst([test], values[:, missed] + sign * shift) for sign in (-1, 1)]
                gain[missed] += np.maximum(excess[missed] - np.minimum(*moved), 0)
            inside &= excess - gain <= (0 if test.is_stepped else _ROUNDED_IN_FILE)
        return inside

    def naming(self, sources: Iterable[int]) -> str:
        shown = [str(self.constraints[source]) for source in sources]
        if len(shown) == 1:
            return f"the constraint {shown[0]}"
        if len(shown) > _SHOWN_CONSTRAINTS:
            shown[_SHOWN_CONSTRAINTS:] = [f"{len(shown) - _SHOWN_CONSTRAINTS} more"]
        return f"the constraints {', '.join(shown[:-1])} and {shown[-1]} together"


def _worst(tests: Sequence[_Test], values: Floats) -> Floats:
    """Each point's largest excess."""
    worst = np.full(values.shape[1], -np.inf)
    with np.errstate(all="ignore"):
        for test in tests:
            np.maximum(worst, test.excess(values), out=worst)
    return worst


def _refuse_thin_equalities(condition: ex.Condition) -> None:
    for comparison in condition.comparisons():
        if comparison.relation == "==" and not comparison.gap.stepped:
            raise ValueError(
                "asks continuous values to be equal, which works only in a linear equality, "
                "outside any `or`, of variables with smooth distributions of their own. "
                "Give a tolerance, as in abs(a*b - 1) <= 0.01."
            )
