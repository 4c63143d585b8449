"""Variables and their correlation together: the map from the unit cube to runs."""

from collections.abc import Sequence

import numpy as np

from lhdcat.sampling.correlation import KINDS, METHODS, Dependence
from lhdcat.sampling.variable import Variable, blaming
from lhdcat.utils.arrays import Array, Floats


class Model:
    """`varying` lists the variables that take a column of the design: all but the constants."""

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

    def columns(self, unit: Floats, whole: bool = True) -> dict[str, Array]:
        """Each variable's values, from independent probabilities with a column for each varying."""
        if self.dependence:
            unit = self.dependence.impose(unit, whole)
        probabilities = iter(unit.T)
        columns: dict[str, Array] = {}
        for variable in self.variables:
            own = np.full(len(unit), 0.5) if variable.is_constant else next(probabilities)
            with blaming(variable.origin):
                columns[variable.name] = variable.margin(columns).values(np.ascontiguousarray(own))
        return columns
