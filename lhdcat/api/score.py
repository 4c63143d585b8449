"""Scoring a design from any tool, whatever scale it is on."""

from numpy.typing import ArrayLike

from lhdcat.design import Design
from lhdcat.inputs.scaling import read_design
from lhdcat.scores import Scores


def score(points: ArrayLike | Design) -> Scores:
    """Score an n × k design from any tool.

    Parameters
    ----------
    points
        Levels from 0 or 1, points in the unit cube, or real values; one row for each run.

    Returns
    -------
    Scores
        On the scale of the levels 0..n-1, so comparable with the catalog's. Its `reading` says
        how the points were read, and `latin` whether they form a Latin hypercube.

    Examples
    --------
    >>> scores = score([[1, 2], [2, 4], [3, 1], [4, 3]])
    >>> scores.d2, scores.reading, scores.latin
    (5, 'levels from 1', True)
    """
    positions, description, latin = read_design(points)
    return Scores(positions, reading=description, latin=latin)
