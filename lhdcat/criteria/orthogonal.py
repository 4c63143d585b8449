"""Nearly orthogonal designs: uncorrelated columns first, and then runs that are far apart."""

from lhdcat.criteria.maximin import MAXIMIN, Maximin, Shortfall
from lhdcat.scores import Scores

NEGLIGIBLE_CORRELATION = 0.01
"""Any smaller correlation counts as this, so that distance decides among such designs."""


class Orthogonal(Maximin):
    def loss(self, scores: Scores) -> tuple[float, ...]:
        return max(scores.max_correlation, NEGLIGIBLE_CORRELATION), *super().loss(scores)

    def gain(self, scores: Scores, other: Scores) -> float:
        """In the largest correlation, or in D² where that ties."""
        return super().gain(scores, other) or MAXIMIN.gain(scores, other)

    def deciding_score(self, scores: Scores, other: Scores) -> str:
        return self.score if super().gain(scores, other) else MAXIMIN.score


# It anneals as maximin does. `search.annealing.decorrelation` then finishes each design.
ORTHOGONAL = Orthogonal(
    "orthogonal", "max_correlation", Shortfall, MAXIMIN.nanoseconds, MAXIMIN.cooling
)
