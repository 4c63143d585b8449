"""Closing in on a region level by level, and the cloud of weighted points that this leads to."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from lhdcat.analysis.clouds.chart import Chart
from lhdcat.analysis.clouds.mixture import Mixture
from lhdcat.emulator.features import Columns, rows_of
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.randomness import Stream

Excess: TypeAlias = Callable[[Columns, float], Floats]
"""How far each point is outside a region: 0 or less within it.

For a point that is beyond the level given second, any figure above that level will do.
"""

Approach: TypeAlias = list[Mixture]
"""A mixture for each level on the way to a region."""

BLOCKS = 16
"""A cloud is this many independent ones, whose differences show its error."""
_BLOCK = 1_024
_ROUND = 2_048
_FIRST_ROUNDS = 4
# The first points come from the variables' own distribution, and from wider ones.
_WIDTHS = (1.0, 1.0, 1.6, 2.4)
_KEPT_SHARE = 0.15
_MOST_LEVELS = 40
_FEWEST_POINTS = 30
# The approach ends when this many levels together have come less than a hundredth of the way.
_PATIENCE, _STALLED = 3, 0.99
_LAST_LEVELS = 2


class Cloud(NamedTuple):
    """Points within the constraints. Their weights add up to 1, and follow the variables."""

    scores: Floats
    columns: Columns
    weights: Floats
    blocks: Array

    def rows(self, chosen: Array | slice) -> "Cloud":
        columns = rows_of(self.columns, chosen)
        return Cloud(self.scores[chosen], columns, self.weights[chosen], self.blocks[chosen])

    def relative_error(self, chances: Floats) -> float:
        """The standard error of the share `weights @ chances`, over that share."""
        share = self.weights @ chances
        misses = np.bincount(self.blocks, self.weights * (chances - share), BLOCKS)
        return float(np.sqrt(misses @ misses * BLOCKS / (BLOCKS - 1)) / share) if share else 0.0


def _tamed(log_weights: Floats) -> Floats:
    """The √n heaviest weights are cut down alike, so that a few points cannot lead the rest."""
    cap = np.sort(log_weights)[-int(np.sqrt(len(log_weights)))]
    return np.exp((log_weights - cap).clip(-100, 0))


def approach(chart: Chart, excess: Excess, stream: Stream) -> Approach:
    """Keep the points nearest to the region, draw more like them, and repeat.

    This is the cross-entropy method (Rubinstein and Kroese 2004). Each point is weighed against
    all the mixtures so far (Cornuet et al. 2012), so a part that was once found is not forgotten.
    """
    mixtures = [chart.body.widened(*_WIDTHS)] * _FIRST_ROUNDS
    scores = np.empty((0, chart.body.means.shape[1]))
    densities, excesses = np.empty((2, 0))
    levels, size = [np.inf], _ROUND // chart.thinning * _FIRST_ROUNDS
    while len(levels) <= _MOST_LEVELS and levels[-_LAST_LEVELS:] != [0] * _LAST_LEVELS:
        drawn = mixtures[-1].draw(size, stream)
        rows, new_densities, columns = chart.locate(drawn)
        if len(rows) < _FEWEST_POINTS:
            break
        new = excess(columns, levels[-1])
        scores, densities = np.vstack([scores, drawn[rows]]), np.append(densities, new_densities)
        excesses = np.append(excesses, new)
        wanted = min(max(int(_KEPT_SHARE * len(new)), _FEWEST_POINTS), _ROUND // _FIRST_ROUNDS)
        levels.append(min(max(float(np.sort(excesses)[wanted - 1]), 0), levels[-1]))
        kept = excesses <= levels[-1]
        scores, densities, excesses = scores[kept], densities[kept], excesses[kept]
        weights = _tamed(densities - Mixture.of(mixtures).log_density(scores))
        mixtures.append(Mixture.around(scores, weights, stream))
        size = _ROUND // chart.thinning
        if len(levels) > _PATIENCE and levels[-1] > _STALLED * levels[-1 - _PATIENCE]:
            break
    if not len(scores):
        raise ValueError(
            "The constraints leave too thin a region to aim in. Write it as a linear equality, or "
            "widen its tolerance."
        )
    return mixtures[_FIRST_ROUNDS:]


def cloud_along(chart: Chart, approaches: Sequence[Approach], stream: Stream) -> Cloud:
    """Fresh points, so that their weights owe nothing to the search.

    Half are where the approaches ended, a quarter along the way, and a quarter anywhere.
    """
    ends = Mixture.of([each[-1] for each in approaches])
    # Every third level is enough, since each is wider than its points.
    ways = Mixture.of([Mixture.of(each[::3]) for each in approaches])
    ways = Mixture.of([ways, ends.widened(1.5)])
    return cloud_around(chart, Mixture.of([ends, ways], (2, 1)), stream)


def cloud_around(chart: Chart, mixture: Mixture, stream: Stream) -> Cloud:
    """Three quarters of its points are from the mixture, and the rest from anywhere."""
    mixture = Mixture.of([mixture, chart.body.widened(*_WIDTHS)], (3, 1))
    size = _BLOCK // chart.thinning
    scores = np.vstack([mixture.draw(size, stream) for _ in range(BLOCKS)])
    rows, densities, columns = chart.locate(scores)
    logs = densities - mixture.log_density(scores[rows])
    weights = np.exp(logs - logs.max())
    return Cloud(scores[rows], columns, weights / weights.sum(), rows // size)
