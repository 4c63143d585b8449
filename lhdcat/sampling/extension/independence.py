"""The independent design behind correlated runs.

New runs are paired against the old ones before they get their correlation. Paired against the
correlated runs themselves, they would crowd into the corners that the correlation leaves empty.
"""

import math
from collections.abc import Mapping

import numpy as np
from scipy import special

from lhdcat.sampling.correlation import normal_scores
from lhdcat.sampling.inversion import probability_range
from lhdcat.sampling.model import Model
from lhdcat.sampling.variable import Margin
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.checks import ranks
from lhdcat.utils.randomness import Stream

_EDGE = 1e-9
_SWEEPS = 12
_RIDGE = 1e-3


def independent_runs(
    unit: Floats, values: Mapping[str, Array], model: Model, seed: int
) -> tuple[Floats, Floats]:
    """The runs as independent probabilities, and the positions that decide which strata are taken.

    `unit` has the runs as probabilities, and `values` as they were made.
    """
    dependence = model.dependence
    if not dependence or not dependence.names:
        return unit, unit
    places = [at for at, variable in enumerate(model.varying) if variable.name in dependence.names]
    ranges = {}
    for column, at in enumerate(places):
        name, law = model.varying[at].name, model.varying[at].law
        if isinstance(law, Margin) and law.discrete:
            ranges[column] = probability_range(law, law.positions(values[name]))
    untied = unit.copy()
    if ranges:
        drawn = _drawn_in_ranges(unit[:, places], ranges, dependence.gaussian, Stream(seed))
        untied[:, places] = _in_order_of(unit[:, places], drawn)
    independent = dependence.remove(untied)
    if not dependence.mixes:  # Reordering keeps every value, so only the order is undone.
        independent[:, places] = _in_order_of(unit[:, places], independent[:, places])
        return independent, independent

    # Nataf's method moves a Latin hypercube's runs a little as it takes out their chance
    # correlation. That must not decide on which side of a border they count.
    n, mixed = len(unit), places[1:]
    midpoints = (ranks(independent[:, mixed]) + 0.5) / n
    if ranges:  # Much of each position is then a guess, but together they are known to be even.
        independent[:, mixed] = midpoints
    is_even = np.abs(independent[:, mixed] - midpoints).max(axis=0) < max(1 / n, 0.3 / math.sqrt(n))
    taken = independent.copy()
    taken[:, mixed] = np.where(is_even, midpoints, independent[:, mixed])
    return independent, taken


def _in_order_of(unit: Floats, keys: Floats) -> Floats:
    return np.take_along_axis(np.sort(unit, axis=0), ranks(keys), axis=0)


def _drawn_in_ranges(
    unit: Floats, ranges: Mapping[int, tuple[Floats, Floats]], gaussian: Floats, stream: Stream
) -> Floats:
    """Normal scores in which each discrete value has a likely place in its range of probabilities.

    A value does not tell where in that range its run was, but the correlated variables hint at it.
    So each is drawn in turn, given all the others (Gibbs sampling).
    """
    scores = normal_scores(unit)
    precision = np.linalg.inv(gaussian + _RIDGE * np.eye(len(gaussian)))
    bounds = {column: normal_scores(np.array(ends)) for column, ends in ranges.items()}
    for _ in range(_SWEEPS):
        for column, ends in bounds.items():
            sd = 1 / math.sqrt(precision[column, column])
            mean = scores[:, column] - scores @ precision[column] * sd**2
            low, high = special.ndtr((ends - mean) / sd)
            drawn = mean + sd * special.ndtri(low + (high - low) * stream.uniform(len(scores)))
            scores[:, column] = np.clip(drawn, ends[0] + _EDGE, ends[1] - _EDGE)
    return scores
