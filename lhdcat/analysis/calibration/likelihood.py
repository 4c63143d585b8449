"""How likely the observations are at any inputs, allowing for what the models may err."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from lhdcat.analysis.calibration.targets import Target, Targets, gaps
from lhdcat.emulator.features import Columns
from lhdcat.emulator.surrogate import Surrogate
from lhdcat.utils.arrays import Floats

# The models' errors share at most this many patterns. Few runs flatter a pattern, so only this part
# of it is believed.
_PATTERNS, _BELIEVED = 6, 0.8
# The models' errors have long tails: with these chances, all are these multiples of their sds.
_CHANCES, _MULTIPLES = (0.8, 0.2), (1.0, 3.0)
# Doubt thins the density out, which would crowd the posterior round the runs and make it falsely
# sharp. So only this power of that thinning counts.
_DILUTION = 0.5
# Before anything is seen, an observation is a slip with this chance. Its miss is then Cauchy's,
# on a scale of this many sds.
_SLIP_CHANCE, _SLIP_SDS = 1e-3, 10.0


def error_patterns(surrogates: Sequence[Surrogate]) -> Floats:
    """A row for each model. Two rows' product is the correlation of their errors in unseen runs."""
    n = max((each.support.places.max() + 1 for each in surrogates), default=1)
    errors = np.zeros((len(surrogates), n))
    for row, each in zip(errors, surrogates, strict=True):
        # One wild error must not make two models look alike.
        row[each.support.places[: len(each.scores)]] = np.arcsinh(each.scores / each.doubt)
    errors /= np.linalg.norm(errors, axis=1, keepdims=True)
    patterns, sizes, _ = np.linalg.svd(errors, full_matrices=False)
    return patterns * sizes


class Likelihood:
    """Normal for a value, and the chance to be within it for a range. All are logarithms.

    The variance is the observation's plus the model's. Along a series the models err alike, so
    many observations do not average that part away.
    """

    def __init__(self, targets: Targets, blur: float = 0.0) -> None:
        """No observation's sd is below `blur` times that of its result in the runs."""
        self.targets, each = targets, [*targets.values()]
        stated = np.reshape([target.observation for target in each], (-1, 3))
        stated[:, 2] = np.maximum(stated[:, 2], [blur * t.surrogate.actual.std() for t in each])
        self._low, self._high, self._sds = stated.T[:, :, None]
        self._is_value = stated[:, 0] == stated[:, 1]
        patterns = error_patterns([target.surrogate for target in each])
        self._patterns = math.sqrt(_BELIEVED) * patterns[self._is_value, :_PATTERNS]

    def _beliefs(self, columns: Columns) -> Floats:
        found = self.targets.each(Target.in_results, columns)
        return found.reshape(len(found), 3, found.shape[-1]).swapaxes(0, 1)

    def __call__(self, columns: Columns) -> Floats:
        predicted, doubts, noises = self._beliefs(columns)
        values, ways = self._is_value, []
        for chance, multiple in zip(_CHANCES, _MULTIPLES, strict=True):
            spreads = np.hypot(multiple * doubts, noises)
            ranges = self._within(predicted, np.hypot(spreads, self._sds)).sum(axis=0)
            squares, volume = self._joint((predicted - self._low)[values], spreads[values])
            ways.append(math.log(chance) + ranges - (squares + _DILUTION * volume) / 2)
        least = np.log(np.hypot(noises, self._sds)[values]).sum(axis=0)
        return np.logaddexp.reduce(ways) - (1 - _DILUTION) * least

    def _within(self, predicted: Floats, spreads: Floats) -> Floats:
        """A row for each range."""
        rows = ~self._is_value
        low, high = ((end - predicted)[rows] / spreads[rows] for end in (self._low, self._high))
        # Lower tails keep their digits, so a range above the prediction is mirrored.
        near, far = (special.log_ndtr(np.minimum(*ends)) for ends in ((high, -low), (low, -high)))
        return near + np.log(-np.expm1(np.minimum(far - near, -1e-300)))

    def _joint(self, misses: Floats, spreads: Floats) -> tuple[Floats, Floats]:
        """Mahalanobis's squared distance and the log determinant, by Woodbury's identity."""
        patterns, count = self._patterns, self._patterns.shape[1]
        own = 1 - np.sum(patterns**2, axis=1, keepdims=True)
        variances = self._sds[self._is_value] ** 2 + own * spreads**2
        pairs = np.einsum("ij,ik->ijk", patterns, patterns)
        inner = np.eye(count) + np.tensordot((spreads**2 / variances).T, pairs, 1)
        pulls = (spreads * misses / variances).T @ patterns
        explained = np.sum(pulls * np.linalg.solve(inner, pulls[..., None])[..., 0], axis=1)
        volume = np.log(variances).sum(axis=0) + np.linalg.slogdet(inner)[1]
        return np.sum(misses**2 / variances, axis=0) - explained, volume

    def sound_or_slip(self, columns: Columns) -> tuple[Floats, Floats]:
        """A row for each observation: if it is sound, and if it is a slip, with their chances."""
        predicted, doubts, noises = self._beliefs(columns)
        spreads = np.sqrt(doubts**2 + noises**2 + self._sds**2)
        scores = np.maximum(gaps(predicted, self._low, self._high), 0) / spreads
        sound = -(scores**2) / 2 - math.log(2 * math.pi) / 2
        sound[~self._is_value] = self._within(predicted, spreads)
        slip = math.log(_SLIP_CHANCE / math.pi / _SLIP_SDS) - np.log1p((scores / _SLIP_SDS) ** 2)
        widths = np.where(self._is_value[:, None], np.log(spreads), 0)
        return sound - widths, slip - widths

    def doubts(self, columns: Columns) -> Floats:
        """For each observation, the model's doubt at these points over the observation's own sd."""
        predicted, doubts, noises = self._beliefs(columns)
        ratios = doubts / np.hypot(noises, self._sds)
        # A range has no sd. Spread evenly over it, points would fall outside a third as often as
        # the ratio, so that stands in.
        spreads, rows = np.sqrt(doubts**2 + noises**2 + self._sds**2), ~self._is_value
        ratios[rows] = -3 * np.expm1(self._within(predicted, spreads)) * (doubts / spreads)[rows]
        return ratios.mean(axis=1)
