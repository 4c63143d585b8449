"""The runs' inputs, and what they are meant to follow. It is the same for all their results."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from lhdcat.analysis.bins import Bins
from lhdcat.analysis.checks import failures, shell, untested
from lhdcat.analysis.checks.disagreement import Disagreement, disagreement
from lhdcat.analysis.checks.untested import Gap, Untested
from lhdcat.analysis.population import Population, outside_constraints
from lhdcat.emulator.features import Columns, Features, rows_of
from lhdcat.emulator.surrogate import Surrogate, surrogate_for
from lhdcat.emulator.training import MOST_RUNS, MOST_VARIABLES, Training, repeats_of, sites_of
from lhdcat.sampling.model import Model
from lhdcat.utils.arrays import Array, Floats

_FEWEST_TO_TRUST = 10
_FEW_TWINS = 0.9  # Runs with more distinct sites than this share have twins by chance.


class Study:
    """It holds only arrays, so that it can be sent to other processes.

    Attributes
    ----------
    is_fair
        Which runs are a sample of the variables. Aimed runs teach the model, and count for no more.
    pending
        Which runs have yet to be made.
    is_stated
        Whether the variables are known. If not, the population has the runs' own values.
    order, sites
        The runs' places in a fixed random order, and a number for each run that repeats share.
    population
        None if there are no variables, or too many for a model.
    outside
        The places of the runs that break a constraint.
    """

    def __init__(
        self, inputs: Columns, model: Model | None, aimed: Array, pending: Array | None = None
    ) -> None:
        self.inputs, self.k, self.is_stated = inputs, len(inputs), model is not None
        self.is_fair = ~aimed
        self.pending = np.zeros_like(aimed) if pending is None else pending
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
        self._gatherings: dict[bytes, str] = {}

    def __getstate__(self) -> dict[str, Any]:
        """What is cached is many times as large as the rest, and is soon made again."""
        return {name: value for name, value in vars(self).items() if not hasattr(Study, name)}

    def _repeats_are_meant(self, sites: Array) -> bool:
        """Among variables with few values, independent runs repeat each other by chance."""
        if self.population is None:
            return False
        columns, size = self.population.columns, self.population.size
        shares = np.bincount(repeats_of(columns, size)) / size
        by_chance = np.sum(1 - (1 - shares) ** len(sites))
        most_values = max(len(set(column.tolist())) for column in self.inputs.values())
        is_continuous = shares.max() < 4 / size if self.is_stated else 2 * most_values > len(sites)
        return bool(is_continuous or sites.max() + 1 < 0.7 * by_chance)

    def count(self, places: Array) -> int:
        """How many independent runs these are. A few near twins are chance, and count in full."""
        distinct = len(np.unique(self.sites[places]))
        exact = repeats_of(rows_of(self.inputs, places), len(places)).max() + 1
        return int(max(exact, distinct)) if distinct > _FEW_TWINS * exact else distinct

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
    def _made(self) -> Array:
        """The places of the fair runs that were made, whether or not they failed."""
        return self.order[(self.is_fair & ~self.pending)[self.order]]

    @cached_property
    def design(self) -> Array:
        """The same, repeats aside."""
        first = np.unique(self.sites[self._made], return_index=True)[1]
        return self._made[np.sort(first)[:MOST_RUNS]]

    @cached_property
    def disagreement(self) -> Disagreement:
        if self.population is None:
            return Disagreement([], [])
        return disagreement(rows_of(self.inputs, self.design), self.population)

    @cached_property
    def encoded(self) -> Features:
        """Every run, in the table's order."""
        return self.training.encode(self.inputs)

    @cached_property
    def shell(self) -> tuple[Floats, Floats]:
        """The `shell.measures` of every run, and those of the population in ascending order."""
        usual = shell.measures(self.training.population.positions)
        return shell.measures(self.encoded.positions), np.sort(usual)

    def _failed_region(self, lacks_result: Array, model: Surrogate | None) -> list[Gap]:
        """Aimed runs gather by design, and it is no loss if a run that breaks a rule fails."""
        fair = self._made[~np.isin(self._made, self.outside)][:MOST_RUNS]
        failed = lacks_result[fair]
        if not (self.k and failed.any() and not failed.all()):
            return []
        if (key := failed.tobytes()) not in self._gatherings:
            self._gatherings[key] = failures.gathering(rows_of(self.inputs, fair), failed)
        where = self._gatherings[key]
        if model and not where:
            where = failures.by_result(model.predict(self.encoded.rows(fair)), failed)
        return [untested.failed_region(where, failed)] if where else []

    def gaps(self, results: Floats, model: Surrogate | None = None) -> list[Gap]:
        """Failed regions, and values or ranges with no run. Aimed runs count only for a `model`."""
        lacks_result = np.isnan(results)
        found = self._failed_region(lacks_result, model)
        if self.population and self.is_stated:
            # A failed region is named once, and not again as a range with no result.
            is_run = (self.is_fair | bool(model)) & (~self.pending if found else ~lacks_result)
            runs = rows_of(self.inputs, is_run)
            found += untested.in_variables(runs, self.population, self.disagreement.margins)
        return found

    def blind_spots(self, results: Floats) -> list[Gap]:
        if not (self.population and self.is_stated):
            return []
        support, points = self.training.support(~np.isnan(results)), self.training.population
        return [*untested.blind(support, points, [*self.inputs])]

    def untested(self, results: Floats, model: Surrogate | None = None) -> Untested:
        """`results` has NaN for each run that has none. Give their `model` if it is trusted."""
        return Untested.of(self.gaps(results, model) + self.blind_spots(results))

    def surrogate(self, results: Floats) -> Surrogate | None:
        """`results` has NaN for each run that has none. Not every result can have a model."""
        if self.population is None:
            return None
        return surrogate_for(self.training.support(~np.isnan(results)), results)
