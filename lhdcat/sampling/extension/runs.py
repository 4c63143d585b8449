"""Adding runs in the strata that the old ones leave empty."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from lhdcat.design import Design
from lhdcat.sampling.borders import ON_BORDER
from lhdcat.sampling.correlation import normal_scores
from lhdcat.sampling.coverage import tell_of_shortcomings
from lhdcat.sampling.extension import strata
from lhdcat.sampling.extension.independence import independent_runs
from lhdcat.sampling.extension.old import Old, joined_sample
from lhdcat.sampling.inversion import unit_points
from lhdcat.sampling.means import mean_values
from lhdcat.sampling.model import Model
from lhdcat.sampling.pairing import columns_to_pair, needs_pairing
from lhdcat.sampling.placement import Placement, jittered
from lhdcat.sampling.sample import Sample, table_of
from lhdcat.sampling.variable import Margin, Variable, blaming
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.checks import check_size, ranks
from lhdcat.utils.messages import note


def add_runs(
    before: Old,
    model: Model,
    add: int,
    criterion: str,
    placement: Placement,
    seed: int,
    batches: int = 1,
) -> Sample:
    # These need numba, which runs under constraints can do without.
    from lhdcat.search.arranging.arrange import MOST_RUNS, arrange
    from lhdcat.search.augment import augment

    n, old = before.n, before.columns
    total, _ = check_size(n + add, len(model.varying))

    dependence = model.dependence
    too_few = bool(dependence and dependence.mixes and total <= len(dependence.names))
    if too_few:
        model = model.reordering()

    fixed, all_inside = unit_points(old, model, total)
    fixed, taken = independent_runs(fixed, old, model, seed)
    gaps = [strata.find_gaps(column, total) for column in taken.T]
    means_of, bits = total * placement.means, np.random.PCG64(seed)
    levels = np.empty((add, len(model.varying)), dtype=np.int64)
    for at, variable in enumerate(model.varying):
        with blaming(variable.origin):
            column = _column(variable, model, old[variable.name], fixed[:, at], means_of)
            column = column._replace(unit=taken[:, at])
            levels[:, at] = strata.choose_strata(gaps[at], column, add, bits)
    new = jittered(levels, total, seed) if placement.jitter else (levels + 0.5) / total
    to_pair = columns_to_pair(model, new, fixed, old)
    if batches > 1 or needs_pairing(to_pair):
        is_large = total > MOST_RUNS and batches == 1
        start = ranks(augment(fixed, new, criterion, seed=seed)) if is_large else None
        order = arrange(to_pair, add, criterion, seed, batches, start)
        new = np.take_along_axis(np.sort(new, axis=0), order, axis=0)
    else:
        new = augment(fixed, new, criterion, seed=seed)
    if before.batch_column:
        _note_loose_batches(new, batches, n)
    latin = _judge_latin(model, gaps, n, add) and all_inside

    added = model.columns(new, whole=False, means_of=means_of, batches=batches)
    whole = Design(ranks(np.vstack([fixed, new])), criterion, "search", "extension")
    options = {"seed": seed, "added": add, "jitter": placement.jitter, "means": placement.means}
    runs = joined_sample(before, added, whole, model, options, latin)
    tell_of_shortcomings(table_of(runs), model, reordered=too_few)
    return runs


def _note_loose_batches(new: Floats, batches: int, n: int) -> None:
    size = len(new) // batches
    from_middles = np.sort(new.reshape(batches, size, -1) * size, axis=1).swapaxes(1, 2) - 0.5
    if np.abs(from_middles - np.arange(size)).max() > 0.5 + ON_BORDER:
        cure = f" Add a multiple of {n:,} runs for that." if len(new) % n else ""
        note(f"The new batches are only nearly Latin hypercubes: old runs are in the way.{cure}")


def _column(
    variable: Variable, model: Model, values: Array, unit: Floats, means_of: int
) -> strata.Column:
    margin, dependence = variable.law, model.dependence
    # The first of the variables that Nataf's model mixes keeps its own values.
    is_mixed = dependence and dependence.mixes and variable.name in dependence.names[1:]
    if is_mixed or not isinstance(margin, Margin):
        # Its values also depend on other columns, so its normal scores are balanced instead.
        return strata.Column(unit, normal_scores(unit), special.ndtri, special.ndtri)

    def new_values(midpoints: Floats) -> Array:
        if means_of:
            return margin.positions(mean_values(variable, {}, midpoints, means_of))
        return margin.numbers(midpoints)

    return strata.Column(unit, margin.positions(values), margin.numbers, new_values)


def _judge_latin(model: Model, gaps: Sequence[strata.Gaps], n: int, add: int) -> bool:
    if not model.keeps_strata:
        note("Not a Latin hypercube: Nataf's model moves correlated values out of their strata.")
        return False
    pairs = zip(model.varying, gaps, strict=True)
    crowded = [repr(variable.name) for variable, own in pairs if own.number > add]
    if crowded:
        cure = f" A Latin hypercube of {n:,} runs stays one when a multiple of {n:,} is added."
        note(
            f"Not a Latin hypercube: old runs share some of the {n + add:,} strata of "
            f"{', '.join(crowded)}, so others stay empty.{cure if add % n else ''}"
        )
    return not crowded
