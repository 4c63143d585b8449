"""Whether the runs follow the variables that are stated for them."""

from typing import NamedTuple

import numpy as np
from scipy import special

from lhdcat.analysis.population import Population
from lhdcat.emulator.features import Columns, rows_of
from lhdcat.utils.arrays import Array, Floats

# How often independent random runs may raise each alarm by chance.
FALSE_ALARMS = 0.004
_FEW_VALUES = 10
_COMPARED = 4_096


class Disagreement(NamedTuple):
    """The names of the variables in which the runs differ from the population."""

    margins: list[str]
    dependence: list[str]


def disagreement(inputs: Columns, population: Population) -> Disagreement:
    margins = _strange_margins(inputs, population.columns) if population.is_stated else []
    points = rows_of(population.columns, slice(_COMPARED))
    return Disagreement(margins, _strange_dependence(inputs, points))


def is_lopsided(in_runs: Floats, in_population: Floats) -> bool:
    """Whether the model's predictions spread over the runs otherwise than over the population.

    This finds what matters to the result, though no one variable or pair shows it clearly.
    """
    return _chance_of_shares(in_runs, in_population) < FALSE_ALARMS


def is_coarse(column: Array, expected: Array) -> bool:
    """Whether the runs take a few of many values, as on a grid. No run tests the gaps."""
    if (levels := len(np.unique(column))) >= min(_FEW_VALUES, len(column) / 2):
        return False
    commonest = np.sort(np.unique(expected, return_counts=True)[1])[-levels:]
    return bool(commonest.sum() < 0.6 * len(expected))


def shares_below(column: Array, among: Array) -> Floats:
    """The share of `among` that is below each value, ties counting half."""
    if object in (column.dtype, among.dtype):
        column, among = column.astype(str), among.astype(str)
    ordered = np.sort(among)
    below = np.searchsorted(ordered, column) + np.searchsorted(ordered, column, "right")
    return below / (2 * len(ordered))


def _chance_of_mean(found: Floats, expected: Floats) -> Floats:
    """How often random runs would have a mean this far out, for each column."""
    error = np.sqrt(expected.var(axis=0) * (1 / len(found) + 1 / len(expected)))
    gap = np.abs(found.mean(axis=0) - expected.mean(axis=0))
    # One odd run is allowed for, since the normal law fails for a rare value.
    gap = np.maximum(gap - np.ptp(expected, axis=0) / (2 * len(found)), 0)
    return 2 * special.ndtr(-gap / np.maximum(error, 1e-12))


def _chance_of_counts(places: Array, counts: Array) -> float:
    """How often random runs would take one of a few values so seldom, or so often."""
    n, shares = len(places), counts / counts.sum()
    found = np.bincount(places, minlength=len(counts))
    tails = np.minimum(special.bdtr(found, n, shares), special.bdtr(n - found, n, 1 - shares))
    return float(2 * len(counts) * tails.min())


def _chance_of_margin(column: Array, expected: Array) -> float:
    n, is_labelled = len(column), column.dtype == object
    values, counts = np.unique(expected.astype(str if is_labelled else float), return_counts=True)
    if is_labelled:
        # A label that is too rare for the population is counted with its neighbour.
        return _chance_of_counts(np.searchsorted(values[:-1], column.astype(str)), counts)
    if len(values) <= _FEW_VALUES:
        return _chance_of_counts(np.searchsorted((values[1:] + values[:-1]) / 2, column), counts)
    if is_coarse(column, expected):
        return 0.0
    reach = np.mean((expected >= column.min()) & (expected <= column.max()))
    too_narrow = n * reach ** (n - 1) - (n - 1) * reach**n
    far = np.count_nonzero(np.abs(shares_below(column, expected) - 0.5) > 0.499)
    too_wide = special.bdtr(n - far, n, 0.998)
    return min(1.5 * _chance_of_shares(column, expected), 6 * too_narrow, 6 * too_wide)


def _chance_of_shares(column: Array, expected: Array) -> float:
    """Waves over the shares find a shift, a wrong spread, and a wrong shape."""
    shares = (shares_below(each, expected) for each in (column, expected))
    waves = (np.cos(np.pi * np.outer(each, [1, 2, 3, 4])) for each in shares)
    # The first two matter most, and get most of the alarms.
    return float(np.min(_chance_of_mean(*waves) / [0.5, 0.3, 0.1, 0.1]))


def _strange_margins(inputs: Columns, population: Columns) -> list[str]:
    """The variables whose values in the runs do not follow their distributions."""
    limit = FALSE_ALARMS / len(inputs)
    return [name for name in inputs if _chance_of_margin(inputs[name], population[name]) < limit]


def _rank_scores(columns: Columns) -> Floats:
    ranks = np.column_stack([shares_below(column, column) for column in columns.values()]) - 0.5
    return ranks / np.maximum(ranks.std(axis=0), 1e-12)


def _strange_dependence(inputs: Columns, population: Columns) -> list[str]:
    """Variables that go together in the runs otherwise than they do in the population."""
    names = [name for name, column in inputs.items() if (column != column[0]).any()]
    if len(names) < 2:
        return []
    found, usual = (
        _rank_scores({name: each[name] for name in names}) for each in (inputs, population)
    )
    n, k = found.shape
    seen, expected = found.T @ found / n, usual.T @ usual / len(usual)
    if n > 4:
        # Fisher's transformation, with Fieller's variance for ranks.
        gaps = np.arctanh(np.clip(seen, -0.98, 0.98)) - np.arctanh(np.clip(expected, -0.98, 0.98))
        scores = np.abs(np.triu(gaps, 1)) / np.sqrt(1.06 / (n - 3) + 1 / len(usual))
        if k * (k - 1) * special.stdtr(n - 2, -scores.max()) < FALSE_ALARMS:
            return [names[at] for at in np.unravel_index(scores.argmax(), scores.shape)]
    if n <= 2 * k + 4:
        return []
    # Many weak correlations leave one direction with too little spread. A mixture leaves none.
    spreads, directions = np.linalg.eigh(seen)
    usual_least = (1 - np.sqrt(k / n)) ** 2 * np.linalg.eigvalsh(expected)[0]
    if spreads[0] >= usual_least * (1 - 4 / np.sqrt(n)) - 0.01:
        spreads, directions = np.linalg.eigh(_value_correlations(inputs, names))
        if spreads[0] > np.linalg.eigvalsh(_value_correlations(population, names))[0] / 200 - 1e-4:
            return []
    return [name for name, part in zip(names, directions[:, 0], strict=True) if part**2 > 0.3 / k]


def _value_correlations(columns: Columns, names: list[str]) -> Floats:
    chosen = (columns[name] for name in names)
    values = np.column_stack([shares_below(c, c) if c.dtype == object else c for c in chosen])
    values = values / np.maximum(np.abs(values).max(axis=0), 1e-300)
    scores = (values - values.mean(axis=0)) / np.maximum(values.std(axis=0), 1e-300)
    return scores.T @ scores / len(scores)
