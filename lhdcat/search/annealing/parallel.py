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
from lhdcat.search.annealing.kernel import TARGET, VISITS
from lhdcat.search.annealing.radii import Radii, radial_cost
from lhdcat.search.annealing.state import MOST_BYTES, State
from lhdcat.search.annealing.totals import empty_tally, rebuild, survey_of, switch_row
from lhdcat.search.core.budget import Budget
from lhdcat.search.core.energies import point_factors
from lhdcat.search.core.jit import hot_kernel, inline
from lhdcat.search.core.rng import seed_for
from lhdcat.search.core.simd import WIDTH, aligned, load, store
from lhdcat.search.core.tickets import CLAIMED, COUNTERS, DONE, add_one, claim, read
from lhdcat.utils.arrays import Array, Floats

_FEWEST_RUNS = 256
_BANDS = 8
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
        radii=np.zeros((count, *state.radii.totals.shape)),
        radial_errors=np.zeros((count, *state.radii.errors.shape)),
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
def _part_state(state: State, parts: Parts, part: int) -> State:
    shared = state.layout, state.points, state.trial, state.labels, state.row_at, state.best_row_at
    radii = Radii(state.radii.kernel, parts.radii[part], parts.radial_errors[part])
    return State(*shared, parts.rest[part], parts.point_rest[part], radii)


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
    (k, n), first_part = state.row_at.shape, _part_state(state, parts, 0)
    cycle = max(kernel.SWEEPS_BETWEEN_REBUILDS * k // len(parts.rest), 1)
    tally, point_costs = empty_tally(state), 0.0
    for row in range(band * n // _BANDS, (band + 1) * n // _BANDS):
        # Rounding errors build up in the totals, so each row is computed afresh now and then.
        if turn < 0 or (row + turn) % cycle == 0:
            rebuild(energy, first_part, k, row, row + 1)
        else:
            _update_row(energy, state, parts, turn, row)
        tally = switch_row(energy, first_part, row, range(0), range(0), target, tally)
        point_costs += _deal_row(energy, state, parts, turn + 1, row)
    for at, value in enumerate(survey_of(tally, point_costs)):
        parts.surveys[band, at] = value


@inline
def _merge_radii(radii: Radii, parts: Parts, turn: int) -> None:
    count, totals, errors = len(parts.rest), radii.totals, radii.errors[0]
    errors[:] = 0
    for row in range(len(totals)):
        for at in range(2):
            was = totals[row, at]
            for part in range(count if turn >= 0 else 0):
                totals[row, at] += parts.radii[part, row, at] - was
            parts.radii[:, row, at] = totals[row, at]
        for at, error in enumerate(radii.kernel.moment_errors(totals[row, 0], totals[row, 1])):
            errors[at] += error
    for at, error in enumerate(errors):
        # Each part mends only its share, or together they would overshoot.
        parts.radial_errors[:, 0, at] = error / count


@inline
def _end_turn(state: State, parts: Parts, turn: int) -> tuple[tuple[int, int, float], Survey]:
    """Give the moves of all the parts and the survey of all the bands, and begin the next turn."""
    if len(state.radii.totals):
        _merge_radii(state.radii, parts, turn)
    cost, closest, ties, costly = radial_cost(state.radii), math.inf, 0.0, 0.0
    for band in parts.surveys:
        cost, costly = cost + band[0], costly + band[3]
        ties = band[2] if band[1] < closest else ties + band[2] * (band[1] == closest)
        closest = min(closest, band[1])

    uphill, taken, rises = 0.0, 0.0, 0.0
    for part, moves in enumerate(parts.moves):
        uphill, taken, rises = uphill + moves[0], taken + moves[1], rises + moves[2]
        for row, value in enumerate(state.points[_column(state, parts, turn + 1, part)]):
            parts.earlier[part, row] = value
    return (int(uphill), int(taken), rises), Survey(cost, closest, ties, costly)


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
        stage = schedule[kernel.stage_at(schedule, progress + step * stride)]
        if task >= count + _BANDS:
            moves, survey = _end_turn(state, parts, turn)
            kernel.steer(energy, state, control, moves, survey, stage, stride)
        elif task >= count:
            _merge_band(energy, state, parts, turn, task - count, control[TARGET])
        elif turn >= 0:
            own, column = _part_state(state, parts, task), _column(state, parts, turn, task)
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
