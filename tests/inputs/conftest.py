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
        variables = read_listing(source, steering=steering).variables
        steering.check_used()
        unit = (np.arange(4) + 0.5) / 4
        return {variable.name: variable.law.values(unit).tolist() for variable in variables}

    return values


def _offers_in(message):
    """The `columns` of each of the readings that a message offers."""
    offers = re.findall(r"add (--column .*?)\.(?: [A-Z]|$)", message, re.MULTILINE)
    return [shlex.split(offer)[1::2] for offer in offers]


@pytest.fixture
def offers_in():
    return _offers_in


@pytest.fixture
def refusal(written):
    """The message, and the readings that it offers."""

    def refuse(table, name="table.csv"):
        with pytest.raises(ValueError, match=re.escape(name)) as caught:
            lhdcat.describe(written(table, name))
        return str(caught.value), _offers_in(str(caught.value))

    return refuse


@pytest.fixture
def warning(midpoints, caplog):
    """The values of a table that is read, its notes, and the readings that they offer."""

    def read(table):
        caplog.clear()
        values, notes = midpoints(table), "\n".join(caplog.messages)
        return values, notes, _offers_in(notes)

    return read
