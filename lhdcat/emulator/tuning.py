"""Finding the likeliest settings of the process, under priors that keep it steady with few runs."""

from typing import NamedTuple

import numpy as np
from scipy import optimize

from lhdcat.emulator.features import Features
from lhdcat.emulator.kernel import SHARED, Kernel, Settings, correlations, elbow
from lhdcat.emulator.process import inverse_of
from lhdcat.emulator.scales import Scale
from lhdcat.utils.arrays import Array, Floats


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
_MEANS, _SDS = np.array([_PRIORS[name][:2] for name in Settings._fields[:SHARED]]).T
# The relevances have a multivariate t prior, which learns whether the variables are alike.
_FREEDOM = 5.0
# From a start with next to no noise, the search would stay there.
_STARTING_NOISE = -5
_POWER_STEP = 1e-4
# scipy's tolerance is relative. With this added to the misfit, it is as good as absolute.
_OFFSET = 1e5


class Patience(NamedTuple):
    """A search ends after this many steps, or at one that gains less log likelihood than this."""

    steps: int
    gain: float


THOROUGH, QUICK = Patience(50, 0.005), Patience(35, 0.03)


def _log_prior(settings: Settings, scale: Scale) -> tuple[float, Floats]:
    """Its negative, and the gradient of that."""
    means = np.append(scale.usual_power, _MEANS[1:])
    scores = (np.array(settings[:SHARED]) - means) / _SDS
    relevances, weight = settings.relevances, _FREEDOM + len(settings.relevances)
    room = _FREEDOM * _PRIORS["relevances"].sd ** 2 + relevances @ relevances
    pulls = settings.bends / _PRIORS["bends"].sd ** 2
    value = (scores @ scores + weight * np.log(room) + pulls @ settings.bends) / 2
    return value, np.concatenate([scores / _SDS, weight * relevances / room, pulls])


def _sums(values: Floats, groups: Array, count: int) -> Floats:
    return np.asarray(np.bincount(groups, values, count), dtype=np.float64)


def misfit(vector: Floats, scale: Scale, points: Features, results: Floats) -> tuple[float, Floats]:
    """The negative log posterior density of packed settings, and its gradient."""
    settings, freedom, k = Settings.unpacked(vector), len(results) - 1, points.k
    kernel, noise = Kernel(settings, points), np.exp(settings.noise)
    runs = kernel.place(points)
    smooth = correlations(runs.stretched, runs.stretched)
    _, precision, log_determinant = inverse_of(kernel.trend(runs, runs) + smooth, noise)
    values, spread = scale.forward(results, settings.power), results.std()
    centred = (values - values.mean()) / spread
    dual = precision @ centred
    energy = max(centred @ dual, 1e-300)
    value = (freedom * np.log(energy) + log_determinant) / 2

    # `pull` is the misfit's slope in each entry of the covariance (equation 5.9).
    pull = (precision - np.outer(dual, dual * (freedom / energy))) / 2
    pulled, on_bowl = pull @ runs.bent, pull @ runs.bowl
    by_term = np.einsum("ij,ij->j", pull @ runs.terms, runs.terms) * kernel.term_variances
    by_slope = np.einsum("ij,ij->j", pulled, runs.bent) * kernel.slope_variances
    by_bowl = on_bowl @ (runs.bent * runs.bent - 1) * kernel.bowl_weights
    weights = smooth * smooth * smooth * pull
    on_stretched = 2 * (weights @ runs.stretched - weights.sum(axis=0)[:, None] * runs.stretched)
    by_position = np.einsum("ij,ij->j", on_stretched, runs.stretched) / 2 + by_slope + 2 * by_bowl
    on_bent = on_stretched * kernel.stretch + 2 * pulled * kernel.slope_variances
    on_bent += 4 * np.outer(on_bowl, kernel.bowl_weights) * runs.bent
    by_bend = np.einsum("ij,ij->j", on_bent, elbow(points.positions))

    relevances = _sums(by_position, points.position_owners, k)
    relevances += _sums(by_term, points.term_owners, k)
    linear, waves = _sums(by_term, points.term_families, 2)
    up, down = (scale.forward(results, settings.power + _POWER_STEP * sign) for sign in (1, -1))
    gradient = Settings(
        power=freedom / energy * (dual @ (up - down)) / (2 * _POWER_STEP * spread),
        noise=noise * pull.trace(),
        reach=relevances.sum(),
        bowl=by_bowl.sum(),
        slope=by_slope.sum(),
        linear=linear,
        waves=waves,
        relevances=relevances,
        bends=_sums(by_bend, points.position_owners, k),
    )
    prior, prior_gradient = _log_prior(settings, scale)
    return value + prior, gradient.packed() + prior_gradient


def _search(
    scale: Scale,
    points: Features,
    results: Floats,
    start: Settings,
    bends: bool,
    patience: Patience,
) -> tuple[Settings, float]:
    if not np.ptp(results):
        return start, 0.0
    priors = [_PRIORS[name] for name in Settings._fields]
    _, _, least, most, steps = np.repeat(priors, [1] * SHARED + [points.k] * 2, axis=0).T
    if not bends:
        least[-points.k :] = most[-points.k :] = 0

    # The search is quicker when a step of 1 matters about as much in each setting.
    def objective(scaled: Floats) -> tuple[float, Floats]:
        value, gradient = misfit(scaled * steps, scale, points, results)
        return value + _OFFSET, gradient * steps

    found = optimize.minimize(
        objective,
        start.packed() / steps,
        jac=True,
        method="L-BFGS-B",
        bounds=optimize.Bounds(least / steps, most / steps),
        options={"maxiter": patience.steps, "ftol": patience.gain / _OFFSET, "maxcor": 20},
    )
    return Settings.unpacked(found.x * steps), float(found.fun) - _OFFSET


def tune(
    scale: Scale, points: Features, results: Floats, patience: Patience = THOROUGH
) -> tuple[Settings, float]:
    """The likeliest settings with no bends, and their misfit. The start is always the same."""
    start = Settings.unpacked(np.append(_MEANS, np.zeros(2 * points.k)))
    start = start._replace(power=scale.usual_power, noise=_STARTING_NOISE)
    return _search(scale, points, results, start, False, patience)


def bend(scale: Scale, points: Features, results: Floats, tuned: Settings) -> Settings:
    """The bends are let go last, since from a cold start they lead away from an exact fit."""
    return _search(scale, points, results, tuned, True, THOROUGH)[0]
