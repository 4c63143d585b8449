"""The annealing kernel. It steers its own temperature and target, so it suits any size."""

import inspect
import math
from typing import Any

import numpy as np
from numba.extending import overload

from lhdcat.criteria.base import Energy, Survey
from lhdcat.search.annealing.moves import (
    drop_symmetric,
    make_plain,
    make_symmetric,
    plain_change,
    symmetric_change,
)
from lhdcat.search.annealing.state import State, keep_as_best
from lhdcat.search.annealing.totals import columns_of, rebuild, switch_block
from lhdcat.search.core.jit import INLINE_OPTIONS, hot_kernel, inline
from lhdcat.search.core.rng import next_bits
from lhdcat.utils.arrays import Array, Floats

# The entries of `control`, which a run remembers between calls.
TEMPERATURE, TARGET, BEST_LOSS, VISITS = range(4)
# The columns of a schedule.
WINDOW, ACCEPTANCE, WANTED_PAIRS = range(3)

_QUANTILES = 1024
_EXPONENTIAL = -np.log((np.arange(_QUANTILES) + 0.5) / _QUANTILES).astype(np.float32)
SWEEPS_BETWEEN_REBUILDS = 8


@inline
def draw_move(stream: Array, levels: int, window: float) -> tuple[int, int, float]:
    """Two levels at most `window` apart, and an exponential variate, from one random word."""
    bits = np.int64(next_bits(stream) >> np.uint64(1))
    gap = 1 + (((bits & 0xFFFFF) * int(window * 256)) >> 28)
    low = (((bits >> 20) & 0xFFFFFFFF) * (levels - gap)) >> 32
    return int(low), int(low + gap), _EXPONENTIAL[(bits >> 52) & (_QUANTILES - 1)]


@inline
def plain_visit(
    energy: Energy,
    state: State,
    column: int,
    control: Floats,
    stream: Array,
    tries: int,
    window: float,
) -> tuple[int, int, float]:
    """Try moves in one column. Count those uphill and those of them taken, and sum their rises."""
    levels, temperature, target = state.row_at.shape[1], control[TEMPERATURE], control[TARGET]
    uphill, taken, rises = 0, 0, 0.0
    for _ in range(tries):
        low, high, luck = draw_move(stream, levels, window)
        change = plain_change(energy, state, column, low, high, target)
        uphill += change > 0
        rises += max(change, 0.0)
        if change <= temperature * luck:
            make_plain(energy, state, column, low, high)
            taken += change > 0
    return uphill, taken, rises


def _visit(
    energy: Energy,
    state: State,
    block: int,
    control: Floats,
    stream: Array,
    tries: int,
    window: float,
) -> tuple[int, int, float]:
    """The same for one block of a design that may be symmetric."""
    if len(state.trial) == 0:
        return plain_visit(energy, state, block, control, stream, tries, window)
    levels, temperature, target = state.row_at.shape[1], control[TEMPERATURE], control[TARGET]
    uphill, taken, rises = 0, 0, 0.0
    for _ in range(tries):
        low, high, luck = draw_move(stream, levels, window)
        if state.layout.mirrored[block] and (2 * low == levels - 1 or 2 * high == levels - 1):
            continue  # The centre is its own mirror image, and stays.
        change = symmetric_change(energy, state, block, low, high, target)
        uphill += change > 0
        rises += max(change, 0.0)
        if change <= temperature * luck:
            make_symmetric(state, block, low, high)
            taken += change > 0
        else:
            drop_symmetric(state, block, low, high)
    return uphill, taken, rises


@overload(_visit, strict=False, jit_options=INLINE_OPTIONS)
def _visit_for(energy: Any, *_: Any) -> Any:
    """A radial energy has no symmetric moves, which would take a third of the time to compile."""
    is_radial = energy.instance_class.is_radial(None)
    return inspect.unwrap(plain_visit) if is_radial else _visit


@inline
def next_temperature(
    temperature: float, uphill: int, taken: int, rises: float, acceptance: float, gain: float
) -> float:
    """Steer the share of uphill moves that are taken towards `acceptance`."""
    if uphill == 0 or not rises < math.inf:
        return temperature
    mean_rise = rises / uphill
    if temperature == 0:
        return mean_rise * acceptance * acceptance
    shortage = 1 - taken / (acceptance * uphill)
    return temperature * math.exp(max(gain * shortage, -1.0))


@inline
def steering_gain(visit: int, stride: float) -> float:
    """Strong at first, to find the scale; then just strong enough to follow the schedule."""
    return min(0.7, max(300 * stride, 6 / (1 + visit), 0.001))


@inline
def stage_at(schedule: Floats, progress: float) -> int:
    return min(int(progress * len(schedule)), len(schedule) - 1)


@inline
def steer(
    energy: Energy,
    state: State,
    control: Floats,
    moves: tuple[int, int, float],
    survey: Survey,
    stage: Floats,
    stride: float,
) -> None:
    """End a visit: keep the design if it is the best so far, and set the temperature and target."""
    loss = energy.loss(survey, control[TARGET])
    if loss < control[BEST_LOSS]:
        control[BEST_LOSS] = loss
        keep_as_best(state)
    gain = steering_gain(max(int(control[VISITS]), 0), stride)
    control[TEMPERATURE] = next_temperature(control[TEMPERATURE], *moves, stage[ACCEPTANCE], gain)
    control[TARGET] = energy.next_target(control[TARGET], survey, stage[WANTED_PAIRS], gain)
    control[VISITS] += 1


@hot_kernel
def advance(
    energy: Energy,
    state: State,
    control: Floats,
    stream: Array,
    schedule: Floats,
    tries: int,
    visits: int,
    progress: float,
    stride: float,
) -> None:
    """Visit blocks in turn, `tries` moves in each. Each visit adds `stride` to the progress."""
    blocks, leaders = len(state.layout.mirrored), len(state.rest)
    for step in range(visits):
        visit, stage = int(control[VISITS]), schedule[stage_at(schedule, progress + step * stride)]
        block, following = visit % blocks, (visit + 1) % blocks
        moves = _visit(energy, state, block, control, stream, tries, stage[WINDOW])

        old, new = columns_of(state, block), columns_of(state, following)
        if len(old) == 1 and len(new) == 1:  # Spelled out, so that the loops over columns vanish.
            old, new = range(old.start, old.start + 1), range(new.start, new.start + 1)
            survey = switch_block(energy, state, old, new, control[TARGET])
        else:
            survey = switch_block(energy, state, old, new, control[TARGET])
        steer(energy, state, control, moves, survey, stage, stride)

        # Rounding errors build up in the totals, so a few rows are computed afresh each time.
        cycle = SWEEPS_BETWEEN_REBUILDS * blocks
        turn = visit % cycle
        rebuild(energy, state, following, turn * leaders // cycle, (turn + 1) * leaders // cycle)
