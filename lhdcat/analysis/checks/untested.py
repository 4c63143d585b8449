"""Ground that no run has tested. The result may be anything there, so the ends it could move open.

Any runs leave out the far tails and the spaces between them, and the intervals allow for that.
Ground is untested only where the runs leave out more than a fair sample would, or a listed value.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lhdcat.analysis.checks.disagreement import FALSE_ALARMS, is_coarse
from lhdcat.analysis.population import Population
from lhdcat.emulator.features import Columns, Features
from lhdcat.emulator.training import Support
from lhdcat.utils.arrays import Array

_MOST_NAMED = 3
# However many runs there are, a gap between two of them counts only if it holds this share.
_LEAST_GAP = 0.05
# The runs may fall short of a range's ends by this share of the cases, or that of this many runs.
_ROOM, _ROOM_IN_RUNS = 0.1, 6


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


def failed_region(where: str, failed: Array, has_pending: bool) -> Gap:
    """Its share is that of the failed runs, and a standard error more."""
    return Gap(
        failed.mean() + failed.std() / np.sqrt(len(failed)),
        f"The {'blank' if has_pending else 'failed'} runs gather in one region, where {where}.",
        "get results there, or drop those runs and state variables that leave it out",
    )


def in_variables(runs: Columns, population: Population, strange: list[str]) -> Iterator[Gap]:
    """Each value or range of one variable that none of these runs has.

    The `strange` variables are known not to follow their distributions, so less shows a gap there.
    """
    for name, column in runs.items():
        expected = population.ordered[name]
        if name in population.listed:
            yield from _values(name, column, expected, population.listed[name])
            continue
        levels = np.unique(column)
        starts = np.append(0, np.searchsorted(expected, levels, "right"))
        ends = np.append(np.searchsorted(expected, levels), len(expected))
        shares = (ends - starts) / len(expected)
        if len(levels) == 1 or is_coarse(column, expected):
            shown = ", ".join(f"{level:.4g}" for level in levels)
            if shares.any():
                yield Gap(shares.sum(), f"No run with a result has {name} other than {shown}.")
            continue
        inside = np.count_nonzero((levels >= expected[0]) & (levels <= expected[-1]))
        chances = len(runs) * (inside + 1) * (1 - shares) ** inside
        is_gap = (chances < FALSE_ALARMS) & (shares > _LEAST_GAP)
        if name in strange and shares[[0, -1]].sum() > min(_ROOM_IN_RUNS / len(column), _ROOM):
            is_gap[[0, -1]] |= shares[[0, -1]] > 1 / len(column)
        if is_gap.any():
            where = " or ".join(_stretch(levels, at) for at in np.flatnonzero(is_gap).tolist())
            yield Gap(shares[is_gap].sum(), f"No run with a result has {name} {where}.")


def _stretch(levels: Array, at: int) -> str:
    if 0 < at < len(levels):
        return f"between {levels[at - 1]:.4g} and {levels[at]:.4g}"
    return f"above {levels[-1]:.4g}" if at else f"below {levels[0]:.4g}"


def _values(name: str, column: Array, expected: Array, values: Array) -> Iterator[Gap]:
    # A table may have rounded its numbers.
    middles = None if column.dtype == object else (values[1:] + values[:-1]) / 2
    seen = column.astype(str) if middles is None else values[np.searchsorted(middles, column)]
    for value in np.setdiff1d(values, seen):
        yield Gap(float(np.mean(expected == value)), f"No run with a result has {name} = {value}.")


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
            if share := float(np.mean(spot.gaps(points) != 0)):
                what = alias if others else f"No run shows {effect}."
                yield Gap(share, what, "add runs that fill the gap, as extend does")
