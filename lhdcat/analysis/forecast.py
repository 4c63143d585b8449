"""Estimates from the model, taken over the whole population of inputs."""

from typing import NamedTuple

import numpy as np
from scipy import special

from lhdcat.analysis.checks.blur import clustering, coarseness, misses_near
from lhdcat.analysis.long_tails import Unseen
from lhdcat.analysis.model_free import TAIL, Interval, ModelFree, student
from lhdcat.emulator.features import Features
from lhdcat.emulator.surrogate import Surrogate
from lhdcat.utils.arrays import Floats

# The shares at which the distribution is kept. The population shows nothing much rarer.
SHARES = special.ndtr(np.linspace(-3.2, 3.2, 257))
# These were tuned on the tuning models of scripts/studies/summaries.py. The first three say how
# much of the misses in cross-validation is added to the process's own doubt.
_MEAN_MISSES, _SD_MISSES, _QUANTILE_MISSES = 0.5, 1.0, 0.75
# About 1/n of the cases are unlike any run. These allow for a kink or a small step among them, in
# sds divided by n for the mean and the sd, and in runs for a quantile.
_MEAN_UNSEEN, _SD_UNSEEN, _QUANTILE_UNSEEN = 0.25, 1.0, 0.5
_TAIL_DOUBT = 10
# Past the runs even a perfect model levels off, and may lose this share of the sd that lies there.
_LEVELLING = 0.5
# A tail as long as that of a lognormal with this log sd is beyond all but a near perfect model.
_VERY_LONG_TAIL, _SURE_OF_TAIL = 1.25, 0.1
_DRAWS = 128
_POOLS = special.ndtr(np.linspace(-4, 4, 321))
_ANCHORS = 256
_BLOCKS = 16
_BLOCKS_IN_DRAW = 4
# No run shows whether a trend goes on far past them all, so in this share of the draws it stops.
_STOPPING = 0.25
_GOLDEN_RATIO = 0.6180339887498949


class Checked(NamedTuple):
    """The runs that are a fair sample, each with its prediction from the other runs."""

    actual: Floats
    predicted: Floats
    n: int
    """Their number, repeats aside."""
    fit: float


class _Outcomes(NamedTuple):
    """Draws of the result's distribution: a row of ascending results for each, noise included."""

    results: Floats
    weights: Floats
    """The share of the cases that each column stands for."""

    @property
    def shares(self) -> Floats:
        return np.cumsum(self.weights) - self.weights / 2

    def moments(self, low: Floats | float = -np.inf, high: Floats | float = np.inf) -> Floats:
        """Each row's mean and sd, of results that are kept within these ends."""
        results = np.clip(self.results, low, high)
        means = results @ self.weights
        return np.array([means, np.sqrt((results - means[:, None]) ** 2 @ self.weights)])


def _outcomes(surrogate: Surrogate, population: Features, values: Floats, n: int) -> _Outcomes:
    """`values` are the process's predictions over the population.

    Its errors are drawn jointly at a few hundred anchors, and every other point takes the error of
    an anchor with a like prediction. Each draw covers a random part of the population, so the draws
    also differ by the error of its finite size.
    """
    process, generator, size = surrogate.process, np.random.default_rng(0), len(values)
    normals = np.random.default_rng(0).standard_normal((_DRAWS // 2, _ANCHORS))
    errors = surrogate.doubt * process.errors(population.rows(slice(_ANCHORS)), normals)
    errors = np.vstack([errors, -errors])
    ranks = np.argsort(np.argsort(values))
    anchors = np.argsort(values[:_ANCHORS])[ranks * _ANCHORS // size]
    # Steps of the golden ratio spread the noise evenly over every range of predictions.
    noise = process.noise_sds(population) * special.ndtri((ranks + 0.5) * _GOLDEN_RATIO % 1)
    noise_scales = surrogate.doubt * np.sqrt(n / generator.chisquare(n, _DRAWS))
    blocks = np.arange(size - size % _BLOCKS).reshape(_BLOCKS, -1)
    parts = _BLOCKS // _BLOCKS_IN_DRAW
    rows = np.empty((_DRAWS, blocks.size // parts))
    for first in range(0, _DRAWS, parts):
        for draw, part in enumerate(generator.permutation(blocks).reshape(parts, -1), first):
            rows[draw] = (
                values[part] + errors[draw][anchors[part]] + noise_scales[draw] * noise[part]
            )
    rows.sort(axis=1)
    # Neighbours are pooled, the fewer the farther out, since the way back to results is costly.
    starts = np.unique((_POOLS * rows.shape[1]).astype(int))
    counts = np.diff(starts, append=rows.shape[1])
    pooled = np.add.reduceat(rows, starts, axis=1) / counts
    stops = np.tile(generator.permutation(_DRAWS // 2) < _STOPPING * _DRAWS / 2, 2)
    pooled[stops] = process.within(pooled[stops], 1)
    return _Outcomes(process.to_results(pooled), counts / rows.shape[1])


def _interval(draws: Floats, *margins: Floats | float) -> Floats:
    """The middle of the draws and their 95% range, with `margins` added as independent errors."""
    low, value, high = np.quantile(draws, [TAIL, 0.5, 1 - TAIL], axis=0)
    margin = np.sqrt(sum(np.square(each) for each in margins))
    below, above = np.hypot(value - low, margin), np.hypot(high - value, margin)
    return np.array([value, value - below, value + above])


def limits_of(results: Floats) -> tuple[float, float]:
    """A least or greatest result that several runs share is a limit, such as 0."""
    floor, ceiling = (
        end if np.count_nonzero(results == end) > max(2, len(results) / 20) else beyond
        for end, beyond in ((results.min(), -np.inf), (results.max(), np.inf))
    )
    return floor, ceiling


def _moments(
    checked: Checked, unseen: Unseen, outcomes: _Outcomes, span: Floats
) -> tuple[Floats, Floats]:
    """The intervals of the mean and of the sd. `span` is the least and greatest of any run."""
    actual, n = checked.actual, checked.n
    error, sd = student(n - 1) / np.sqrt(n), actual.std()
    means, sds = outcomes.moments()
    # Some of each comes from past the last runs, where a long tail is a guess. The better the
    # fit, the better the guess.
    inner = outcomes.moments(*span)
    guess = min(_TAIL_DOUBT * np.sqrt(1 - checked.fit), 1)
    # However good the fit, the population itself has too few points in a very long tail.
    ends = np.searchsorted(np.cumsum(outcomes.weights), SHARES[[0, -1]])
    body = outcomes.moments(outcomes.results[:, ends[:1]], outcomes.results[:, ends[1:]])

    missed = _MEAN_MISSES * error * np.sqrt(np.mean((actual - checked.predicted) ** 2))
    guessed = guess * np.median(means - inner[0])
    unresolved = np.median(means - body[0])
    mean = _interval(means, missed, guessed, unresolved, _MEAN_UNSEEN * sd / n)

    squares = (actual - actual.mean()) ** 2 - (checked.predicted - actual.mean()) ** 2
    missed = _SD_MISSES * error * np.sqrt(np.mean(squares**2)) / (2 * sd)
    spread = _interval(sds, missed, _SD_UNSEEN * sd / n)
    beyond, unresolved = np.median(sds - inner[1]), np.median(sds - body[1])
    spread += [0, -guess * beyond / 2, max(max(guess, _LEVELLING) * beyond, unresolved)]
    if unseen.log_sd > _VERY_LONG_TAIL and guess > _SURE_OF_TAIL:
        # The model's interval then reaches as far again as the unseen tail may.
        mean[2 if unseen.shift > 0 else 1] += unseen.shift * sd
        spread[2] *= unseen.stretch
    return mean, spread


def _band(checked: Checked, outcomes: _Outcomes, span: Floats) -> Floats:
    """The interval of the quantile at each of `SHARES`."""
    actual = checked.actual
    shares = outcomes.shares
    draws = np.array([np.interp(SHARES, shares, row) for row in outcomes.results])
    missed = _QUANTILE_MISSES * misses_near(actual, checked.predicted, SHARES, checked.n)
    value, low, high = _interval(draws, missed, _MEAN_UNSEEN * actual.std() / checked.n)
    shift = np.minimum(_QUANTILE_UNSEEN / checked.n, np.minimum(SHARES, 1 - SHARES) / 2)
    low = np.minimum(low, np.interp(SHARES - shift, SHARES, value))
    high = np.maximum(high, np.interp(SHARES + shift, SHARES, value))
    # Past the last run, half of the way that the model has gone is in doubt.
    beyond = np.abs(value - np.clip(value, *span)) / 2
    low = np.minimum.accumulate((low - beyond)[::-1])[::-1]
    return np.array([value, low, np.maximum.accumulate(high + beyond)])


class Forecast:
    """The result's distribution as the model sees it.

    The process takes its errors to be alike everywhere, which a step or a peak belies. So each
    interval also has a margin from the misses that were seen in cross-validation.
    """

    def __init__(
        self, surrogate: Surrogate, checked: Checked, population: Features, values: Floats
    ) -> None:
        """`values` are the process's predictions over the population."""
        outcomes = _outcomes(surrogate, population, values, checked.n)
        limits, span = limits_of(surrogate.actual), np.quantile(surrogate.actual, [0, 1])
        own = ModelFree(np.sort(checked.actual), checked.n)
        mean, sd = _moments(checked, own.unseen, outcomes, span)
        self.mean: Interval = tuple(np.clip(mean, *limits))
        self.sd: Interval = tuple(sd)
        self._band = np.clip(_band(checked, outcomes, span), *limits)
        blur = coarseness(checked.actual, checked.predicted, checked.n)
        # Ties are steps that are plain to see, and are dealt with one by one.
        if not len(own.ties):
            actual, predicted = (np.interp(each, self._band[0], SHARES) for each in checked[:2])
            blur = max(blur, clustering(actual, predicted, checked.fit))
        self.blur = blur
        """From 0 to 1, how much trust in the quantiles is lost to steps that are smoothed over."""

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
