"""Showing how each variable was read."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from lhdcat.inputs.correlations import read_correlation
from lhdcat.inputs.description import Description
from lhdcat.inputs.provenance import is_provenance
from lhdcat.inputs.variables import draft
from lhdcat.inputs.variables.reading import Listing, Unread, Variables, load_variables, read_listing
from lhdcat.inputs.variables.records import GAP
from lhdcat.sampling.variable import Variable
from lhdcat.tables.steering import Columns, Sheet, Steering
from lhdcat.utils.messages import counted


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
        What the columns are, where their headers do not say: `{"von": "min", "x": "ignore"}`.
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
    found = load_variables(variables, steering)
    try:
        listing = read_listing(found, steering=steering)
    except Unread as error:
        if output is None:
            raise
        named = [Variable(each.name, each.law, "") for each in error.records]  # type: ignore[arg-type]
        rows = draft.write_draft(error, _pairs(error.listing.correlation, named), output)
        cure = f"Wrote a draft to {output}, with {GAP} in {counted(rows, 'row')}."
        raise ValueError(f"{error.cause} {cure} Replace or clear each.") from None
    steering.check_used()
    content: Any = getattr(found, "content", found)
    is_recorded = is_provenance(content) and content.get("correlation")
    pairs = _pairs(content if is_recorded else listing.correlation, listing.variables)
    description = Description(listing, pairs)
    if output is not None:
        draft.write_clean(listing, pairs, output)
    return description


def _pairs(correlation: Any, variables: list[Variable]) -> list[list[Any]]:
    """A row for each pair, under a header that names the kind."""
    if correlation is None or not variables:
        return []
    target, kind = read_correlation(correlation, variables)
    places = np.argwhere(np.triu(~np.isnan(target), 1))
    pairs = [[variables[i].name, variables[j].name, float(target[i, j])] for i, j in places]
    return [["first", "second", kind], *pairs] if pairs else []
