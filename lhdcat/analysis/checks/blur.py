"""Signs that a model smooths over steps. It can then have a good fit, and wrong quantiles.

The thresholds were tuned on the tuning and awkward models of scripts/studies/summaries.py.
"""

import numpy as np

from lhdcat.analysis.model_free import ModelFree
from lhdcat.utils.arrays import Floats

_TAILS = np.array([0.1, 0.9])


def misses_near(actual: Floats, predicted: Floats, shares: Floats, n: int) -> Floats:
    """At each share, a margin from the misses of the runs whose results are near that quantile."""
    weights = np.zeros((len(shares), len(actual)))
    for results in (actual, predicted):
        places = (np.argsort(np.argsort(results)) + 0.5) / len(actual)
        weights += np.exp(-2 * n * (shares[:, None] - places) ** 2)
    # More runs pin a quantile down better. The margin was tuned at about 60.
    return np.sqrt(weights @ (actual - predicted) ** 2 / weights.sum(axis=1)) * (60 / n) ** 0.25


def coarseness(actual: Floats, predicted: Floats, n: int) -> float:
    """From 0 to 1, how far the misses in a tail outweigh the doubt in the runs' own quantile.

    A tail that lies on a tie does not count, since the model is not used there anyway.
    """
    own = ModelFree(np.sort(actual), n)
    values, lows, highs = np.transpose([own.quantile(share, finite=True) for share in _TAILS])
    # A few runs beyond a cliff stretch the interval outwards, and leave the quantile as sure.
    widths = np.minimum(highs - lows, 4 * np.where(_TAILS > 0.5, values - lows, highs - values))
    ratios = misses_near(actual, predicted, _TAILS, n) / np.maximum(widths, 1e-15)
    worst = ratios[~np.isin(values, own.ties)].max(initial=0)
    return float(np.interp(worst, (0.6, 1.1), (0, 1)))


def clustering(actual: Floats, predicted: Floats, fit: float) -> float:
    """From 0 to 1, how sure it is that the results lie on plateaus that the model does not have.

    `actual` and `predicted` are given as shares of the model's distribution.
    """
    crowding = _moran(actual)
    # If the predictions cluster as well, that is the design's doing.
    evidence = min(crowding, 2 * (crowding - _moran(predicted)))
    # The better the fit, the more a false alarm would cost.
    evidence -= np.interp(fit, (0.9, 0.99), (0, 2))
    # Sums of a design's levels tie by chance. Misses of well under one rank blur nothing.
    ranks_missed = len(actual) * np.sqrt(np.mean((actual - predicted) ** 2))
    return float(
        np.interp(evidence, (1.5, 3), (0, 1)) * np.interp(ranks_missed, (0.3, 0.7), (0, 1))
    )


def _moran(shares: Floats) -> float:
    """Moran's statistic: how much more the shares cluster than random ones would, in sds."""
    gaps = np.diff(np.sort(shares)) * (len(shares) + 1)
    excess = -np.log(np.maximum(gaps, 1e-3)).mean() - np.euler_gamma
    return float(excess * np.sqrt(len(shares) / (np.pi**2 / 6 - 1)))
