"""Nearly orthogonal designs: uncorrelated columns first, and then runs that are far apart."""

from lhdcat.criteria.base import Criterion
from lhdcat.criteria.maximin import MAXIMIN, Maximin, Shortfall
from lhdcat.scores import Scores, same_score

NEGLIGIBLE_CORRELATION = 0.01
"""Any smaller correlation counts as this, so that distance decides among such designs."""


class Orthogonal(Maximin):
    def loss(self, scores: Scores) -> tuple[float, ...]:
        return max(scores.max_correlation, NEGLIGIBLE_CORRELATION), *MAXIMIN.loss(scores)

    def decider(self, scores: Scores, other: Scores) -> Criterion:
        return MAXIMIN if same_score(self.loss(scores)[0], self.loss(other)[0]) else self


# It anneals as maximin does. `search.annealing.decorrelation` then finishes each design.
ORTHOGONAL = Orthogonal(
    "orthogonal", "max_correlation", Shortfall, MAXIMIN.nanoseconds, MAXIMIN.cooling
)
