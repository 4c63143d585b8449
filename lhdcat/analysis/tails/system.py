"""A failure with the models of its results: what reliability engineers call a system."""

from collections.abc import Iterable, Mapping

import numpy as np

from lhdcat.analysis.checks.failures import region_among
from lhdcat.analysis.clouds.chart import Chart
from lhdcat.analysis.clouds.cloud import Approach, Cloud, approach, cloud_along
from lhdcat.analysis.tails.failure import Failure
from lhdcat.analysis.tails.limit import Limit, View
from lhdcat.analysis.tails.runs import Runs
from lhdcat.emulator.features import Columns, Encoding
from lhdcat.emulator.surrogate import Surrogate
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.randomness import Stream

# With more limits than this, the searches for them take half as many points, to save time.
_FEW_LIMITS = 3


class System:
    """An *event* is the runs' failure, a part of it, or the opposite of either."""

    def __init__(self, runs: Runs, surrogates: Mapping[str, Surrogate], encode: Encoding) -> None:
        """`surrogates` may lack a result that is the same in every run."""
        self.runs, self.encode, limits = runs, encode, runs.failure.limits()
        self.limits = {id(each.condition): Limit(each, surrogates, runs) for each in limits}
        self.thinning = 1 if len(limits) <= _FEW_LIMITS else 2
        self._constants = {
            n: np.nanmedian(c) for n, c in runs.results.items() if n not in surrogates
        }
        is_made = runs.is_complete | runs.has_crashed
        self._crashes = region_among(runs.inputs, runs.has_crashed, is_made, encode)

    def is_lost(self, columns: Columns) -> Array:
        """For each point, whether it lies in a region where the simulator crashes."""
        if self._crashes is None:
            return np.zeros(len(next(iter(columns.values()))), dtype=bool)
        return self._crashes.holds(self.encode(columns))

    def numbers(self, columns: Columns) -> dict[str, Floats]:
        size = len(next(iter(columns.values())))
        constants = {name: np.full(size, value) for name, value in self._constants.items()}
        return self.runs.failure.numbers(columns) | constants

    def view(self, event: Failure, columns: Columns, doubted: bool = True) -> View:
        """It has the spreads only if it is `doubted`."""
        numbers, points = self.numbers(columns), self.encode(columns)
        limits = [self.limits[id(each.condition)] for each in event.limits()]
        margins, *sds = np.stack([each.view(numbers, points, doubted) for each in limits], axis=1)
        return View(event.sign * margins, *sds)

    def margins(self, event: Failure, columns: Columns, reach: float = 0) -> Floats:
        """How far each point is from the event, if every limit is `reach` sds nearer to it."""
        view = self.view(event, columns, doubted=bool(reach))
        return event.margins(view.margins - reach * view.spreads)

    def approach(self, chart: Chart, event: Failure, reach: float, stream: Stream) -> Approach:
        thinned = chart.thinned(self.thinning)
        return approach(thinned, lambda points, _: self.margins(event, points, reach), stream)

    def cloud(self, chart: Chart, events: Iterable[Failure], reach: float, stream: Stream) -> Cloud:
        """It crowds at each way to each event, and where that is within `reach` sds."""
        ways = {(id(way.condition), way.sign): way for event in events for way in event.ways()}
        found = [
            self.approach(chart, w, each, stream) for w in ways.values() for each in (0, reach)
        ]
        return cloud_along(chart, found, stream)
