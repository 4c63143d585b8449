"""The share of all cases that lies on untested ground, and the words for where.

The result may be anything there, so the ends that it could move are open. Any runs leave out some
of the far tails, and the intervals allow for that. So a range counts only if it holds more cases
than a fair sample would leave out.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lhdcat.analysis.checks.disagreement import is_coarse
from lhdcat.analysis.population import Population
from lhdcat.emulator.features import Columns, Features
from lhdcat.emulator.training import Support
from lhdcat.utils.arrays import Array

_MOST_NAMED = 3
# A fair sample leaves out the cases of this many runs under once in 100 times.
_MOST_LEFT_OUT = 5


class Gap(NamedTuple):
    share: float
    """Of all cases."""
    what: str
    remedy: str = "add runs there"


class Untested(NamedTuple):
    """The share of all cases that no run has tested, and in one line what would test them."""

    share: float = 0.0
    to_close: str = ""

    @classmethod
    def of(cls, gaps: Sequence[Gap]) -> "Untested":
        if not gaps:
            return cls()
        named = [*dict.fromkeys(gap.what for gap in gaps if gap.what)]
        named[_MOST_NAMED:] = ["There are more such gaps."] * (len(named) > _MOST_NAMED)
        line = f"{' '.join(named)} To close the open ends, {gaps[0].remedy}."
        # A value may be too rare for the population to have it.
        return cls(float(np.clip(sum(gap.share for gap in gaps), 1e-9, 1)), line)


def of_failures(where: str, failed: Array, has_pending: bool) -> Gap:
    """Its share is that of the failed runs, and a standard error more."""
    return Gap(
        failed.mean() + failed.std() / np.sqrt(len(failed)),
        f"The {'blank' if has_pending else 'failed'} runs gather in one region, where {where}.",
        "get results there, or drop those runs and state variables that leave it out",
    )


def in_variables(
    runs: Columns, population: Population, beyond: Array, n: int, strange: list[str]
) -> Iterator[Gap]:
    """Each value or range that none of these runs has, of which `n` are fair.

    `beyond` is what their ground says of the population. The `strange` variables are known not to
    follow their distributions, so there the cases of one run are enough.
    """
    for (name, column), is_beyond in zip(runs.items(), beyond, strict=True):
        cases = population.columns[name]
        if name in population.listed:
            yield from _values(name, column, cases, population.listed[name])
        elif len(levels := np.unique(column)) == 1 or is_coarse(column, cases):
            shown = ", ".join(f"{level:.4g}" for level in levels)
            if share := float(np.mean(~np.isin(cases, levels))):
                yield Gap(share, f"No run with a result has {name} other than {shown}.")
        elif n * is_beyond.mean() > (1 if name in strange else _MOST_LEFT_OUT):
            places = np.unique(np.searchsorted(levels, cases[is_beyond]))
            where = " or ".join(_stretch(levels, at) for at in places.tolist())
            yield Gap(is_beyond.mean(), f"No run with a result has {name} {where}.")


def _stretch(levels: Array, at: int) -> str:
    if 0 < at < len(levels):
        return f"between {levels[at - 1]:.4g} and {levels[at]:.4g}"
    return f"above {levels[-1]:.4g}" if at else f"below {levels[0]:.4g}"


def _values(name: str, column: Array, cases: Array, values: Array) -> Iterator[Gap]:
    if column.dtype == object:
        cases, seen = cases.astype(str), column.astype(str)
    else:  # A table may have rounded its numbers.
        seen = values[np.searchsorted((values[1:] + values[:-1]) / 2, column)]
    for value in np.setdiff1d(values, seen):
        yield Gap(float(np.mean(cases == value)), f"No run with a result has {name} = {value}.")


def blind(support: Support, points: Features, names: list[str]) -> Iterator[Gap]:
    """Each effect that the runs cannot show, since its variables move with others or not at all."""
    told: set[frozenset[str]] = set()
    for spot in support.blind_spots:
        factors = [names[points.position_owners[at]] for at in spot.factors]
        others = sorted({names[points.position_owners[at]] for at in spot.lookalikes} - {*factors})
        # A lone variable's gap is found by `in_variables`. Aliases make a spot for each of them.
        if len(involved := frozenset(factors + others)) > 1 and involved not in told:
            told.add(involved)
            both = " and ".join(factors)
            effect = f"what {both} do together" if len(factors) > 1 else f"the effect of {both}"
            alias = f"The runs cannot tell {effect} from the effect of {' and '.join(others)}."
            if share := float(np.mean(spot.holds(points))):
                what = alias if others else f"No run shows {effect}."
                yield Gap(share, what, "add runs that fill the gap, as extend does")
