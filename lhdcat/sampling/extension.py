"""Adding runs in the strata that the old ones leave empty."""

from collections.abc import Mapping, Sequence

import numpy as np

from lhdcat import metrics
from lhdcat.design import Design
from lhdcat.sampling import strata
from lhdcat.sampling.inversion import unit_points
from lhdcat.sampling.model import Model
from lhdcat.sampling.placement import warn_of_repeats
from lhdcat.sampling.sample import Sample
from lhdcat.search.augment import augment
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.checks import check_size, ranks
from lhdcat.utils.messages import note


def add_runs(
    old: Mapping[str, Array],
    as_written: Mapping[str, Array],
    model: Model,
    add: int,
    criterion: str,
    seed: int,
) -> Sample:
    """`as_written` has a file's own spelling of the old numbers."""
    n = len(old[model.varying[0].name])
    total, _ = check_size(n + add, len(model.varying))

    fixed, all_inside = unit_points(old, model, total)
    if model.dependence:
        fixed = model.dependence.remove(fixed)
    else:
        _note_correlation(fixed, model)
    empty = [strata.empty_strata(column, total) for column in fixed.T]
    new = np.column_stack([strata.fill(gaps, add, total) for gaps in empty])
    new = augment(fixed, new, criterion, seed=seed)
    latin = _judge_latin(model, empty, n, add) and all_inside

    added = model.columns(new, whole=False)
    columns = _joined(old, added, n, add)
    warn_of_repeats(columns, model)
    written = {
        name: np.concatenate([cells, columns[name][n:]]) for name, cells in as_written.items()
    }
    whole = Design(ranks(np.vstack([fixed, new])), criterion, "search", "extension")
    return Sample(columns, whole, model, {"seed": seed, "added": add}, latin, written)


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
