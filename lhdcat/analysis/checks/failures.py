"""Whether the runs that failed lie in one region, of which the others then tell nothing."""

from itertools import combinations

import numpy as np

from lhdcat.analysis.checks.disagreement import reach_of, shares_below
from lhdcat.emulator.features import Columns
from lhdcat.utils.arrays import Array

# How often failures at random may seem to gather.
_FALSE_GATHERINGS = 0.02
_SHUFFLES = 2_000
_MOST_PAIRED = 20


def gathering(inputs: Columns, failed: Array) -> str:
    """Where the failed runs gather, in words, or "" if chance would place them so."""
    regions: dict[str, Array] = {}
    ranks = {}
    for name, column in inputs.items():
        if column.dtype == object:
            labels = column.astype(str)
            regions |= {f"{name} is {each}": labels == each for each in np.unique(labels)[:30]}
            continue
        ranks[name] = rank = shares_below(column, column) - 0.5
        regions |= {f"{name} is high": rank, f"{name} is low": -rank}
        regions |= {f"{name} is extreme": rank**2, f"{name} is middling": -(rank**2)}
    sides = (("high", 1), ("low", -1))
    for first, second in combinations(list(ranks)[:_MOST_PAIRED], 2):
        for one, sign in sides:
            for other, other_sign in sides:
                corner = np.minimum(sign * ranks[first], other_sign * ranks[second])
                regions[f"{first} is {one} and {second} is {other}"] = corner
    if len(ranks) > 2:
        total = np.sum(list(ranks.values()), axis=0)
        regions |= {"most variables are high": total, "most variables are low": -total}
    scores = np.array([shares_below(each, each) - 0.5 for each in regions.values()]).T
    scores /= np.maximum(scores.std(axis=0), 1e-12)
    generator = np.random.default_rng(0)
    shuffled = generator.permuted(np.tile(failed, (_SHUFFLES, 1)), axis=1) @ scores
    found = failed @ scores
    # There are many more pairs than single variables, so each kind gets half of the alarms.
    is_pair = np.array([" and " in words for words in regions])
    strong = np.zeros(len(found), dtype=bool)
    for kind in (is_pair, ~is_pair):
        if kind.any():
            limit = np.quantile(shuffled[:, kind].max(axis=1), 1 - _FALSE_GATHERINGS / 2)
            strong |= kind & (found > limit + 1e-9)
    return list(regions)[np.argmax(np.where(strong, found, -np.inf))] if strong.any() else ""


def lost(inputs: Columns, failed: Array) -> str:
    """The part of a variable's range where every run failed, if the rest can tell nothing of it."""
    for name, column in inputs.items():
        if column.dtype == object:
            labels = column.astype(str)
            if len(missing := np.setdiff1d(labels, labels[~failed])):
                return f"{name} is {missing[0]}"
        elif reach_of(column[~failed], column) < min(0.7, 1 - 8 / np.sum(~failed)):
            is_top_lost = np.mean(column > column[~failed].max()) > 0.15
            return f"{name} is {'high' if is_top_lost else 'low'}"
    return ""
