"""The mark of a run that was aimed by the results, and so is no fair sample of the variables."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from lhdcat.tables.columns import has_no_value
from lhdcat.utils.arrays import Array

AIM = "aim"
"""The name of the column that says what each run was aimed at. It is blank for the others."""
DENIALS = ("0", "0.0", "false", "no")


def is_marked(cells: Iterable[Any]) -> Array:
    return np.array([not (has_no_value(cell) or str(cell).casefold() in DENIALS) for cell in cells])
