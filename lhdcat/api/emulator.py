"""What `emulate` returns: models that stand in for the simulator at any points."""

import copy
import os
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lhdcat.analysis.words import predictions as words
from lhdcat.analysis.words.cautions import each_once
from lhdcat.analysis.words.phrases import listed
from lhdcat.api.points import PointReader
from lhdcat.emulator.features import Columns, Features, rows_of
from lhdcat.emulator.ground import Ground
from lhdcat.emulator.surrogate import Surrogate
from lhdcat.inputs.runs.outcomes import Outcomes
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.extras import require_pandas
from lhdcat.utils.messages import note
from lhdcat.utils.parallel import one_thread
from lhdcat.utils.progress import progress

ENDINGS = ("", "_low", "_high", "_outside")
MOST_POINTS = 1_000_000
MOST_PREDICTIONS = 20_000_000
_POINTS_IN_BLOCK = 4_096
_WORTH_COMPILING = 500_000  # So many predictions win back the time that numba takes to load.


@dataclass(frozen=True)
class Prediction:
    """One result at each of the points.

    Attributes
    ----------
    value
        The median of what a run there would give.
    low, high
        The ends of a 95% interval for a new run there. They are infinite where it is `outside`.
    outside
        True where no run has tested the model: beyond the runs, or where they failed.
    """

    value: Floats
    low: Floats
    high: Floats
    outside: Array


class Predictions(dict[str, Prediction]):
    """Each result's `Prediction`, by its name."""

    _index: Any = None

    def columns(self, old: Container[str] = ()) -> dict[str, Array]:
        """NAME, NAME_low and NAME_high for each result, and NAME_outside if true or `old`."""
        return {
            name + ending: column
            for name, each in self.items()
            for ending, column in zip(ENDINGS, vars(each).values(), strict=True)
            if column is not each.outside or column.any() or name + ending in old
        }

    def to_pandas(self) -> Any:
        """The `columns` as a data frame. It has the points' index, if they were a data frame."""
        return require_pandas().DataFrame(self.columns(), index=self._index)


def check_size(points: int, results: int) -> None:
    if points > MOST_POINTS:
        raise ValueError(
            f"{points:,} points are over the limit of {MOST_POINTS:,}. Give them in parts."
        )
    if points * results > MOST_PREDICTIONS:
        raise ValueError(
            f"{results:,} results at {points:,} points are over the limit of "
            f"{MOST_PREDICTIONS:,} predictions. Name fewer results, or give fewer points."
        )


class Emulator:
    """A model of each result, as `emulate` gives it. It can be pickled.

    `emulator["stress"]` is the emulator of that result alone, which can be called as a function.

    Attributes
    ----------
    inputs, results
        Their names. An array of points has the inputs in this order.
    """

    def __init__(self, outcomes: Outcomes, surrogates: Sequence[Surrogate | None]) -> None:
        study = outcomes.study
        self.inputs, self.reader = list(study.inputs), PointReader(outcomes)
        self._encode = study.training.encode if study.population else None
        self._models: dict[str, Surrogate | float] = {}
        self._lacking: dict[str, str] = {}
        self._unsaid: dict[str, list[str]] = {}
        self._grounds, self._has_strayed = {}, False
        for (name, results), surrogate in zip(outcomes.results.items(), surrogates, strict=True):
            if not surrogate and (reason := words.no_model(study, results)):
                self._lacking[name] = reason
                continue
            self._models[name] = surrogate or float(np.nanmedian(results))
            self._unsaid[name] = words.doubts(study, surrogate)
            self._grounds[name] = study.ground(results, surrogate)

    @cached_property
    def _grounds(self) -> dict[str, Ground]:
        """A pickle from an earlier release has none, and only its models know their runs."""
        runs = {name: m.support for name, m in self._models.items() if isinstance(m, Surrogate)}
        return {name: Ground(s, s.population, 0) for name, s in runs.items() if s.population}

    @property
    def results(self) -> list[str]:
        return list(self._models)

    @property
    def fit(self) -> dict[str, float | None]:
        """The share of each result's variance that is predicted in unseen runs, if it varies."""
        return {name: getattr(model, "fit", None) for name, model in self._models.items()}

    def check(self) -> None:
        """Refuse to go on if no result has a model, and name any that has none."""
        if self._models and not self._lacking:
            return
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

    def predict(self, points: Any) -> Predictions:
        """Each result's value and 95% interval at the points.

        Parameters
        ----------
        points
            A dict of columns, a data frame, a path, or an array with a column for each of `inputs`.
            A single value in a dict holds for every point. Other columns are passed over.
        """
        found = self.predict_columns(self._read(points))
        found._index = points.index if hasattr(points, "iloc") and points.ndim == 2 else None
        return found

    def _read(self, points: Any) -> Columns:
        is_plain = isinstance(points, np.ndarray) and points.dtype.kind == "f" and points.ndim < 3
        is_plain = is_plain and points.size and points.shape[-1:] == (len(self.inputs),)
        if is_plain and np.isfinite(points).all() and not self.reader.has_categories:
            # An optimiser gives thousands of these, so they skip the reader of tables.
            rows = np.asarray(points, dtype=np.float64).reshape(-1, len(self.inputs))
            return dict(zip(self.inputs, rows.T, strict=True))
        return self.reader.read(points)

    def _blocks(self, columns: Columns) -> Iterator[tuple[slice, Features]]:
        if not self._unsaid.keys().isdisjoint(self._models):
            for line in each_once({name: self._unsaid.pop(name, []) for name in self}):
                note(line)
        size = len(columns[self.inputs[0]])
        check_size(size, len(self._models))
        assert self._encode
        if size <= _POINTS_IN_BLOCK:
            yield slice(None), self._encode(columns)
            return
        with one_thread():
            for start in progress(range(0, size, _POINTS_IN_BLOCK), "Predicting"):
                block = slice(start, start + _POINTS_IN_BLOCK)
                yield block, self._encode(rows_of(columns, block))

    def predict_columns(self, columns: Columns) -> Predictions:
        """As `predict`, for columns that `reader` gave."""
        self.check()
        size, where = len(columns[self.inputs[0]]), ""
        many = size * len(self._models) >= _WORTH_COMPILING and not os.getenv("NUMBA_DISABLE_JIT")
        figures = {name: np.empty((3, size)) for name in self}
        outside = {name: np.zeros(size, dtype=bool) for name in self}
        for block, points in self._blocks(columns):
            untested: dict[Ground, Array] = {}  # Most results share theirs.
            for name, model in self._models.items():
                if ground := self._grounds.get(name):
                    if ground not in untested:
                        untested[ground] = found = ground.untested(points)
                        if not where and found.any():
                            where = words.where(ground, points.rows(found), self.inputs)
                    outside[name][block] = untested[ground]
                if not isinstance(model, Surrogate):
                    figures[name][:, block] = model
                    continue
                with np.errstate(over="ignore"):
                    figures[name][:, block] = model.interval(points, many) * model.unit
                model.shrink(among=len(self._models))
        if where:
            note(words.outside(np.logical_or.reduce(list(outside.values())), where))
            for name, (_, low, high) in figures.items():
                low[outside[name]], high[outside[name]] = -np.inf, np.inf
        return Predictions(
            (name, Prediction(value, low, high, outside[name]))
            for name, (value, low, high) in figures.items()
        )

    def __call__(self, points: Any) -> Any:
        """The values alone, as scipy's optimisers and SALib want them: a number for one point."""
        self.check()
        if len(self._models) > 1:
            raise TypeError(
                f"This emulator has several results. Call one, as in emulator[{self.results[0]!r}]."
            )
        parts = [self._values(each) for _, each in self._blocks(self._read(points))]
        if isinstance(points, np.ndarray):
            is_one_point = points.ndim < 2
        else:
            each = points.values() if isinstance(points, Mapping) else points
            is_one_point = not np.iterable(each) or not any(np.ndim(value) for value in each)
        return float(parts[0][0]) if is_one_point and len(parts[0]) == 1 else np.concatenate(parts)

    def _values(self, points: Features) -> Floats:
        ((name, model),) = self._models.items()
        ground = None if self._has_strayed else self._grounds.get(name)
        if ground and (untested := ground.untested(points)).any():
            self._has_strayed = True
            note(words.strayed(words.where(ground, points.rows(untested), self.inputs)))
        if not isinstance(model, Surrogate):
            return np.full(points.size, model)
        return model.predict(points) * model.unit

    def __repr__(self) -> str:
        return f"Emulator(inputs={self.inputs}, results={self.results})"
