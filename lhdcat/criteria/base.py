"""What a criterion consists of: a score, an ordering, and an energy for the search."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from lhdcat.scores import Scores, same_score
from lhdcat.utils.arrays import Floats, Values


class Survey(NamedTuple):
    """What the search sees when it looks at every pair of points."""

    energy: float
    closest: float
    ties: float
    costly_pairs: float


class Energy(NamedTuple):
    """What the annealer lowers: a cost for each pair of points, and perhaps one for each point.

    A pair's `term`s, one from each column, are joined into a total, which `cost` prices. The
    defaults make that total the squared distance. The search compiles these methods into its
    kernels, so they keep to arithmetic, `abs` and `clip`. This module must not import numba.
    """

    runs: int
    constants: Any = 0.0
    """Whatever else its methods need at this size."""

    @classmethod
    def of_size(cls, n: int, k: int) -> "Energy":
        return cls(n)

    def coordinates(self, levels: Floats) -> Floats:
        """The scale on which `term` wants its points."""
        return levels

    def precision(self, k: int) -> type[np.floating[Any]]:
        return np.float32

    def empty_total(self) -> float:
        return 0.0

    def term(self, x: Values, y: Values) -> Values:
        return (x - y) * (x - y)

    def join(self, total: Values, term: Values) -> Values:
        return total + term

    def split(self, total: Values, term: Values) -> Values:
        return total - term

    def cost(self, total: Values, target: float) -> Values:
        raise NotImplementedError

    def move_change(
        self, rest_a: Values, rest_b: Values, x_a: float, x_b: float, others: Values, target: float
    ) -> Values:
        """The change in the costs from rows a and b to `others`, when a and b swap their x."""
        term_a, term_b = self.term(x_a, others), self.term(x_b, others)
        from_a = self.cost(self.join(rest_a, term_b), target)
        from_a -= self.cost(self.join(rest_a, term_a), target)
        from_b = self.cost(self.join(rest_b, term_a), target)
        from_b -= self.cost(self.join(rest_b, term_b), target)
        return from_a + from_b

    def one_level(self, total: float) -> float:
        """About the most that such a total changes when one value moves by a level."""
        return 2 * math.sqrt(total)

    def is_radial(self) -> bool:
        """Whether it also has a term in the runs' distances from the centre, by its `constants`."""
        return False

    def point_factors(self, x: float) -> tuple[float, float]:
        """Two factors that are multiplied over a point's columns, and given to `point_cost`."""
        return 1.0, 1.0

    def point_cost(self, first: float, second: float, runs: int) -> float:
        return 0.0

    def crowding(self, so_far: Values, total: Values) -> Values:
        """For ordering the rows: how crowded a point is, once one more has been taken."""
        return so_far + (1.0 / total - so_far).clip(0.0, None)

    def loss(self, survey: Survey, target: float) -> float:
        """Orders the designs of one run as the criterion does. Smaller is better."""
        return survey.energy

    def next_target(self, target: float, survey: Survey, wanted_pairs: float, gain: float) -> float:
        """For a cost that depends on a squared distance which the run must find for itself."""
        return target


class ProductEnergy(Energy):
    """An energy whose terms are multiplied."""

    def empty_total(self) -> float:
        return 1.0

    def join(self, total: Values, term: Values) -> Values:
        return total * term

    def split(self, total: Values, term: Values) -> Values:
        return total / term


class Cooling(NamedTuple):
    """The course of a run: the design takes shape, settles, and is polished.

    Heat is how far a level tends to move.
    """

    hot: float = 0.11
    """The heat at the start, as a share of n."""
    warm: float = 0.018
    """The heat once it has taken shape, as a share of n."""
    settled: float = 0.4
    """The heat once it has settled, in levels."""
    polished: float = 0.11
    shaping: float = 2.0
    """The time for taking shape, against 1 for settling."""
    polishing: float = 0.1
    acceptance: float = 0.165
    """The share of uphill moves taken, for as long as the moves can still be made shorter."""
    hot_crowding: float = 1.1
    """Pairs below the target, for each point and column at k = 5. Only maximin has these four."""
    warm_crowding: float = 1.5
    settled_crowding: float = 0.35
    polished_crowding: float = 0.1
    """For each point, whatever the columns."""
    reheating: float = 0.1
    """The warmth, for each column, at which a large search starts from a construction."""


@dataclass(frozen=True)
class Criterion:
    name: str
    score: str
    """The attribute of `Scores` that it optimises."""
    energy: type[Energy]
    nanoseconds: tuple[float, float, float]
    """For 16 rows in a move: without symmetry; with it; and with it, for each column moved."""
    cooling: Cooling = field(default_factory=Cooling)
    symmetric: bool = True
    """Whether the search may try symmetric designs."""
    ties: str = ""
    """For a score that is a least distance, the attribute that counts the pairs at it."""

    @property
    def by_distance(self) -> bool:
        """Whether only the distances between the points matter."""
        return not issubclass(self.energy, ProductEnergy)

    @property
    def euclidean(self) -> bool:
        return self.by_distance and self.energy.term is Energy.term

    def loss(self, scores: Scores) -> tuple[float, ...]:
        """Smaller is better. Each part counts only between designs that tie on those before it."""
        if self.ties:
            return -getattr(scores, self.score), getattr(scores, self.ties)
        return (getattr(scores, self.score),)

    def lead(self, scores: Scores, other: Scores) -> float:
        """By how much `scores` is ahead on the first part of the loss that differs, or 0."""
        parts = zip(self.loss(scores), self.loss(other), strict=True)
        return next((theirs - ours for ours, theirs in parts if not same_score(ours, theirs)), 0)

    def decider(self, scores: Scores, other: Scores) -> "Criterion":
        """The criterion whose score tells these two apart."""
        return self

    def gain(self, scores: Scores, other: Scores) -> float:
        """The share by which `scores` is better than `other`, which is negative if it is worse."""
        ours, theirs = (self.decider(scores, other).loss(each)[0] for each in (scores, other))
        return 0.0 if same_score(ours, theirs) else (theirs - ours) / abs(theirs or ours)

    def breaks_tie(self, scores: Scores, other: Scores) -> bool:
        return False

    def better(self, scores: Scores, other: Scores) -> bool:
        """Whether `scores` is strictly better than `other`, and not just rounded otherwise."""
        lead = self.lead(scores, other)
        return lead > 0 or (lead == 0 and self.breaks_tie(scores, other))
