"""Showing how each variable was read."""

from lhdcat.api.model import load_study
from lhdcat.inputs.description import Description
from lhdcat.inputs.variables.reading import Listing, Variables, read_listing
from lhdcat.tables.steering import Columns, Sheet, Steering


def describe(
    variables: Variables | Listing, *, sheet: Sheet = None, columns: Columns = None
) -> Description:
    """Show how each variable is read, so that you can check it before making any runs.

    Parameters
    ----------
    variables
        As for `sample`.
    sheet
        The sheet to read, in a workbook.
    columns
        What the table's columns are, where that cannot be guessed: `{"von": "min", "x": "ignore"}`.

    Returns
    -------
    Description
        It prints as a table. Its `rows()` has each variable's distribution, parameters, mean, sd
        and 5% and 95% points, and its `passed_over` the columns that were not used.

    Examples
    --------
    >>> print(describe({"load": (0, 10), "E": {"distribution": "normal", "mean": 200, "cv": 0.1}}))
    name  distribution  parameters        mean  sd       5%       95%
    load  uniform       min=0, max=10     5     2.88675  0.5      9.5
    E     normal        mean=200, cv=0.1  200   20       167.103  232.897
    """
    if isinstance(variables, Listing):
        return Description(variables)
    steering = Steering(sheet, columns)
    listing = read_listing(load_study(variables, steering)[0], steering=steering)
    steering.check_used()
    return Description(listing)
