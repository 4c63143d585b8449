"""How likely the runs are under given settings of the process, and how that changes with each."""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from lhdcat.emulator.features import Features
from lhdcat.emulator.kernel import SHARED, Kernel, Placed, Settings, correlations, elbow, facing
from lhdcat.emulator.process import inverse_of
from lhdcat.emulator.scales import Scale
from lhdcat.utils.arrays import Floats

_POWER_STEP = 1e-6

_Changes: TypeAlias = tuple[Floats, Floats]
"""For some changes dK of the covariance: a column dK·dual each, and the traces of precision·dK."""


class Likelihood:
    """Its logarithm's negative. The bends are held, unless `bends` lets them go."""

    def __init__(self, scale: Scale, points: Features, results: Floats, bends: bool) -> None:
        self._scale, self._points, self._results = scale, points, results
        self._spread, self._elbows = results.std(), [elbow(points.positions)] if bends else []
        # A row for each of the changes in `slopes`, and a column for each setting that makes it.
        k, owners = points.k, points.position_owners
        power, noise, reach, bowl, slope, *families = np.eye(SHARED, SHARED + 2 * k)
        relevances, each_bend = np.eye(2 * k, SHARED + 2 * k, SHARED).reshape(2, k, -1)
        own = relevances + reach
        terms = own[points.term_owners] + np.array(families)[points.term_families]
        moved = [own[owners] + slope, own[owners] + bowl / 2, own[owners]]
        self._causes = np.vstack([power, noise, terms, *moved, *[each_bend[owners]] * 3 * bends])

    def __call__(self, settings: Settings) -> tuple[float, Callable[[], tuple[Floats, Floats]]]:
        """Its value, and a function for its gradient and curvature in the packed settings.

        The curvature is the average information of Gilmour, Thompson and Cullis (1995), which
        costs little more than the gradient.
        """
        kernel, freedom = Kernel(settings, self._points), len(self._results) - 1
        runs, noise = kernel.place(self._points), kernel.noise(self._points)
        smooth = correlations(facing(runs.stretched), runs.stretched).T
        roots = runs.basis * np.sqrt(kernel.trend_variances)
        _, precision, log_determinant, _ = inverse_of(roots @ roots.T + smooth, noise)
        values = self._scale.forward(self._results, settings.power)
        centred = (values - values.sum() / len(values)) / self._spread
        dual = precision @ centred
        energy = max(centred @ dual, 1e-300)

        def slopes() -> tuple[Floats, Floats]:
            further = self._scale.forward(self._results, settings.power + _POWER_STEP)
            by_power = 2 * (values - further) / (_POWER_STEP * self._spread)
            terms, cubes = roots[:, : len(kernel.term_variances)], smooth * smooth * smooth
            changes = [
                (by_power[:, None], np.zeros(1)),
                ((noise * dual)[:, None], (noise * precision.diagonal()).sum(keepdims=True)),
                (terms * (dual @ terms), _dots((terms.T @ precision).T, terms)),
            ]
            # A relevance moves the runs as a bend does, but in proportion to their positions.
            for shift in [runs.bent / 2, *self._elbows]:
                changes += _by_moving(kernel, runs, shift, cubes, precision, dual)
            columns, traces = (np.concatenate(each, axis=-1) for each in zip(*changes, strict=True))
            pushed = columns @ self._causes
            gains = dual @ pushed / energy
            pushed -= centred[:, None] * gains  # The overall variance is solved for.
            gradient = (traces @ self._causes - freedom * gains) / 2  # This is equation 5.9.
            return gradient, freedom / (2 * energy) * (pushed.T @ precision @ pushed)

        return (freedom * math.log(energy) + log_determinant) / 2, slopes


def _dots(first: Floats, second: Floats) -> Floats:
    return np.einsum("ij,ij->j", first, second)


def _by_moving(
    kernel: Kernel, runs: Placed, shift: Floats, cubes: Floats, precision: Floats, dual: Floats
) -> list[_Changes]:
    """Of the slope, the bowl and the smooth rest, as each column of positions moves by `shift`."""
    bent, lifts = runs.bent, runs.bent * shift * (2 * kernel.bowl_weights)
    slope = (
        (shift * (dual @ bent) + bent * (dual @ shift)) * kernel.slope_variances,
        2 * _dots(precision @ bent, shift) * kernel.slope_variances,
    )
    bowl = (
        lifts * (dual @ runs.bowl) + runs.bowl[:, None] * (dual @ lifts),
        2 * (precision @ runs.bowl) @ lifts,
    )
    # A correlation changes by minus its cube, times (x - x')(dx - dx').
    x, dx, pushes, pulls = runs.stretched, shift * kernel.stretch, cubes * dual, cubes * precision
    both = x * dx
    rest = (
        x * (pushes @ dx) + dx * (pushes @ x) - both * (cubes @ dual)[:, None] - pushes @ both,
        2 * (_dots(pulls @ x, dx) - pulls.sum(axis=0) @ both),
    )
    return [slope, bowl, rest]
