"""Samples under constraints: new ones and extended ones."""

import warnings
from collections.abc import Callable

import numpy as np

from lhdcat.design import Design
from lhdcat.sampling.batches import BATCH, numbered
from lhdcat.sampling.constraints.cloud import Cloud, draw_cloud
from lhdcat.sampling.constraints.region import Region
from lhdcat.sampling.constraints.runs import Request, choose_runs
from lhdcat.sampling.coverage import note_blind_spots
from lhdcat.sampling.extension.old import Old, joined_sample
from lhdcat.sampling.inversion import unit_points
from lhdcat.sampling.model import Model
from lhdcat.sampling.sample import Sample, table_of
from lhdcat.search.subsets.energies import check_criterion
from lhdcat.utils.arrays import Floats
from lhdcat.utils.checks import ranks
from lhdcat.utils.messages import note
from lhdcat.utils.randomness import Stream

MAX_RUNS = 2_000
_CLOUD_POINTS = 2**15
_CLOUD_CELLS = 2**21


class Study:
    """A model's region and a cloud of points in it, for a study of `runs` runs in all."""

    def __init__(self, model: Model, runs: int, criterion: str, seed: int | None) -> None:
        if runs > MAX_RUNS:
            raise ValueError(
                f"{runs:,} runs are over the limit of {MAX_RUNS:,} under constraints. "
                "Ask for fewer."
            )
        check_criterion(criterion, "with constraints")
        self._model, self._criterion, self._seed = model, criterion, seed
        self._region = Region.of(model)
        self._stream = Stream(seed)
        size = int(np.clip(_CLOUD_CELLS // self._region.space.k, 4096, _CLOUD_POINTS))
        self._cloud: Cloud = draw_cloud(self._region, size, self._stream)

    def admitted(self, latin_runs: Callable[[], Sample]) -> Sample | None:
        """The Latin hypercube, if the constraints exclude none of it and none of the cloud."""
        if not self._cloud.is_whole:
            return None
        runs = latin_runs()
        values = self._region.space.values_of(table_of(runs))
        return runs if self._region.holds(values).all() else None

    def sample(self, n: int, batches: int | None) -> Sample:
        none = np.empty((self._region.space.k, 0))
        values = self._choose(n, batches or 1, none)
        self._tell_of_gaps(values)
        columns = self._region.space.columns(values)
        if batches:
            columns[BATCH] = numbered(n, batches)
        options = {"seed": self._seed, "jitter": False, "endpoints": False, "means": False}
        design = self._design(values)
        return Sample(
            columns, design, self._model, options, False, None, BATCH if batches else None
        )

    def extend(self, old: Old, add: int, batches: int) -> Sample:
        unit_points(old.columns, self._model, old.n + add)  # It refuses runs in other units.
        before = self._region.space.values_of(old.columns)
        inside = self._region.holds(before, rounded=True)
        if not inside.all():
            run = int(inside.argmin())
            broken = np.argmax(self._region.excess_by_constraint(before[:, [run]]))
            note(
                f"{(~inside).sum():,} of the {old.n:,} old runs are outside the constraints: run "
                f"{run + 1} breaks {self._region.naming([int(broken)])}. They stay in the table, "
                "but the new runs go with the others alone, so leave them out of any estimate."
            )
        values = self._choose(add, batches, before[:, inside])
        self._tell_of_gaps(whole := np.hstack([before, values]))
        design = self._design(whole)
        options = {"seed": self._seed, "added": add, "jitter": False, "means": False}
        added = self._region.space.columns(values)
        return joined_sample(old, added, design, self._model, options, latin=False)

    def _choose(self, n: int, batches: int, old: Floats) -> Floats:
        request = Request(n, self._criterion, old, batches, self._seed)
        return choose_runs(self._region, self._cloud, request, self._stream)

    def _design(self, values: Floats) -> Design:
        return Design(ranks(values.T), self._criterion, "search", "ranks of constrained runs")

    def _tell_of_gaps(self, values: Floats) -> None:
        space = self._region.space
        note_blind_spots(space.columns(values), self._model, space.columns(self._cloud.values))
        # Values that equalities fix still differ by rounding.
        noise = 1e-12 * np.ptp(space.pilot, axis=1) + 4 * np.spacing(np.abs(values).max(axis=1))
        varying = (np.ptp(values, axis=1) > noise) | space.discrete
        n, distinct = values.shape[1], np.unique(values * varying[:, None], axis=1).shape[1]
        if distinct < n:
            warnings.warn(
                f"Only {distinct:,} of the {n:,} runs are distinct, "
                "as no variable can vary freely.",
                stacklevel=4,
            )
