"""Points that come to follow a posterior, by sequential Monte Carlo (Del Moral et al. 2006)."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import special

from lhdcat.analysis.clouds.chart import Chart
from lhdcat.analysis.clouds.cloud import Cloud
from lhdcat.analysis.clouds.mixture import Mixture, drawn_by_weight, effective_count
from lhdcat.emulator.features import Columns
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.progress import working
from lhdcat.utils.randomness import Stream

LogLikelihood: TypeAlias = Callable[[Columns], Floats]

_WALKERS, _FEWEST_WALKERS = 1_024, 256
# So many of the cloud's blocks give each walker a choice of four points to start from.
_STARTING_BLOCKS = 4
# The likelihood's power climbs these rungs. Each costs little weight, even with 30 variables.
_LADDER = np.geomspace(1e-15, 1, 160)
# It skips to the highest rung at which the weights are still worth this share of the walkers.
# Longer skips save half the time, but can lose a mode that is a thin, curved ridge.
_KEPT = 0.7
# After each rung, the walkers move until only this share of them has not, or for this many rounds.
_UNMOVED, _MOST_ROUNDS = 0.2, 16
# A walker's step is from this part of the gap between two others to the whole of it.
_SHORTEST_STEP = 0.05


class Walkers(NamedTuple):
    """Equally likely rows of a chart's scores, with their log prior and log likelihood."""

    scores: Floats
    priors: Floats
    logs: Floats

    def rows(self, chosen: Array) -> "Walkers":
        return Walkers(*(part[chosen] for part in self))


def tempered(
    chart: Chart, cloud: Cloud, likelihood: LogLikelihood, stream: Stream, power: float = 1.0
) -> Walkers:
    """They follow the variables times the likelihood to this power. The cloud is a head start."""
    size, ladder = max(_WALKERS // chart.thinning, _FEWEST_WALKERS), power * _LADDER
    cloud = cloud.rows(cloud.blocks < _STARTING_BLOCKS)
    walkers = Walkers(cloud.scores, chart.locate(cloud.scores)[1], likelihood(cloud.columns))
    offsets = np.log(cloud.weights + 1e-300)
    with working("Weighing"):
        while len(ladder):
            weights = special.softmax(offsets + ladder[:, None] * walkers.logs, axis=1)
            counts = np.array([*map(effective_count, weights)])
            rung = np.flatnonzero(counts >= _KEPT * min(size, counts.max()))[-1]
            walkers = walkers.rows(drawn_by_weight(weights[rung], size))
            walkers = moved(chart, walkers, likelihood, stream, ladder[rung], _UNMOVED)
            offsets, ladder = -ladder[rung] * walkers.logs, ladder[rung + 1 :]
    return walkers


def moved(
    chart: Chart,
    walkers: Walkers,
    likelihood: LogLikelihood,
    stream: Stream,
    power: float,
    unmoved: float,
) -> Walkers:
    """Metropolis and Hastings's moves of two kinds in turn, until only a share is `unmoved`.

    A leap to a fresh point of a mixture fitted to the walkers crosses between modes. A step along
    the gap between two others (ter Braak 2006) follows a ridge that the mixture fits poorly.
    """
    size = len(walkers.logs)
    scores, priors, logs = walkers.rows(stream.permutation(size))
    mixture, is_unmoved = Mixture.around(scores, np.ones(size), stream), np.ones(size, dtype=bool)
    for turn in range(_MOST_ROUNDS):
        if turn % 2:
            gaps = scores[stream.permutation(size)] - scores[stream.permutation(size)]
            tried, odds = scores + gaps * _SHORTEST_STEP ** stream.uniform(size, 1), np.zeros(size)
        else:
            tried = mixture.draw(size, stream)
            odds = mixture.log_density(scores) - mixture.log_density(tried)
        rows, new_priors, columns = chart.locate(tried)
        new_logs = likelihood(columns)
        odds = odds[rows] + new_priors - priors[rows] + power * (new_logs - logs[rows])
        taken = np.log(stream.uniform(len(rows))) < odds
        rows = rows[taken]
        scores[rows], priors[rows], logs[rows] = tried[rows], new_priors[taken], new_logs[taken]
        is_unmoved[rows] = False
        if is_unmoved.mean() <= unmoved:
            break
    return Walkers(scores, priors, logs)
