"""Writing numbers back as their file had them, such as 1.50 or 2.5e-01."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from lhdcat.tables.columns import Column
from lhdcat.utils.arrays import Array

_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?")


class _Spelt(float):
    """A number that prints as it was written."""

    text: str

    def __str__(self) -> str:
        return self.text


@dataclass
class Respelt:
    """A column to write, whose first `values` came from these `texts`."""

    values: Array
    texts: Column
    dtype = np.dtype(object)

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: slice) -> Array:
        values = self.values[rows].tolist()
        texts = self.texts.take(np.arange(*rows.indices(len(self.texts))))
        values[: len(texts)] = map(_as_written, texts, values[: len(texts)])
        return np.fromiter(values, dtype=object, count=len(values))


def _as_written(text: str, value: Any) -> Any:
    text = text.replace(",", ".")  # The writer puts a decimal comma back.
    if type(value) is not float or not _PLAIN_NUMBER.fullmatch(text) or float(text) != value:
        return value
    spelt = _Spelt(value)
    spelt.text = text
    return spelt
