"""From a study and its observations to the targets, and to how near each run came."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from lhdcat.analysis.calibration.likelihood import Likelihood
from lhdcat.analysis.calibration.region import Conflict, Left, what_is_left
from lhdcat.analysis.calibration.targets import (
    Observation,
    Target,
    Targets,
    gaps,
    tolerance,
    yardstick,
)
from lhdcat.analysis.clouds.chart import Chart
from lhdcat.analysis.study import Study
from lhdcat.sampling.model import Model
from lhdcat.utils.arrays import Floats
from lhdcat.utils.parallel import on_all_cores, one_thread
from lhdcat.utils.randomness import Stream


def _target(
    study: Study, sds: float, has_match: bool, given: tuple[Floats, Observation]
) -> Target | None:
    surrogate = study.surrogate(given[0])
    if surrogate is None:
        return None
    target = Target(surrogate, given[1], sds, has_match)
    target.surrogate.shrink()
    return target


class Matching:
    """Every observed result must have runs enough for a model, though it may be constant.

    Attributes
    ----------
    misses, worst
        Each run's worst miss in half widths of the window, and the result that has it. A run
        matches if that is at most 1. It is NaN for a run that lacks an observed result.
    outcome
        What is left or, if nothing is, the observations that conflict.
    constants
        The results that are the same in every run. No model tells where they would differ.
    """

    def __init__(
        self,
        study: Study,
        model: Model,
        results: Mapping[str, Floats],
        observed: Mapping[str, Observation],
        stream: Stream,
    ) -> None:
        self.observed, self.sds = observed, (sds := tolerance(len(observed)))
        self.windows = {name: each.window(sds) for name, each in observed.items()}
        misses = {name: _misses(results[name], *self.windows[name]) for name in observed}
        table = np.array(list(misses.values()))
        self.misses, self.worst = table.max(axis=0), np.array([*misses])[table.argmax(axis=0)]
        has_match = bool(np.any(self.misses <= 1))

        pairs = [(results[name], each) for name, each in observed.items()]
        fitted = on_all_cores(partial(_target, study, sds, has_match), pairs, "Fitting")
        targets = {name: each for name, each in zip(observed, fitted, strict=True) if each}
        self.targets = Targets(targets, study.training.encode)
        self.constants = [name for name in observed if name not in targets]
        self.likelihood, self.chart = Likelihood(self.targets), Chart(model)
        self.outcome: Left | Conflict
        if missed := [name for name in self.constants if np.nanmin(misses[name]) > 1]:
            self.outcome = Conflict(missed[:1])
        else:
            with one_thread():
                self.outcome = what_is_left(self.likelihood, self.chart, has_match, stream)


def _misses(values: Floats, low: float, high: float) -> Floats:
    return np.maximum(1 + gaps(values, low, high) / yardstick(low, high, values), 0)
