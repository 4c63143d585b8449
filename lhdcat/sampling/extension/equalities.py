"""Noticing that old runs satisfy a linear equality, such as a mixture's, and new ones do not."""

from collections.abc import Iterator, Mapping

import numpy as np

from lhdcat.sampling.borders import rounding_of
from lhdcat.sampling.model import Model
from lhdcat.sampling.variable import Margin
from lhdcat.utils.arrays import Array, Floats

_SPARE_RUNS = 3
# Shares of a variable's sd: what rounding may leave unexplained, and what arithmetic may.
_MOST_UNEXPLAINED, _NOISE = 0.25, 1e-9
_ROUND_DIGITS, _ALL_DIGITS = (1, 2), (3, 4, 6, 10, 15)
_MOST_VARIABLES = 200


def lost_equalities(old: Mapping[str, Array], new: Mapping[str, Array], model: Model) -> list[str]:
    names, slack = [], []
    for variable in model.varying[:_MOST_VARIABLES]:
        law, values = variable.law, old[variable.name]
        if isinstance(law, Margin) and law.labels is None and np.ptp(values) > 0:
            names.append(variable.name)
            slack.append(rounding_of(values.astype(np.float64)) * (not law.discrete))
    if len(names) < 2:
        return []
    before, after = (np.array([runs[name] for name in names], dtype=float).T for runs in (old, new))
    with np.errstate(all="ignore"):  # Values near the largest float give no equality.
        allowed = np.transpose(slack) + _NOISE * before.std(axis=0) + np.spacing(np.abs(before))
        return [
            _text(names, factors, total)
            for factors, total in _equalities(before, allowed)
            if np.abs(after @ factors - total).max() > 2 * (allowed @ np.abs(factors)).max()
        ]


def _equalities(values: Floats, allowed: Floats) -> Iterator[tuple[Floats, float]]:
    """Factors and totals. Each column in turn is fitted by the independent ones before it."""
    n, k = values.shape
    sds = values.std(axis=0)
    standard = (values - values.mean(axis=0)) / sds
    if not np.isfinite(standard).all():
        return
    products, basis = standard.T @ standard / n, [0]
    for column in range(1, k):
        if len(basis) + _SPARE_RUNS >= n:
            return
        fit = np.linalg.solve(products[np.ix_(basis, basis)], products[basis, column])
        unexplained = (standard[:, column] - standard[:, basis] @ fit).std()
        if unexplained < _MOST_UNEXPLAINED:
            # A factor that rounding alone could have made is none.
            chance = 4 * unexplained / np.sqrt(n - len(basis) - 1) + _NOISE
            involved = np.array(basis)[np.abs(fit) > chance]
            fit = np.linalg.solve(products[np.ix_(involved, involved)], products[involved, column])
            factors = np.zeros(k)
            factors[involved], factors[column] = -fit / sds[involved], 1 / sds[column]
            if found := _simplest(values, allowed, factors):
                yield found
                continue
        if unexplained > np.sqrt(_NOISE):
            basis.append(column)


def _simplest(values: Floats, allowed: Floats, factors: Floats) -> tuple[Floats, float] | None:
    """The equality with the fewest digits that every run satisfies, given its rounding."""
    used = factors[factors != 0]
    factors = factors / (np.abs(used).min() * np.sign(used[0]))
    # A symmetric design with few runs satisfies equalities by chance, but not round ones.
    has_many_runs = len(values) > 2 * len(used) + _SPARE_RUNS
    for digits in _ROUND_DIGITS + (_ALL_DIGITS if has_many_runs else ()):
        rounded = np.array([float(f"{factor:.{digits}g}") for factor in factors])
        sums, slack = values @ rounded, allowed @ np.abs(rounded)
        low, high = (sums - slack).max(), (sums + slack).min()
        if low <= high and slack.mean() < np.abs(rounded * values.std(axis=0)).max():
            totals = [0, *(float(f"{(low + high) / 2:.{places}e}") for places in range(17))]
            return rounded, next(total for total in totals if low <= total <= high)
    return None


def _text(names: list[str], factors: Floats, total: float) -> str:
    """As a constraint is written."""
    terms = []
    for name, factor in zip(names, factors.tolist(), strict=True):
        if factor:
            times = "" if abs(factor) == 1 else f"{abs(factor):.15g}*"
            word = name if name.isidentifier() else f"`{name}`"
            terms.append(f"{'+' if factor > 0 else '-'} {times}{word}")
    return f"{' '.join(terms).removeprefix('+ ')} == {total:.15g}"
