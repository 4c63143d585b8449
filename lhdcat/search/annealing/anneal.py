"""One annealing run: its schedule, and the slices in which the kernel is called."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from lhdcat.criteria.base import Cooling, Criterion, Energy
from lhdcat.search.annealing import kernel, parallel
from lhdcat.search.annealing.state import State, new_state
from lhdcat.search.annealing.symmetry import Layout, plain_layout
from lhdcat.search.annealing.totals import rebuild
from lhdcat.search.core.budget import Budget
from lhdcat.search.core.energies import typical_distance
from lhdcat.search.core.rng import new_stream
from lhdcat.search.core.simd import WIDTH, padded
from lhdcat.utils.arrays import Array, Floats, Levels

STAGES = (np.arange(128) + 0.5) / 128
NARROWEST_WINDOW = 1.85
_MOST_SHORT_SHARE = 0.4
_REBUILT_CELLS_IN_SLICE = 500_000_000
_TRIES_FOR_LEADER = 4
_UNHURRIED_SWEEPS = 300


class Annealed(NamedTuple):
    levels: Levels
    loss: float
    """Orders the runs of one size and criterion, to about six digits."""


def _hurried(cooling: Cooling, sweeps: float) -> Cooling:
    """A run of few sweeps must move the levels further each time, and climb less."""
    haste = min(max(math.log(_UNHURRIED_SWEEPS / sweeps) / math.log(25), 0), 1)
    further, thinner = 3**haste, 0.4 ** (haste * haste)
    return cooling._replace(
        hot=cooling.hot * further,
        warm=cooling.warm * further,
        settled=cooling.settled * further,
        polished=cooling.polished * further,
        acceptance=cooling.acceptance / further,
        hot_crowding=cooling.hot_crowding * thinner,
        warm_crowding=cooling.warm_crowding * thinner,
        settled_crowding=cooling.settled_crowding * thinner,
    )


def _schedule(cooling: Cooling, n: int, levels: int, k: int, warmth: float) -> Floats:
    """The window, acceptance rate and number of short pairs at each stage of a run."""
    times = np.cumsum([0, cooling.shaping, 1, cooling.polishing])
    skipped = np.interp(warmth, [0, 0.5, 1], [times[1] + 0.8, times[1], 0])
    stages = skipped + (times[-1] - skipped) * STAGES

    def course(*values: float) -> Floats:
        return np.exp(np.interp(stages, times, np.log(values)))

    heat = course(cooling.hot * levels, cooling.warm * levels, cooling.settled, cooling.polished)
    for_column = (cooling.hot_crowding, cooling.warm_crowding, cooling.settled_crowding)
    columns = k * (k / 5) ** 0.6
    crowding = course(*(columns * pairs for pairs in for_column), cooling.polished_crowding)

    schedule = np.empty((len(stages), 3))
    schedule[:, kernel.WINDOW] = np.minimum(np.maximum(heat, NARROWEST_WINDOW), levels - 1)
    # Below one level the moves cannot shrink with the heat, so fewer are taken instead.
    chill = np.minimum(heat / NARROWEST_WINDOW, 1)
    schedule[:, kernel.ACCEPTANCE] = cooling.acceptance * chill**2
    schedule[:, kernel.WANTED_PAIRS] = levels / (1 / crowding + 1 / (_MOST_SHORT_SHARE * (n - 1)))
    return schedule


def _seconds_for_try(criterion: Criterion, layout: Layout, n: int) -> float:
    """A model of one core's speed. It sets the work for an effort, so it must not be measured."""
    plain, symmetric, for_column = criterion.nanoseconds
    vectors = padded(n) / WIDTH
    if len(layout.image) == 0:
        return 1e-9 * (14 + plain * vectors)
    columns = layout.block_starts[-1] / len(layout.mirrored)
    return float(1e-9 * (30 + symmetric * vectors + columns * (4 + for_column * vectors)))


def sweep_seconds(criterion: Criterion, n: int, k: int) -> float:
    """The time to try one move for each entry of a design without symmetry."""
    return n * k * _seconds_for_try(criterion, plain_layout(n, k), n)


def _fill_totals(energy: Energy, state: State, budget: Budget) -> None:
    leaders, height = len(state.rest), max(1, _REBUILT_CELLS_IN_SLICE // state.points.size)
    for first in range(0, leaders, height):
        budget.check()
        rebuild(energy, state, 0, first, min(first + height, leaders))


def loss_of(criterion: Criterion, levels: Levels) -> float:
    """A design's loss as a run would report it, which is far quicker than its exact score."""
    n, k = levels.shape
    energy = criterion.energy.of_size(n, k)
    state = new_state(energy, levels)
    _fill_totals(energy, state, Budget(0))
    control = np.array([0, typical_distance(energy, state.points[:, :n], 1), math.inf, 0])
    kernel.advance(energy, state, control, new_stream(0), np.ones((1, 3)), 0, 1, 0.0, 0.0)
    return float(control[kernel.BEST_LOSS])


def anneal(
    criterion: Criterion,
    start: Array,
    seed: int,
    budget: Budget,
    *,
    layout: Layout | None = None,
    fixed: Floats | None = None,
    warmth: float = 1,
) -> Annealed:
    """Permute the columns of `start`, keeping the symmetry of `layout`, beside any `fixed` rows.

    `warmth` 1 forgets the start, 0.5 keeps its shape, and 0 only polishes it.
    """
    budget = budget.started()
    levels, k = start.shape
    n = levels + (0 if fixed is None else len(fixed))
    layout = layout or plain_layout(levels, k)
    energy = criterion.energy.of_size(n, k)
    state = new_state(energy, start, layout, fixed)
    leaders = len(state.rest)
    try_seconds = _seconds_for_try(criterion, layout, n)
    tries_in_block = max(budget.seconds / try_seconds / len(layout.mirrored), 1)
    cooling = _hurried(criterion.cooling, tries_in_block / leaders if warmth == 1 else 1e9)
    schedule = _schedule(cooling, n, levels, k, warmth)
    if leaders < levels:  # Short pairs come in whole orbits, so it takes more to guide the search.
        wanted = schedule[:, kernel.WANTED_PAIRS]
        wanted *= 1 + 0.6 * (1 - STAGES**2) * (1 - wanted / (_MOST_SHORT_SHARE * n * n))
    neighbour = round(2 * schedule[0, kernel.WANTED_PAIRS] / levels)
    target = typical_distance(energy, state.points[:, :n], neighbour, min(4, leaders))
    control = np.array([0, target, math.inf, 0])
    # A run too short for many sweeps makes short visits, so that every column gets some.
    tries = max(16, leaders // 2, int(min(_TRIES_FOR_LEADER * leaders, tries_in_block / 10)))
    visit_seconds = try_seconds * (tries + 0.7 * leaders)

    if budget.on_threads and leaders == n and (count := parallel.parts_for(energy, n, k)) > 1:
        parts = parallel.new_parts(state, count, seed)
        parallel.advance(energy, state, parts, control, schedule, tries, visit_seconds, budget)
    else:
        _fill_totals(energy, state, budget)
        advance = partial(kernel.advance, energy, state, control, new_stream(seed), schedule)
        if warmth < 1 or budget.on_threads:  # A visit with no tries records the start.
            advance(0, 1, 0.0, 0.0)
        for visits, progress, stride in budget.slices(visit_seconds):
            advance(tries, visits, progress, stride)
    return Annealed(state.best_levels(), float(control[kernel.BEST_LOSS]))
