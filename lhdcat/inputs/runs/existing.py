"""Runs that were already made, as `extend` needs them: every column, and how it was written."""

from collections.abc import Sequence

import numpy as np

from lhdcat.inputs.runs.failures import holds_results
from lhdcat.inputs.runs.fields import Field
from lhdcat.inputs.runs.matching import column_values, match_variables, other_constant
from lhdcat.inputs.runs.roles import BOOKS, ID
from lhdcat.inputs.runs.table import RunTable
from lhdcat.sampling.extension.old import Old
from lhdcat.sampling.marks import AIM
from lhdcat.sampling.provenance import BOOKKEEPING, RESULT
from lhdcat.sampling.sample import Written
from lhdcat.sampling.variable import Variable
from lhdcat.utils.arrays import Array
from lhdcat.utils.messages import note


def read_existing(runs: RunTable, variables: Sequence[Variable]) -> Old:
    """Every column is kept, whether or not it is a variable's."""
    matched = match_variables(runs, variables)
    columns: dict[str, Array] = {}
    for field in runs.fields:
        if (name := matched.get(field, field).name) in columns:
            raise ValueError(f"{runs.source}: two columns stand for {name!r}. Rename one.")
        columns[name] = column_values(field, matched[field]) if field in matched else _kept(field)
    for variable in matched.values():
        if doubt := other_constant(variable, columns[variable.name]):
            note(f"{doubt} The new runs have the stated value.")
    roles = {field.name: RESULT for field in runs.having(RESULT, None) if holds_results(field)}
    roles |= runs.roles | {field.name: BOOKKEEPING for field in runs.having(*BOOKS)}
    texts = dict(zip(columns, runs.table.columns, strict=True)) if runs.table.delimiter else {}
    counters, marks = ([field.name for field in runs.having(role)] for role in (ID, AIM))
    style, renamed = runs.style_for(list(columns))
    written = Written(texts, style, counters, marks, roles, renamed)
    return Old(len(runs), columns, written, runs.provenance.record.get("made"))


def _kept(field: Field) -> Array:
    """A column of no variable, with None for a blank. Only run numbers are held as integers."""
    kinds = set(map(type, cells := field.values()))
    if field.role == ID and str not in kinds and set(map(type, field.ids())) == {int}:
        return np.array(field.ids())
    return np.fromiter(cells, dtype=float if kinds == {float} else object)
