"""A table of runs, with the design and the variables behind it."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from lhdcat.design import Design
from lhdcat.plots.pairs import plot_columns
from lhdcat.sampling.batches import BATCH
from lhdcat.sampling.correlation import PairCorrelation
from lhdcat.sampling.marks import is_marked
from lhdcat.sampling.model import Model
from lhdcat.sampling.provenance import BOOKKEEPING, INPUT, fingerprint, with_roles, write_pair
from lhdcat.sampling.rounding import rounded_columns
from lhdcat.tables.columns import Column
from lhdcat.tables.spelling import Respelt
from lhdcat.tables.style import Style
from lhdcat.tables.writing import write_table
from lhdcat.utils.arrays import Array
from lhdcat.utils.checks import whole_number
from lhdcat.utils.extras import require_pandas

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Written(NamedTuple):
    """How the runs stood in their file, so that they are written back in the same way."""

    texts: Mapping[str, Column] = {}
    """The file's own spelling of each column."""
    style: Style = Style()
    counters: Sequence[str] = ()
    """The names of the columns that number the runs."""
    marks: Sequence[str] = ()
    """The name of the column that marks the aimed runs, if there is one."""
    roles: Mapping[str, str] = {}
    """What is known of the columns that are no variables."""
    headers: Mapping[str, str] = {}
    """The name of each column that has another header in the file."""
    is_guessed: bool = False
    """Whether nobody stated the variables. The file's provenance then claims no distributions."""


class Sample:
    """A table of runs, as `sample` and `extend` return it. `sample["name"]` is a column.

    Attributes
    ----------
    design
        The design behind it, with a column for each variable that is not constant.
    latin
        Whether each variable has one run in each of its n strata.
    batches
        Each run's batch, from 1, or None if there are no batches. Files get it as a column.
    """

    batches: Array | None = None
    # Those of the file that was extended. A pickle from an earlier release lacks some.
    _texts: Mapping[str, Column] = {}
    _style = Style()
    _counters: Sequence[str] = ()
    _marks: Mapping[str, Array] = {}
    _roles: Mapping[str, str] = {}
    _headers: Mapping[str, str] = {}
    _is_guessed = False

    def __init__(
        self,
        columns: Mapping[str, Array],
        design: Design,
        model: Model,
        options: Mapping[str, Any],
        latin: bool,
        written: Written | None = None,
        batch_column: str | None = None,
    ) -> None:
        self._columns = dict(columns)
        if batch_column is not None:
            self.batches = self._columns.pop(batch_column).astype(np.int64)
        written = written or Written()
        self._texts, self._style, self._counters = written.texts, written.style, written.counters
        self._roles, self._headers = written.roles, written.headers
        self._is_guessed = written.is_guessed
        self._marks = {name: self._columns.pop(name) for name in written.marks}
        self._as_written = dict(columns)
        self._model = model
        self._options = dict(options)
        self.design = design
        self.latin = latin

    @property
    def names(self) -> list[str]:
        return list(self._columns)

    @property
    def aimed(self) -> Array:
        """True for each run that was aimed. Files and data frames get that as the column `aim`."""
        return np.any([np.zeros(len(self), bool), *map(is_marked, self._marks.values())], axis=0)

    @property
    def constraints(self) -> list[Any]:
        """The texts and functions that the runs satisfy."""
        return [constraint.rule for constraint in self._model.constraints]

    @property
    def correlations(self) -> list[PairCorrelation]:
        """(first, second, target, achieved) for each pair that was given a correlation.

        Aimed runs are no fair sample, so they do not count, unless there are hardly any others.
        """
        dependence, is_fair = self._model.dependence, ~self.aimed
        rows = is_fair if is_fair.sum() > 2 else slice(None)
        fair = {name: column[rows] for name, column in self._columns.items()}
        return dependence.compare(fair) if dependence else []

    @property
    def provenance(self) -> dict[str, Any]:
        """What it takes to make this sample again, ready for `json.dump`."""
        record: dict[str, Any] = {
            "n": len(self),
            "criterion": self.design.criterion,
            "design_id": self.design.id,
            "design_source": self.design.source,
            **self._options,
            "variables": {variable.name: variable.describe() for variable in self._model.variables},
        }
        if self.batches is not None:
            record["batches"] = len(np.unique(self.batches))
        for constraint in self._model.constraints:
            key = "constraints" if isinstance(constraint.rule, str) else "constraint_functions"
            record[key] = [*record.get(key, ()), constraint.describe()]
        if dependence := self._model.dependence:
            record["correlation_method"] = dependence.method
            record["correlation_kind"] = dependence.kind
            record["correlation"] = [pair._asdict() for pair in self.correlations]
        record = with_roles(record, self._roles_of(self._as_written), self._headers)
        text = json.dumps(record, default=lambda value: np.asarray(value).astype(str).tolist())
        return json.loads(text, parse_constant=str)  # JSON has no number for an infinite bound.

    def _roles_of(self, names: Iterable[str]) -> dict[str, str | None]:
        known = {**self._roles, **dict.fromkeys(self._counters, BOOKKEEPING)}
        known |= {variable.name: INPUT for variable in self._model.variables}
        return {name: known.get(name) if name in self._columns else BOOKKEEPING for name in names}

    def rows(self, *, batches: bool = False) -> list[dict[str, Any]]:
        """One dict for each run, of plain Python values. With `batches`, each has its batch too."""
        table = {name: c for name, c in table_of(self, batches).items() if name not in self._marks}
        columns = [column.tolist() for column in table.values()]
        return [dict(zip(table, run, strict=True)) for run in zip(*columns, strict=True)]

    def to_pandas(self, *, batches: bool = False) -> Any:
        """A data frame. With `batches`, runs that are in batches get the column `batch`."""
        return require_pandas().DataFrame(table_of(self, batches), copy=True)

    def to_csv(self, path: str | os.PathLike[str], **options: Any) -> None:
        """Write CSV that reads back to the same floats. The options are those of `save`."""
        if Path(path).suffix.lower() in (".xlsx", ".json", ".npy"):
            raise ValueError(f"{path} is no name for a CSV file. For that format, use save().")
        self._write(Path(path), ".csv", **options)

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        run_column: str | None = None,
        digits: int | None = None,
        separator: str | None = None,
        decimal_comma: bool | None = None,
    ) -> None:
        """Write .csv, .tsv, .json, .xlsx or .npy, by the extension. "-" is standard output.

        The provenance is written beside the file, as runs.csv.provenance.json.

        Parameters
        ----------
        run_column
            The name of a first column that numbers the runs from 1.
        digits
            The significant digits of continuous variables. Runs that were extended are not rounded.
        separator, decimal_comma
            For text: "comma", "semicolon", "tab", "space" or "bar", and whether a half is 0,5. Runs
            from `extend` are otherwise written in the style of the file that they came from.
        """
        self._write(Path(path), None, run_column, digits, separator, decimal_comma)

    def _write(
        self,
        path: Path,
        suffix: str | None,
        run_column: str | None = None,
        digits: int | None = None,
        separator: str | None = None,
        decimal_comma: bool | None = None,
    ) -> None:
        table = dict(self._as_written)
        if digits is not None:
            first = len(self) - self._options.get("added", len(self))
            digits = min(whole_number(digits, "digits"), 17)
            rounded = rounded_columns(self._columns, self._model, digits, first, self.latin)
            for name, values in rounded.items():
                table[name] = np.concatenate([table[name][:first], values[first:]])
        if run_column is not None and run_column not in self._counters:
            if not isinstance(run_column, str) or not run_column.strip() or run_column in table:
                raise ValueError(
                    f"run_column must be a name that no other column has; got {run_column!r}."
                )
            table = {run_column: np.arange(1, len(self) + 1), **table}
        texts, inputs = self._texts, [variable.name for variable in self._model.varying]
        cells = [
            Respelt(table[name], texts[name]) if name in texts else table[name] for name in table
        ]
        record = self.provenance | {"columns": self._roles_of(table)}
        if self._is_guessed:
            del record["variables"]
        else:
            record["runs"] = fingerprint({name: table[name] for name in inputs})
        write = partial(write_table, list(table), cells, path, suffix, style=self._style)
        write_pair(path, record, partial(write, separator=separator, decimal_comma=decimal_comma))

    def plot(
        self, path: str | os.PathLike[str] | None = None, *, columns: Sequence[str] | None = None
    ) -> "Figure":
        """Plot each pair of `columns` (by default, of all), and save that to `path` if given."""
        return plot_columns(self.names, self.__getitem__, path, columns, batches=self.batches)

    def __getitem__(self, name: str) -> Array:
        table = table_of(self)
        if not isinstance(name, str) or name not in table:
            raise KeyError(f"{name!r} is not a column. They are: {', '.join(self._columns)}.")
        return table[name].copy()

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return self.design.n

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        labelled = [name for name, column in self._columns.items() if column.dtype == object]
        if labelled and dtype is not None and np.dtype(dtype).kind in "iuf":
            raise ValueError(
                f"{labelled[0]!r} is not all numbers. Take the other columns by name, "
                "or use the sample's design."
            )
        return np.asarray(np.column_stack(list(self._columns.values())), dtype=dtype)

    def __repr__(self) -> str:
        return f"Sample(n={len(self)}, names={self.names}, criterion={self.design.criterion!r})"


# These are for lhdcat's own verbs. As a Sample's attributes, they would be public for good.
def model_of(runs: Sample) -> Model:
    return runs._model


def table_of(runs: Sample, batches: bool = False) -> dict[str, Array]:
    """The columns, with the marks of aimed runs. They are not copied."""
    table = {**runs._columns, **runs._marks}
    return table | {BATCH: runs.batches} if batches and runs.batches is not None else table


def written_of(runs: Sample) -> Written:
    # A pickle from an earlier release has its spellings among the values.
    spelt = {
        name: Column.of(list(map(str, runs._as_written[name])))
        for name, values in runs._columns.items()
        if runs._as_written[name] is not values
    }
    kept = runs._style, runs._counters, list(runs._marks), runs._roles, runs._headers
    return Written({**spelt, **runs._texts}, *kept, runs._is_guessed)
