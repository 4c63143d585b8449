"""An account of how each variable was read, with figures to check it by."""

import json
import math
from typing import Any

import numpy as np
from scipy import special

from lhdcat.inputs.variables.reading import Listing
from lhdcat.sampling.variable import Margin, Variable, blaming
from lhdcat.tables.steering import listed

_FIGURES = {"mean": "mean", "sd": "sd", "p5": "5%", "p95": "95%"}
_VALUES_SHOWN = 12
_MOST_VALUES_SUMMED = 100_000
# The moments are sums over evenly spaced normal scores, which reach far into both tails.
_SCORES = np.linspace(-8, 8, 1601)
_MOST_IN_TAIL = 1e-3


class Description:
    """How each variable was read, as `describe` returns it. It prints as a table.

    Attributes
    ----------
    passed_over
        The headers of the columns that were not used.
    constraints
        The texts of the constraints in the file.
    """

    def __init__(self, listing: Listing) -> None:
        self._rows = [_row(variable) for variable in listing.variables]
        self.passed_over = list(listing.passed_over)
        self.constraints = list(listing.constraints)

    def rows(self) -> list[dict[str, Any]]:
        """For each variable: name, distribution, parameters, mean, sd, p5 and p95.

        A figure that does not exist, such as the mean of labels, is None.
        """
        text = json.dumps(self._rows, default=lambda value: np.asarray(value).tolist())
        return json.loads(text, parse_constant=str)  # JSON has no number for an infinite bound.

    def as_dict(self) -> dict[str, Any]:
        """All of it, ready for `json.dump`."""
        others = {"passed_over": self.passed_over, "constraints": self.constraints}
        return {"variables": self.rows(), **others}

    def __repr__(self) -> str:
        table = [["name", "distribution", "parameters", *_FIGURES.values()]]
        for row in self.rows():
            given = ", ".join(f"{key}={_text(value)}" for key, value in row["parameters"].items())
            figures = ["" if row[key] is None else f"{row[key]:.6g}" for key in _FIGURES]
            table.append([" ".join(row["name"].split()), row["distribution"], given, *figures])
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in table]
        remarks = [f"Constraint: {text}" for text in self.constraints]
        if self.passed_over:
            remarks.append(f"Passed over: {', '.join(listed([h]) for h in self.passed_over)}")
        return "\n".join(lines + [""] * bool(remarks) + remarks)


def _text(value: Any) -> str:
    if isinstance(value, list):
        return "|".join(map(_text, value[:_VALUES_SHOWN])) + "|…" * (len(value) > _VALUES_SHOWN)
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _row(variable: Variable) -> dict[str, Any]:
    parameters = variable.describe()
    row = {"name": variable.name, "distribution": parameters.pop("distribution", "function")}
    row |= {"parameters": parameters, **dict.fromkeys(_FIGURES)}
    if isinstance(margin := variable.law, Margin) and margin.labels is None:
        with blaming(variable.origin):
            row["p5"], row["p95"] = margin.values(np.array([0.05, 0.95])).tolist()
            row["mean"], row["sd"] = moments(margin)
    return row


def moments(margin: Margin) -> tuple[float | None, float | None]:
    """The mean and sd, from the quantile function. One that the far tails decide is None."""
    values, shares = _outcomes(margin) or _by_scores(margin)
    size = np.abs(values).max() or 1.0
    values = values / size
    mean = values @ shares
    squares = (values - mean) ** 2 * shares
    sd = math.sqrt(squares.sum())

    def exists(parts: Any) -> bool:
        in_tails = parts[:50].sum() + parts[-50:].sum()
        is_finite = margin.bounds or margin.count <= _MOST_VALUES_SUMMED
        return bool(is_finite or in_tails <= _MOST_IN_TAIL * parts.sum())

    if not exists(np.abs(values - np.median(values)) * shares):
        return None, None
    mean = 0 if abs(mean) < 1e-9 * sd else mean
    return float(f"{mean * size:.12g}"), float(f"{sd * size:.10g}") if exists(squares) else None


def _by_scores(margin: Margin) -> tuple[Any, Any]:
    scores = np.linspace(-7, 7, 200_001) if margin.discrete else _SCORES
    values = margin.numbers(special.ndtr(scores)).astype(np.float64)
    shares = np.exp(-(scores**2) / 2)[np.isfinite(values)]
    return values[np.isfinite(values)], shares / shares.sum()


def _outcomes(margin: Margin) -> tuple[Any, Any] | None:
    """A discrete variable's values and their probabilities, if it has few enough to find them."""
    if not margin.discrete:
        return None
    # The values are found on a grid, and the probability where each gives way by bisection.
    fine = (np.arange(4 * _MOST_VALUES_SUMMED) + 0.5) / (4 * _MOST_VALUES_SUMMED)
    step = max(1, len(fine) // 2000) if margin.count <= 20 or math.isinf(margin.count) else 1
    values = np.unique(
        margin.numbers(np.concatenate([fine[::step], special.ndtr(_SCORES[100:-100])]))
    )
    if len(values) > _MOST_VALUES_SUMMED or math.isinf(margin.count):
        return None
    upper = np.full(len(values) - 1, 0.5)
    for halving in range(2, 42):
        upper += np.where(margin.numbers(upper) <= values[:-1], 1, -1) * 0.5**halving
    return values.astype(np.float64), np.diff(np.concatenate([[0], upper, [1]]))
