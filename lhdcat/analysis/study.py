"""The runs' inputs, and what they are meant to follow. It is the same for all their results."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from lhdcat.analysis.bins import Bins
from lhdcat.analysis.checks import failures, shell, untested
from lhdcat.analysis.checks.disagreement import Disagreement, disagreement
from lhdcat.analysis.checks.untested import Gap, Untested
from lhdcat.analysis.estimates import TRUSTED_FITS
from lhdcat.analysis.population import Population, outside_constraints
from lhdcat.emulator.features import Columns, Features, rows_of
from lhdcat.emulator.ground import FailedRegion, Ground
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
        Which runs have yet to be made: the blank rows at the end, where `extend` adds them. A blank
        among finished runs has failed.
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
        self, inputs: Columns, model: Model | None, aimed: Array, blank: Array | None = None
    ) -> None:
        self.inputs, self.k, self.is_stated = inputs, len(inputs), model is not None
        self.is_fair = ~aimed
        blank = np.zeros_like(aimed) if blank is None else blank
        self.pending = np.logical_and.accumulate(blank[::-1])[::-1]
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
        self._grounds: dict[tuple[bytes, bool], Ground] = {}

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
    def _is_made(self) -> Array:
        """Pending runs that gather count as failed, since sorting a table puts its blanks last."""
        return ~self.pending | bool(self._gathering(self._judged(self.is_fair), self.pending))

    def _judged(self, is_chosen: Array) -> Array:
        """The places of these runs. It is no loss if one that breaks a rule fails."""
        places = self.order[is_chosen[self.order]]
        return places[~np.isin(places, self.outside)][:MOST_RUNS]

    def _gathering(self, places: Array, lacks_result: Array) -> str:
        """Where those of these runs that lack a result gather, in words, if they do."""
        failed = lacks_result[places]
        if (key := places.tobytes() + failed.tobytes()) not in self._gatherings:
            self._gatherings[key] = failures.gathering(rows_of(self.inputs, places), failed)
        return self._gatherings[key]

    @cached_property
    def design(self) -> Array:
        """The places of the fair runs that were made, failed or not, but for repeats."""
        made = self.order[(self.is_fair & self._is_made)[self.order]]
        return made[np.sort(np.unique(self.sites[made], return_index=True)[1])[:MOST_RUNS]]

    @cached_property
    def disagreement(self) -> Disagreement:
        if self.population is None or not len(self.design):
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
        """Only the fair runs tell what share of the cases fails."""
        fair = self._judged(self.is_fair & self._is_made)
        failed, where = lacks_result[fair], self._gathering(fair, lacks_result)
        if model and model.fit > TRUSTED_FITS[0] and not where:
            where = failures.by_result(model.predict(self.encoded.rows(fair)), failed)
        return [untested.of_failures(where, failed, any(self.pending[fair]))] if where else []

    def _ground_of(self, is_run: Array, others_gather: bool) -> Ground:
        """That of these runs, if the others that were made have failed in a region, or not."""
        if (key := (is_run.tobytes(), others_gather)) not in self._grounds:
            made = self.order[self._is_made[self.order]]
            failed = FailedRegion(self.encoded.rows(made), ~is_run[made]) if others_gather else None
            runs, cases = self.training.support(is_run), self.training.population
            self._grounds[key] = Ground(runs, cases, int(np.sum(self.is_fair & is_run)), failed)
        return self._grounds[key]

    def ground(self, results: Floats, model: Surrogate | None = None) -> Ground:
        """Where these results test their `model`. Those that fail in the same runs share one."""
        lacks_result = np.isnan(results)
        among_all = self._gathering(self._judged(self._is_made), lacks_result)
        do_gather = among_all or self._failed_region(lacks_result, model)
        return self._ground_of(~lacks_result, bool(do_gather))

    def gaps(self, results: Floats, model: Surrogate | None = None) -> list[Gap]:
        """Failed regions, and values or ranges with no run. Aimed runs count only for a `model`."""
        lacks_result = np.isnan(results)
        found = self._failed_region(lacks_result, model)
        # A failed region is named once, and not again as a range with no result.
        is_run = (self.is_fair | bool(model)) & (self._is_made if found else ~lacks_result)
        if self.population and self.is_stated and is_run.any():
            beyond = self._ground_of(is_run, False).beyond(self.training.population)
            runs, strange = rows_of(self.inputs, is_run), self.disagreement.margins
            found += untested.in_variables(runs, self.population, beyond, len(self.design), strange)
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
