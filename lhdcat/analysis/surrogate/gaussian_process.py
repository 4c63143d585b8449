"""A Gaussian process: a trend in each variable, a bowl, a Cauchy kernel for the rest, and noise.

The formulas are those of Rasmussen and Williams, Gaussian Processes for Machine Learning (2006),
chapters 2 and 5, with the mean and the overall variance solved for. Each variable has one
relevance, which scales both its trend and its distances, so that few runs are enough to tune it.

The bowl is the squared distance from the centre. A small design keeps its runs at much the same
distance, so without this term a result such as a radial error would seem to have little spread.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize, special

from lhdcat.analysis.surrogate.features import FAMILIES, Features
from lhdcat.utils.arrays import Array, Floats

# The settings are these, then the log weight of each family, then each variable's log relevance.
_POWER, _NOISE, _REACH, _BOWL = range(4)
_FAMILIES = slice(4, 4 + len(FAMILIES))
_RELEVANCES = slice(_FAMILIES.stop, None)
# The normal priors of the settings before the relevances.
_PRIOR_MEANS = np.array([0.7, -8.0, -1.0, -1.0, -1.0, -1.0, -2.0])
_PRIOR_SDS = np.array([1.0, 5.0, 2.0, 3.0, 3.0, 3.0, 3.0])
# The relevances have a multivariate t prior, which learns whether the variables are alike.
_FREEDOM, _SPREAD = 3.0, 1.5
_JITTER = 1e-10
_NEARLY_STRAIGHT = 0.7
_STEPS = 60
_CELLS_AT_ONCE = 2**16


class Scale(NamedTuple):
    """Box and Cox's power of results that share a sign: 0 takes logarithms, 2 squares them."""

    power: float
    unit: float
    """The results' geometric mean, with their sign, or 0 if they have no common sign."""

    @classmethod
    def of(cls, results: Floats, power: float) -> "Scale":
        # No power bends results that lie far from 0, and it would cost them digits.
        if results.min() <= 0 <= results.max() or np.ptp(results) < 1e-3 * abs(results[0]):
            return cls(1.0, 0.0)
        return cls(power, float(np.sign(results[0]) * np.exp(np.log(np.abs(results)).mean())))

    def forward(self, results: Floats) -> Floats:
        return special.boxcox(results / self.unit, self.power) if self.unit else results

    def back(self, values: Floats) -> Floats:
        if not self.unit:
            return values
        if self.power > _NEARLY_STRAIGHT:
            # Such a result may well cross 0, as a safety margin does, though no run has yet.
            roots = 1 + self.power * values
            return self.unit * np.sign(roots) * np.abs(roots) ** (1 / self.power)
        with np.errstate(divide="ignore"):
            power = max(self.power, 1e-12)
            logarithms = np.log1p(np.maximum(power * values, -1)) / power
        # The runs' results are near 1 at most, so this limit only keeps squares finite.
        return np.sign(self.unit) * np.exp(np.minimum(logarithms + np.log(abs(self.unit)), 50))


def _cauchy(squares: Floats) -> tuple[Floats, Floats]:
    """The correlation at these squared distances, and its slope in them."""
    correlation = 2 / (2 + squares)
    return correlation, correlation * correlation * -0.5


def _squared_distances(first: Floats, second: Floats) -> Floats:
    return (first**2).sum(1)[:, None] + (second**2).sum(1) - 2 * first @ second.T


def _weights(settings: Floats, points: Features) -> tuple[Floats, Floats]:
    """What multiplies each position, and the variance of each term's coefficient."""
    relevances = settings[_RELEVANCES] + settings[_REACH] - np.log(points.k)
    stretch = np.exp(relevances[points.position_owners] / 2)
    return stretch, np.exp(
        relevances[points.term_owners] + settings[_FAMILIES][points.term_families]
    )


def _bowl(settings: Floats, points: Features, stretch: Floats) -> Floats:
    """Each position's part in the bowl, whose coefficient has a variance of 1."""
    return np.exp(settings[_BOWL] / 2) * np.sqrt(points.k) * stretch**2 * (points.positions**2 - 1)


def _precision(covariance: Floats, noise: float) -> tuple[Floats, Floats, float]:
    """Cholesky's factor, the inverse with the unknown mean projected out, and a log determinant."""
    covariance.flat[:: len(covariance) + 1] += noise + _JITTER * covariance.diagonal().max()
    root = linalg.cholesky(covariance, lower=True, check_finite=False)
    half = linalg.lapack.dpotri(root, lower=True)[0]
    inverse = half + half.T
    inverse.flat[:: len(inverse) + 1] /= 2
    sums = inverse.sum(axis=0)
    inverse -= np.outer(sums, sums / sums.sum())
    return root, inverse, 2 * np.log(root.diagonal()).sum() + np.log(sums.sum())


def misfit(settings: Floats, points: Features, results: Floats) -> tuple[float, Floats]:
    """The negative log posterior density of the settings, and its gradient."""
    freedom, k = len(results) - 1, points.k
    stretch, variances = _weights(settings, points)
    positions, noise = points.positions * stretch, np.exp(settings[_NOISE])
    covariance, slopes = _cauchy(_squared_distances(positions, positions))
    covariance += (points.terms * variances) @ points.terms.T
    parts = _bowl(settings, points, stretch)
    bowl = parts.sum(axis=1)
    covariance += np.outer(bowl, bowl)
    _, precision, log_determinant = _precision(covariance, noise)
    # Divided by their geometric mean, the results have the same Jacobian at every power.
    scale = Scale.of(results, settings[_POWER])
    values = scale.forward(results)
    spread = results.std() / abs(scale.unit or 1)
    values = (values - values.mean()) / spread
    dual = precision @ values
    energy = max(values @ dual, 1e-300)
    value = (freedom * np.log(energy) + log_determinant) / 2

    pull = (precision - np.outer(dual, dual * (freedom / energy))) / 2
    by_term = ((pull @ points.terms) * points.terms).sum(axis=0) * variances
    slopes *= pull
    by_position = 2 * (
        slopes.sum(axis=0) @ positions**2 - ((slopes @ positions) * positions).sum(0)
    )
    by_part = (pull @ bowl) @ parts
    by_position += 2 * by_part
    gradient = np.empty_like(settings)
    gradient[_BOWL] = by_part.sum()
    gradient[_RELEVANCES] = np.bincount(points.position_owners, by_position, k)
    gradient[_RELEVANCES] += np.bincount(points.term_owners, by_term, k)
    gradient[_REACH] = gradient[_RELEVANCES].sum()
    gradient[_FAMILIES] = np.bincount(points.term_families, by_term, len(FAMILIES))
    gradient[_NOISE] = noise * pull.trace()
    up, down = (scale._replace(power=scale.power + step).forward(results) for step in (1e-4, -1e-4))
    gradient[_POWER] = freedom / energy * (dual @ (up - down)) / (2e-4 * spread)

    scores = (settings[: _FAMILIES.stop] - _PRIOR_MEANS) / _PRIOR_SDS
    gradient[: _FAMILIES.stop] += scores / _PRIOR_SDS
    room = _FREEDOM * _SPREAD**2 + settings[_RELEVANCES] @ settings[_RELEVANCES]
    gradient[_RELEVANCES] += (_FREEDOM + k) * settings[_RELEVANCES] / room
    return value + scores @ scores / 2 + (_FREEDOM + k) / 2 * np.log(room), gradient


def tune(points: Features, results: Floats) -> Floats:
    """The likeliest settings. The search starts from the same place whatever the results."""
    start = np.concatenate([_PRIOR_MEANS, np.zeros(points.k)])
    start[_NOISE] = -5
    if not np.ptp(results):
        return start
    bounds = np.array([(0, 2), (-22, 8), (-12, 6), *[(-14, 10)] * (len(start) - 3)])
    # The search is quicker when a step of 1 matters about as much in each setting.
    steps = np.ones(len(start))
    steps[_POWER] = 0.1

    def objective(scaled: Floats) -> tuple[float, Floats]:
        value, gradient = misfit(scaled * steps, points, results)
        return value, gradient * steps

    found = optimize.minimize(
        objective,
        start / steps,
        jac=True,
        method="L-BFGS-B",
        bounds=bounds / steps[:, None],
        options={"maxiter": _STEPS, "gtol": 0.1, "ftol": 1e-6, "maxcor": 20},
    )
    return found.x * steps


class Process:
    """The process given the runs. Its values are on `scale`, not in the results' units."""

    def __init__(self, settings: Floats, points: Features, results: Floats, sites: Array) -> None:
        """Runs that repeat the same inputs share a number in `sites`."""
        self.scale = Scale.of(results, settings[_POWER])
        self.values = self.scale.forward(results)
        self._points, self._settings = points, settings
        self._stretch, self._variances = _weights(settings, points)
        noise = np.exp(settings[_NOISE])
        self._root, precision, _ = _precision(self._covariance(points, points), noise)
        centred = self.values - self.values.mean()
        self._dual = precision @ centred
        self._variance = centred @ self._dual / (len(results) - 1)
        self._coefficients = self._variances * (self._dual @ points.terms)
        self._depth = self._dual @ self._bowl(points)
        self._ones = self._whiten(np.ones(len(results)))
        shift = self._ones @ self._whiten(centred) / (self._ones @ self._ones)
        self._mean = self.values.mean() + shift
        self.noise_sd = float(np.sqrt(noise * self._variance))
        # Each run as the others predict it: equation 5.12. Repeats are left out together.
        misses, variances = self._dual / precision.diagonal(), 1 / precision.diagonal()
        for site in np.flatnonzero(np.bincount(sites) > 1):
            repeats = np.flatnonzero(sites == site)
            block = np.linalg.inv(precision[np.ix_(repeats, repeats)])
            misses[repeats], variances[repeats] = block @ self._dual[repeats], block.diagonal()
        self.left_out = self.values - misses
        self.left_out_sds = np.sqrt(self._variance * np.abs(variances))

    def to_results(self, values: Floats, reach: float | Floats = np.inf) -> Floats:
        """Values in the results' units, at most `reach` times the runs' range beyond the runs."""
        low, high = self.values.min(), self.values.max()
        if self.scale.unit:
            # Undoing a power magnifies a stray value, and undoing a logarithm without limit.
            reach = np.minimum(reach, 1.5 / max(1 - self.scale.power, 0.01) ** 2)
        room = reach * (high - low)
        return self.scale.back(np.clip(values, low - room, high + room))

    def _whiten(self, values: Floats) -> Floats:
        return linalg.solve_triangular(self._root, values, lower=True, check_finite=False)

    def _bowl(self, points: Features) -> Floats:
        return _bowl(self._settings, points, self._stretch).sum(axis=1)

    def _correlations(self, first: Features, second: Features) -> Iterator[Floats]:
        """The Cauchy part, in blocks of rows that fit the processor's cache."""
        rows, columns = first.positions * self._stretch, second.positions * self._stretch
        step = max(_CELLS_AT_ONCE // len(columns), 64)
        for start in range(0, len(rows), step):
            yield _cauchy(_squared_distances(rows[start : start + step], columns))[0]

    def _covariance(self, first: Features, second: Features) -> Floats:
        trend = (first.terms * self._variances) @ second.terms.T
        trend += np.outer(self._bowl(first), self._bowl(second))
        return trend + np.vstack(list(self._correlations(first, second)))

    def predict(self, points: Features) -> Floats:
        rest = [block @ self._dual for block in self._correlations(points, self._points)]
        trend = points.terms @ self._coefficients + self._depth * self._bowl(points)
        return self._mean + trend + np.concatenate(rest)

    def errors(self, points: Features, normals: Floats) -> Floats:
        """What the truth may differ from `predict` by, noise aside, for each row of `normals`."""
        explained = self._whiten(self._covariance(self._points, points))
        of_mean = (1 - self._ones @ explained) / np.linalg.norm(self._ones)
        covariance = self._covariance(points, points)
        jitter = _JITTER * covariance.diagonal().max()
        covariance += np.outer(of_mean, of_mean) - explained.T @ explained
        covariance.flat[:: len(covariance) + 1] += jitter
        root = linalg.cholesky(covariance, lower=True, check_finite=False)
        return np.sqrt(self._variance) * (normals @ root.T)
