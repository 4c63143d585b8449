"""The rules for the column that has the variables' names."""

import re

from lhdcat.inputs.variables import headers, words
from lhdcat.inputs.variables.cells import ends_of
from lhdcat.inputs.variables.context import Context
from lhdcat.inputs.variables.grid import Grid
from lhdcat.inputs.variables.meanings import Meaning, Standing
from lhdcat.inputs.variables.rules.claims import Claim, Claims
from lhdcat.tables.numerals import is_number
from lhdcat.tables.steering import listed

_NAME_LIKE = re.compile(r"name|param|var|symbol|factor|input|label|key|id$")


def headed_names(grid: Grid, context: Context) -> Claims:
    """Of several headers such as name and parameter, the more usual one has the names."""
    headed = [column for column in grid.columns if column.stated == "name"]
    if headed and not any(column.said == "name" for column in grid.columns):
        best = min(headed, key=lambda column: headers.rank_of(column.title))
        yield Claim(best, Meaning("name", Standing.FIRM))


def distinct_text(grid: Grid, context: Context) -> Claims:
    """With no such header, the names are in the column of text that is most like names."""
    if grid.table is None or any(c.key == "name" for c in grid.columns):
        return
    free = [c for c in grid.columns if not c.said and c.stated in (None, "remark") and c.filled]
    texts = [c for c in free if not all(map(is_number, c.filled)) and None in c.switches]
    texts = [c for c in texts if not all(map(ends_of, c.filled))]
    texts = [c for c in texts if not all(map(words.is_strong, c.filled))] or texts[:1]
    first = next((column for column in grid.columns if column.filled), None)
    for narrower in (
        lambda column: column.stated is None,
        lambda column: column.is_distinct_text,
        lambda column: not column.is_all_traits,
        lambda column: _NAME_LIKE.search(column.title.casefold()),
        lambda column: not any(" " in str(cell) for cell in column.filled),
        lambda column: "name" in column.title.casefold(),
        lambda column: column is first,
    ):
        texts = list(filter(narrower, texts)) or texts
    if len(texts) > 1:
        text = f"the names could be in {listed(c.theirs for c in texts)}. The first is read."
        context.doubt(text, None, ({column.theirs: "name"} for column in texts[1:]))
    if texts:
        column = texts[0]
        # A few labels that are repeated down the column name groups, not variables.
        count = len(column.filled)
        is_grouping = count > 2 and 2 * len(set(map(str, column.filled))) <= count
        if not is_grouping or sum(not other.has_numbers for other in free) > 1:
            yield Claim(column, Meaning("name", Standing.LIKELY))
