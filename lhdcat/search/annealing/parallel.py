"""Annealing several columns at once, so that one large design can use many cores.

In a round, each of a few parts anneals a column of its own, and sees the other parts' columns as
they were when the round began. Then the pairs' totals are brought up to date, a band of rows at a
time. The parts and bands depend on the size alone, so any number of threads gives one design.
"""

import math
import time
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lhdcat.criteria.base import Energy, Survey
from lhdcat.search.annealing import kernel
from lhdcat.search.annealing.kernel import TARGET, TEMPERATURE, VISITS
from lhdcat.search.annealing.state import MOST_BYTES, ROW, SHARE, State
from lhdcat.search.core.budget import Budget
from lhdcat.search.core.energies import joined, point_factors
from lhdcat.search.core.jit import hot_kernel, inline
from lhdcat.search.core.rng import seed_for
from lhdcat.search.core.simd import (
    WIDTH,
    aligned,
    filled,
    least_of,
    load,
    store,
    sum_of,
    where,
    widened,
)
from lhdcat.search.core.tickets import CLAIMED, COUNTERS, DONE, add_one, claim, read
from lhdcat.utils.arrays import Array, Floats

_FEWEST_RUNS = 256
_BANDS = 8
_SWEEPS_BETWEEN_REBUILDS = 8
_MOST_SPINS = 300_000
_NAP_SECONDS = 1e-4
_STREAM_STEP = 8
"""The parts' random streams are a cache line apart."""


class Parts(NamedTuple):
    """What each part has for itself. All but the last two have the part as their first index."""

    rest: Array
    point_rest: Floats
    radii: Floats
    radial_errors: Floats
    earlier: Array
    """Its column's coordinates when the round began."""
    streams: Array
    moves: Floats
    """Of its last visit: the moves uphill, those of them taken, and the sum of their rises."""
    surveys: Floats
    """Band: the four numbers of a `Survey`."""
    counters: Array


def parts_for(energy: Energy, n: int, k: int) -> int:
    """How many columns to anneal at once. Too large a share of them would work against itself."""
    fitting = MOST_BYTES // (np.dtype(energy.precision(k)).itemsize * n * n)
    most = min(fitting, 2 if k < 24 else 4 if k < 64 else 8)
    return 1 if n < _FEWEST_RUNS or k < 6 or most < 2 else 2 ** int(math.log2(most))


def new_parts(state: State, count: int, seed: int) -> Parts:
    n, length = state.rest.shape
    precision = state.points.dtype
    streams = np.zeros((count, _STREAM_STEP), dtype=np.uint64)
    streams[:, 0] = [seed_for(seed, part) for part in range(count)]
    return Parts(
        rest=aligned(count * n, length, precision).reshape(count, n, length),
        point_rest=np.empty((count, n, 2)),
        radii=np.zeros((count, *state.radii.shape)),
        radial_errors=np.zeros((count, len(state.radial_errors))),
        earlier=aligned(count, length, precision),
        streams=streams,
        moves=np.zeros((count, 3)),
        surveys=np.zeros((_BANDS, 4)),
        counters=np.zeros(COUNTERS, dtype=np.int64),
    )


@inline
def _column(state: State, parts: Parts, turn: int, part: int) -> int:
    """Each sweep moves on by one column more, so that a column meets other partners."""
    count, k = len(parts.rest), len(state.points)
    return (turn * count + turn * count // k + part) % k


@inline
def part_state(state: State, parts: Parts, part: int) -> State:
    return State(
        state.points,
        state.trial,
        parts.rest[part],
        parts.point_rest[part],
        state.labels,
        state.orbit_sizes,
        state.row_at,
        state.best_row_at,
        state.image,
        state.block_starts,
        state.mirrored,
        parts.radii[part],
        parts.radial_errors[part],
    )


@inline
def _update_row(energy: Energy, state: State, parts: Parts, turn: int, row: int) -> None:
    """Make the first part's totals for this row the totals over all columns."""
    totals = parts.rest[0, row]
    for part in range(len(parts.rest)):
        now, was = state.points[_column(state, parts, turn, part)], parts.earlier[part]
        own_now, own_was = now[row], was[row]
        for first in range(0, len(totals), WIDTH):
            total = energy.join(load(totals, first), energy.term(own_now, load(now, first)))
            if part:
                total = energy.split(total, energy.term(own_was, load(was, first)))
            store(totals, first, total)


@inline
def _rebuild_row(energy: Energy, state: State, parts: Parts, row: int) -> None:
    """The same, but computed afresh."""
    totals, points = parts.rest[0, row], state.points
    empty = filled(points, energy.empty_total())
    for first in range(0, len(totals), WIDTH):
        store(totals, first, joined(energy, empty, points, range(len(points)), row, first))


@inline
def _deal_row(energy: Energy, state: State, parts: Parts, turn: int, row: int) -> float:
    """Give each part the row's totals without its column of this turn. Return the point's cost."""
    totals = parts.rest[0, row]
    whole = point_factors(energy, state.points, range(len(state.points)), row)
    for part in range(len(parts.rest) - 1, -1, -1):
        x, rest = state.points[_column(state, parts, turn, part)], parts.rest[part, row]
        own = x[row]
        for first in range(0, len(totals), WIDTH):
            store(rest, first, energy.split(load(totals, first), energy.term(own, load(x, first))))
        factors = energy.point_factors(own)
        parts.point_rest[part, row, 0] = whole[0] / factors[0]
        parts.point_rest[part, row, 1] = whole[1] / factors[1]
    return energy.point_cost(whole[0], whole[1], energy.runs)


@inline
def _merge_band(
    energy: Energy, state: State, parts: Parts, turn: int, band: int, target: float
) -> None:
    """End this turn for a band of rows, survey them, and prepare them for the next turn."""
    n, points = len(state.orbit_sizes), state.points
    cycle = max(_SWEEPS_BETWEEN_REBUILDS * len(points) // len(parts.rest), 1)
    zero = filled(points, 0.0)
    costs, point_costs = widened(zero), 0.0
    closest, ties, costly = filled(points, math.inf), zero, zero
    for row in range(band * n // _BANDS, (band + 1) * n // _BANDS):
        # Rounding errors build up in the totals, so each row is computed afresh now and then.
        if turn < 0 or (row + turn) % cycle == 0:
            _rebuild_row(energy, state, parts, row)
        else:
            _update_row(energy, state, parts, turn, row)
        row_costs = zero
        for first in range(0, points.shape[1], WIDTH):
            total, pairs = load(parts.rest[0, row], first), load(state.labels[SHARE], first)
            is_pair = load(state.labels[ROW], first) != row
            cost = where(is_pair, energy.cost(total, target) * pairs, 0.0)
            row_costs += cost
            costly += where(cost > 0.0, pairs, 0.0)
            total = where(is_pair, total, math.nan)
            ties = where(total < closest, pairs, ties + where(total == closest, pairs, 0.0))
            closest = where(total < closest, total, closest)
        costs += widened(row_costs)
        point_costs += _deal_row(energy, state, parts, turn + 1, row)
    least, survey = least_of(closest), parts.surveys[band]
    survey[0], survey[1] = sum_of(costs) + point_costs, least
    survey[2], survey[3] = sum_of(where(closest == least, ties, 0.0)), sum_of(costly)


@inline
def _merge_radii(energy: Energy, state: State, parts: Parts, turn: int) -> float:
    """Bring the radii up to date, and return their cost."""
    count, errors = len(parts.rest), state.radial_errors
    for at in range(len(errors)):
        errors[at] = 0
    for row in range(len(state.radii)):
        for at in range(2):
            was = state.radii[row, at]
            for part in range(count if turn >= 0 else 0):
                state.radii[row, at] += parts.radii[part, row, at] - was
            for part in range(count):
                parts.radii[part, row, at] = state.radii[row, at]
        for at, error in enumerate(energy.radius_errors(state.radii[row, 0], state.radii[row, 1])):
            errors[at] += error
    cost = 0.0
    for at in range(len(errors)):
        cost += errors[at] * errors[at] / 2
        # Each part mends only its share, or together they would overshoot.
        for part in range(count):
            parts.radial_errors[part, at] = errors[at] / count
    return cost


@inline
def _steer(
    energy: Energy,
    state: State,
    parts: Parts,
    control: Floats,
    turn: int,
    stage: Floats,
    stride: float,
) -> None:
    """Keep the design if it is the best so far, and set the next turn's temperature and target."""
    cost, closest, ties, costly = _merge_radii(energy, state, parts, turn), math.inf, 0.0, 0.0
    for band in parts.surveys:
        cost, costly = cost + band[0], costly + band[3]
        ties = band[2] if band[1] < closest else ties + band[2] * (band[1] == closest)
        closest = min(closest, band[1])
    survey = Survey(cost, closest, ties, costly)
    kernel.keep_if_best(energy, state, control, survey)

    uphill, taken, rises = 0.0, 0.0, 0.0
    for part, moves in enumerate(parts.moves):
        uphill, taken, rises = uphill + moves[0], taken + moves[1], rises + moves[2]
        for row, value in enumerate(state.points[_column(state, parts, turn + 1, part)]):
            parts.earlier[part, row] = value
    gain = kernel.steering_gain(max(turn, 0), stride)
    control[TEMPERATURE] = kernel.next_temperature(
        control[TEMPERATURE], int(uphill), int(taken), rises, stage[kernel.ACCEPTANCE], gain
    )
    control[TARGET] = energy.next_target(control[TARGET], survey, stage[kernel.WANTED_PAIRS], gain)
    control[VISITS] += 1


@hot_kernel
def work(
    energy: Energy,
    state: State,
    parts: Parts,
    control: Floats,
    schedule: Floats,
    tries: int,
    first_turn: int,
    turns: int,
    progress: float,
    stride: float,
) -> bool:
    """Do tasks of these turns. False if it stopped because another thread kept it waiting.

    A turn has three phases: a visit by each part, the merging of each band, and the steering.
    Turn −1 only fills the totals.
    """
    count, counters, spins = len(parts.rest), parts.counters, 0
    tasks = count + _BANDS + 1
    while spins < _MOST_SPINS:
        ticket = read(counters, CLAIMED)
        if ticket >= turns * tasks:
            return True
        step, task = divmod(ticket, tasks)
        phase = 0 if task < count else count if task < count + _BANDS else task
        if read(counters, DONE) < step * tasks + phase or not claim(counters, CLAIMED, ticket):
            spins += 1
            continue
        turn, spins = first_turn + step, 0
        stage = schedule[min(int((progress + step * stride) * len(schedule)), len(schedule) - 1)]
        if task >= count + _BANDS:
            _steer(energy, state, parts, control, turn, stage, stride)
        elif task >= count:
            _merge_band(energy, state, parts, turn, task - count, control[TARGET])
        elif turn >= 0:
            own, column = part_state(state, parts, task), _column(state, parts, turn, task)
            parts.moves[task, 0], parts.moves[task, 1], parts.moves[task, 2] = kernel.plain_visit(
                energy, own, column, control, parts.streams[task], tries, stage[kernel.WINDOW]
            )
        add_one(counters, DONE)
    return False


def advance(
    energy: Energy,
    state: State,
    parts: Parts,
    control: Floats,
    schedule: Floats,
    tries: int,
    visit_seconds: float,
    budget: Budget,
) -> None:
    """The whole run, on the budget's threads. It records the start as the best so far."""

    def keep_working(*turns: Any) -> None:
        while not work(energy, state, parts, control, schedule, tries, *turns):
            budget.check()
            time.sleep(_NAP_SECONDS)

    def take_turns(turns: int, progress: float, stride: float) -> None:
        assert budget.on_threads is not None
        parts.counters[:] = 0
        budget.on_threads(partial(keep_working, int(control[VISITS]), turns, progress, stride))

    control[VISITS] = -1
    take_turns(1, 0.0, 0.0)
    for each in budget.slices(len(parts.rest) * visit_seconds):
        take_turns(*each)
