"""Reading a file's runs through their variables' distributions."""

from pathlib import Path

from lhdcat.inputs.run_matching import read_existing
from lhdcat.inputs.variables.reading import read_variables
from lhdcat.sampling.inversion import unit_points
from lhdcat.sampling.model import Model
from lhdcat.utils.arrays import Floats


def read_probabilities(runs: Path, variables: Path) -> Floats:
    """A file's runs in the unit cube, with a column for each variable that is not constant."""
    model = Model(read_variables(variables))
    columns = read_existing(runs, model.variables).columns
    return unit_points(columns, model, len(columns[model.varying[0].name]))[0]
