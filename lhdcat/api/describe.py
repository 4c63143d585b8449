"""Showing how each variable was read."""

import os
from pathlib import Path

from lhdcat.api.model import load_study
from lhdcat.inputs.description import Description
from lhdcat.inputs.variables import draft
from lhdcat.inputs.variables.grid import GAP
from lhdcat.inputs.variables.reading import Listing, Unread, Variables, read_listing
from lhdcat.tables.steering import Columns, Sheet, Steering
from lhdcat.utils.messages import counted, note


def describe(
    variables: Variables | Listing,
    *,
    sheet: Sheet = None,
    columns: Columns = None,
    output: str | os.PathLike[str] | None = None,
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
    output
        A .csv, .tsv or .xlsx file for the same variables in the plainest layout. If some are not
        understood, it gets a draft with the gaps marked, and the error is raised all the same.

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
    if output is not None:
        draft.check_output(output := Path(output), variables)
    steering = Steering(sheet, columns)
    found, recorded = load_study(variables, steering)
    try:
        listing = read_listing(found, steering=steering)
    except Unread as error:
        if output is None or not error.can_be_drafted:
            raise
        rows = counted(draft.write_draft(found, error.outcome, output), "row")
        cure = f"Wrote a draft to {output}, with {GAP} in {rows}. Replace or clear each."
        raise ValueError(f"{error.cause} {cure}") from None
    steering.check_used()
    description = Description(listing)
    if output is not None:
        draft.write_clean(listing, output)
        if "correlation" in recorded or any("corr" in title for title in listing.passed_over):
            note(f"{output} has no correlation, so go on giving the first file for that.")
    return description
