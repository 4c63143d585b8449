"""Scoring a design from any tool, whatever scale it is on."""

import os
from typing import Any

from numpy.typing import ArrayLike

from lhdcat.design import Design
from lhdcat.inputs.scaling import read_design
from lhdcat.scores import Scores
from lhdcat.tables.steering import Columns, Sheet, Steering


def score(
    points: ArrayLike | Design | str | os.PathLike[str],
    *,
    variables: Any = None,
    sheet: Sheet = None,
    columns: Columns = None,
) -> Scores:
    """Score an n × k design from any tool.

    Parameters
    ----------
    points
        Levels from 0 or 1, points in the unit cube, or real values; one row for each run. It may
        be the path of a table, whose run numbers and labels are passed over.
    variables
        As for `sample`. The runs are then scored as probabilities, and other columns are left out.
    sheet, columns
        As for `extend`.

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
    steering = Steering(sheet, columns, runs=points)
    if variables is not None:
        from lhdcat.inputs.runs.existing import read_existing
        from lhdcat.inputs.runs.reading import read_table
        from lhdcat.inputs.variables.reading import read_variables
        from lhdcat.sampling.inversion import unit_points
        from lhdcat.sampling.model import Model

        model = Model(read_variables(variables, steering=steering))
        names = [variable.name for variable in model.variables]
        table = read_table(points, steering, expected=names, name="points", is_checked=False)
        points = unit_points(read_existing(table, model.variables).columns, model, len(table))[0]
    elif isinstance(points, os.PathLike) or (isinstance(points, str) and os.path.exists(points)):
        from lhdcat.inputs.runs.points import read_points

        points = read_points(points, steering)
    steering.check_used()
    positions, description, latin = read_design(points)
    return Scores(positions, reading=description, latin=latin)
