"""The separate parts of a posterior: its points that no path of likely points joins."""

from itertools import pairwise

import numpy as np
from scipy.sparse import csgraph
from scipy.spatial.distance import cdist

from lhdcat.analysis.calibration.likelihood import Likelihood
from lhdcat.analysis.calibration.targets import Targets
from lhdcat.analysis.clouds.chart import Chart
from lhdcat.utils.arrays import Array, Floats

_NODES = 256
# Paths go to the two nearest nodes, and then to the next ten, where those are not yet joined.
_RANKS = (1, 3, 13)
# A path is tested at these places. They are uneven, lest evenly spaced modes bridge it.
_PLACES = (0.5, 0.29)
# A path may fall this far below the log likelihood that this share of the nodes are under.
_DIP, _LOWEST = 1.0, 0.1
# A straight path leaves a thin, curved ridge. So it may miss by this part of a result's spread.
_SAG = 0.01
# Fewer nodes than this are strays, and no mode.
_FEWEST_NODES = 4


def _distances(points: Floats, nodes: Floats, offsets: Floats) -> Floats:
    """On the scale where the `offsets` spread alike in every direction."""
    variances, axes = np.linalg.eigh(offsets.T @ offsets / len(offsets))
    scale = axes / np.sqrt(np.maximum(variances, 1e-14))
    return cdist(points @ scale, nodes @ scale)


def modes_of(chart: Chart, scores: Floats, targets: Targets) -> Array:
    """Each point's mode, numbered from 0 for the one that has most."""
    likelihood, nodes = Likelihood(targets, _SAG), np.unique(scores[:_NODES], axis=0)
    logs = likelihood(chart.locate(nodes)[2])
    nodes = nodes[logs >= (level := np.quantile(logs, _LOWEST))]
    nearest = np.argsort(_distances(nodes, nodes, nodes - nodes.mean(axis=0)))
    paths, parts = np.zeros(nearest.shape, dtype=bool), np.arange(len(nodes))
    for first, last in pairwise(_RANKS):
        starts, ranks = np.nonzero(parts[nearest[:, first:last]] != parts[:, None])
        ends = nearest[starts, first + ranks]
        for place in _PLACES:
            rows, _, columns = chart.locate(nodes[starts] + place * (nodes[ends] - nodes[starts]))
            rows = rows[likelihood(columns) >= level - _DIP]
            starts, ends = starts[rows], ends[rows]
        paths[starts, ends] = True
        parts = csgraph.connected_components(paths, directed=False)[1]
    sizes = np.bincount(parts)
    kept = sizes[parts] >= min(_FEWEST_NODES, sizes.max())
    nodes, parts = nodes[kept], np.unique(parts[kept], return_inverse=True)[1]
    centres = np.array([nodes[parts == part].mean(axis=0) for part in range(parts.max() + 1)])
    found = parts[_distances(scores, nodes, nodes - centres[parts]).argmin(axis=1)]
    return np.argsort(np.argsort(-np.bincount(found), kind="stable"))[found]
