"""What `emulate` returns: models that stand in for the simulator at any points."""

import copy
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from lhdcat.analysis.study import Study
from lhdcat.analysis.words import predictions as words
from lhdcat.analysis.words.cautions import each_once
from lhdcat.analysis.words.phrases import listed
from lhdcat.api.points import PointReader
from lhdcat.emulator.features import Columns, rows_of
from lhdcat.emulator.surrogate import Surrogate
from lhdcat.inputs.runs.outcomes import Outcomes
from lhdcat.sampling.model import Model
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.messages import note
from lhdcat.utils.progress import progress

MOST_POINTS = 1_000_000
MOST_PREDICTIONS = 20_000_000
_CELLS_IN_BLOCK = 200_000
_MOST_KEPT_READY = 20


@dataclass(frozen=True)
class Prediction:
    """One result at each of the points.

    Attributes
    ----------
    value
        The median of what a run there would give.
    low, high
        The ends of a 95% interval for a new run there.
    outside
        True where the runs do not cover the point, so that the interval may not hold.
    """

    value: Floats
    low: Floats
    high: Floats
    outside: Array


class Emulator:
    """A model of each result, as `emulate` gives it. It can be pickled.

    `emulator["stress"]` is the emulator of that result alone, which can be called as a function.

    Attributes
    ----------
    inputs, results
        Their names. An array of points has the inputs in this order.
    """

    def __init__(
        self,
        study: Study,
        model: Model | None,
        outcomes: Outcomes,
        surrogates: Mapping[str, Surrogate | None],
    ) -> None:
        self.inputs, results = list(study.inputs), outcomes.results
        self.reader = PointReader(study, model, outcomes)
        self._encode = study.training.encode if study.population else None
        self._models: dict[str, Surrogate | float] = {}
        self._lacking: dict[str, str] = {}
        self._unsaid: dict[str, list[str]] = {}
        for name, surrogate in surrogates.items():
            if not surrogate and (reason := words.no_model(study, results[name])):
                self._lacking[name] = reason
                continue
            self._models[name] = surrogate or float(np.nanmedian(results[name]))
            self._unsaid[name] = words.doubts(study, surrogate)
        self._has_strayed = False

    @property
    def results(self) -> list[str]:
        return list(self._models)

    @property
    def fit(self) -> dict[str, float | None]:
        """The share of each result's variance that is predicted in unseen runs, if it varies."""
        return {name: getattr(model, "fit", None) for name, model in self._models.items()}

    def check(self) -> None:
        """Refuse to go on if no result has a model, and name any that has none."""
        reasons = each_once({name: [reason] for name, reason in self._lacking.items()})
        if not self._models:
            raise ValueError(" ".join(reasons))
        for reason in reasons:
            note(reason)
        self._lacking = {}

    def __getitem__(self, name: str) -> "Emulator":
        if name not in self._models:
            known = f"{name!r} is not a result. They are: {listed(self.results)}."
            raise KeyError(self._lacking.get(name, known))
        alone = copy.copy(self)
        alone._models, alone._lacking = {name: self._models[name]}, {}
        return alone

    def __iter__(self) -> Iterator[str]:
        return iter(self._models)

    def predict(self, points: Any) -> dict[str, Prediction]:
        """Each result's value and 95% interval at the points.

        Parameters
        ----------
        points
            A dict of columns, a data frame, a path, or an array with a column for each of `inputs`.
            A single value in a dict holds for every point. Other columns are passed over.
        """
        return self.predict_columns(self.reader.read(points))

    def _blocks(self, columns: Columns) -> list[slice]:
        self.check()
        for line in each_once({name: self._unsaid.pop(name, []) for name in self}):
            note(line)
        size, step = len(columns[self.inputs[0]]), _CELLS_IN_BLOCK // len(self.inputs)
        if size > MOST_POINTS:
            raise ValueError(
                f"{size:,} points are over the limit of {MOST_POINTS:,}. Give them in parts."
            )
        if size * len(self._models) > MOST_PREDICTIONS:
            raise ValueError(
                f"{len(self._models):,} results at {size:,} points are over the limit of "
                f"{MOST_PREDICTIONS:,} predictions. Name fewer results, or give fewer points."
            )
        return [slice(start, start + step) for start in range(0, size, step)]

    def predict_columns(self, columns: Columns) -> dict[str, Prediction]:
        """As `predict`, for columns that `reader` gave."""
        blocks, size = self._blocks(columns), len(columns[self.inputs[0]])
        assert self._encode
        figures = {name: np.empty((3, size)) for name in self}
        outside = {name: np.zeros(size, dtype=bool) for name in self}
        strays = np.zeros(len(self.inputs), dtype=bool)
        for block in progress(blocks, "Predicting"):
            points = self._encode(rows_of(columns, block))
            for name, model in self._models.items():
                if not isinstance(model, Surrogate):
                    figures[name][:, block] = model
                    continue
                with np.errstate(over="ignore"):
                    figures[name][:, block] = np.multiply(model.interval(points), model.unit)
                beyond = model.support.beyond(points)
                outside[name][block] = beyond.any(axis=1) | model.support.is_apart(points)
                strays |= beyond.any(axis=0)
                if len(self._models) > _MOST_KEPT_READY:
                    model.shrink()
        anywhere = np.logical_or.reduce(list(outside.values()))
        if anywhere.any():
            note(words.outside(anywhere, [self.inputs[at] for at in np.flatnonzero(strays)]))
        return {
            name: Prediction(value, low, high, outside[name])
            for name, (value, low, high) in figures.items()
        }

    def __call__(self, points: Any) -> Any:
        """The values alone, as scipy's optimisers and SALib want them: a number for one point."""
        self.check()
        if len(self._models) > 1:
            raise TypeError(
                f"This emulator has several results. Call one, as in emulator[{self.results[0]!r}]."
            )
        is_plain = isinstance(points, np.ndarray) and points.dtype.kind == "f" and points.ndim < 3
        is_plain = is_plain and points.shape[-1:] == (len(self.inputs),)
        if is_plain and np.isfinite(points).all() and not self.reader.has_categories:
            # An optimiser calls this thousands of times, so it skips the reader of tables.
            columns: Columns = dict(zip(self.inputs, np.atleast_2d(points).T, strict=True))
        else:
            columns = self.reader.read(points)
        values = np.concatenate(
            [self._values(rows_of(columns, at)) for at in self._blocks(columns)]
        )
        each = points.values() if isinstance(points, Mapping) else points
        is_one_point = not np.iterable(each) or not any(np.ndim(value) for value in each)
        return float(values[0]) if is_one_point and len(values) == 1 else values

    def _values(self, columns: Columns) -> Floats:
        (model,) = self._models.values()
        assert self._encode
        points = self._encode(columns)
        if not isinstance(model, Surrogate):
            return np.full(points.size, model)
        if not self._has_strayed:
            strays = model.support.beyond(points).any(axis=0)
            if strays.any() or model.support.is_apart(points).any():
                self._has_strayed = True
                note(words.strayed([self.inputs[at] for at in np.flatnonzero(strays)]))
        return model.predict(points) * model.unit

    def __repr__(self) -> str:
        return f"Emulator(inputs={self.inputs}, results={self.results})"
