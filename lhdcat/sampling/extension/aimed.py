"""Joining new runs to old ones, where some of either were aimed."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from lhdcat.design import Design
from lhdcat.sampling.extension.runs import Old, joined_sample
from lhdcat.sampling.marks import AIM
from lhdcat.sampling.model import Model
from lhdcat.sampling.sample import Sample, Written
from lhdcat.utils.arrays import Array
from lhdcat.utils.checks import ranks


def mark_column(names: Collection[str], written: Written) -> str:
    """The name of the column that marks aimed runs, in a table with these columns."""
    if not written.marks and AIM in (name.casefold() for name in names):
        raise ValueError(f"The column {AIM!r} is needed to mark the aimed runs. Rename yours.")
    return written.marks[0] if written.marks else AIM


def marked(old: Old, name: str, marks: list[str]) -> Old:
    """The old runs, ready for new ones that have these marks in the column `name`."""
    return old._replace(
        columns={**old.columns, name: old.columns.get(name, np.full(old.n, None))},
        written=old.written._replace(marks=old.written.marks or [name]),
        following={**old.following, name: np.array(marks, dtype=object)},
    )


def joined_without_strata(
    old: Old, added: Mapping[str, Array], model: Model, criterion: str, options: dict[str, Any]
) -> Sample:
    """Its design is only the runs' ranks."""
    codes = []
    for variable in model.varying:
        column = np.concatenate([old.columns[variable.name], added[variable.name]])
        sortable = column.astype(str) if column.dtype == object else column
        codes.append(np.unique(sortable, return_inverse=True)[1])
    design = Design(ranks(np.transpose(codes)), criterion, "search", "ranks of aimed runs")
    return joined_sample(old, added, design, model, options, latin=False)
