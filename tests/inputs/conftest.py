import re
import shlex

import numpy as np
import pytest

import lhdcat
from lhdcat.inputs.variables.reading import read_listing
from lhdcat.tables.steering import Steering


@pytest.fixture
def written(tmp_path):
    """Writes a table, in which " / " stands for a line break."""

    def write(text, name="table.csv"):
        (tmp_path / name).write_text(text.replace(" / ", "\n") + "\n", encoding="utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def midpoints(written):
    """Each variable's sorted values in a sample of four runs, without the search for a design."""

    def values(table, columns=None, sheet=None):
        steering = Steering(sheet, columns)
        source = written(table) if isinstance(table, str) else table
        variables = read_listing(source, uncorrelated=True, steering=steering).variables
        steering.check_used()
        unit = (np.arange(4) + 0.5) / 4
        return {variable.name: variable.law.values(unit).tolist() for variable in variables}

    return values


@pytest.fixture
def refusal(written):
    """The message, and the `columns` of each of the readings that it offers."""

    def refuse(table):
        with pytest.raises(ValueError, match=r"table\.csv") as caught:
            lhdcat.describe(written(table))
        offers = re.findall(r"add (--column .*?)\.(?: [A-Z]|$)", str(caught.value))
        return str(caught.value), [shlex.split(offer)[1::2] for offer in offers]

    return refuse
