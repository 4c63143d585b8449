"""The region that constraints leave: which points are in it, and how far out the others are."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from lhdcat.sampling.constraints import expressions as ex
from lhdcat.sampling.constraints.linear import Plane, Polytope
from lhdcat.sampling.constraints.parser import parse
from lhdcat.sampling.constraints.space import Space
from lhdcat.sampling.model import Constraint
from lhdcat.sampling.variable import Margin
from lhdcat.utils.arrays import Array, Floats

_ROUNDED_IN_FILE = 0.01
_SHOWN_CONSTRAINTS = 12


class _Test(NamedTuple):
    """A part of a constraint that is no plane. Its `excess` is above 0 where it fails."""

    excess: Callable[[Floats], Array]
    source: int
    is_stepped: bool = False


class Region:
    """`involved` lists the rows whose distribution the constraints can change."""

    def __init__(self, space: Space, constraints: Sequence[Constraint]) -> None:
        self.space, self.constraints = space, constraints
        self._planes: list[Plane] = []
        self._tests: list[_Test] = []
        self._as_written: list[_Test] = []
        self._named: set[str] = set()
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

    def _add(self, rule: str | Callable[..., Any], source: int) -> None:
        if not isinstance(rule, str):
            self._named.update(self.space.names)
            self._tests.append(_Test(lambda values: self._call(source, values), source))
            return
        condition, names = parse(rule, self._vocabulary)
        self._named |= names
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
        with np.errstate(all="ignore"):
            scaled = condition.scaled(self.space.numbered(self.space.pilot))
        is_stepped = all(comparison.stepped for comparison in condition.comparisons())
        return _Test(lambda values: scaled.excess(self.space.numbered(values)), source, is_stepped)

    def _plane(self, demand: ex.Condition, source: int) -> Plane | None:
        """Only a comparison that a smooth variable can slide along is worth treating as linear."""
        if not isinstance(demand, ex.Comparison) or demand.relation == "!=":
            return None
        gap = ex.total([demand.left, demand.right], [1, -1])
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

    def curved_excess(self, values: Floats) -> Floats:
        """The worst excess among the parts that are no planes."""
        return _worst(self._tests, values)

    def excess(self, values: Floats) -> Floats:
        """How far out each point is. An equality counts by its distance, on either side."""
        gaps = self.polytope.gaps(values).max(axis=0, initial=-np.inf)
        return np.maximum(gaps, self.curved_excess(values))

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
        inside = np.ones(states.shape[1], dtype=bool)
        values = space.values(states)
        if rows := polytope.pivots.rows:
            solved = states[rows] + polytope.correction(values)
            for row, wanted in zip(rows, solved, strict=True):
                states[row] = wanted.clip(*space.state_range(row))
            space.update(states, values, rows)
            gaps = polytope.gaps(values)[polytope.is_equality]
            inside = (gaps <= polytope.rounding(values)).all(axis=0)
        # The last word goes to each constraint as it was written, not to its matrix form.
        return values, inside & (_worst([*self._as_written, *self._tests], values) <= 0)

    def holds(self, values: Floats, rounded: bool = False) -> Array:
        """Which points are in the region. Ones that were `rounded` may lie just outside it."""
        polytope = self.polytope
        gaps = polytope.gaps(values)
        if rounded:
            inside = (gaps <= _ROUNDED_IN_FILE).all(axis=0)
            inside &= _worst([test for test in self._tests if test.is_stepped], values) <= 0
            return inside & (self.curved_excess(values) <= _ROUNDED_IN_FILE)
        inside = (gaps[polytope.is_equality] <= polytope.rounding(values)).all(axis=0)
        return inside & (_worst([*self._as_written, *self._tests], values) <= 0)

    def naming(self, sources: Iterable[int]) -> str:
        shown = [str(self.constraints[source]) for source in sources]
        if len(shown) == 1:
            return f"the constraint {shown[0]}"
        if len(shown) > _SHOWN_CONSTRAINTS:
            shown[_SHOWN_CONSTRAINTS:] = [f"{len(shown) - _SHOWN_CONSTRAINTS} more"]
        return f"the constraints {', '.join(shown[:-1])} and {shown[-1]} together"


def _worst(tests: Sequence[_Test], values: Floats) -> Floats:
    worst = np.full(values.shape[1], -np.inf)
    with np.errstate(all="ignore"):
        for test in tests:
            np.maximum(worst, test.excess(values), out=worst)
    return worst


def _refuse_thin_equalities(condition: ex.Condition) -> None:
    for comparison in condition.comparisons():
        if comparison.relation == "==" and not comparison.stepped:
            raise ValueError(
                "asks continuous values to be equal, which works only in a linear equality, "
                "outside any `or`, of variables with smooth distributions of their own. "
                "Give a tolerance, as in abs(a*b - 1) <= 0.01."
            )
