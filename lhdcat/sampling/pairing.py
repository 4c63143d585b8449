"""Pairing up the variables' values afresh, where a stored design cannot know what is needed.

A stored design takes every column for continuous, and has no batches.
"""

import math
from collections.abc import Mapping

import numpy as np

from lhdcat.sampling.inversion import probability_range
from lhdcat.sampling.model import Model
from lhdcat.sampling.variable import Margin, blaming
from lhdcat.search.arranging.columns import Classes, Column
from lhdcat.utils.arrays import Array, Floats

_MOST_CLASSES = 2_000
_FEWEST_RUNS_IN_CLASS = 3
_NARROWEST = 1e-9


def columns_to_pair(
    model: Model, new: Floats, old: Floats | None = None, values: Mapping[str, Array] | None = None
) -> list[Column]:
    """`new` and `old` are probabilities, and `values` the old runs as they were made.

    A variable that is correlated or conditional counts as continuous, since its values do not
    follow from its own column alone.
    """
    new = np.sort(new, axis=0)
    columns = [Column(unit) for unit in (new if old is None else np.vstack([new, old])).T]
    correlated = model.dependence.names if model.dependence else []
    found = {}
    for at, variable in enumerate(model.varying):
        law = variable.law
        if isinstance(law, Margin) and law.discrete and variable.name not in correlated:
            with blaming(variable.origin):
                numbers = law.numbers(np.ascontiguousarray(new[:, at]))
                if values is not None:
                    numbers = np.concatenate([numbers, law.positions(values[variable.name])])
                if classes := _classes(law, numbers):
                    found[at] = classes
    room = _MOST_CLASSES
    for at in sorted(found, key=lambda at: found[at].number):
        if (room := room - found[at].number) >= 0:
            columns[at] = Column(columns[at].unit, found[at])
    return columns


def _classes(margin: Margin, numbers: Array) -> Classes | None:
    """None if no value recurs, and the values have an order: they are as good as continuous."""
    distinct, codes = np.unique(numbers, return_inverse=True)
    is_nominal = margin.labels is not None
    if len(distinct) > _MOST_CLASSES or (len(distinct) == len(numbers) and not is_nominal):
        return None
    lower, upper = probability_range(margin, distinct)
    # An old run may have a value that the variable cannot take.
    lower = np.minimum(lower, 1 - _NARROWEST)
    upper = np.maximum(upper, lower + _NARROWEST)
    is_even = margin.count < math.inf and np.allclose((upper - lower) * margin.count, 1, atol=1e-7)
    return Classes(codes, lower, upper, is_nominal, bool(is_even))


def has_few_values(columns: list[Column]) -> bool:
    return any(
        classes and (classes.is_nominal or _FEWEST_RUNS_IN_CLASS * classes.number <= len(unit))
        for unit, classes in columns
    )


def needs_pairing(columns: list[Column]) -> bool:
    """Whether a design for continuous columns would serve these badly."""
    discrete = sum(bool(column.classes) for column in columns)
    return len(columns) > 1 and (discrete > 1 or has_few_values(columns))
