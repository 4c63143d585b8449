"""Estimates from the model, taken over the whole population of inputs."""

import numpy as np
from scipy import special

from lhdcat.analysis.model_free import TAIL, Interval, student
from lhdcat.analysis.surrogate.features import Features
from lhdcat.analysis.surrogate.validation import Surrogate
from lhdcat.utils.arrays import Floats

# The shares at which the distribution is kept. The population shows nothing much rarer.
SHARES = special.ndtr(np.linspace(-3.2, 3.2, 257))
# How much of the misses in cross-validation is added to the process's own doubt.
MEAN_MARGIN, SD_MARGIN, QUANTILE_MARGIN = 0.5, 1.0, 0.5
TAIL_DOUBT = 10
# In sds. Even a perfect model is averaged over a finite population, whose blocks may err alike.
_LEAST_MARGIN = 5e-4


def _interval(draws: Floats, margin: Floats | float, sd: float) -> Floats:
    """The middle of the draws and their 95% range, with `margin` added as an independent error."""
    margin = np.hypot(margin, _LEAST_MARGIN * sd)
    low, value, high = np.quantile(draws, [TAIL, 0.5, 1 - TAIL], axis=0)
    below, above = np.hypot(value - low, margin), np.hypot(high - value, margin)
    return np.array([value, value - below, value + above])


class Forecast:
    """The result's distribution as the model sees it.

    The process takes its errors to be alike everywhere, which a step or a peak belies. So each
    interval also has a margin from the misses that were seen in cross-validation.
    """

    def __init__(self, surrogate: Surrogate, population: Features) -> None:
        outcomes = np.sort(surrogate.outcomes(population), axis=1)
        actual, predicted, misses = surrogate.actual, surrogate.predicted, surrogate.misses
        # A least or greatest result that several runs share is a limit, such as 0.
        floor, ceiling = (
            end if np.count_nonzero(actual == end) > max(2, len(actual) / 20) else beyond
            for end, beyond in ((actual.min(), -np.inf), (actual.max(), np.inf))
        )
        error, sd = student(surrogate.n - 1) / np.sqrt(surrogate.n), float(actual.std())
        margin = MEAN_MARGIN * error * np.sqrt(np.mean(misses**2))
        # Some of the mean and sd comes from past the last runs, where a long tail is a guess. The
        # better the fit, the better the guess.
        inner = np.clip(outcomes, actual.min(), actual.max())
        guess = min(TAIL_DOUBT * np.sqrt(1 - surrogate.fit), 1)
        means, sds = outcomes.mean(axis=1), outcomes.std(axis=1)
        margin = np.hypot(margin, guess * np.median(means - inner.mean(axis=1)))
        self.mean: Interval = tuple(np.clip(_interval(means, margin, sd), floor, ceiling))

        squares = (actual - actual.mean()) ** 2 - (predicted - actual.mean()) ** 2
        margin = SD_MARGIN * error * np.sqrt(np.mean(squares**2)) / (2 * sd)
        value, low, high = _interval(sds, margin, sd)
        self.sd: Interval = (value, max(low, 0), high + guess * np.median(sds - inner.std(axis=1)))

        places = (SHARES * outcomes.shape[1]).astype(int)
        band = _interval(outcomes[:, places], QUANTILE_MARGIN * _misses_near(surrogate), sd)
        # Past the last run, half of the way that the model has gone is in doubt.
        beyond = np.abs(band[0] - np.clip(band[0], actual.min(), actual.max())) / 2
        band[1] = np.minimum.accumulate((band[1] - beyond)[::-1])[::-1]
        band[2] = np.maximum.accumulate(band[2] + beyond)
        self._band = np.clip(band, floor, ceiling)

    def quantile(self, below: float) -> Interval:
        value, low, high = (np.interp(below, SHARES, curve) for curve in self._band)
        return (
            value,
            low if below >= SHARES[0] else -np.inf,
            high if below <= SHARES[-1] else np.inf,
        )

    def _below(self, threshold: float) -> Floats:
        """The probability of a result below the threshold, read off the band of quantiles."""
        value, low, high = self._band
        if np.isinf(threshold):
            return np.full(3, float(threshold > 0))
        return np.array(
            [
                np.interp(threshold, value, SHARES, left=0, right=1),
                np.interp(threshold, high, SHARES, left=0),
                np.interp(threshold, low, SHARES, right=1),
            ]
        )

    def between(self, low: float, high: float) -> Interval:
        """The probability of a result above `low` and below `high`."""
        return tuple(np.clip(self._below(high) - self._below(low)[[0, 2, 1]], 0, 1))


def _misses_near(surrogate: Surrogate) -> Floats:
    """At each share, a margin from the misses of the runs whose results are near that quantile."""
    size = len(surrogate.actual)
    width = 0.5 / np.sqrt(surrogate.n)
    weights = np.zeros((len(SHARES), size))
    for results in (surrogate.actual, surrogate.predicted):
        shares = (np.argsort(np.argsort(results)) + 0.5) / size
        weights += np.exp(-(((SHARES[:, None] - shares) / width) ** 2) / 2)
    return np.sqrt(weights @ surrogate.misses**2 / weights.sum(axis=1)) * (60 / surrogate.n) ** 0.25
