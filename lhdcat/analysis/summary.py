"""What `summarize` returns."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from lhdcat.analysis import pictures
from lhdcat.analysis.result import Result, as_list
from lhdcat.analysis.tails.curve import Curve
from lhdcat.analysis.tails.probability import Tail, tail_of
from lhdcat.analysis.words import report
from lhdcat.analysis.words.phrases import listed
from lhdcat.plots.pairs import Destination
from lhdcat.utils.extras import require_pandas

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Summary(Mapping[str, Result]):
    """Each result by its name, as `summarize` returns them. It prints as a report."""

    _emulator: Any = None  # A pickle from an earlier release has none.

    def __init__(self, results: Iterable[Result], emulator: Any = None) -> None:
        self._results = {result.name: result for result in results}
        self._emulator = emulator

    @property
    def emulator(self) -> Any:
        """The models behind the estimates, as `lhdcat.emulate` gives them."""
        if self._emulator is None:
            raise ValueError(
                "This summary was pickled by a release that kept no model. Call lhdcat.emulate "
                "with its runs."
            )
        return self._emulator

    def to_dict(self, **wanted: float | Iterable[float]) -> dict[str, dict[str, Any]]:
        """Each result's `to_dict`, which takes `percentiles`, `above` and `below`."""
        lists = {key: as_list(given) for key, given in wanted.items()}
        return {name: result.to_dict(**lists) for name, result in self.items()}

    def to_pandas(self, **wanted: float | Iterable[float]) -> Any:
        """A data frame with a row for each result. The arguments are those of `to_dict`.

        Each estimate has three columns, such as `mean`, `mean_low` and `mean_high`.
        """
        pandas, rows = require_pandas(), {}
        for name, record in self.to_dict(**wanted).items():
            row = rows[name] = {"n": record["n"]}
            for key, each in report.estimates("result", record).items():
                row[key] = each["value"]
                row[f"{key}_low"] = -math.inf if each["low"] is None else each["low"]
                row[f"{key}_high"] = math.inf if each["high"] is None else each["high"]
            row |= {"fit": record["fit"], "basis": record["basis"]}
        return pandas.DataFrame.from_dict(rows, orient="index").astype({"fit": float})

    def tail(self, fails: str) -> Tail:
        """The probability of a failure such as "stress > strength or sag > 23", and of each mode.

        It is in the language of constraints, on results and inputs.
        """
        return tail_of(fails, self)

    def curve(self, fails: str, *, along: str) -> Curve:
        """That probability with the variable `along` set to each value in its range."""
        return Curve(fails, along, self)

    def plot(self, path: Destination = None, *, results: Sequence[str] | None = None) -> "Figure":
        """Draw each result's distribution, importances and fit. Save that to `path` if given.

        Results whose names form a series, such as years, are drawn together along it.
        """
        return pictures.overview(self._chosen(results), path)

    def plot_effects(
        self, path: Destination = None, *, results: Sequence[str] | None = None
    ) -> "Figure":
        """Draw each variable's main effect on each result, with its 95% band."""
        return pictures.effects(self._chosen(results), path)

    def _chosen(self, results: Sequence[str] | None) -> list[Result]:
        names = self if results is None else [results] if isinstance(results, str) else results
        return [self[name] for name in names]

    def __getitem__(self, name: str) -> Result:
        if name not in self._results:
            raise KeyError(f"{name!r} is not a result. They are: {listed([*self])}.")
        return self._results[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def __str__(self) -> str:
        return report.text(self.to_dict())

    __repr__ = __str__
