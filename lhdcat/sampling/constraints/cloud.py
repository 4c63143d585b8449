"""A cloud of points from the variables' joint distribution, given the constraints.

Where enough of the Sobol' points are feasible, they are the cloud. A thinner region is entered
by subset simulation (Au and Beck 2001): keep the points nearest to it, let them wander among
points no further out, and repeat. Once inside, they wander on and leave the cloud as their trail.
"""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from lhdcat.sampling.constraints.region import Region
from lhdcat.sampling.constraints.space import sobol_blocks
from lhdcat.sampling.constraints.walkers import Walkers
from lhdcat.utils.arrays import Floats
from lhdcat.utils.messages import note
from lhdcat.utils.progress import progress, working
from lhdcat.utils.randomness import Stream

_BLOCK = _FEWEST_POINTS = 4096
_FEWEST_BLOCKS, _SIFTED_CELLS = 4, 2**23
# With a smaller share of the points inside, walking is quicker than sifting.
_LEAST_SHARE = 1 / 40
_KEPT_SHARE, _SWEEPS_IN_LEVEL, _MOST_LEVELS = 0.25, 3, 1_500
# In spreads: a slab this thin stands for its equality, and a region this thin is only rounding.
_THIN_SLAB, _NO_ROOM = 0.01, 1e-14
# Walkers have forgotten where they were once the correlation with that is so low.
_FORGOTTEN, _MOST_SWEEPS = 0.3, 24
# Each stage stops after about this much work, as a model counts it, so that a seed repeats.
_SIFTING_SECONDS, _ENTERING_SECONDS, _WANDERING_SECONDS = 5, 10, 3


class Cloud(NamedTuple):
    """States and values, as `Space` defines them. `is_whole` if no point was found outside."""

    states: Floats
    values: Floats
    is_whole: bool = False


def draw_cloud(region: Region, size: int, stream: Stream) -> Cloud:
    """Up to `size` points, and at least a few thousand if that many are asked for."""
    if region.constraints and region.space.is_degenerate:
        raise ValueError(
            "Constraints cannot be joined with correlations that fix one variable by others, as "
            "one of ±1 does. Write that relation as a linear equality, or lower the correlation."
        )
    space, pivots = region.space, region.polytope.pivots.rows
    blocks = map(space.states, sobol_blocks(space.k, _BLOCK, stream))
    first = next(blocks)
    # Solving for a pivot leaves the others' distribution as it was only if its own is flat.
    is_fair = all(space.curves[row].is_flat and row not in space.correlated for row in pivots)
    if is_fair and (sifted := _sifted(region, chain([first.copy()], blocks), size)):
        return sifted
    middle, conflict = region.polytope.middle()
    if conflict:
        raise ValueError(
            f"No run can satisfy {region.naming(conflict)} within the variables' ranges. "
            "Loosen or remove one, or widen the ranges."
        )
    nearest = _nearest(region, chain([first], blocks))
    walkers = Walkers(region, nearest, stream)
    is_even = _enter(region, walkers, nearest, middle)
    return _wander(region, walkers, size, stream, is_even)


def _affordable_blocks(region: Region) -> int:
    """A conditional variable may take a call for each point, so it gets an eighth as many."""
    space = region.space
    most = _SIFTED_CELLS // _BLOCK // max(space.k, 4) // (8 if space.conditional else 1)
    affordable = _SIFTING_SECONDS / max(region.seconds(_BLOCK, range(space.k)), 1e-9)
    return max(int(min(most, affordable)), 1)


def _sifted(region: Region, blocks: Iterator[Floats], size: int) -> Cloud | None:
    """The feasible ones among the blocks of states, unless they are too rare."""
    states: list[Floats] = []
    values, found, affordable = [], 0, _affordable_blocks(region)
    with working("Looking for the region"):
        while found < (size if len(states) < affordable else min(size, _FEWEST_POINTS)):
            drawn = next(blocks)
            solved, inside = region.settle(drawn)
            states.append(drawn[:, inside])
            values.append(solved[:, inside])
            found += int(inside.sum())
            if found < _LEAST_SHARE * len(states) * _BLOCK:
                return None
    is_whole = found == len(states) * _BLOCK and not region.polytope.pivots.rows
    return Cloud(np.hstack(states)[:, :size], np.hstack(values)[:, :size], is_whole)


def _nearest(region: Region, blocks: Iterator[Floats]) -> Floats:
    """The states that are nearest to the region, as many as there are to be walkers."""
    space = region.space
    population = 4096 if len(region.involved) <= 12 and not space.conditional else 1024
    # A curved region may have separate parts, and only fresh points weigh those rightly. A
    # function does not say how far out a point is, so only they can find its region at all.
    most = _FEWEST_BLOCKS if region.is_polytope else _affordable_blocks(region)
    most *= 4 if region.has_functions else 1
    nearest, distances = np.empty((space.k, 0)), np.empty(0)
    for tried in progress(range(1, most + 1), "Looking for the region"):
        drawn = next(blocks)
        excess = np.maximum(region.excess(space.values(drawn)), 0)
        close = excess < (distances[-1] if len(distances) else np.inf)
        distances = np.concatenate([distances, excess[close]])
        best = np.argsort(distances, kind="stable")[:population]
        nearest, distances = np.hstack([nearest, drawn[:, close]])[:, best], distances[best]
        is_in_vain = distances[0] and tried >= max(most // 8, _FEWEST_BLOCKS)
        if (is_in_vain and not region.has_functions) or not distances[-1]:
            break
    return nearest


def _enter(region: Region, walkers: Walkers, states: Floats, middle: Floats | None) -> bool:
    """Lower the walkers' allowance, level by level, to nothing.

    It tells whether they arrived evenly spread. If the work runs out, they may take a short cut.
    """
    polytope, values, is_even = region.polytope, region.space.values(states), True
    for level in progress(range(_MOST_LEVELS + 1), "Entering the region"):
        excess = np.maximum(region.excess(values), 0)
        settled = states.copy()
        solved, inside = region.settle(settled)
        is_thin = not polytope.pivots.rows or excess.max() < _THIN_SLAB
        if is_thin and inside.mean() >= _KEPT_SHARE:
            break
        if walkers.seconds > _ENTERING_SECONDS or level == _MOST_LEVELS:
            # Planes over smooth variables leave a convex region, so a straight line leads into it.
            rows, is_even = region.involved, False
            if middle is not None and region.is_polytope and {*rows} <= region.space.curves.keys():
                settled[rows] = polytope.drawn_inside(solved, middle)[rows]
            if not (inside := region.settle(settled)[1]).any():
                raise _nothing_found(region, values)
            break
        allowance = float(np.quantile(excess, _KEPT_SHARE, method="lower"))
        if allowance == excess.max():  # Most points tie, as they do at a step.
            allowance = float(excess[excess < allowance].max(initial=excess.min()))
        if allowance == 0 and inside.any():
            break
        # Points that crowd at one distance from the region have come as near as they can.
        if level >= 8 and np.ptp(excess) <= (1e-9 if region.is_polytope else 1e-3) * excess.min():
            raise _nothing_found(region, values)
        if 1e-200 < allowance < _NO_ROOM:
            raise _no_room(region, values)
        walkers.allowance = allowance
        walkers.restart(states[:, excess <= allowance])
        for _ in range(_SWEEPS_IN_LEVEL):
            walkers.sweep()
        states, values = walkers.states, walkers.values
    walkers.allowance = 0.0
    walkers.restart(settled[:, inside])
    return is_even


def _blamed(region: Region, values: Floats) -> str:
    excess = region.excess_by_constraint(values)
    worst = excess.max(axis=0)
    binding = (excess >= worst - np.abs(worst) / 2).mean(axis=1) > 0.02
    return region.naming(np.flatnonzero(binding))


def _nothing_found(region: Region, values: Floats) -> ValueError:
    return ValueError(
        f"Found no run that satisfies {_blamed(region, values)}. Either there is none, or there "
        "are too few to find. Loosen or remove a constraint, or narrow the ranges around them."
    )


def _no_room(region: Region, values: Floats) -> ValueError:
    return ValueError(
        f"There is no room within {_blamed(region, values)}. If an equality is meant, "
        "write it with ==. If a variable has only one value left, make it a constant."
    )


def _wander(region: Region, walkers: Walkers, size: int, stream: Stream, is_even: bool) -> Cloud:
    space, population = region.space, walkers.states.shape[1]
    _forget(region, walkers)
    sweeps, memory = _forget(region, walkers)
    if memory > 0.9 or not is_even:
        note(
            "The region is in separate parts, or very thin, so the runs stand for its "
            "distribution only roughly. Each of them satisfies the constraints."
        )
    trail, deadline = [], walkers.seconds + _WANDERING_SECONDS
    for _ in progress(range(min(-(-size // population), 16)), "Exploring the region"):
        for _ in range(min(sweeps, _MOST_SWEEPS // 3)):
            walkers.sweep()
            if walkers.seconds > deadline:
                break
        trail.append(walkers.states.copy())
        # Fewer points serve better than ones that are alike.
        if walkers.seconds > deadline and len(trail) * population >= _FEWEST_POINTS:
            break
    walked = np.hstack(trail)
    # The other variables owe nothing to the constraints, so Sobol' points serve them best.
    blocks = sobol_blocks(space.k, population, stream)
    states = np.hstack([space.states(next(blocks)) for _ in trail])
    states[region.involved] = walked[region.involved]
    values, inside = region.settle(states)
    if inside.mean() < 0.5:
        raise _no_room(region, values)
    return Cloud(states[:, inside][:, :size], values[:, inside][:, :size])


def _forget(region: Region, walkers: Walkers) -> tuple[int, float]:
    """Sweep until the points forget where they were. Give the sweeps, and the correlation left."""

    def standardised() -> Floats:
        rows = walkers.values[region.involved]
        rows = rows - rows.mean(axis=1, keepdims=True)
        sds = rows.std(axis=1, keepdims=True)
        is_fixed = sds <= 1e-9 * region.space.pilot[region.involved].std(axis=1, keepdims=True)
        return rows / np.where(is_fixed, np.inf, sds)

    before, deadline = standardised(), walkers.seconds + _WANDERING_SECONDS
    for sweeps in progress(range(1, _MOST_SWEEPS + 1), "Spreading through the region"):
        walkers.sweep()
        now = standardised()
        # A mirrored point is opposite to where it was, and only its square shows that it is tied.
        squares = (before**2 - 1) * (now**2 - 1) / (1e-9 + (before**2).var(axis=1, keepdims=True))
        tied = np.where(before.any(axis=1), squares.mean(axis=1), 0)
        memory = max((before * now).mean(axis=1).max(initial=0), tied.max(initial=0))
        if (memory < _FORGOTTEN and sweeps > 1) or walkers.seconds > deadline:
            break
    return sweeps, memory
