"""Telling the user what the runs of discrete variables repeat, leave out or cannot tell apart."""

import math
import warnings
from collections.abc import Mapping

import numpy as np

from lhdcat.sampling.inversion import probability_range
from lhdcat.sampling.model import Model
from lhdcat.sampling.variable import Margin
from lhdcat.search.arranging.aliases import aliases
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.messages import counted, note

# Numbers that together weigh less than this are a tail, such as any continuous variable has.
_REAL_WEIGHT = 1e-3
_PROBES = np.concatenate([[1e-12], (np.arange(4000) + 0.5) / 4000, [1 - 1e-12]])
_MOST_NAMED = 3


def _discrete(model: Model) -> dict[str, Margin]:
    return {v.name: v.law for v in model.varying if isinstance(v.law, Margin) and v.law.discrete}


def tell_of_shortcomings(columns: Mapping[str, Array], model: Model, reordered: bool) -> None:
    """Of runs without constraints. They were `reordered` if too few for Nataf's method."""
    _warn_of_repeats(columns, model)
    note_blind_spots(columns, model)
    if model.dependence:
        model.dependence.warn_of_miss(columns, reordered)


def _warn_of_repeats(columns: Mapping[str, Array], model: Model) -> None:
    """Warn if discrete variables make some runs the same, which wastes a deterministic model."""
    margins = _discrete(model)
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
        warnings.warn(message, stacklevel=4)


def note_blind_spots(
    columns: Mapping[str, Array], model: Model, population: Mapping[str, Array] | None = None
) -> None:
    """Under constraints, the values have the weights that they have in a `population`."""
    margins = _discrete(model)
    numbers = {name: margin.positions(columns[name]) for name, margin in margins.items()}
    remarks = []
    for name, margin in margins.items():
        everywhere = None if population is None else population[name]
        if remark := _left_out(name, margin, numbers[name], everywhere):
            remarks.append(remark)
    for remark in remarks[:_MOST_NAMED]:
        note(remark)
    if others := remarks[_MOST_NAMED:]:
        note(f"Values of {counted(len(others), 'more variable')} get no run either.")
    # A correlation or a constraint may be meant to tie variables together.
    if population is None:
        tied = model.dependence.names if model.dependence else []
        _note_aliases({name: own for name, own in numbers.items() if name not in tied})


def _weights_left_out(
    margin: Margin, used: Array, everywhere: Array | None
) -> tuple[Array, Floats]:
    if everywhere is not None:
        values, counts = np.unique(margin.positions(everywhere), return_counts=True)
        is_left_out = ~np.isin(values, used)
        return values[is_left_out], counts[is_left_out] / len(everywhere)
    possible = margin.numbers(_PROBES) if margin.labels is None else np.arange(int(margin.count))
    values = np.setdiff1d(possible, used)
    lower, upper = probability_range(margin, values)
    return values, upper - lower


def _left_out(name: str, margin: Margin, numbers: Array, everywhere: Array | None) -> str:
    used, is_ordered = np.unique(numbers), margin.labels is None and margin.count > 2
    # More numbers than runs are as good as continuous: the runs between stand for the rest.
    if len(used) >= margin.count or (is_ordered and margin.count > len(numbers)):
        return ""
    values, weights = _weights_left_out(margin, used, everywhere)
    if weights.sum() <= (_REAL_WEIGHT if is_ordered else 0):
        return ""
    heaviest = np.argsort(-weights.round(9), kind="stable")[:_MOST_NAMED]
    shown = values[heaviest].tolist()
    if margin.labels is not None:
        shown = [margin.labels[at] for at in shown]
    more = f" or {len(values) - len(shown):,} more" if len(values) > len(shown) else ""
    enough = math.ceil(float(f"{1 / weights[heaviest[-1]]:.6g}"))
    return (
        f"No run has {name!r} at {', '.join(map(repr, shown))}{more}, with "
        f"{100 * weights.sum():.3g}% of its weight, so no estimate from these runs will cover "
        f"that. Take {max(enough, len(numbers) + 1):,} runs or more, or study it apart."
    )


def _note_aliases(numbers: Mapping[str, Array]) -> None:
    if len(numbers) < 2:
        return
    codes = np.array([np.unique(own, return_inverse=True)[1] for own in numbers.values()])
    names = list(numbers)
    # Of a = b xor c and its two mirror images, the one for the last variable is told.
    found = {
        frozenset([column, *given]): (column, given) for column, given in sorted(aliases(codes))
    }
    if not found:
        return
    told = [
        f"{names[column]!r} follows from {' and '.join(repr(names[at]) for at in given)}"
        for column, given in list(found.values())[:_MOST_NAMED]
    ]
    more = ", among others" if len(found) > len(told) else ""
    note(
        f"In these runs {'; '.join(told)}{more}. The results cannot tell such a variable's effect "
        "from the joint effect of those that it follows from. More runs can."
    )
