"""A cloud of points from the variables' joint distribution, given the constraints.

Where enough of the Sobol' points are feasible, they are the cloud. A thinner region is entered
by subset simulation (Au and Beck 2001): keep the points nearest to it, let them wander among
points no further out, and repeat. Once inside, they wander on and leave the cloud as their trail.
"""

import math
from itertools import chain, repeat
from typing import NamedTuple

import numpy as np

from lhdcat.sampling.constraints.region import Region
from lhdcat.sampling.constraints.space import sobol_blocks
from lhdcat.sampling.constraints.walkers import Walkers
from lhdcat.utils.arrays import Floats
from lhdcat.utils.messages import note
from lhdcat.utils.progress import progress
from lhdcat.utils.randomness import Stream

_BLOCK = 2**14
_SIFTED_CELLS = 2**23
_FEWEST_POINTS = 4096
_LEAST_SHARE = 1 / 40
_KEPT_SHARE = 0.25
_SWEEPS_IN_LEVEL = 3
_MOST_LEVELS = 1_500
_THIN_SLAB = 0.01
_NO_ROOM = 1e-14
_FORGOTTEN = 0.3
_MOST_SWEEPS = 24
# Each stage stops after about this much work, as a model counts it, so that a seed repeats.
_SIFTING_SECONDS, _ENTERING_SECONDS, _WANDERING_SECONDS = 5, 10, 9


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
    sifted, nearest = _sift(region, size, stream)
    if sifted:
        return sifted
    if conflict := region.polytope.conflict():
        raise ValueError(
            f"No run can satisfy {region.naming(conflict)} within the variables' ranges. "
            "Loosen or remove one, or widen the ranges."
        )
    walkers = Walkers(region, nearest, stream)
    is_even = _enter(region, walkers, nearest)
    return _wander(region, walkers, size, stream, is_even)


def _sift(region: Region, size: int, stream: Stream) -> tuple[Cloud | None, Floats]:
    """The feasible Sobol' points if they are enough. If not, the states nearest to being so."""
    space, pivots = region.space, region.polytope.pivots.rows
    # Solving for a pivot leaves the others' distribution as it was only if its own is flat.
    is_fair = all(space.curves[row].is_flat and row not in space.correlated for row in pivots)
    block = _BLOCK // (8 if space.conditional else 1 if space.k <= 128 else 4)
    most = max(_SIFTED_CELLS // max(space.k, 4) // (8 if space.conditional else 1), block)
    affordable = block * _SIFTING_SECONDS / max(region.seconds(block, range(space.k)), 1e-9)
    if affordable < block:
        block = min(block, _FEWEST_POINTS)
    population = 4096 if len(region.involved) <= 12 and not space.conditional else 1024
    states, values = [], []
    nearest, distances = np.empty((space.k, 0)), np.empty(0)
    found = tried = 0
    # The bar covers the usual number of blocks, and the loop may go on beyond it.
    shown = chain(progress(range(most // block), "Looking for the region"), repeat(0))
    for _, unit in zip(shown, sobol_blocks(space.k, block, stream), strict=False):
        drawn = space.states(unit)
        settled = drawn.copy()
        solved, inside = region.settle(settled)
        states.append(settled[:, inside])
        values.append(solved[:, inside])
        found, tried = found + int(inside.sum()), tried + block
        if is_fair and found >= _LEAST_SHARE * tried:
            if found >= size or (
                tried >= min(most, affordable) and found >= min(size, _FEWEST_POINTS)
            ):
                cloud = Cloud(np.hstack(states)[:, :size], np.hstack(values)[:, :size])
                return cloud._replace(is_whole=found == tried and not pivots), nearest
            continue
        farthest = distances[-1] if len(distances) == population else np.inf
        excess = region.excess(space.values(drawn) if pivots else solved, farthest)
        close = excess < farthest
        distances = np.concatenate([distances, np.maximum(excess[close], 0)])
        best = np.argsort(distances, kind="stable")[:population]
        nearest, distances = np.hstack([nearest, drawn[:, close]])[:, best], distances[best]
        # A curved region may have separate parts, and only fresh points weigh those rightly.
        enough = most * 4 if region.has_functions else most if found else most // 8
        if len(distances) == population and (region.is_polytope or not distances[-1]):
            break
        if tried >= min(enough, affordable) and len(distances):
            break
    return None, nearest


def _enter(region: Region, walkers: Walkers, states: Floats) -> bool:
    """Lower the walkers' allowance, level by level, to nothing.

    It tells whether they arrived evenly spread. If the work runs out, they may take a short cut.
    """
    polytope = region.polytope
    values = region.space.values(states)
    affordable = _ENTERING_SECONDS / (_SWEEPS_IN_LEVEL * walkers.sweep_seconds())
    levels, is_even = min(math.ceil(affordable) + 1, _MOST_LEVELS), True
    for level in progress(range(levels), "Entering the region"):
        excess = np.maximum(region.excess(values), 0)
        settled = states.copy()
        _, inside = region.settle(settled)
        is_thin = not polytope.pivots.rows or excess.max() < _THIN_SLAB
        if is_thin and inside.mean() >= _KEPT_SHARE:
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
            raise ValueError(
                f"There is no room within {_blamed(region, values)}. If an equality is meant, "
                "write it with ==. If a variable has only one value left, make it a constant."
            )
        walkers.allowance = allowance
        walkers.restart(states[:, excess <= allowance])
        for _ in range(_SWEEPS_IN_LEVEL):
            walkers.sweep()
        states, values = walkers.states, walkers.values
    else:
        settled, is_even = _short_cut(region, states), False
        if not (inside := region.settle(settled)[1]).any():
            raise _nothing_found(region, values)
    walkers.allowance = 0.0
    walkers.restart(settled[:, inside])
    return is_even


def _short_cut(region: Region, states: Floats) -> Floats:
    """Planes over smooth variables leave a convex region, so a straight line leads into it."""
    states = states.copy()
    values, _ = region.settle(states)
    is_convex = region.is_polytope and set(region.involved) <= region.space.curves.keys()
    if is_convex and (inside := region.polytope.drawn_inside(values)) is not None:
        states[region.involved] = inside[region.involved]
    return states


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


def _wander(region: Region, walkers: Walkers, size: int, stream: Stream, is_even: bool) -> Cloud:
    space = region.space
    population = walkers.states.shape[1]
    third = math.ceil(_WANDERING_SECONDS / 3 / walkers.sweep_seconds())
    _forget(region, walkers, min(third, _MOST_SWEEPS))
    sweeps, memory = _forget(region, walkers, min(third, _MOST_SWEEPS))
    if memory > 0.9 or not is_even:
        note(
            "The region is in separate parts, or very thin, so the runs stand for its "
            "distribution only roughly. Each of them satisfies the constraints."
        )
    trail = []
    count = min(-(-size // population), 16)
    between = min(sweeps, _MOST_SWEEPS // 3)
    if count * between > third:  # Fewer points serve better than ones that are alike.
        count = min(count, max(third // between, _FEWEST_POINTS // population))
        between = min(between, math.ceil(third / count))
    for _ in progress(range(count), "Exploring the region"):
        for _ in range(between):
            walkers.sweep()
        trail.append(walkers.states.copy())
    walked = np.hstack(trail)
    # The other variables owe nothing to the constraints, so Sobol' points serve them best.
    blocks = sobol_blocks(space.k, population, stream)
    states = np.hstack([space.states(next(blocks)) for _ in trail])
    states[region.involved] = walked[region.involved]
    values, inside = region.settle(states)
    if inside.mean() < 0.5:
        raise ValueError(
            f"There is no room, beyond rounding, within {_blamed(region, values)}. "
            "If an equality is meant, write it with ==."
        )
    return Cloud(states[:, inside][:, :size], values[:, inside][:, :size])


def _forget(region: Region, walkers: Walkers, most: int) -> tuple[int, float]:
    """Sweep until the points forget where they were. Give the sweeps, and the correlation left."""

    def standardised() -> Floats:
        rows = walkers.values[region.involved]
        rows = rows - rows.mean(axis=1, keepdims=True)
        sds = rows.std(axis=1, keepdims=True)
        is_fixed = sds <= 1e-9 * region.space.pilot[region.involved].std(axis=1, keepdims=True)
        return rows / np.where(is_fixed, np.inf, sds)

    before, memory = standardised(), 1.0
    for sweeps in progress(range(1, most + 1), "Spreading through the region"):
        walkers.sweep()
        now = standardised()
        # A mirrored point is opposite to where it was, and only its square shows that it is tied.
        squares = (before**2 - 1) * (now**2 - 1) / (1e-9 + (before**2).var(axis=1, keepdims=True))
        tied = np.where(before.any(axis=1), squares.mean(axis=1), 0)
        memory = max((before * now).mean(axis=1).max(initial=0), tied.max(initial=0))
        if memory < _FORGOTTEN and sweeps > 1:
            break
    return sweeps, memory
