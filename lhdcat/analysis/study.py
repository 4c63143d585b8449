"""The runs' inputs, and what they are meant to follow. It is the same for all their results."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from lhdcat.analysis.bins import Bins
from lhdcat.analysis.checks.disagreement import Disagreement, disagreement
from lhdcat.analysis.population import Population, outside_constraints
from lhdcat.emulator.features import Columns, Features, rows_of
from lhdcat.emulator.surrogate import Surrogate, surrogate_for
from lhdcat.emulator.training import MOST_RUNS, MOST_VARIABLES, Training, sites_of
from lhdcat.sampling.model import Model
from lhdcat.utils.arrays import Array, Floats

_FEWEST_TO_TRUST = 10


class Study:
    """It holds only arrays, so that it can be sent to other processes.

    Attributes
    ----------
    is_fair
        Which runs are a sample of the variables. Aimed runs teach the model, and count for no more.
    is_stated
        Whether the variables are known. If not, the population has the runs' own values.
    order, sites
        The runs' places in a fixed random order, and a number for each run that repeats share.
    population
        None if there are no variables, or too many for a model.
    outside
        The places of the runs that break a constraint.
    """

    def __init__(self, inputs: Columns, model: Model | None, aimed: Array) -> None:
        self.inputs, self.k, self.is_stated = inputs, len(inputs), model is not None
        self.is_fair = ~aimed
        sites = sites_of(inputs, len(aimed))
        # A fixed shuffle of the sorted runs, so that the table's order does not matter.
        sites = np.random.default_rng(0).permutation(sites.max() + 1)[sites]
        self.order = np.argsort(sites, kind="stable")
        self.population = None
        if 0 < self.k <= MOST_VARIABLES:
            self.population = (
                Population.of_variables(model) if model else Population.of_runs(inputs)
            )
        self.sites = sites if self._repeats_are_meant(sites) else np.arange(len(sites))
        self.outside = outside_constraints(inputs, model) if model else np.empty(0, dtype=int)

    def _repeats_are_meant(self, sites: Array) -> bool:
        """Among variables with few values, independent runs repeat each other by chance."""
        if self.population is None:
            return False
        columns, size = self.population.columns, self.population.size
        shares = np.bincount(sites_of(columns, size)) / size
        by_chance = np.sum(1 - (1 - shares) ** len(sites))
        is_continuous = self.is_stated and shares.max() < 4 / size
        return bool(is_continuous or sites.max() + 1 < 0.7 * by_chance)

    def check_fair(self, results: Mapping[str, Floats]) -> None:
        for name, values in results.items():
            if np.sum(self.is_fair & ~np.isnan(values)) < 2:
                raise ValueError(
                    f"Too few runs: {name!r} needs a number in 2 runs that were not aimed, since "
                    "aimed runs are no fair sample. Add some with extend, or use predict."
                )

    @property
    def fewest_to_trust(self) -> int:
        """A model of fewer runs than this may fit by chance."""
        return max(_FEWEST_TO_TRUST, self.k + 3)

    @cached_property
    def training(self) -> Training:
        assert self.population
        return Training(self.inputs, self.population.columns, self.order, self.sites)

    @cached_property
    def other_points(self) -> Features | None:
        """The population's second set, where it has one."""
        others = self.population and self.population.others
        return self.training.encode(others) if others else None

    @cached_property
    def bins(self) -> dict[str, Bins]:
        assert self.population
        return {name: Bins(column) for name, column in self.population.columns.items()}

    @cached_property
    def design(self) -> Columns:
        """The fair runs' inputs, repeats aside. Failed runs count, as the design had them."""
        fair = self.order[self.is_fair[self.order]]
        first = np.sort(np.unique(self.sites[fair], return_index=True)[1])
        return rows_of(self.inputs, fair[first[:MOST_RUNS]])

    @cached_property
    def disagreement(self) -> Disagreement:
        if self.population is None:
            return Disagreement([], [], [])
        return disagreement(self.design, self.population)

    def surrogate(self, results: Floats) -> Surrogate | None:
        """`results` has NaN for each run that has none. Not every result can have a model."""
        if self.population is None:
            return None
        return surrogate_for(self.training.support(~np.isnan(results)), results)
