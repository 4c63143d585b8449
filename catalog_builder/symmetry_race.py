"""A race among symmetries: each gets a short run, and the best of them get longer ones."""

import math
import random
from collections.abc import Callable
from itertools import cycle, islice

from lhdcat.criteria.base import Criterion
from lhdcat.scores import Scores
from lhdcat.search.annealing.symmetry import Layout
from lhdcat.search.core.budget import Budget
from lhdcat.utils.arrays import Levels

MOST_HEATS = 96
# A round's runs, and the best symmetries that share them, as shares of the number of heats.
_ROUNDS = ((1, 1), (1 / 2, 1 / 6), (1 / 4, 1 / 16))


def race_symmetries(
    criterion: Criterion,
    layouts: list[Layout],
    run: Callable[[Layout, int, Budget], Levels],
    heats: int,
    chance: random.Random,
    budget: Budget,
) -> tuple[Levels, int]:
    """The best design, and the place of its layout. Every layout has at least one of the heats."""
    results: list[tuple[tuple[float, ...], int, Levels]] = []
    leaders, heats = list(range(len(layouts))), max(len(layouts), heats)
    for shares in _ROUNDS:
        runs, entrants = (math.ceil(heats * share) for share in shares)
        share = budget.share(1 / (runs * len(_ROUNDS)))
        for number in islice(cycle(leaders[:entrants]), runs):
            levels = run(layouts[number], chance.getrandbits(31), share)
            results.append((criterion.loss(Scores(levels)), number, levels))
        results.sort(key=lambda result: result[0])
        leaders = list(dict.fromkeys(number for _, number, _ in results))
    return results[0][2], results[0][1]
