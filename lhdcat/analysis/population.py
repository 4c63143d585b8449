"""Thousands of points that follow the variables, over which the model's predictions are taken."""

from collections.abc import Sequence

import numpy as np
from scipy.stats import qmc

from lhdcat.emulator.features import Columns
from lhdcat.sampling.constraints.cloud import draw_cloud
from lhdcat.sampling.constraints.region import Region
from lhdcat.sampling.model import Model
from lhdcat.sampling.variable import Margin, Variable
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.randomness import Stream

_SIZE = 16_384
# Fewer points serve where each costs much time or memory, and for the second set.
_SMALL_SIZE = 4_096
_MANY_VARIABLES = 30
# Numbers with so few values are a switch or a mode, and not points on a range.
_FEW_VALUES = 5


def _size(k: int, is_slow: bool = False) -> int:
    return _SMALL_SIZE if is_slow or k > _MANY_VARIABLES else _SIZE


def outside_constraints(inputs: Columns, model: Model) -> Array:
    """The places of the runs that break a constraint by more than rounding would."""
    if not model.constraints:
        return np.empty(0, dtype=int)
    region = Region.of(model)
    return np.flatnonzero(~region.holds(region.space.values_of(inputs), rounded=True))


def _unit_points(k: int, size: int) -> tuple[Floats, Floats]:
    """Two independent sets of Sobol' points, none on the cube's surface."""
    unit = qmc.Sobol(2 * k, rng=0).random(size) + 2.0**-31
    return unit[:, :k], unit[:_SMALL_SIZE, k:]


class Population:
    """`others` is a second set of points, independent of the first.

    It is given only where the variables are independent, since total indices mix the two sets.
    `listed` has the values of each variable whose every value needs a run of its own.
    """

    def __init__(self, columns: Columns, others: Columns | None, is_stated: bool) -> None:
        self.columns, self.others, self.is_stated = columns, others, is_stated
        self.size = len(next(iter(columns.values())))
        self.listed = {
            name: np.unique(column.astype(str))
            for name, column in columns.items()
            if column.dtype == object
        }

    def _listing(self, variables: Sequence[Variable], is_free: bool) -> "Population":
        """Without constraints, a value that is too rare for any point is known to occur too."""
        for variable in variables:
            name, law = variable.name, variable.law
            if not isinstance(law, Margin):
                continue
            if law.labels and is_free:
                self.listed[name] = np.unique([str(label) for label in law.labels])
            elif not law.labels and (law.count <= _FEW_VALUES or law.description.get("weights")):
                rarest = law.values(np.array([1e-15, 1 - 1e-15]))[: 2 * is_free]
                self.listed[name] = np.union1d(self.columns[name], rarest)
        return self

    @classmethod
    def of_variables(cls, model: Model) -> "Population":
        def varying(made: Columns) -> Columns:
            return {variable.name: made[variable.name] for variable in model.varying}

        is_conditional = not all(isinstance(each.law, Margin) for each in model.varying)
        size = _size(len(model.varying), is_slow=is_conditional)
        if model.constraints:
            region = Region.of(model)
            cloud = draw_cloud(region, size, Stream(None))
            columns, others = region.space.columns(cloud.values), None
        else:
            first, second = _unit_points(len(model.varying), size)
            is_correlated = model.dependence and np.triu(model.dependence.target, 1).any()
            columns = model.columns(first)
            others = None if is_correlated or is_conditional else varying(model.columns(second))
        made = cls(varying(columns), others, is_stated=True)
        return made._listing(model.varying, is_free=not model.constraints)

    @classmethod
    def of_runs(cls, inputs: Columns) -> "Population":
        """Independent variables, each with the values that it has in the runs."""
        ordered = {
            name: column[np.argsort(column.astype(str) if column.dtype == object else column)]
            for name, column in inputs.items()
        }
        first, second = (
            {
                name: column[(unit[:, at] * len(column)).astype(int)]
                for at, (name, column) in enumerate(ordered.items())
            }
            for unit in _unit_points(len(inputs), _size(len(inputs)))
        )
        return cls(first, second, is_stated=False)
