"""The Audze–Eglais criterion: the points repel each other with the energy Σ 1/d²."""

from lhdcat.criteria.base import Criterion, Energy, Values


class Repulsion(Energy):
    def cost(self, total: Values, target: float) -> Values:
        return 1.0 / total

    def move_change(
        self, rest_a: Values, rest_b: Values, x_a: float, x_b: float, others: Values, target: float
    ) -> Values:
        term_a, term_b = self.term(x_a, others), self.term(x_b, others)
        # Half the divisions of the general form, and less cancellation.
        growth = term_b - term_a
        from_a = growth / ((rest_a + term_a) * (rest_a + term_b))
        return growth / ((rest_b + term_a) * (rest_b + term_b)) - from_a


FORCE = Criterion("force", "force", Repulsion, nanoseconds=(5, 7, 3))
