"""The separate parts of a posterior: its points that no path of likely points joins."""

import numpy as np
from scipy.sparse import coo_array, csgraph

from lhdcat.analysis.calibration.likelihood import Likelihood
from lhdcat.analysis.calibration.targets import Targets
from lhdcat.analysis.clouds.chart import Chart
from lhdcat.analysis.clouds.mixture import squared_distances
from lhdcat.utils.arrays import Array, Floats

_NODES, _NEIGHBOURS = 256, 12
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
    return squared_distances((points - nodes[0]) @ scale, (nodes - nodes[0]) @ scale)


def modes_of(chart: Chart, scores: Floats, targets: Targets) -> Array:
    """Each point's mode, numbered from 0 for the one that has most."""
    likelihood, nodes = Likelihood(targets, _SAG), np.unique(scores[:_NODES], axis=0)
    logs = likelihood(chart.locate(nodes)[2])
    nodes = nodes[logs >= (level := np.quantile(logs, _LOWEST))]
    distances = _distances(nodes, nodes, nodes - nodes.mean(axis=0))
    nearest = np.argsort(distances)[:, 1 : _NEIGHBOURS + 1]
    starts, ends = np.repeat(np.arange(len(nodes)), nearest.shape[1]), nearest.ravel()
    for place in _PLACES:
        rows, _, columns = chart.locate(nodes[starts] + place * (nodes[ends] - nodes[starts]))
        rows = rows[likelihood(columns) >= level - _DIP]
        starts, ends = starts[rows], ends[rows]
    paths = coo_array((np.ones(len(starts)), (starts, ends)), shape=(len(nodes),) * 2)
    parts = csgraph.connected_components(paths, directed=False)[1]
    sizes = np.bincount(parts)
    kept = sizes[parts] >= min(_FEWEST_NODES, sizes.max())
    nodes, parts = nodes[kept], np.unique(parts[kept], return_inverse=True)[1]
    centres = np.array([nodes[parts == part].mean(axis=0) for part in range(parts.max() + 1)])
    found = parts[_distances(scores, nodes, nodes - centres[parts]).argmin(axis=1)]
    return np.argsort(np.argsort(-np.bincount(found), kind="stable"))[found]
