"""Choosing runs in a region: first among the points of its cloud, then anywhere near them."""

from functools import partial
from typing import NamedTuple

import numpy as np

from lhdcat.sampling.constraints.cloud import Cloud
from lhdcat.sampling.constraints.free import crossed_states, impose
from lhdcat.sampling.constraints.region import Region
from lhdcat.sampling.variable import Margin
from lhdcat.search.subsets.energies import REPULSIONS, energy_for
from lhdcat.search.subsets.exchange import Selection
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.randomness import Stream

_POOLS, _POOLS_OF_DISCRETE = 3, 8
_JUMPING_SHARE = 0.3


class Request(NamedTuple):
    """n runs in equal batches, to go with the `old` ones' values."""

    n: int
    criterion: str
    old: Floats
    batches: int
    seed: int | None


def choose_runs(region: Region, cloud: Cloud, request: Request, stream: Stream) -> Floats:
    """The new runs' values."""
    space, fills = region.space, request.criterion in REPULSIONS
    if fills:
        cloud = _without_tails(region, cloud, request.n + request.old.shape[1])

    def placed(values: Floats) -> Floats:
        """Distances are measured in probabilities, as they are in a Latin hypercube."""
        if not fills:
            return values
        rows = enumerate(values)
        return np.array(
            [space.curves[at].probability(x) if at in space.curves else x for at, x in rows]
        )

    nominal = [name in space.labels for name in space.names]
    energy = energy_for(request.criterion, placed(cloud.values), nominal)
    selection = Selection(energy, placed(request.old), request.n, request.batches)
    if space.discrete.all():
        distinct, uses = _distinct(region, cloud.values, request.old, fills)
        if uses is not None and request.batches == 1 and request.n < np.count_nonzero(uses == 0):
            selection.search(distinct, stream, uses, sees_all=fills)
        else:
            selection.exchange(distinct, _POOLS_OF_DISCRETE, stream, uses)
        return distinct[:, selection.chosen[selection.order()]]

    # A discrete value changes only by an exchange, so those get more of them.
    pools = _POOLS_OF_DISCRETE if space.discrete.any() else _POOLS
    selection.exchange(placed(cloud.values), pools, stream, np.zeros(cloud.values.shape[1], int))
    crossed = crossed_states(region, request.old, request.n, request.batches, request.seed)
    moving = np.flatnonzero(~space.discrete)
    others = np.setdiff1d(np.arange(space.k), [*crossed])
    low, high = (end(cloud.states, axis=1, keepdims=True) for end in (np.min, np.max))
    low[[*crossed]], high[[*crossed]] = 0, 1

    def propose(states: Floats, lengths: Floats) -> tuple[Floats, Floats, Array]:
        # The difference of two points of the cloud lies along the region, however thin it is.
        first, second = stream.below(cloud.states.shape[1], 2, len(lengths))
        steps = (cloud.states[:, first] - cloud.states[:, second]) * lengths
        states[moving] += steps[moving]
        # Runs that were given other values may now be far from their best.
        if crossed:
            jumping = np.flatnonzero(stream.uniform(len(lengths)) < _JUMPING_SHARE)
            states[np.ix_(others, jumping)] = cloud.states[np.ix_(others, first[jumping])]
        inside = ((low <= states) & (states <= high)).all(axis=0)
        states = states.clip(low, high)
        values, allowed = region.settle(states)
        return states, placed(values), allowed & (inside | fills)

    states = cloud.states[:, selection.chosen]
    if crossed:
        impose(crossed, space, states, request.batches)
        selection.move_to(placed(space.values(states)))
    selection.nudge(states, propose, stream, partial(region.seconds, rows=range(space.k)))
    return space.values(states)[:, selection.order()]


def _without_tails(region: Region, cloud: Cloud, n: int) -> Cloud:
    """An endless tail cannot be filled, so it ends where the last of n strata has its midpoint."""
    kept = np.ones(cloud.values.shape[1], dtype=bool)
    for variable, values in zip(region.space.variables, cloud.values, strict=True):
        law = variable.law
        if not (isinstance(law, Margin) and (law.bounds or law.count < np.inf)):
            low, high = np.quantile(values, [0.5 / n, 1 - 0.5 / n], method="nearest")
            kept &= (low <= values) & (values <= high)
    return Cloud(cloud.states[:, kept], cloud.values[:, kept]) if kept.sum() > 4 * n else cloud


def _distinct(
    region: Region, values: Floats, old: Floats, fills: bool
) -> tuple[Floats, Array | None]:
    """The different points and, unless likelier ones should repeat, how often each is used."""
    distinct, places = np.unique(np.hstack([old, values]), axis=1, return_inverse=True)
    places = places.ravel()
    uses = np.bincount(places[: old.shape[1]], minlength=distinct.shape[1])
    feasible = np.unique(places[old.shape[1] :])
    space = region.space
    is_even = not space.correlated and all(
        isinstance(variable.law, Margin) and _has_equal_weights(variable.law)
        for variable in space.variables
    )
    return distinct[:, feasible], uses[feasible] if is_even or fills else None


def _has_equal_weights(margin: Margin) -> bool:
    if margin.count > 1e6:
        return margin.count < np.inf
    starts = np.arange(margin.count)
    first, last = (margin.numbers((starts + part) / margin.count) for part in (1e-3, 1 - 1e-3))
    return bool((first == last).all() and (np.diff(first) != 0).all())
