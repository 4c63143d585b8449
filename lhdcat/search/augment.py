"""Placing new runs among fixed ones."""

from dataclasses import replace
from functools import partial

import numpy as np

from lhdcat.criteria import criterion_named
from lhdcat.criteria.base import Energy
from lhdcat.criteria.orthogonal import NEGLIGIBLE_CORRELATION, ORTHOGONAL
from lhdcat.criteria.simulation import SIMULATION, SmoothInteractions
from lhdcat.scores import Scores
from lhdcat.search.annealing.anneal import Annealed, anneal, sweep_seconds
from lhdcat.search.core.rng import permutations, seed_for
from lhdcat.search.core.threads import Threads
from lhdcat.search.ordering import spread_order
from lhdcat.search.race import usual_seconds
from lhdcat.search.routes import Problem, warm_up
from lhdcat.search.starts.constructions import ranked_sobol
from lhdcat.simulation_kernel import simulation_kernel
from lhdcat.utils.arrays import Array, Floats, Levels
from lhdcat.utils.checks import MAX_SEARCH_RUNS, MAX_SEARCH_VARIABLES
from lhdcat.utils.cores import usable_cores
from lhdcat.utils.messages import note

_SWEEPS_FOR_RESTART = 5_000
_MOST_RESTARTS = 16
_RADIAL_BOOST = 4
_FEW_RUNS = 64
_SHORTLIST = 24
_MOST_PRICED_CELLS = 1_000_000_000


class _AmongFixedRuns(SmoothInteractions):
    """The `simulation` energy, with more weight on how far the runs are from the centre.

    A small design has its runs at too even a distance, which narrows the results of a model that
    treats its inputs alike. The new runs have to make up for the old ones. That has a price: the
    error of a typical model's mean grows by about a quarter.
    """

    @classmethod
    def of_size(cls, n: int, k: int) -> Energy:
        kernel = simulation_kernel(n, k)
        weights = tuple(_RADIAL_BOOST * weight for weight in kernel.radial_weights)
        # The parent's type shares its compiled kernels.
        return SmoothInteractions(n, kernel._replace(radial_weights=weights))


def augment(fixed: Floats, new: Floats, criterion: str = "maximin", *, seed: int = 0) -> Floats:
    """`new` with each column permuted, so that all the points together do well on the criterion.

    Both are points in the unit cube, one a row.
    """
    added, k = new.shape
    n = len(fixed) + added
    if added == 1 or k == 1:
        return new
    values = np.sort(new, axis=0)
    if n > MAX_SEARCH_RUNS or k > MAX_SEARCH_VARIABLES:
        note(f"No search ran for {n:,} × {k:,}: the new runs are paired as Sobol' points are.")
        return np.take_along_axis(values, ranked_sobol(added, k, seed), axis=0)

    rule = criterion_named(criterion)
    warm_up(Problem(rule, n, k), only_plain=True)
    if rule is SIMULATION:
        rule = replace(rule, energy=_AmongFixedRuns)
    seconds = usual_seconds(n, k)
    sweeps = seconds / (sweep_seconds(rule, n, k) * added / n)
    restarts = min(max(int(sweeps / _SWEEPS_FOR_RESTART), 1), _MOST_RESTARTS)
    with Threads(min(usable_cores(), restarts), seconds, False, f"Adding {added} runs") as threads:
        budget = threads.budget.share(1 / restarts)

        def restart(number: int) -> Annealed:
            own_seed = seed_for(seed, number)
            start = np.take_along_axis(values, permutations(own_seed, k, added).T, axis=0)
            return anneal(rule, start * n - 0.5, own_seed, budget, fixed=fixed * n - 0.5)

        results = threads.run([partial(restart, number) for number in range(restarts)])
    best = min(results, key=lambda result: result.loss).levels
    if rule is ORTHOGONAL:
        finished = (_decorrelated(fixed, values, result.levels) for result in results)
        best = min(finished, key=lambda levels: rule.loss(_scores(fixed, values, levels)))
    return np.take_along_axis(values, spread_order(best, rule), axis=0)


def _scores(fixed: Floats, values: Floats, levels: Levels) -> Scores:
    whole = np.vstack([fixed, np.take_along_axis(values, levels, axis=0)])
    return Scores(whole * len(whole) - 0.5)


def _decorrelated(fixed: Floats, values: Floats, levels: Levels) -> Levels:
    """`levels` after the swaps that make the correlations of the whole negligible, if any can.

    `values` has each column's new values, ascending. The `orthogonal` criterion anneals as maximin
    does, so of the swaps that help most, the one that keeps its two runs farthest from the others
    is taken. The search's own decorrelation cannot serve here, since it needs whole levels.
    """
    added, k = levels.shape
    points = np.vstack([np.take_along_axis(values, levels, axis=0), fixed])
    points -= points.mean(axis=0)
    points /= np.maximum(np.linalg.norm(points, axis=0), np.finfo(float).tiny)
    correlations = points.T @ points - np.eye(k)
    row_at = np.argsort(levels, axis=0)
    low, high = np.triu_indices(added, 1) if added <= _FEW_RUNS else _near_levels(added)
    stuck = np.zeros(k, dtype=bool)
    for _ in range(_MOST_PRICED_CELLS // ((len(low) + _SHORTLIST * len(points)) * k)):
        excesses = np.where(stuck, 0, _excess(correlations))
        column = int(excesses.argmax())
        if not excesses[column] or np.abs(correlations).max() <= NEGLIGIBLE_CORRELATION:
            break
        a, b = row_at[low, column], row_at[high, column]
        gaps = points[a] - points[b]
        trials = correlations[column] - gaps[:, [column]] * gaps
        trials[:, column] = 0
        gains = excesses[column] - _excess(trials)
        shortlist = np.argsort(-gains, kind="stable")[:_SHORTLIST]
        shortlist = shortlist[gains[shortlist] > max(gains.max() / 4, 1e-14)]
        if not len(shortlist):
            stuck[column] = True
            continue
        swap = shortlist[_clearances(points, column, a[shortlist], b[shortlist]).argmax()]
        points[[a[swap], b[swap]], column] = points[[b[swap], a[swap]], column]
        row_at[[low[swap], high[swap]], column] = b[swap], a[swap]
        correlations[column] = correlations[:, column] = trials[swap]
        stuck[:] = False
    return np.argsort(row_at, axis=0)


def _near_levels(added: int) -> tuple[Array, Array]:
    steps = [step for step in (1, 2, 3, 5, 8, 13, 21) if step < added]
    low = np.concatenate([np.arange(added - step) for step in steps])
    return low, np.concatenate([np.arange(step, added) for step in steps])


def _excess(correlations: Floats) -> Floats:
    """Aiming below the limit makes a correlation that is just above it cost something."""
    beyond = np.maximum(np.abs(correlations) - 0.7 * NEGLIGIBLE_CORRELATION, 0)
    return np.asarray(np.square(beyond).sum(axis=-1))


def _clearances(points: Floats, column: int, a: Array, b: Array) -> Floats:
    """For each swap of rows a and b, the least squared distance from either to another run."""
    rows, partners = np.concatenate([a, b]), np.concatenate([b, a])
    moved = points[rows]
    moved[:, column] = points[partners, column]
    distances = np.square(moved).sum(axis=1)[:, None] - 2 * moved @ points.T
    distances += np.square(points).sum(axis=1)
    distances[np.arange(len(rows)), rows] = distances[np.arange(len(rows)), partners] = np.inf
    return np.asarray(distances.min(axis=1).reshape(2, -1).min(axis=0))
