"""Finding the likeliest settings of the process, under priors that keep it steady with few runs."""

import math
from typing import NamedTuple

import numpy as np

from lhdcat.emulator.features import Features
from lhdcat.emulator.kernel import SHARED, Settings
from lhdcat.emulator.likelihood import Likelihood
from lhdcat.emulator.scales import Scale
from lhdcat.utils.arrays import Floats


class _Prior(NamedTuple):
    """A normal prior, with the limits of the search and the size of its steps."""

    mean: float
    sd: float
    least: float = -14
    most: float = 10
    step: float = 1


_PRIORS = {
    "power": _Prior(1, 1, 0, 2, step=0.1),  # Each scale has a mean of its own.
    "noise": _Prior(-8, 5, -22, 8),
    "reach": _Prior(-1, 2, -12, 6),
    "bowl": _Prior(-1, 3),
    "slope": _Prior(-1, 3),
    "linear": _Prior(-1, 3),
    "waves": _Prior(-2, 3),
    "relevances": _Prior(0, 2),
    "bends": _Prior(0, 0.3, -0.9, 0.9, step=0.1),
}
_ROWS = np.array([*_PRIORS.values()], dtype=np.float64)
# The relevances have a multivariate t prior, which learns whether the variables are alike.
_FREEDOM = 5.0
# From a start with next to no noise, the search would stay there.
_STARTING_NOISE = -5
# No setting moves by more than this many of its steps at once.
_STRIDE = 3
# The damping rises by the first factor after a step that fails, and falls by the second after one
# that gains. These took the fewest steps on the tuning half of scripts/studies/accuracy_models.py.
_DAMPING_UP, _DAMPING_DOWN = 8, 2
# A search ends after so many steps, or at one that gains less log likelihood than its patience.
_MOST_STEPS, THOROUGH, QUICK = 50, 0.02, 0.2


def log_prior(vector: Floats, means: Floats, sds: Floats) -> tuple[float, Floats, Floats]:
    """Its negative for packed settings, the gradient of that, and the curvature in each."""
    k, gaps, curvatures = (len(vector) - SHARED) // 2, vector - means, 1 / (sds * sds)
    room = _FREEDOM * _PRIORS["relevances"].sd ** 2 + gaps[SHARED:-k] @ gaps[SHARED:-k]
    curvatures[SHARED:-k] = 0
    value = (curvatures @ (gaps * gaps) + (_FREEDOM + k) * math.log(room)) / 2
    curvatures[SHARED:-k] = (_FREEDOM + k) / room
    return float(value), curvatures * gaps, curvatures


def _corrected(curvature: Floats, step: Floats, change: Floats) -> Floats:
    """Powell's damped BFGS update, which makes it agree with the gradient's last `change`."""
    foreseen = curvature @ step
    expected, seen = step @ foreseen, step @ change
    if seen < expected / 5:
        change = foreseen + 0.8 * expected / (expected - seen) * (change - foreseen)
    gained = change[:, None] * (change / (step @ change))
    return curvature + gained - foreseen[:, None] * (foreseen / expected)


def _search(
    scale: Scale, points: Features, results: Floats, start: Settings, bends: bool, patience: float
) -> tuple[Settings, float]:
    """Levenberg's damped Newton steps. They take half the time that L-BFGS-B does."""
    if not np.ptp(results):
        return start, 0.0
    means, sds, least, most, steps = np.repeat(_ROWS, [1] * SHARED + [points.k] * 2, axis=0).T
    means[0] = scale.usual_power
    likelihood = Likelihood(scale, points, results, bends)
    best, lowest, damping, last = start.packed(), math.inf, float(_DAMPING_DOWN), None
    tried = best
    for _ in range(_MOST_STEPS):
        value, slopes = likelihood(Settings.unpacked(tried, start.noise_weights))
        prior, prior_gradient, prior_curvatures = log_prior(tried, means, sds)
        if (gain := lowest - value - prior) > 0:
            step, best, lowest = tried - best, tried, value + prior
            if gain < patience:
                break
            gradient, curvature = slopes()
            gradient, curvature = gradient + prior_gradient, curvature + np.diag(prior_curvatures)
            if last is not None:
                curvature = _corrected(curvature, step, gradient - last)
            last, damping = gradient, damping / _DAMPING_DOWN
        else:
            damping = max(damping * _DAMPING_UP, 1)
        free = np.where(gradient > 0, best > least, best < most)
        damped = curvature * (free[:, None] & free) + np.diag(damping / (steps * steps))
        step = np.linalg.solve(damped, -gradient * free)
        if -gradient @ step / 2 < patience:
            break
        step /= max(np.abs(step / steps).max() / _STRIDE, 1)
        tried = np.minimum(np.maximum(best + step, least), most)
    return Settings.unpacked(best, start.noise_weights), lowest


def tune(
    scale: Scale,
    points: Features,
    results: Floats,
    noise_weights: Floats | None = None,
    patience: float = THOROUGH,
) -> tuple[Settings, float]:
    """The likeliest settings with no bends, and their misfit. The start is always the same."""
    start = Settings.unpacked(np.append(_ROWS[:SHARED, 0], np.zeros(2 * points.k)), noise_weights)
    start = start._replace(power=scale.usual_power, noise=_STARTING_NOISE)
    return _search(scale, points, results, start, False, patience)


def bend(scale: Scale, points: Features, results: Floats, tuned: Settings) -> Settings:
    """The bends are let go last, since from a cold start they lead away from an exact fit."""
    return _search(scale, points, results, tuned, True, THOROUGH)[0]
