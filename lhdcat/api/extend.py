"""Adding runs to ones already made."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lhdcat import metrics
from lhdcat.criteria import criterion_named
from lhdcat.design import Design
from lhdcat.inputs.correlations import Correlations
from lhdcat.inputs.run_matching import Existing, read_existing
from lhdcat.inputs.variables.reading import Variables, read_variables
from lhdcat.sampling import strata
from lhdcat.sampling.correlation import KINDS, METHODS
from lhdcat.sampling.inversion import unit_points
from lhdcat.sampling.model import Model
from lhdcat.sampling.sample import Sample, warn_of_repeats
from lhdcat.sampling.variable import Variable
from lhdcat.search.augment import augment
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.checks import check_seed, check_size, ranks, whole_number
from lhdcat.utils.messages import note


def extend(
    existing: Any,
    add: int,
    *,
    variables: Variables | None = None,
    seed: int = 0,
    criterion: str | None = None,
    correlation: Correlations | None = None,
    correlation_method: str | None = None,
    correlation_kind: str | None = None,
) -> Sample:
    """Add runs in the strata that the old ones leave empty, as far from them as can be.

    Parameters
    ----------
    existing
        A Sample, a Design (taken as its `unit` points), a path, an n × k array or a data frame.
        Columns that are not among `variables`, such as results, are blank in the new runs.
    add
        The number of new runs.
    variables
        As for `sample`. A Sample brings its own, and its correlation. Without any, every column
        is a variable: levels, points in the unit cube, or uniform over its own range.
    seed
        Seeds the search.
    criterion
        What the whole is optimised for: by default that of the Sample or Design, else "uniform".
    correlation, correlation_method, correlation_kind
        As for `sample`. By default, those of the Sample.

    Returns
    -------
    Sample
        The old runs, then the new. Its `latin` says whether the whole is a Latin hypercube; if it
        is not, a note says why.

    Examples
    --------
    >>> more = extend([[0.1, 0.6], [0.6, 0.1]], 2, variables={"a": (0, 1), "b": (0, 1)})
    >>> sorted(more["a"].tolist()), more.latin
    ([0.1, 0.375, 0.6, 0.875], True)
    """
    add, seed = whole_number(add, "add (the number of new runs)"), check_seed(seed)
    design = existing.design if isinstance(existing, Sample) else existing
    usual = design.criterion if isinstance(design, Design) else "uniform"
    criterion = criterion_named(usual if criterion is None else criterion).name
    method, kind = METHODS[0], KINDS[0]
    if isinstance(existing, Sample) and (own := existing._model.dependence):
        method, kind = own.method, own.kind
        if variables is None and correlation is None:
            correlation = existing.correlations or None
    uncorrelated = correlation is None
    listed = None if variables is None else read_variables(variables, uncorrelated=uncorrelated)
    old = _start(existing, listed)
    model = Model(
        old.variables, correlation, correlation_method or method, correlation_kind or kind
    )
    if isinstance(existing, Design):
        old.columns.update(model.columns(existing.unit))
    n = len(old.columns[model.varying[0].name])
    total, _ = check_size(n + add, len(model.varying))

    fixed, all_inside = unit_points(old.columns, model, total)
    if model.dependence:
        fixed = model.dependence.remove(fixed)
    else:
        _note_correlation(fixed, model)
    empty = [strata.empty_strata(column, total) for column in fixed.T]
    new = np.column_stack([strata.fill(gaps, add, total) for gaps in empty])
    new = augment(fixed, new, criterion, seed=seed)
    latin = _judge_latin(model, empty, n, add) and all_inside

    added = model.columns(new, whole=False)
    columns = _joined(old.columns, added, n, add)
    warn_of_repeats(columns, model)
    written = {
        name: np.concatenate([cells, columns[name][n:]]) for name, cells in old.as_written.items()
    }
    whole = Design(ranks(np.vstack([fixed, new])), criterion, "search", "extension")
    return Sample(columns, whole, model, {"seed": seed, "added": add}, latin, written)


def _start(existing: Any, variables: Sequence[Variable] | None) -> Existing:
    if isinstance(existing, Design):
        variables = variables or read_variables({f"x{j + 1}": (0, 1) for j in range(existing.k)})
        k = sum(not variable.is_constant for variable in variables)
        if k != existing.k:
            raise ValueError(f"The design has {existing.k} columns, and {k} variables vary.")
        return Existing({}, {}, variables)
    if not isinstance(existing, Sample):
        return read_existing(existing, variables)
    columns = {name: existing[name] for name in existing}
    if variables is None:
        return Existing(columns, {}, existing._model.variables)
    return read_existing(columns, variables)


def _note_correlation(unit: Floats, model: Model) -> None:
    found = np.triu(metrics.correlations(unit), 1)
    i, j = np.unravel_index(np.abs(found).argmax(), found.shape)
    if abs(found[i, j]) > max(0.4, 3.5 / np.sqrt(len(unit))):
        note(
            f"{model.varying[i].name!r} and {model.varying[j].name!r} have a correlation of about "
            f"{found[i, j]:.1f} in the old runs. The new runs will have the opposite, to even out "
            "the whole. To keep it, give the correlation."
        )


def _judge_latin(model: Model, empty: Sequence[Array], n: int, add: int) -> bool:
    if not model.keeps_strata:
        note("Not a Latin hypercube: Nataf's model moves correlated values out of their strata.")
        return False
    pairs = zip(model.varying, empty, strict=True)
    crowded = [repr(variable.name) for variable, gaps in pairs if len(gaps) > add]
    if crowded:
        cure = f" A Latin hypercube of {n:,} runs stays one when a multiple of {n:,} is added."
        note(
            f"Not a Latin hypercube: old runs share some of the {n + add:,} strata of "
            f"{', '.join(crowded)}, so others stay empty.{cure if add % n else ''}"
        )
    return not crowded


def _joined(
    old: Mapping[str, Array], added: Mapping[str, Array], n: int, add: int
) -> dict[str, Array]:
    columns = {}
    for name in {**old, **added}:
        before = old[name] if name in old else np.repeat(added[name][:1], n)
        if name in added:
            after = added[name]
        elif before.dtype.kind == "i":  # Only run numbers are held as integers.
            after = before.max() + 1 + np.arange(add)
        else:
            after = np.full(add, None)
        columns[name] = np.concatenate([before, after])
    return columns
