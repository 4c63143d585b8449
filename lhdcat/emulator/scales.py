"""Scales on which skewed results are easier to model. Each bends them by a power from 0 to 2.

A scale's slope at the runs has a geometric mean of 1, so likelihoods compare across all of them.
"""

import numpy as np
from scipy import special

from lhdcat.utils.arrays import Floats

_NEARLY_STRAIGHT = 0.7
_WIDEST_CENTRE = 20
# The runs' results are near 1 at most, so this limit only keeps squares finite.
_MOST_LOGARITHM = 50


class Scale:
    """This one is straight, whatever the power."""

    usual_power = 1.0

    def forward(self, results: Floats, power: float) -> Floats:
        return results

    def back(self, values: Floats, power: float) -> Floats:
        return values

    def bend(self, power: float) -> float:
        """How strongly it draws in a tail: 0 not at all, and 1 as a logarithm does."""
        return 0.0

    def reaches(self, results: Floats) -> bool:
        """Whether these lie on the scale, whatever its power."""
        return True


def _log_unbent(values: Floats, power: float | Floats) -> Floats:
    """The logarithm of the inverse of Box and Cox's transformation."""
    power = np.maximum(power, 1e-12)
    with np.errstate(divide="ignore"):
        return np.minimum(np.log1p(np.maximum(power * values, -1)) / power, _MOST_LOGARITHM)


class BoxCox(Scale):
    """A power of results that share a sign: 0 takes logarithms. It suits products and ratios."""

    usual_power = 0.7

    def __init__(self, results: Floats) -> None:
        self._unit = float(np.sign(results[0]) * np.exp(np.log(np.abs(results)).mean()))

    @staticmethod
    def suits(results: Floats) -> bool:
        # No power bends results that lie far from 0, and it would cost them digits.
        has_one_sign = results.min() > 0 or results.max() < 0
        return bool(has_one_sign and np.ptp(results) >= 1e-3 * abs(results[0]))

    def forward(self, results: Floats, power: float) -> Floats:
        # A threshold may lie across 0, where `back` goes on as a mirror image.
        ratios = results / self._unit
        bent = special.boxcox(np.abs(ratios), power)
        if np.any(ratios < 0):
            across = -bent - 2 / power if power > _NEARLY_STRAIGHT else -np.inf
            bent = np.where(ratios < 0, across, bent)
        return self._unit * bent

    def back(self, values: Floats, power: float) -> Floats:
        values = values / self._unit
        if power > _NEARLY_STRAIGHT:
            # Such a result may well cross 0, as a safety margin does, though no run has yet.
            roots = 1 + power * values
            return self._unit * np.copysign(np.abs(roots) ** (1 / power), roots)
        return self._unit * np.exp(_log_unbent(values, power))

    def bend(self, power: float) -> float:
        return max(1 - power, 0)

    def reaches(self, results: Floats) -> bool:
        return bool(np.all(results / self._unit > 0))


class YeoJohnson(Scale):
    """Yeo and Johnson's (2000) power about the median. It is the same after any shift."""

    def __init__(self, results: Floats) -> None:
        self._middle, self._unit = float(np.median(results)), 2 * float(results.std())
        scores = (results - self._middle) / self._unit
        self._lean = float(np.mean(np.copysign(np.log1p(np.abs(scores)), scores)))

    def _stretch(self, power: float) -> float:
        return self._unit * float(np.exp((1 - power) * self._lean))

    def forward(self, results: Floats, power: float) -> Floats:
        scores = (results - self._middle) / self._unit
        bent = special.boxcox1p(np.abs(scores), np.where(scores > 0, power, 2 - power))
        return self._stretch(power) * np.copysign(bent, scores)

    def back(self, values: Floats, power: float) -> Floats:
        sizes = np.abs(values) / self._stretch(power)
        unbent = np.expm1(_log_unbent(sizes, np.where(values > 0, power, 2 - power)))
        return self._middle + self._unit * np.copysign(unbent, values)

    def bend(self, power: float) -> float:
        return abs(1 - power)


class Centred(Scale):
    """Straight near one result, and logarithmic far from it, so that far runs count for less.

    The power sets the width of the straight part: at 1, it holds half of the runs.
    """

    def __init__(self, results: Floats, centre: float) -> None:
        self._centre, self._gaps = centre, results - centre
        self._usual_width = float(np.median(np.abs(self._gaps[self._gaps != 0])))

    def _width_and_stretch(self, power: float) -> tuple[float, float]:
        width = self._usual_width * _WIDEST_CENTRE ** (power - 1)
        return width, float(np.exp(np.log(np.hypot(width, self._gaps)).mean()))

    def forward(self, results: Floats, power: float) -> Floats:
        width, stretch = self._width_and_stretch(power)
        return stretch * np.arcsinh((results - self._centre) / width)

    def back(self, values: Floats, power: float) -> Floats:
        width, stretch = self._width_and_stretch(power)
        unbent = np.sinh(np.clip(values / stretch, -_MOST_LOGARITHM, _MOST_LOGARITHM))
        return self._centre + width * unbent

    def bend(self, power: float) -> float:
        return 1 - power / 2


def scales_for(results: Floats) -> list[Scale]:
    """The first is the same after any shift of the results."""
    return [YeoJohnson(results), *([BoxCox(results)] if BoxCox.suits(results) else [])]
