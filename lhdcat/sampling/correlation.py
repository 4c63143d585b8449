"""Giving independent columns a correlation, by Nataf's model or Iman and Conover's reordering."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from lhdcat import metrics
from lhdcat.sampling import nataf
from lhdcat.sampling.variable import Margin, Variable, blaming
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.checks import ranks
from lhdcat.utils.messages import note

METHODS = ("nataf", "iman-conover")
KINDS = ("pearson", "spearman")
_TOLERANCE = 1e-6
_EDGE = 2.0**-53
_REORDERED_CELLS = 2_000_000
_NOTABLE = 0.25


class PairCorrelation(NamedTuple):
    first: str
    second: str
    target: float
    achieved: float


class Dependence:
    """The correlation among the variables in `names`; the others are left alone.

    Those are the ones with a target other than 0. Reordering keeps every stratum, so Iman and
    Conover's method also takes in the ones whose targets are given as 0.
    """

    def __init__(
        self, stated: Floats, variables: Sequence[Variable], method: str, kind: str
    ) -> None:
        """`stated` has a row and a column for each variable, and NaN where there is no target."""
        self.method, self.kind = method, kind
        full = np.nan_to_num(stated)
        laws = [(at, v.name, v.law) for at, v in enumerate(variables) if not v.is_constant]
        self._measured = {name: law for _, name, law in laws if isinstance(law, Margin)}
        places = [at for at, name, _ in laws if name in self._measured]
        self._stated = stated[np.ix_(places, places)]
        is_involved = np.count_nonzero(full, axis=0) > 1
        if method != "nataf":
            is_involved[places] |= np.isfinite(self._stated).sum(axis=0) > 1
        involved = np.flatnonzero(is_involved).tolist()
        chosen = [variables[at] for at in involved]
        varying = [variable.name for variable in variables if not variable.is_constant]
        self._margins = [_correlatable(variable) for variable in chosen]
        self.names = [variable.name for variable in chosen]
        self._columns = [varying.index(name) for name in self.names]
        self.target = full[np.ix_(involved, involved)]
        self.gaussian = self._solve(chosen) if chosen else self.target
        self._root = _lower_root(self.gaussian)

    def _solve(self, variables: Sequence[Variable]) -> Floats:
        self._check_definite(self.target, "The correlation matrix is not positive semi-definite")
        profiles = []
        for variable, margin in zip(variables, self._margins, strict=True):
            with blaming(variable.origin):
                profiles.append(nataf.profile(margin, ranked=self.kind == "spearman"))
        expansion = nataf.Expansion(np.array(profiles))
        self._check_reach(expansion.lowest, expansion.highest)
        gaussian = expansion.gaussian(self.target)
        self._check_definite(
            gaussian,
            "These distributions can reach each correlation alone, but the Gaussian matrix for "
            "all of them is not positive semi-definite",
        )
        return gaussian

    def _check_reach(self, lowest: Floats, highest: Floats) -> None:
        beyond = (self.target < lowest - _TOLERANCE) | (self.target > highest + _TOLERANCE)
        if self.kind == "spearman":
            beyond &= np.abs(self.target) < 1  # Ties lower the figure, but the meaning is plain.
        for i, j in np.argwhere(beyond)[:1]:
            low, high = np.trunc(np.array([lowest[i, j], highest[i, j]]) * 1000 + [-1e-4, 1e-4])
            other = ", or the correlation kind spearman" if self.kind == "pearson" else ""
            raise ValueError(
                f"{self.names[i]!r} and {self.names[j]!r} cannot have a {self.kind.title()} "
                f"correlation of {self.target[i, j]:g}: their distributions can reach only "
                f"{low / 1000:g} to {high / 1000:g}. Use a value in that range{other}."
            )

    def _check_definite(self, matrix: Floats, problem: str) -> None:
        values, vectors = np.linalg.eigh(matrix)
        if values[0] >= -_TOLERANCE:
            return
        blame = np.abs(vectors[:, 0])
        worst = sorted(at for at in np.argsort(-blame)[:6] if blame[at] > 0.1 * blame.max())
        factor = math.floor(1000 / (1 - values[0])) / 1000
        raise ValueError(
            f"{problem}: those among {', '.join(repr(self.names[at]) for at in worst)} contradict "
            f"each other (a pair left out counts as 0). About {factor:g} times each correlation "
            "is reachable."
        )

    @property
    def mixes(self) -> bool:
        """Whether values leave their strata."""
        return self.method == "nataf" and bool(self.names)

    def impose(self, unit: Floats, whole: bool = True) -> Floats:
        """Probabilities with the correlation, from independent ones.

        A `whole` design first loses its chance correlation. Added runs must keep theirs, since it
        offsets that of the old ones.
        """
        result = unit.copy()
        part = unit[:, self._columns]
        if self.mixes:
            scores = special.ndtri(part)
            mixed = special.ndtr((_whitened(scores) if whole else scores) @ self._root.T)
            mixed[:, 0] = part[:, 0]  # It is not mixed, and keeps its values to the last bit.
            result[:, self._columns] = np.clip(mixed, _EDGE, 1 - _EDGE)
        elif self.names:
            result[:, self._columns] = self._reorder(part)
        return result

    def remove(self, unit: Floats) -> Floats:
        """The independent probabilities behind these, for Nataf's model."""
        if not self.mixes:
            return unit
        result = unit.copy()
        scores = special.ndtri(np.clip(unit[:, self._columns], 1e-9, 1 - 1e-9))
        independent = special.ndtr(scores @ np.linalg.pinv(self._root).T)
        # A variable fixed by the others has no freedom of its own; its strata are as good as any.
        free = np.diag(self._root) > 0
        result[:, self._columns] = np.where(free, independent, unit[:, self._columns])
        return result

    def _reorder(self, unit: Floats) -> Floats:
        """Iman and Conover's step, repeated with its aim corrected by the last step's miss."""
        n = len(unit)
        scores = _whitened(special.ndtri((ranks(unit) + 0.5) / n))
        ascending = np.sort(unit, axis=0)
        values = self._measurable(
            [m.numbers(ascending[:, at]) for at, m in enumerate(self._margins)]
        )
        aim, best, least_miss = self.gaussian, ranks(unit), math.inf
        for _ in range(min(30, 1 + _REORDERED_CELLS // unit.size)):
            order = ranks(scores @ _lower_root(aim).T)
            miss = self.target - metrics.correlations(np.take_along_axis(values, order, axis=0))
            if np.abs(miss).max() < least_miss:
                best, least_miss = order, np.abs(miss).max()
            aim = np.where(np.abs(self.gaussian) == 1, aim, np.clip(aim + miss / 2, -1, 1))
        return np.take_along_axis(ascending, best, axis=0)

    def _measurable(self, columns: Sequence[Array]) -> Floats:
        matrix = np.column_stack(columns).astype(np.float64)
        return stats.rankdata(matrix, axis=0) if self.kind == "spearman" else matrix

    def _pairs(self, columns: Mapping[str, Array], chosen: Array) -> list[PairCorrelation]:
        if not chosen.any():
            return []
        names = list(self._measured)
        numbers = [margin.positions(columns[name]) for name, margin in self._measured.items()]
        achieved = metrics.correlations(self._measurable(numbers))
        return [
            PairCorrelation(names[i], names[j], float(self._stated[i, j]), float(achieved[i, j]))
            for i, j in np.argwhere(np.triu(chosen, 1))
        ]

    def compare(self, columns: Mapping[str, Array]) -> list[PairCorrelation]:
        """The correlation in a sample beside the target, for each pair that has a target."""
        return self._pairs(columns, np.isfinite(self._stated))

    def note_stray(self, columns: Mapping[str, Array]) -> None:
        """Name the pair without a target that is most correlated, if that is notable."""
        others = self._pairs(columns, np.isnan(self._stated))
        worst = max(others, key=lambda pair: abs(pair.achieved), default=None)
        if worst and abs(worst.achieved) > _NOTABLE:
            note(
                f"{worst.first!r} and {worst.second!r} have a correlation of {worst.achieved:.2f} "
                "by chance. To remove it, give it as 0, with the correlation method iman-conover."
            )


def _correlatable(variable: Variable) -> Margin:
    if variable.is_constant or not isinstance(variable.law, Margin):
        kind = "constant" if variable.is_constant else "conditional"
        raise ValueError(f"{variable.origin} is {kind}, and cannot have a correlation. Remove it.")
    if variable.law.labels is not None:
        note(f"The labels of {variable.name!r} are correlated by their order in its list.")
    return variable.law


def _lower_root(matrix: Floats) -> Floats:
    """Cholesky's factor with rows of length 1, which also exists where a correlation is ±1."""
    root = np.zeros_like(matrix)
    for j in range(len(matrix)):
        column = matrix[j:, j] - root[j:, :j] @ root[j, :j]
        if column[0] > _TOLERANCE / 100:
            root[j:, j] = column / math.sqrt(column[0])
    return root / np.linalg.norm(root, axis=1, keepdims=True)


def _whitened(scores: Floats) -> Floats:
    """The columns with their chance correlation taken out, where there are enough rows for that."""
    own = metrics.correlations(scores)
    if np.linalg.eigvalsh(own)[0] < _TOLERANCE:
        return scores
    return np.linalg.solve(np.linalg.cholesky(own), scores.T).T
