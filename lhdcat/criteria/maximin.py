"""Maximin: the closest pair as far apart as possible, then as few such pairs as possible."""

from lhdcat.criteria.base import Cooling, Criterion, Energy, Survey, Values
from lhdcat.scores import Scores

_DISTANCES_COMPARED = 10_000


class Shortfall(Energy):
    """Σ max(0, target − d²)³, which ignores pairs that are far enough apart.

    Under a square, two points can hide in one place for less than it costs to part them.
    """

    def cost(self, total: Values, target: float) -> Values:
        shortfall = (target - total).clip(0.0, None)
        return shortfall * shortfall * shortfall

    def loss(self, survey: Survey, target: float) -> float:
        return -survey.closest - 1 / (1 + survey.ties)

    def next_target(self, target: float, survey: Survey, wanted_pairs: float, gain: float) -> float:
        lacking = (wanted_pairs - survey.costly_pairs) / (wanted_pairs + survey.costly_pairs)
        # The number of short pairs grows fastest when the target is near the closest of them.
        reach = max(min(target - survey.closest, 0.2 * target), 0.002 * target, 1.0)
        return max(target + gain * lacking * reach, survey.closest + 0.5)


class Maximin(Criterion):
    def breaks_tie(self, scores: Scores, other: Scores) -> bool:
        ours, theirs = (
            list(zip(-distances, counts, strict=True))
            for distances, counts in (s.distance_list(_DISTANCES_COMPARED) for s in (scores, other))
        )
        return ours < theirs


MAXIMIN = Maximin(
    "maximin",
    "d2",
    Shortfall,
    nanoseconds=(5, 5, 3),
    cooling=Cooling(hot=0.14, settled=0.33, polished=0.3, polishing=0.4),
    ties="j1",
)
