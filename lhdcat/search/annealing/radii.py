"""Kernels for an energy's radial term, which depends on each run's distance from the centre.

It is half the sum of four squared errors, each a sum over the runs, so a move changes it in O(1).
"""

from lhdcat.criteria.base import Energy
from lhdcat.search.annealing.state import State
from lhdcat.search.core.jit import inline

Four = tuple[float, float, float, float]


@inline
def radial_cost(state: State) -> float:
    total = 0.0
    for error in state.radial_errors:
        total += error * error / 2
    return total


@inline
def _growths(energy: Energy, state: State, column: int, a: int, b: int) -> tuple[float, float]:
    """How row a's two radii grow, and row b's shrink, if they swap their values in a column."""
    old = energy.radius_parts(state.points[column, a])
    new = energy.radius_parts(state.points[column, b])
    return new[0] - old[0], new[1] - old[1]


@inline
def _error_changes(energy: Energy, state: State, column: int, a: int, b: int) -> Four:
    radii = state.radii
    rank, score = _growths(energy, state, column, a, b)
    was_a = energy.radius_errors(radii[a, 0], radii[a, 1])
    was_b = energy.radius_errors(radii[b, 0], radii[b, 1])
    now_a = energy.radius_errors(radii[a, 0] + rank, radii[a, 1] + score)
    now_b = energy.radius_errors(radii[b, 0] - rank, radii[b, 1] - score)
    return (
        (now_a[0] + now_b[0]) - (was_a[0] + was_b[0]),
        (now_a[1] + now_b[1]) - (was_a[1] + was_b[1]),
        (now_a[2] + now_b[2]) - (was_a[2] + was_b[2]),
        (now_a[3] + now_b[3]) - (was_a[3] + was_b[3]),
    )


@inline
def radial_change(energy: Energy, state: State, column: int, a: int, b: int) -> float:
    total = 0.0
    for at, change in enumerate(_error_changes(energy, state, column, a, b)):
        total += change * (state.radial_errors[at] + change / 2)
    return total


@inline
def move_radii(energy: Energy, state: State, column: int, a: int, b: int) -> None:
    """Call this before the two values change places."""
    for at, change in enumerate(_error_changes(energy, state, column, a, b)):
        state.radial_errors[at] += change
    for at, growth in enumerate(_growths(energy, state, column, a, b)):
        state.radii[a, at] += growth
        state.radii[b, at] -= growth
