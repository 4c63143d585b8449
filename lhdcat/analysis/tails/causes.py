"""What failing cases look like: the likeliest of them, and the variables that set them apart."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from lhdcat.analysis.clouds.chart import Chart
from lhdcat.analysis.clouds.cloud import Cloud
from lhdcat.analysis.clouds.mixture import Mixture
from lhdcat.emulator.features import Columns, rows_of
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.randomness import Stream

_STEPS = np.geomspace(0.5, 0.01, 24)
_TRIES = 256
_BINS = 12


def likeliest(
    margins: Callable[[Columns], Floats], chart: Chart, failing: Floats, stream: Stream
) -> dict[str, Any] | None:
    """The design point: of the inputs that fail, those whose normal scores are the most probable.

    It starts from rows of scores that fail, and searches ever closer around the best of them.
    """
    if not len(failing):
        return None
    around, tries = Mixture.standard(failing.shape[1]), failing
    for step in _STEPS:
        rows, densities, columns = chart.locate(tries)
        best = np.where(margins(columns) < 0, densities, -np.inf).argmax()
        point = tries[rows[best]]
        tries = np.vstack([point, point + step * around.draw(_TRIES, stream)])
    return {name: each.tolist()[0] for name, each in rows_of(columns, slice(best, None)).items()}


def _bins(column: Array, failing: Floats) -> Array:
    """Groups of values that fail about equally often, and the values beyond them at each end."""
    if column.dtype == object:
        return np.unique(column.astype(str), return_inverse=True)[1]
    shares = np.linspace(0, 1, _BINS + 1).clip(0.01, 0.99)
    edges = np.quantile(column, shares, weights=failing, method="inverted_cdf")
    # An edge is a group of its own only where many points have that value.
    sides = np.searchsorted(edges, column, "left") + np.searchsorted(edges, column, "right")
    return np.unique(sides, return_inverse=True)[1]


def drivers(cloud: Cloud, chances: Floats, names: list[str]) -> dict[str, float]:
    """Each variable's share of how far the failing cases differ from all cases.

    That is Kullback and Leibler's divergence, between its distributions in the two. For a flat
    limit in independent normal variables, the shares are close to FORM's importance factors.
    """
    failing = cloud.weights * chances / (cloud.weights @ chances)
    divergences = {}
    for name in names:
        bins = _bins(cloud.columns[name], failing)
        given, usual = np.bincount(bins, failing), np.bincount(bins, cloud.weights)
        divergences[name] = max(float(special.rel_entr(given, usual).sum()), 0.0)
    total = sum(divergences.values()) or 1.0
    return {name: each / total for name, each in divergences.items()}
