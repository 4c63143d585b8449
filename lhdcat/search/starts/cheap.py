"""The best of the designs that take a moment to write down, as the start of a large search."""

from collections.abc import Callable
from functools import partial

from lhdcat.criteria.base import Criterion
from lhdcat.search.annealing.anneal import loss_of
from lhdcat.search.starts.constructions import RANKED_SOBOL, ranked_sobol
from lhdcat.search.starts.good_lattice import GOOD_LATTICE, MOST_CHOSEN_COLUMNS, quick_lattice
from lhdcat.utils.arrays import Levels

_RECIPES: list[tuple[str, Callable[[int, int, int], Levels]]] = [
    (RANKED_SOBOL, ranked_sobol),
    (GOOD_LATTICE, partial(quick_lattice, folded=False)),
    (GOOD_LATTICE, partial(quick_lattice, folded=True)),
]
_FEWEST_JUDGED = 128
_MANY_RUNS = 4096


def judging_seconds(criterion: Criterion, n: int, k: int) -> float:
    """About how long it takes to compare the constructions at one size."""
    return len(_RECIPES) * n * n * (k + 12) * criterion.nanoseconds[0] * 1.6e-11


def best_construction(
    criterion: Criterion, n: int, k: int, seed: int, seconds: float
) -> tuple[str, Levels]:
    """Its name and levels. If judging would take over `seconds`, it is done at a smaller size."""
    if criterion.by_distance and n >= _MANY_RUNS and k > MOST_CHOSEN_COLUMNS:
        # Their closest pairs differ by chance here, which a smaller size cannot foretell.
        return RANKED_SOBOL, ranked_sobol(n, k, seed)
    runs, columns = n, k
    while judging_seconds(criterion, runs, columns) > seconds and runs > _FEWEST_JUDGED:
        # The size keeps its proportions, unless the lattices would then be chosen another way.
        runs, columns = runs * 3 // 4, max(columns * 3 // 4, min(k, MOST_CHOSEN_COLUMNS + 1))
    made = [(name, recipe, recipe(runs, columns, seed)) for name, recipe in _RECIPES]
    name, recipe, levels = min(made, key=lambda each: loss_of(criterion, each[2]))
    return name, levels if runs == n else recipe(n, k, seed)
