"""What a summary keeps of each result for its tails, and when the models may speak for one."""

import pickle
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lhdcat.analysis.clouds.chart import Chart
from lhdcat.analysis.estimates import TRUSTED_FITS
from lhdcat.analysis.findings import Findings
from lhdcat.analysis.study import Study
from lhdcat.analysis.tails.estimate import Footing, Sampled, sampled
from lhdcat.analysis.tails.failure import Event, Failure, threshold_of
from lhdcat.analysis.tails.steps import between_steps
from lhdcat.analysis.tails.system import Runs, System, has_step
from lhdcat.emulator.surrogate import fit_of
from lhdcat.sampling.model import Model
from lhdcat.utils.parallel import one_thread
from lhdcat.utils.progress import working


class Charts:
    """The variables' chart, made when it is first needed. All of a study's results share one."""

    def __init__(self, model: Model | None) -> None:
        self._model = model
        self._chart: Chart | None = None

    def get(self) -> Chart | None:
        if self._chart is None and self._model:
            self._chart = Chart(self._model)
        return self._chart

    def __getstate__(self) -> dict[str, Any]:
        try:
            pickle.dumps(self._model)
        except (pickle.PicklingError, AttributeError, TypeError):  # A lambda has no name to go by.
            return {"_model": None, "_chart": None}
        return {"_model": self._model, "_chart": None}


class Tails:
    """It does no work until it is asked, and keeps each answer."""

    is_older = _is_too_few = False

    def __init__(self, study: Study, found: Findings, charts: Charts) -> None:
        self.charts, self._surrogate, self._is_stated = charts, found.surrogate, study.is_stated
        self._encode = study.training.encode if found.surrogate else None
        self._is_fitted = bool(
            found.surrogate and found.surrogate.fit > TRUSTED_FITS[0] and not found.is_too_few
        )
        self._is_too_few = found.is_too_few
        self.inputs, self._results = study.inputs, found.results
        self._is_fair, self._is_pending = study.is_fair, study.pending
        self._known: dict[object, Sampled] = {}

    @property
    def is_fitted(self) -> bool:
        """One huge result, as a scout may bring, ruins a fit that is good on the model's scale."""
        if self._is_fitted or not (model := self._surrogate) or self._is_too_few:
            return self._is_fitted
        predicted = model.process.to_values(model.predicted)
        return fit_of(model.process.values, predicted) > TRUSTED_FITS[1]

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "inputs" in state:
            return
        # An earlier release kept only the runs with results, and not their inputs or marks.
        self.is_older = True
        self.charts, self.inputs, known = state["_charts"], {}, self._results
        self._results = np.full(len(known) + state["unfinished"], np.nan)
        places = self._surrogate.support.places if self._surrogate else np.arange(len(known))
        self._results[np.sort(places)] = known
        self._is_fair = np.full(len(self._results), not state["_is_aimed"])
        self._is_pending = np.zeros(len(self._results), dtype=bool)


def runs_of(tails: Mapping[str, Tails]) -> Runs:
    first, results = next(iter(tails.values())), {n: each._results for n, each in tails.items()}
    return Runs(first.inputs, results, first._is_fair, first._is_pending)


def obstacle(failure: Failure, tails: Mapping[str, Tails]) -> Footing | None:
    """Why the models cannot speak for this failure, if they cannot."""
    runs = runs_of(tails)
    if not next(iter(tails.values()))._is_stated:
        return Footing.NO_VARIABLES
    if has_step(failure, runs):
        return Footing.STEP
    varying = [tails[name] for name, each in runs.results.items() if np.nanstd(each)]
    return None if varying and all(each.is_fitted for each in varying) else Footing.POOR_FIT


def system_of(failure: Failure, tails: Mapping[str, Tails]) -> System:
    """There must be no `obstacle`."""
    surrogates = {name: each._surrogate for name, each in tails.items() if each._surrogate}
    encode = next(each._encode for each in tails.values() if each._encode)
    return System(failure, runs_of(tails), surrogates, encode)


def sample(failure: Failure, events: Sequence[Event], tails: Mapping[str, Tails]) -> Sampled:
    """`events` are those of the failure, each turned to its rare side."""
    first = next(iter(tails.values()))
    key: object = failure.text
    if not failure.whole.parts and (one := threshold_of(failure.comparisons[0], tails)):
        known = first._results[~np.isnan(first._results)]  # Its two sides share one answer.
        key = between_steps(known, one.value, one.side, one.is_strict), one.side * events[0].sign
    if key in first._known:
        return first._known[key]
    if (chart := first.charts.get()) is None:
        return Sampled(Footing.UNPICKLED)
    with working("Counting failures"), one_thread():
        first._known[key] = sampled(system_of(failure, tails), events, chart)
    for each in tails.values():
        if each._surrogate:
            each._surrogate.shrink()
    return first._known[key]
