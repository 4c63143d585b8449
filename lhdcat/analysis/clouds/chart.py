"""The variables as a function of normal scores, in which a far tail is as easy as the middle."""

import copy
from typing import Any

import numpy as np
from scipy import linalg, special

from lhdcat.analysis.clouds.mixture import Mixture
from lhdcat.emulator.features import Columns
from lhdcat.sampling.constraints.cloud import draw_cloud
from lhdcat.sampling.constraints.region import Region
from lhdcat.sampling.constraints.space import Space
from lhdcat.sampling.model import Model
from lhdcat.sampling.variable import Conditional
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.messages import silenced
from lhdcat.utils.randomness import Stream

# The variables' tables end here, where a tail holds 1e-13.
_FARTHEST_SCORE = 7.4
_CONSTRAINED_POINTS = 4_096
# A variable that depends on others may take a call for each point.
_CONDITIONAL_THINNING = 4


class Chart:
    """Points are rows of scores, one for each variable that no equality fixes.

    Attributes
    ----------
    body
        A mixture that covers the bulk of the distribution, within its constraints.
    thinning
        A power of 2, by which every search divides its number of points to save time.
    constrained, linked
        The variables whose distribution the constraints change, and those that are tied to others
        in any way: by a constraint, a correlation or a conditional distribution.
    """

    def __init__(self, model: Model) -> None:
        self._space = space = Space(model.variables, model.dependence)
        self._region = Region(space, model.constraints)
        self._pivots = self._region.polytope.pivots.rows
        self._free = np.setdiff1d(np.arange(space.k), self._pivots)
        # Solving for a correlated variable would undo its mixing, so the copula is a weight then.
        self._weighs_copula = not set(self._pivots).isdisjoint(space.correlated)
        self._root = model.dependence.root if model.dependence else None
        self.names, self.thinning = space.names, _CONDITIONAL_THINNING if space.conditional else 1
        self.variables, self.vocabulary = space.variables, space.vocabulary()
        self.constrained = {space.names[row] for row in self._region.involved}
        self.linked = self.constrained | {space.names[row] for row in space.correlated}
        for variable in space.variables:
            if isinstance(variable.law, Conditional):
                self.linked |= {variable.name, *variable.law.given}
        self.pins: dict[str, Any] = {}
        self.body = Mixture.standard(len(self._free))
        if model.constraints:
            with silenced():  # The weights make up for a rough cloud, so it needs no warning.
                states = draw_cloud(self._region, _CONSTRAINED_POINTS, Stream(None)).states
            scores = self._scores_of(states)
            self.body = Mixture.around(scores, np.ones(len(scores)), Stream(None))

    def pinned(self, name: str, value: Any) -> "Chart":
        """The same, with one value for a variable that is not `linked`."""
        chart = copy.copy(self)
        chart.pins = {name: value}
        return chart

    def thinned(self, factor: int) -> "Chart":
        chart = copy.copy(self)
        chart.thinning *= factor
        return chart

    @property
    def axes(self) -> Floats:
        """For each variable, the likeliest way for its own score to rise by 1, others following."""
        axes, rows = np.eye(self._space.k), self._space.correlated
        if self._root is not None and not self._weighs_copula:
            axes[np.ix_(rows, rows)] = self._root
        return axes[:, self._free]

    def _scores_of(self, states: Floats) -> Floats:
        space = self._space
        unit = np.array([space.probabilities(states, row) for row in range(space.k)])
        scores = special.ndtri(unit).clip(-_FARTHEST_SCORE, _FARTHEST_SCORE)
        if self._root is not None and space.correlated and not self._weighs_copula:
            scores[space.correlated] = linalg.solve(self._root, scores[space.correlated])
        return scores[self._free].T

    def locate(self, scores: Floats) -> tuple[Array, Floats, Columns]:
        """The rows that are within the constraints, with their log densities and their values.

        The density is that of the scores, but for a constant factor.
        """
        space = self._space
        rows = np.flatnonzero(np.abs(scores).max(axis=1, initial=0) < _FARTHEST_SCORE)
        unit = np.full((space.k, len(rows)), 0.5)
        unit[self._free] = special.ndtr(scores[rows].T)
        states = space.states(unit, joined=not self._weighs_copula)
        values, inside = self._region.settle(states)
        rows = rows[inside]
        densities = space.log_density(states[:, inside], self._pivots, self._weighs_copula)
        densities -= np.einsum("ij,ij->i", scores[rows], scores[rows]) / 2
        columns = space.columns(values[:, inside])
        for name, value in self.pins.items():
            columns[name] = np.full(len(rows), value, dtype=columns[name].dtype)
        return rows, densities, columns
