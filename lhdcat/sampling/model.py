"""Variables, their correlation and their constraints: the map from the unit cube to runs."""

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lhdcat.sampling.correlation import KINDS, METHODS, REORDERING, Dependence
from lhdcat.sampling.means import mean_values
from lhdcat.sampling.variable import Variable, blaming
from lhdcat.utils.arrays import Array, Floats

_SHOWN_CHARACTERS = 120


@dataclass(frozen=True)
class Constraint:
    """A text, or a function of a dict of columns. `origin` is a file and line, if it has one."""

    rule: str | Callable[[dict[str, Array]], Any]
    origin: str = ""

    def describe(self) -> str:
        if isinstance(self.rule, str):
            return self.rule
        return f"function {getattr(self.rule, '__name__', type(self.rule).__name__)}"

    def __str__(self) -> str:
        text = self.describe()
        short = text if len(text) <= _SHOWN_CHARACTERS else text[:_SHOWN_CHARACTERS] + "…"
        shown = repr(short) if isinstance(self.rule, str) else short
        return f"{shown} ({self.origin})" if self.origin else shown


class Model:
    """`varying` lists the variables that take a column of the design: all but the constants."""

    constraints: Sequence[Constraint] = ()
    """`columns` takes no heed of them: see `lhdcat.sampling.constraints`."""

    def __init__(
        self,
        variables: Sequence[Variable],
        targets: Floats | None = None,
        method: str = METHODS[0],
        kind: str = KINDS[0],
    ) -> None:
        self.variables = variables
        self.varying = [variable for variable in variables if not variable.is_constant]
        if not self.varying:
            raise ValueError("Every variable is constant, so there is nothing to sample.")
        self.dependence = None
        if targets is not None:
            self.dependence = Dependence(targets, variables, method, kind)

    @property
    def keeps_strata(self) -> bool:
        """Whether a Latin hypercube still has one run in each stratum after the map."""
        return self.dependence is None or not self.dependence.mixes

    def reordering(self) -> "Model":
        """The same variables and targets, with Iman and Conover's method."""
        assert self.dependence
        targets = self.dependence.targets_among([variable.name for variable in self.variables])
        model = Model(self.variables, targets, REORDERING, self.dependence.kind)
        return model.constrained(self.constraints)

    def constrained(self, constraints: Sequence[Constraint]) -> "Model":
        model = copy.copy(self)
        model.constraints = tuple(constraints)
        return model

    def columns(
        self, unit: Floats, whole: bool = True, means_of: int = 0, batches: int = 1
    ) -> dict[str, Array]:
        """Each variable's values, from independent probabilities with a column for each varying.

        With `means_of`, each is the mean of its stratum, out of that many. Reordering keeps
        within each of the `batches`, so that they stay Latin hypercubes.
        """

        def values(variable: Variable, earlier: Mapping[str, Array], own: Floats) -> Array:
            own = np.ascontiguousarray(own)
            with blaming(variable.origin):
                if means_of:
                    return mean_values(variable, earlier, own, means_of)
                return variable.margin(earlier).values(own)

        if dependence := self.dependence:
            named = {variable.name: variable for variable in self.varying}
            parts = np.split(unit, 1 if dependence.mixes else batches)
            unit = np.vstack(
                [
                    dependence.impose(part, whole, lambda name, u: values(named[name], {}, u))
                    for part in parts
                ]
            )
        probabilities = iter(unit.T)
        columns: dict[str, Array] = {}
        for variable in self.variables:
            own = np.full(len(unit), 0.5) if variable.is_constant else next(probabilities)
            columns[variable.name] = values(variable, columns, own)
        return columns
