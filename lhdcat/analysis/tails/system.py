"""A failure with the models of its results: what reliability engineers call a system."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lhdcat.analysis.clouds.chart import Chart
from lhdcat.analysis.clouds.cloud import Approach, Cloud, approach, cloud_along
from lhdcat.analysis.tails.failure import Event, Failure, threshold_of
from lhdcat.analysis.tails.limit import Limit, View, exact_margins, slopes_of
from lhdcat.analysis.tails.steps import between_steps, is_at_plateau
from lhdcat.emulator.features import Columns, Encoding, rows_of
from lhdcat.emulator.surrogate import Surrogate
from lhdcat.emulator.training import MOST_RUNS
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.randomness import Stream

# A run that is this share of a usual run's margin from the limit tests it as one beyond it does.
_NEAR = 0.05
# With more limits than this, the searches for them take half as many points, to save time.
_FEW_LIMITS = 3


class Runs(NamedTuple):
    """Every row of the table. `results` has only those that the failure names."""

    inputs: Columns
    results: Mapping[str, Floats]
    is_fair: Array
    is_pending: Array

    @property
    def is_complete(self) -> Array:
        return np.logical_and.reduce([~np.isnan(each) for each in self.results.values()])

    @property
    def is_usual(self) -> Array:
        """Which of the complete runs are fair, or all of them if none is."""
        is_fair = self.is_fair[self.is_complete]
        return is_fair | (not is_fair.any())

    @property
    def has_crashed(self) -> Array:
        return ~self.is_complete & ~self.is_pending


def run_margins(failure: Failure, runs: Runs) -> list[Floats]:
    """For each limit, how far each complete run is from failing, where a usual fair run is at 1."""
    numbers = rows_of({**failure.numbers(runs.inputs), **runs.results}, runs.is_complete)
    found, is_usual = [], runs.is_usual
    for comparison in failure.comparisons:
        margins = np.broadcast_to(exact_margins(comparison, numbers), is_usual.shape)
        found.append(margins / np.median(np.abs(margins[is_usual])) if len(margins) else margins)
    return found


def has_step(failure: Failure, runs: Runs) -> bool:
    """Whether a limit lies where a result or a formula is flat, which no smooth model can place."""
    numbers = rows_of({**failure.numbers(runs.inputs), **runs.results}, runs.is_complete)
    for comparison in failure.comparisons:
        if not (names := comparison.gap.names.intersection(runs.results)):
            continue
        if threshold := threshold_of(comparison, names):
            known = numbers[threshold.name]
            if is_at_plateau(known, between_steps(known, *threshold[1:])):
                return True
            continue
        sizes = {name: size for name in names if (size := float(numbers[name].std()))}
        moves = [slopes_of(comparison, numbers, name, sizes[name]).any() for name in sizes]
        is_flat = not moves or not all(moves) or comparison.gap.stepped
        if is_flat or comparison.relation[0] not in "<>":
            return True
        if is_at_plateau(exact_margins(comparison, numbers), 0):
            return True
    return False


class System:
    """`surrogates` may lack a result that is the same in every run."""

    def __init__(
        self, failure: Failure, runs: Runs, surrogates: Mapping[str, Surrogate], encode: Encoding
    ) -> None:
        self.failure, self.runs, self.encode = failure, runs, encode
        numbers = {**failure.numbers(runs.inputs), **runs.results}
        self._run_margins = run_margins(failure, runs)
        self.limits = [
            Limit(comparison, surrogates, numbers, rare=self.rare_side_of(Event(at)).sign)
            for at, comparison in enumerate(failure.comparisons)
        ]
        self.thinning = 1 if len(self.limits) <= _FEW_LIMITS else 2
        self._ground = None
        if runs.inputs and runs.has_crashed.any():
            crashed = encode(rows_of(runs.inputs, np.flatnonzero(runs.has_crashed)[-MOST_RUNS:]))
            fewest = min(surrogates.values(), key=lambda each: len(each.actual))
            self._ground = fewest.support.ground(crashed.positions)
        self._constants = {
            name: np.nanmedian(each)
            for name, each in runs.results.items()
            if name not in surrogates
        }

    def rare_side_of(self, event: Event) -> Event:
        usual = event.margins(self._run_margins)[self.runs.is_usual]
        return event if np.mean(usual < 0) <= 0.5 else event.opposite()

    def failed(self, event: Event) -> Array:
        """Which rows of the table are in the event."""
        fails = self.runs.is_complete
        fails[fails.copy()] = event.margins(self._run_margins) < 0
        return fails

    def is_tested(self, event: Event) -> bool:
        """Whether a run has reached it, or all but."""
        return bool(np.any(event.margins(self._run_margins) < _NEAR))

    def is_lost(self, columns: Columns) -> Array:
        """For each point, whether it lies in a region where the simulator crashes."""
        if self._ground is None:
            return np.zeros(len(next(iter(columns.values()))), dtype=bool)
        return self._ground.failing(self.encode(columns))

    def numbers(self, columns: Columns) -> dict[str, Floats]:
        size = len(next(iter(columns.values())))
        constants = {name: np.full(size, value) for name, value in self._constants.items()}
        return self.failure.numbers(columns) | constants

    def view(self, columns: Columns, places: Sequence[int] = (), doubted: bool = True) -> View:
        """Only the limits at `places`, if any are given, and the spreads only if `doubted`."""
        numbers, points = self.numbers(columns), self.encode(columns)
        rows = np.zeros((3, len(self.limits), points.size))
        for at in places or range(len(self.limits)):
            rows[:, at] = self.limits[at].view(numbers, points, doubted)
        return View(*rows)

    def margins(self, event: Event, columns: Columns, reach: float = 0) -> Floats:
        """How far each point is from the event, if every limit is `reach` sds nearer to it."""
        view = self.view(columns, event.places(), doubted=bool(reach))
        return event.joined(
            lambda at, sign: sign * view.margins[at] - reach * view.spreads[at],
            np.maximum,
            np.minimum,
        )

    def approach(self, chart: Chart, event: Event, reach: float, stream: Stream) -> Approach:
        def excess(columns: Columns, _level: float) -> Floats:
            return self.margins(event, columns, reach)

        return approach(chart, excess, stream, self.thinning)

    def cloud(self, chart: Chart, events: Iterable[Event], reach: float, stream: Stream) -> Cloud:
        """It crowds at each way to each event, and where that is within `reach` sds."""
        ways = dict.fromkeys(way for event in events for way in event.ways())
        found = [self.approach(chart, way, each, stream) for way in ways for each in (0, reach)]
        return cloud_along(chart, found, stream)
