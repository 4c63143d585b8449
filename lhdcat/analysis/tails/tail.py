"""What a summary keeps of each result for its tails, and when the models may speak for one."""

import pickle
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from lhdcat.analysis.checks.untested import Untested
from lhdcat.analysis.clouds.chart import Chart
from lhdcat.analysis.estimates import TRUSTED_FITS, Estimator
from lhdcat.analysis.findings import Findings
from lhdcat.analysis.study import Study
from lhdcat.analysis.tails import advice
from lhdcat.analysis.tails.estimate import Footing, Sampled, sampled
from lhdcat.analysis.tails.failure import Failure
from lhdcat.analysis.tails.runs import Runs
from lhdcat.analysis.tails.system import System
from lhdcat.emulator.features import rows_of
from lhdcat.emulator.surrogate import fit_of
from lhdcat.sampling.constraints.parser import Vocabulary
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

    is_older = False

    def __init__(self, study: Study, found: Findings, charts: Charts) -> None:
        self._charts, self._surrogate, self._is_stated = charts, found.surrogate, study.is_stated
        self._encode = study.training.encode if found.surrogate else None
        self._ground = study.ground(found.results, found.surrogate) if found.surrogate else None
        self._is_too_few, self._results = found.is_too_few, found.results
        self._rows = study.inputs, study.is_fair, study.pending
        self._known: dict[object, list[Sampled]] = {}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "_rows" in state:
            return
        # An earlier release kept only the runs with results, and not their inputs or marks.
        known, n = self._results, len(self._results) + state["unfinished"]
        places = self._surrogate.support.places if self._surrogate else np.arange(len(known))
        self._results = np.full(n, np.nan)
        self._results[np.sort(places)] = known
        self._rows = {}, np.full(n, not state["_is_aimed"]), np.zeros(n, dtype=bool)
        self.is_older, self._is_too_few = True, not state["_is_fitted"]
        self._known = {key: [found] for key, found in state["_known"].items()}

    @property
    def is_fitted(self) -> bool:
        """One huge result, as a scout may bring, ruins a fit that is good on the model's scale."""
        if not (model := self._surrogate) or self._is_too_few:
            return False
        if model.fit > TRUSTED_FITS[0]:
            return True
        predicted = model.process.to_values(model.predicted)
        return fit_of(model.process.values, predicted) > TRUSTED_FITS[1]


class Source(Protocol):
    """A `Result`."""

    @property
    def _estimator(self) -> Estimator: ...

    @property
    def _tails(self) -> Tails | None: ...


class Question:
    """A failure, put to the results of a summary.

    Attributes
    ----------
    n, untested
        The fair runs and the untested ground of the result that is worst off.
    """

    def __init__(self, failure: Failure, results: Mapping[str, Source]) -> None:
        self.estimators = {name: results[name]._estimator for name in failure.results}
        self._tails = {name: each for name in failure.results if (each := results[name]._tails)}
        self._first = self._tails[failure.results[0]]
        (inputs, is_fair, pending), self.charts = self._first._rows, self._first._charts
        known = {name: each._results for name, each in self._tails.items()}
        self.failure, self.runs = failure, Runs(failure, inputs, known, is_fair, pending)
        every = self.estimators.values()
        self.n = min(int(np.sum(self.runs.is_complete & is_fair)), *(each.own.n for each in every))
        self.untested = max(each.untested for each in every)

    @classmethod
    def read(cls, fails: str, results: Mapping[str, Source]) -> "Question":
        first = next(iter(results.values()))._tails
        if first is None or first.is_older:
            raise ValueError("This summary is from an earlier release. Call summarize again.")
        if chart := first._charts.get():
            return cls(Failure.read(fails, chart.vocabulary, results), results)
        inputs = first._rows[0]
        labels = {name: [*{*each}] for name, each in inputs.items() if each.dtype == object}
        return cls(Failure.read(fails, Vocabulary([*inputs], (), labels, {}), results), results)

    @cached_property
    def obstacle(self) -> Footing | None:
        """Why the models cannot speak for the failure, if they cannot."""
        if not self._first._is_stated:
            return Footing.NO_VARIABLES
        if any(map(self.runs.is_at_step, self.failure.limits())):
            return Footing.STEP
        varying = [each for each in self._tails.values() if np.nanstd(each._results)]
        return None if varying and all(each.is_fitted for each in varying) else Footing.POOR_FIT

    def system(self) -> System:
        """There must be no `obstacle`."""
        surrogates = {n: each._surrogate for n, each in self._tails.items() if each._surrogate}
        encode = next(each._encode for each in self._tails.values() if each._encode)
        return System(self.runs, surrogates, encode)

    def untested_at(self, name: str, value: Any) -> Untested:
        """With one variable set. If no run comes near that value, every case is untested."""
        inputs = self.runs.inputs
        kind = object if inputs[name].dtype == object else float
        point = {**rows_of(inputs, slice(1)), name: np.array([value], kind)}
        at = [*inputs].index(name)
        for each in self._tails.values():
            if each._ground and each._encode and each._ground.beyond(each._encode(point))[at, 0]:
                return Untested(1.0, self.untested.to_close or advice.UNRUN.format(name))
        return self.untested

    def sample(self, events: Sequence[Failure]) -> list[Sampled]:
        """`events` are the failure and its modes, each turned to its rare side."""
        one, known = self.runs.threshold(self.failure), self._first._known
        # The two sides of a threshold share one answer.
        key = (one.value, one.side * events[0].sign) if one else self.failure.text
        if key not in known:
            if self.obstacle or (chart := self.charts.get()) is None:
                return [Sampled(self.obstacle or Footing.UNPICKLED)] * len(events)
            with working("Counting failures"), one_thread():
                known[key] = sampled(self.system(), events, chart)
            for surrogate in filter(None, (each._surrogate for each in self._tails.values())):
                surrogate.shrink()
        return known[key]
