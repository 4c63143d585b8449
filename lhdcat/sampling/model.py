"""Variables and their correlation together: the map from the unit cube to runs."""

from collections.abc import Mapping, Sequence

import numpy as np

from lhdcat.sampling.correlation import KINDS, METHODS, REORDERING, Dependence
from lhdcat.sampling.means import mean_values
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

    def reordering(self) -> "Model":
        """The same variables and targets, with Iman and Conover's method."""
        assert self.dependence
        targets = self.dependence.targets_among([variable.name for variable in self.variables])
        return Model(self.variables, targets, REORDERING, self.dependence.kind)

    def columns(self, unit: Floats, whole: bool = True, means_of: int = 0) -> dict[str, Array]:
        """Each variable's values, from independent probabilities with a column for each varying.

        With `means_of`, each is the mean of its stratum, out of that many.
        """

        def values(variable: Variable, earlier: Mapping[str, Array], own: Floats) -> Array:
            own = np.ascontiguousarray(own)
            with blaming(variable.origin):
                if means_of:
                    return mean_values(variable, earlier, own, means_of)
                return variable.margin(earlier).values(own)

        if self.dependence:
            named = {variable.name: variable for variable in self.varying}
            unit = self.dependence.impose(unit, whole, lambda name, u: values(named[name], {}, u))
        probabilities = iter(unit.T)
        columns: dict[str, Array] = {}
        for variable in self.variables:
            own = np.full(len(unit), 0.5) if variable.is_constant else next(probabilities)
            columns[variable.name] = values(variable, columns, own)
        return columns
