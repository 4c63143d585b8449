"""Whether the runs that failed lie in one region, of which the others then tell nothing."""

from itertools import combinations, product

import numpy as np
from scipy import stats

from lhdcat.analysis.checks.disagreement import shares_below
from lhdcat.emulator.features import Columns, Encoding, rows_of
from lhdcat.emulator.ground import FailedRegion
from lhdcat.emulator.training import MOST_RUNS
from lhdcat.utils.arrays import Array, Floats

# How often failures at random may seem to gather: at one end of a variable, which is the usual
# way, and in each of the four other ways. Together that is about one study in 50.
_FALSE_AT_END, _FALSE_ELSEWHERE = 0.01, 0.003
_PLAINER = 1.03  # An end is named before a region that fits only this much better.
_SHUFFLES = 4_000
_MOST_PAIRED = 20
_BANDS = np.arange(3, 14) / 16  # The shares of the runs at which a band may have its middle.
_SIDES = {"high": 1, "low": -1}


def _regions(inputs: Columns) -> list[dict[str, Array]]:
    """Ends, bands and corners by their words, each with a score of how far each run is in it."""
    ends: dict[str, Array] = {}
    bands: dict[str, Array] = {}
    corners, ranks = {}, {}
    for name, column in inputs.items():
        if column.dtype == object:
            labels = column.astype(str)
            ends |= {f"{name} is {each}": labels == each for each in np.unique(labels)[:30]}
            continue
        ranks[name] = rank = shares_below(column, column) - 0.5
        ends |= {f"{name} is {side}": sign * rank for side, sign in _SIDES.items()}
        for share in _BANDS:
            middle = np.quantile(column, share, method="nearest")
            bands[f"{name} is near {middle:.4g}"] = -np.abs(rank + 0.5 - share)
        bands[f"{name} is extreme"] = rank**2
    for first, second in combinations(list(ranks)[:_MOST_PAIRED], 2):
        for (one, sign), (other, other_sign) in product(_SIDES.items(), repeat=2):
            corner = np.minimum(sign * ranks[first], other_sign * ranks[second])
            corners[f"{first} is {one} and {second} is {other}"] = corner
    if len(ranks) > 1:
        radius = np.sum(np.square(list(ranks.values())), axis=0)
        bands |= {"most variables are extreme": radius, "most variables are middling": -radius}
    return [ends, bands, corners]


def gathering(inputs: Columns, failed: Array) -> str:
    """Where the failed runs gather, in words, or "" if chance would place them so."""
    if not (inputs and failed.any()) or failed.all():
        return ""
    shuffled = np.random.default_rng(0).permuted(np.tile(failed, (_SHUFFLES, 1)), axis=1)
    tries, strong, slope = np.vstack([failed, shuffled]).astype(np.float32), {}, ""
    for kind, regions in enumerate(filter(None, _regions(inputs))):
        scores = stats.rankdata(list(regions.values()), axis=1).T - (len(failed) + 1) / 2
        sums = tries @ (scores / np.maximum(scores.std(axis=0), 1e-12)).astype(np.float32)
        words = list(regions)[sums[0].argmax()]
        if _is_rare(sums.max(axis=1), _FALSE_ELSEWHERE if kind else _FALSE_AT_END):
            strong[words] = sums[0].max() * (1 if kind else _PLAINER)
        # A region beyond a slanting edge shows a little at the ends of many variables.
        if not kind and _is_rare(np.sum(sums**2, axis=1), _FALSE_ELSEWHERE):
            slope = f"{words}, with other variables"
    return max(strong, key=strong.__getitem__, default=slope)


def region_among(
    inputs: Columns, lacks_result: Array, is_made: Array, encode: Encoding
) -> FailedRegion | None:
    """Where the runs that were made fail, fair or aimed, unless chance would place them so."""
    made = np.flatnonzero(is_made)[-MOST_RUNS:]
    runs, failed = rows_of(inputs, made), lacks_result[made]
    return FailedRegion(encode(runs), failed) if gathering(runs, failed) else None


def _is_rare(tries: Floats, chance: float) -> bool:
    """Whether the first is so seldom reached by the others."""
    return bool(np.mean(tries[1:] >= tries[0] * (1 - 1e-5)) < chance)


def by_result(predicted: Floats, failed: Array) -> str:
    """As `gathering`, for a simulator that breaks down where its result would be extreme."""
    if failed.all() or not failed.any():
        return ""
    test = stats.mannwhitneyu(predicted[failed], predicted[~failed])
    side = "high" if 2 * test.statistic > failed.sum() * (~failed).sum() else "low"
    return f"the result would be {side}" if test.pvalue < _FALSE_ELSEWHERE else ""
