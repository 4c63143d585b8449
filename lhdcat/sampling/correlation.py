"""Giving independent columns a correlation, by Nataf's model or Iman and Conover's reordering."""

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import scipy

from lhdcat import metrics
from lhdcat.sampling import nataf
from lhdcat.sampling.reordering import nearest_order
from lhdcat.sampling.variable import Margin, Variable, blaming
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.checks import ranks
from lhdcat.utils.messages import counted, note

REORDERING = "iman-conover"
METHODS = ("nataf", REORDERING)
KINDS = ("pearson", "spearman")
_TOLERANCE = 1e-6
_EDGE = 2.0**-53
_REORDERED_CELLS = 2_000_000
_NOTABLE = 0.25
_LARGE_MISS = 0.1
_LARGE_CHANGE_OF_SD = 1.25

ValuesOf = Callable[[str, Floats], Array]
"""Gives the values of the named variable at some probabilities."""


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
    def root(self) -> Floats:
        """The lower triangle that gives independent normal scores the `gaussian` correlations."""
        return self._root

    @property
    def mixes(self) -> bool:
        """Whether values leave their strata."""
        return self.method == "nataf" and bool(self.names)

    def impose(self, unit: Floats, whole: bool, values_of: ValuesOf) -> Floats:
        """Probabilities with the correlation, from independent ones.

        A `whole` design first loses its chance correlation. Added runs must keep theirs, since it
        offsets that of the old ones.
        """
        result = unit.copy()
        part = unit[:, self._columns]
        if self.mixes:
            scores = scipy.special.ndtri(part)
            mixed = scipy.special.ndtr((_whitened(scores) if whole else scores) @ self._root.T)
            mixed[:, 0] = part[:, 0]  # It is not mixed, and keeps its values to the last bit.
            result[:, self._columns] = np.clip(mixed, _EDGE, 1 - _EDGE)
        elif self.names:
            result[:, self._columns] = self._reorder(part, values_of)
        return result

    def remove(self, unit: Floats) -> Floats:
        """The independent probabilities that Nataf's model would mix into these."""
        result = unit.copy()
        scores = normal_scores(unit[:, self._columns])
        independent = scipy.special.ndtr(scores @ np.linalg.pinv(self._root).T)
        # A variable fixed by the others has no freedom of its own; its strata are as good as any.
        free = np.diag(self._root) > 0
        result[:, self._columns] = np.where(free, independent, unit[:, self._columns])
        return result

    def _reorder(self, unit: Floats, values_of: ValuesOf) -> Floats:
        """Iman and Conover's step, repeated with its aim corrected by the last step's miss."""
        n = len(unit)
        scores = _whitened(scipy.special.ndtri((ranks(unit) + 0.5) / n))
        ascending = np.sort(unit, axis=0)
        values = self._measurable(
            [
                m.positions(values_of(self.names[at], ascending[:, at]))
                for at, m in enumerate(self._margins)
            ]
        )
        aim, best, least_miss = self.gaussian, ranks(unit), math.inf
        for _ in range(min(30, 1 + _REORDERED_CELLS // unit.size)):
            order = ranks(scores @ _lower_root(aim).T)
            miss = self.target - metrics.correlations(np.take_along_axis(values, order, axis=0))
            if np.abs(miss).max() < least_miss:
                best, least_miss = order, np.abs(miss).max()
            aim = np.where(np.abs(self.gaussian) == 1, aim, np.clip(aim + miss / 2, -1, 1))
        if least_miss > _LARGE_MISS / 2 and n > 1 and (_are_few(scores) or _is_singular(scores)):
            order = nearest_order(np.take_along_axis(values, best, axis=0), self.target)
            best = np.take_along_axis(best, order, axis=0)
        return np.take_along_axis(ascending, best, axis=0)

    def targets_among(self, names: Sequence[str]) -> Floats:
        """The matrix that this was made from, given the names of all the variables."""
        targets, places = np.full((len(names),) * 2, np.nan), list(map(names.index, self._measured))
        targets[np.ix_(places, places)] = self._stated
        np.fill_diagonal(targets, 1)
        return targets

    def _numbers(self, columns: Mapping[str, Array]) -> list[Array]:
        pairs = zip(self.names, self._margins, strict=True)
        return [margin.positions(columns[name]) for name, margin in pairs]

    def _misses(self, columns: Mapping[str, Array]) -> Floats:
        return metrics.correlations(self._measurable(self._numbers(columns))) - self.target

    def has_too_few_runs(self, unit: Floats, columns: Mapping[str, Array]) -> bool:
        """Whether mixing `unit` into these columns has missed the targets or spoilt a margin."""
        if not self.mixes or len(unit) == 1:
            return False
        part = unit[:, self._columns]
        if _is_singular(scipy.special.ndtri(part)):
            return True
        if not _are_few(part):
            return False
        before = np.std(
            [m.numbers(own) for m, own in zip(self._margins, part.T, strict=True)], axis=1
        )
        after = np.std(self._numbers(columns), axis=1)
        spoilt = np.maximum(before, after) > _LARGE_CHANGE_OF_SD * np.minimum(before, after)
        return bool(spoilt.any() or np.abs(self._misses(columns)).max() > _LARGE_MISS)

    def warn_of_miss(self, columns: Mapping[str, Array], reordered: bool = False) -> None:
        """Warn of a large miss, and always if the runs had to be `reordered` in place of mixed."""
        if not self.names:
            return
        misses = self._misses(columns)
        i, j = np.unravel_index(np.abs(misses).argmax(), misses.shape)
        if abs(misses[i, j]) <= _LARGE_MISS and not reordered:
            return
        runs = counted(len(columns[self.names[0]]), "run")
        cause = f"With {runs}, the correlations miss their targets."
        if reordered:
            cause = (
                f"{runs} are too few for Nataf's method with {len(self.names)} correlated "
                "variables, so the values keep their strata and were reordered (iman-conover)."
            )
        warnings.warn(
            f"{cause} The largest miss is {self.names[i]!r} with {self.names[j]!r}: "
            f"{self.target[i, j] + misses[i, j]:.2f} for {self.target[i, j]:g}. "
            "More runs come nearer.",
            stacklevel=4,
        )

    def _measurable(self, columns: Sequence[Array]) -> Floats:
        matrix = np.column_stack(columns).astype(np.float64)
        return scipy.stats.rankdata(matrix, axis=0) if self.kind == "spearman" else matrix

    def compare(self, columns: Mapping[str, Array], stated: bool = True) -> list[PairCorrelation]:
        """The correlation in a sample beside the target, for the pairs that are `stated` or not."""
        names = list(self._measured)
        numbers = [margin.positions(columns[name]) for name, margin in self._measured.items()]
        achieved = metrics.correlations(self._measurable(numbers))
        return [
            PairCorrelation(names[i], names[j], float(self._stated[i, j]), float(achieved[i, j]))
            for i, j in np.argwhere(np.triu(np.isfinite(self._stated) == stated, 1))
        ]

    def note_stray(self, columns: Mapping[str, Array]) -> None:
        """Name the pair without a target that is most correlated, if that is notable."""
        others = self.compare(columns, stated=False)
        worst = max(others, key=lambda pair: abs(pair.achieved), default=None)
        if worst and abs(worst.achieved) > _NOTABLE:
            note(
                f"{worst.first!r} and {worst.second!r} have a correlation of {worst.achieved:.2f} "
                "by chance. To remove it, give it as 0, with the correlation method iman-conover."
            )


def normal_scores(unit: Floats) -> Floats:
    """They are finite even for a run that lies on a bound."""
    return np.asarray(scipy.special.ndtri(np.clip(unit, 1e-9, 1 - 1e-9)))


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


def _are_few(runs: Floats) -> bool:
    return len(runs) < 2 * runs.shape[1]


def _is_singular(scores: Floats) -> bool:
    """So with no more runs than columns, and in a symmetric design with up to twice as many."""
    return bool(np.linalg.eigvalsh(metrics.correlations(scores))[0] < _TOLERANCE)


def _whitened(scores: Floats) -> Floats:
    """The columns with their chance correlation taken out, where there are enough rows for that."""
    if _is_singular(scores):
        return scores
    return np.linalg.solve(np.linalg.cholesky(metrics.correlations(scores)), scores.T).T
