"""The runs made so far, and the table that they make with new ones."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from lhdcat.design import Design
from lhdcat.sampling.batches import BATCH, batch_column, continued
from lhdcat.sampling.marks import AIM, is_marked
from lhdcat.sampling.model import Model
from lhdcat.sampling.sample import Sample, Written
from lhdcat.utils.arrays import Array
from lhdcat.utils.checks import ranks

_LABEL = re.compile(r"(\D*)(\d{1,18})")


class Old(NamedTuple):
    n: int
    columns: Mapping[str, Array]
    written: Written
    made: Any = None
    """What their provenance says of the runs behind the results. It is handed on."""
    following: Mapping[str, Array] = {}
    """What the new runs have in columns of no variable, which are otherwise blank."""
    batch_column: str | None = None

    @property
    def aimed(self) -> Array:
        marks = (is_marked(self.columns[name]) for name in self.written.marks)
        return np.any([np.zeros(self.n, dtype=bool), *marks], axis=0)

    def without_aimed(self) -> "Old":
        """Only as much of them as new runs are placed by."""
        if (is_fair := ~self.aimed).all():
            return self
        columns = {name: column[is_fair] for name, column in self.columns.items()}
        return Old(int(is_fair.sum()), columns, Written())

    def marking(self, marks: list[str]) -> "Old":
        """Ready for new runs that are aimed at these."""
        if not self.written.marks and AIM in map(str.casefold, self.columns):
            raise ValueError(f"The column {AIM!r} is needed to mark the aimed runs. Rename yours.")
        names = self.written.marks or [AIM]
        return self._replace(
            columns={**self.columns, names[0]: self.columns.get(names[0], np.full(self.n, None))},
            written=self.written._replace(marks=names),
            following={**self.following, names[0]: np.array(marks, dtype=object)},
        )

    def in_batches(self, model: Model, add: int, batches: int | None) -> tuple["Old", int]:
        """Ready for `add` new runs in these batches, or else in the old size, and their count."""
        name = batch_column(self.columns, model)
        if batches and name is None and BATCH in self.columns:
            raise ValueError(
                f"The column {BATCH!r} of the old runs does not number batches from 1. Rename it."
            )
        numbers, batches = continued(self.columns[name] if name else None, self.n, add, batches)
        if numbers is None:
            return self, batches
        name = name or BATCH
        columns = {**self.columns, name: numbers[: self.n]}
        following = {**self.following, name: numbers[self.n :]}
        return self._replace(columns=columns, following=following, batch_column=name), batches


def joined_sample(
    old: Old,
    added: Mapping[str, Array],
    whole: Design,
    model: Model,
    options: Mapping[str, Any],
    latin: bool,
) -> Sample:
    columns, add, added = {}, whole.n - old.n, {**old.following, **added}
    for name in {**old.columns, **added}:
        before = old.columns[name] if name in old.columns else np.repeat(added[name][:1], old.n)
        if name in added:
            after = added[name]
        elif before.dtype.kind == "i":  # Only run numbers are held as integers.
            after = before.max() + 1 + np.arange(add)
        else:
            after = np.array(next_labels(before if name in old.written.counters else (), add), "O")
        columns[name] = np.concatenate([before, after])
    options = {**options, "made": old.made} if old.made else options
    return Sample(columns, whole, model, options, latin, old.written, old.batch_column)


def joined_without_strata(
    old: Old, added: Mapping[str, Array], model: Model, criterion: str, options: dict[str, Any]
) -> Sample:
    """For runs of which some were aimed. Its design is only their ranks."""
    codes = []
    for variable in model.varying:
        column = np.concatenate([old.columns[variable.name], added[variable.name]])
        sortable = column.astype(str) if column.dtype == object else column
        codes.append(np.unique(sortable, return_inverse=True)[1])
    design = Design(ranks(np.transpose(codes)), criterion, "search", "ranks of aimed runs")
    return joined_sample(old, added, design, model, options, latin=False)


def next_labels(labels: Iterable[Any], count: int) -> list[Any]:
    """They are blank if the old ones have no numbers.

    >>> next_labels(["run_08", "run_09"], 2)
    ['run_10', 'run_11']
    """
    if not (parts := [match for label in labels if (match := _LABEL.fullmatch(str(label)))]):
        return [None] * count
    last, width = max(int(part[2]) for part in parts), min(len(part[2]) for part in parts)
    return [f"{parts[-1][1]}{last + step:0{width}}" for step in range(1, count + 1)]
