"""How the runs themselves stand to a failure, before any model."""

import numpy as np

from lhdcat.analysis.tails.failure import Failure, Threshold
from lhdcat.analysis.tails.steps import between_steps, is_at_plateau
from lhdcat.analysis.words.phrases import listed
from lhdcat.emulator.features import Columns, rows_of
from lhdcat.sampling.constraints.expressions import Condition
from lhdcat.utils.arrays import Array, Floats

# A run that is this share of a usual run's margin from the limit tests it as one beyond it does.
_NEAR = 0.05
# In a result's own spread: the step that gives a formula's slope, and the least that is a margin.
STEP, LEAST = 1e-6, 1e-50


def exact_margins(condition: Condition, numbers: Columns) -> Floats:
    """How far each point is from failing, in the comparison's own units. It is never 0."""
    with np.errstate(all="ignore"):
        excess = condition.excess(numbers)
    return np.where(excess > 0, np.maximum(excess, LEAST**2), np.minimum(excess, -(LEAST**2)))


def slopes_of(condition: Condition, numbers: Columns, name: str, size: float) -> Floats:
    """How fast the points come nearer to failing as a result of this `size` rises."""
    step = STEP * size
    down = exact_margins(condition, {**numbers, name: numbers[name] - step})
    return (down - exact_margins(condition, {**numbers, name: numbers[name] + step})) / (2 * step)


class Runs:
    """Every row of the table. `results` are those that the failure names."""

    def __init__(
        self, failure: Failure, inputs: Columns, results: Columns, is_fair: Array, pending: Array
    ) -> None:
        self.failure, self.inputs, self.results, self.is_fair = failure, inputs, results, is_fair
        self.numbers = {**failure.numbers(inputs), **results}
        self.is_complete: Array = np.isnan([*results.values()]).sum(axis=0) == 0
        if not self.is_complete.any():
            raise ValueError(f"No run has all of {listed([*results])}. Add some that do.")
        self.has_crashed = ~self.is_complete & ~pending
        is_usual = self.is_complete & is_fair
        self._is_usual = is_usual if is_usual.any() else self.is_complete

    def margins(self, event: Failure) -> Floats:
        """How far each run is from the event, where a usual fair run is at 1, or else NaN."""
        rows = np.empty((len(limits := event.limits()), len(self.is_fair)))
        for row, limit in zip(rows, limits, strict=True):
            row[:] = event.sign * exact_margins(limit.condition, self.numbers)
            row /= np.median(np.abs(row[self._is_usual]))
        return np.where(self.is_complete, event.margins(rows), np.nan)

    def rare_side_of(self, event: Failure) -> Failure:
        is_rare = np.mean(self.margins(event)[self._is_usual] < 0) <= 0.5
        return event if is_rare else event.opposite()

    def have_tested(self, event: Failure) -> bool:
        """Whether one has reached it, or all but."""
        return bool(np.any(self.margins(event) < _NEAR))

    def threshold(self, event: Failure) -> Threshold | None:
        """The event's, if it has one, where a smooth model must cross it."""
        if not (one := event.threshold()):
            return None
        known = self.results[one.name][self.is_complete]
        return one._replace(value=between_steps(known, one.value, one.side, one.is_strict))

    def is_at_step(self, limit: Failure) -> bool:
        """Whether it lies where a result or a formula is flat, which no smooth model can place."""
        numbers = rows_of(self.numbers, self.is_complete)
        if one := self.threshold(limit):
            return is_at_plateau(numbers[one.name], one.value)
        (comparison,) = limit.condition.comparisons()
        if not (names := comparison.gap.names.intersection(self.results)):
            return False
        sizes = {name: size for name in names if (size := float(numbers[name].std()))}
        moves = [slopes_of(comparison, numbers, name, sizes[name]).any() for name in sizes]
        if not moves or not all(moves) or comparison.gap.stepped:
            return True
        margins = exact_margins(comparison, numbers)
        return comparison.relation[0] not in "<>" or is_at_plateau(margins, 0)
