"""What the runs say of one result: its numbers, joined with the words for them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import compress
from numbers import Real
from typing import Any, NamedTuple, overload

import numpy as np

from lhdcat.analysis.effects import MainEffects
from lhdcat.analysis.estimates import Estimate, Estimator, basis_of
from lhdcat.analysis.findings import Findings
from lhdcat.analysis.sensitivity import Effect, Importance
from lhdcat.analysis.study import Study
from lhdcat.analysis.tails.probability import Tail, tail_between
from lhdcat.analysis.tails.tail import Tails
from lhdcat.analysis.words import report, wording
from lhdcat.analysis.words.cautions import cautions
from lhdcat.utils.arrays import Floats

PERCENTILES = (5, 10, 50, 90, 95)


def checked_number(value: Any, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number; got {value!r}.")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number; got {value!r}.")
    return float(value)


def checked_percentile(value: Any) -> float:
    if not 0 < checked_number(value, "A percentile") < 100:
        raise ValueError(f"A percentile must be above 0 and below 100, such as 90; got {value!r}.")
    return float(value)


def as_list(given: float | Iterable[float]) -> list[float]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


class Survivors(NamedTuple):
    """The mean and sd of the runs that gave a result, and so of the cases that are like them."""

    mean: Estimate
    sd: Estimate


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What the runs say of one result. It prints as a report.

    Attributes
    ----------
    n
        The number of runs that gave a result.
    failed, pending
        The runs that gave none, and those that have yet to be made: their numbers in the table, or
        else their places, from 1.
    fit
        The share of the variance that the model predicts in cross-validation, from 0 to 1. It is
        None where no model could be fitted.
    advice
        Whether more runs are worth it, in words.
    warnings
        Reasons to doubt the estimates.
    """

    name: str
    n: int
    failed: list[int | str]
    fit: float | None
    advice: str
    warnings: list[str]
    pending: Sequence[int | str] = ()
    _estimator: Estimator = field(kw_only=True)
    _importance: Importance = field(kw_only=True)
    _basis_remark: str = field(kw_only=True)
    _checked: tuple[Floats, Floats] | None = field(kw_only=True)
    _tails: Tails | None = field(default=None, kw_only=True)  # An older pickle has none.

    @classmethod
    def of(
        cls,
        name: str,
        study: Study,
        found: Findings,
        labels: Sequence[int | str],
        doubts: list[str],
        tails: Tails,
    ) -> "Result":
        """`labels` name the runs, and `doubts` are warnings that hold for every result."""
        importance = found.importance._replace(remark=wording.importance(study, found))
        if (intervals := importance.intervals) and found.surrogate:
            if found.estimator.untested.share:  # Any share of the variance may come from there.
                intervals = dict.fromkeys(intervals, (0.0, 1.0))
            effects = MainEffects(study, found.surrogate, found.estimator.mean())
            importance = importance._replace(intervals=intervals, effects=effects)
        checked, unit = found.checked, found.estimator.unit
        return cls(
            name=name,
            n=found.used + found.aimed,
            failed=list(compress(labels, np.isnan(found.results) & ~study.pending)),
            pending=list(compress(labels, study.pending)),
            fit=found.fit,
            advice=wording.advice(study, found),
            warnings=[*doubts, *cautions(study, found, labels)],
            _estimator=found.estimator,
            _importance=importance,
            _basis_remark=wording.basis(study, found),
            _checked=(checked.actual * unit, checked.predicted * unit) if checked else None,
            _tails=tails,
        )

    @property
    def basis(self) -> str:
        """Where the estimates come from: "model", "runs" or "both". Each also has its own."""
        return basis_of(self._estimator.weight())

    @property
    def mean(self) -> Estimate:
        return self._estimator.mean()

    @property
    def sd(self) -> Estimate:
        """The standard deviation."""
        return self._estimator.sd()

    @property
    def survivors(self) -> Survivors:
        """What the runs with a result show, where untested ground leaves the mean and sd open."""
        own = self._estimator.of_runs()
        return Survivors(own.mean(), own.sd())

    @overload
    def percentile(self, percent: float) -> Estimate: ...
    @overload
    def percentile(self, percent: Iterable[float]) -> list[Estimate]: ...
    def percentile(self, percent: Any) -> Estimate | list[Estimate]:
        """The value that `percent` per cent of results are below: 90 gives P90. It takes lists."""
        if isinstance(percent, Iterable) and not isinstance(percent, str):
            return [self.percentile(each) for each in percent]
        return self._estimator.quantile(checked_percentile(percent) / 100)

    def probability(self, *, above: float | None = None, below: float | None = None) -> Estimate:
        """The probability of a result strictly above one value, below another, or both."""
        return self.tail(above=above, below=below).probability

    def tail(self, *, above: float | None = None, below: float | None = None) -> Tail:
        """That probability and, if runs were aimed at it, the inputs that lead there."""
        if above is None and below is None:
            raise TypeError("Give a threshold, as in probability(above=250) or (below=0).")
        low = -math.inf if above is None else checked_number(above, "above")
        high = math.inf if below is None else checked_number(below, "below")
        if low >= high:
            raise ValueError(f"No result is both above {low:g} and below {high:g}. Ask for each.")
        return tail_between(self.name, self, low, high)

    @property
    def importance(self) -> dict[str, float] | None:
        """Each variable's share of the variance, or None where that cannot be told."""
        return self._importance.total or self._importance.first_order

    @property
    def importance_interval(self) -> dict[str, tuple[float, float]] | None:
        """The ends of a 95% interval for each variable's `importance`."""
        return self._importance.intervals

    @property
    def main_effects(self) -> dict[str, Effect] | None:
        """For each variable, the result's mean at some of its values, with a 95% band."""
        effects = self._importance.effects
        return effects.by_variable if isinstance(effects, MainEffects) else effects

    @property
    def direction(self) -> dict[str, str] | None:
        """For each number that matters: "raises" or "lowers" the result, or acts "both ways"."""
        return self._importance.directions

    @property
    def importance_kind(self) -> str | None:
        """Which Sobol' index `importance` is: "total", or "first-order" for dependent variables."""
        return self._importance.kind or None

    @property
    def importance_note(self) -> str:
        """What `importance` means, or why there is none."""
        if self.importance is None:
            return f"Importance cannot be told, since {self._importance.remark}."
        return self._importance.remark

    @property
    def first_order(self) -> dict[str, float] | None:
        """The share of the variance that knowing each variable alone would remove."""
        return self._importance.first_order

    def to_dict(
        self,
        *,
        percentiles: float | Iterable[float] = PERCENTILES,
        above: float | Iterable[float] = (),
        below: float | Iterable[float] = (),
    ) -> dict[str, Any]:
        """Everything as plain values, ready for `json.dump`. An infinite end is None."""
        sides = [{"above": each} for each in as_list(above)]
        sides += [{"below": each} for each in as_list(below)]
        intervals, survivors = self.importance_interval, None
        if self._estimator.untested.share:
            survivors = {key: each.to_dict() for key, each in self.survivors._asdict().items()}
        return {
            "n": self.n,
            "failed": self.failed,
            "pending": [*self.pending],
            "mean": self.mean.to_dict(),
            "sd": self.sd.to_dict(),
            "survivors": survivors,
            "percentiles": {
                f"{checked_percentile(each):.12g}": self.percentile(each).to_dict()
                for each in as_list(percentiles)
            },
            "probabilities": [
                self.tail(**side).to_dict() | {key: float(side[key]) for key in side}
                for side in sides
            ],
            "importance": self.importance,
            "importance_interval": intervals
            and {name: [*ends] for name, ends in intervals.items()},
            "direction": self.direction,
            "importance_kind": self.importance_kind,
            "importance_note": self.importance_note,
            "first_order": self.first_order,
            "fit": self.fit,
            "basis": self.basis,
            "basis_note": self._basis_remark,
            "advice": self.advice,
            "warnings": self.warnings,
        }

    def __str__(self) -> str:
        return report.text({self.name: self.to_dict()})

    __repr__ = __str__
