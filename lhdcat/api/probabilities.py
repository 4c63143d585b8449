"""Reading a file's runs through their variables' distributions."""

from typing import Any

from lhdcat.inputs.runs.existing import read_existing
from lhdcat.inputs.variables.reading import Variables, read_variables
from lhdcat.sampling.inversion import unit_points
from lhdcat.sampling.model import Model
from lhdcat.tables.steering import Steering
from lhdcat.utils.arrays import Floats


def read_probabilities(runs: Any, variables: Variables, steering: Steering) -> Floats:
    """A file's runs in the unit cube, with a column for each variable that is not constant."""
    model = Model(read_variables(variables, steering=steering))
    columns = read_existing(runs, model.variables, steering).columns
    return unit_points(columns, model, len(columns[model.varying[0].name]))[0]
