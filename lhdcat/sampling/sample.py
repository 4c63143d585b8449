"""Sampling: a design, mapped to the user's variables."""

import json
import math
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from lhdcat.api import designs
from lhdcat.design import Design
from lhdcat.errors import MissingExtra
from lhdcat.inputs.correlations import Correlations
from lhdcat.inputs.variables.reading import Variables, read_variables
from lhdcat.sampling.correlation import PairCorrelation
from lhdcat.sampling.model import Model
from lhdcat.sampling.variable import Margin
from lhdcat.tables.writing import write_table
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.checks import check_seed
from lhdcat.utils.messages import note
from lhdcat.version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Sample:
    """A table of runs, as `sample` and `extend` return it. `sample["name"]` is a column.

    Attributes
    ----------
    design
        The design behind it, with a column for each variable that is not constant.
    latin
        Whether each variable has one run in each of its n strata.
    """

    def __init__(
        self,
        columns: Mapping[str, Array],
        design: Design,
        model: Model,
        options: Mapping[str, Any],
        latin: bool,
        as_written: Mapping[str, Array] | None = None,
    ) -> None:
        self._columns = dict(columns)
        self._as_written = {**columns, **(as_written or {})}
        self._model = model
        self._options = dict(options)
        self.design = design
        self.latin = latin

    @property
    def names(self) -> list[str]:
        return list(self._columns)

    @property
    def correlations(self) -> list[PairCorrelation]:
        """(first, second, target, achieved) for each pair that was given a correlation."""
        dependence = self._model.dependence
        return dependence.compare(self._columns) if dependence else []

    @property
    def provenance(self) -> dict[str, Any]:
        """What it takes to make this sample again, ready for `json.dump`."""
        record = {
            "version": __version__,
            "n": len(self),
            "criterion": self.design.criterion,
            "design_id": self.design.id,
            "design_source": self.design.source,
            **self._options,
            "variables": {variable.name: variable.describe() for variable in self._model.variables},
        }
        if dependence := self._model.dependence:
            record["correlation_method"] = dependence.method
            record["correlation_kind"] = dependence.kind
            record["correlation"] = [pair._asdict() for pair in self.correlations]
        text = json.dumps(record, default=lambda value: np.asarray(value).astype(str).tolist())
        return json.loads(text, parse_constant=str)  # JSON has no number for an infinite bound.

    def rows(self) -> list[dict[str, Any]]:
        """One dict for each run, of plain Python values."""
        columns = [column.tolist() for column in self._columns.values()]
        return [dict(zip(self._columns, run, strict=True)) for run in zip(*columns, strict=True)]

    def to_pandas(self) -> Any:
        try:
            import pandas
        except ImportError as error:
            raise MissingExtra("This needs pandas: run pip install pandas.") from error
        return pandas.DataFrame(self._columns, copy=True)

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write CSV that reads back to the same floats."""
        if Path(path).suffix.lower() in (".xlsx", ".json", ".npy"):
            raise ValueError(f"{path} is no name for a CSV file. For that format, use save().")
        write_table(self.names, list(self._as_written.values()), Path(path), suffix=".csv")

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write .csv, .tsv, .json, .xlsx or .npy, by the extension. "-" is standard output."""
        write_table(self.names, list(self._as_written.values()), Path(path))

    def plot(
        self, path: str | os.PathLike[str] | None = None, *, columns: Sequence[str] | None = None
    ) -> "Figure":
        """Plot each pair of `columns` (by default, of all), and save that to `path` if given."""
        from lhdcat.plots.pairs import plot_sample

        return plot_sample(self, path, columns=columns)

    def __getitem__(self, name: str) -> Array:
        if not isinstance(name, str) or name not in self._columns:
            raise KeyError(f"{name!r} is not a column. They are: {', '.join(self._columns)}.")
        return self._columns[name].copy()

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


def sample(
    variables: Variables,
    n: int,
    *,
    criterion: str = "uniform",
    correlation: Correlations | None = None,
    seed: int | None = None,
    jitter: bool = False,
    endpoints: bool = False,
    correlation_method: str = "nataf",
    correlation_kind: str = "pearson",
) -> Sample:
    """Choose n runs of the variables, from an optimised Latin hypercube.

    Parameters
    ----------
    variables
        A path, a SALib problem, or a mapping from names to any of: a `(min, max)` tuple, a dict
        of parameters, a list of categories, a scipy distribution, a quantile function, or
        `{"given": names, "distribution": function}` for a conditional variable.
    n
        The number of runs. Level m of a variable becomes F⁻¹((m + 0.5) / n).
    criterion
        What the design is optimised for.
    correlation
        A matrix in the variables' order, a mapping such as `{("a", "b"): 0.7}`, or a path.
    seed
        Permutes and reflects the design's columns. None, too, gives one result every time.
    jitter
        Draw each value inside its stratum, not at the midpoint.
    endpoints
        Spread each bounded variable from its minimum to its maximum.
    correlation_method
        "nataf" mixes the columns. "iman-conover" reorders them, and keeps every stratum's value.
    correlation_kind
        Whether the correlations are "pearson" or "spearman".

    Examples
    --------
    >>> runs = sample({"load": (0, 8), "material": ["steel", "carbon"]}, 4)
    >>> sorted(runs["load"].tolist())
    [1.0, 3.0, 5.0, 7.0]
    """
    seed = None if seed is None else check_seed(seed)
    if jitter and endpoints:
        raise ValueError("jitter and endpoints are two ways to place the values. Choose one.")
    listed = read_variables(variables, uncorrelated=correlation is None)
    model = Model(listed, correlation, correlation_method, correlation_kind)
    if endpoints and not model.keeps_strata:
        raise ValueError(
            "Nataf's model moves the values, so it cannot keep endpoints. "
            "Use the correlation method iman-conover."
        )
    design = designs.get(n, len(model.varying), criterion, seed=seed)
    if jitter:
        unit = _jittered(design, seed)
    else:
        unit = _with_endpoints(design, model) if endpoints else design.unit
    columns = model.columns(unit)
    warn_of_repeats(columns, model)
    if model.dependence:
        model.dependence.note_stray(columns)
    options = {"seed": seed, "jitter": bool(jitter), "endpoints": bool(endpoints)}
    return Sample(columns, design, model, options, latin=model.keeps_strata)


def _jittered(design: Design, seed: int | None) -> Floats:
    # PCG64's raw stream is fixed between numpy's versions. 32 bits keep clear of a stratum's edges.
    entropy = [0] if seed is None else [1, seed]
    bits = np.random.PCG64(entropy).jumped().random_raw((design.n, design.k)) >> np.uint64(32)
    return (design.levels + (bits + 0.5) / 2**32) / design.n


def _with_endpoints(design: Design, model: Model) -> Floats:
    unit, levels = design.unit, design.levels
    unbounded = []
    for column, variable in enumerate(model.varying):
        law = variable.law
        if isinstance(law, Margin) and law.bounds and design.n > 1:
            unit[:, column] = levels[:, column] / (design.n - 1)
        elif not isinstance(law, Margin) or not (law.bounds or law.count < math.inf):
            unbounded.append(repr(variable.name))
    if unbounded:
        note(f"Without both a min and a max, these stay at midpoints: {', '.join(unbounded)}.")
    return unit


def warn_of_repeats(columns: Mapping[str, Array], model: Model) -> None:
    """Warn if discrete variables make some runs the same, which wastes a deterministic model."""
    margins = {v.name: v.law for v in model.varying if isinstance(v.law, Margin) and v.law.discrete}
    if len(margins) < len(model.varying):
        return
    runs = zip(*(m.positions(columns[name]).tolist() for name, m in margins.items()), strict=True)
    n, distinct = len(columns[model.varying[0].name]), len(set(runs))
    possible = math.prod(min(margin.count, n) for margin in margins.values())
    if possible < n:
        message = f"Only {possible:,} distinct runs exist, so the {n:,} runs have repeats."
    else:
        message = (
            f"Only {distinct:,} of the {n:,} runs are distinct, as every variable is discrete."
        )
    if distinct < n:
        warnings.warn(message, stacklevel=3)
