"""An account of how each variable was read, with figures to check it by."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from lhdcat.inputs.variables.moments import moments
from lhdcat.inputs.variables.reading import Listing
from lhdcat.sampling.variable import Margin, Variable, blaming
from lhdcat.tables.steering import IGNORE, listed, typed
from lhdcat.utils.messages import aligned

_FIGURES = {"mean": "mean", "sd": "sd", "p5": "5%", "p95": "95%"}


class Description:
    """How each variable was read, as `describe` returns it. It prints as a table.

    Attributes
    ----------
    passed_over
        The headers of the columns that were not used.
    constraints
        The texts of the constraints in the file.
    correlation
        The correlations in the file, each as two names and a number, of the `correlation_kind`.
    reading
        What each other column was taken for, in the form that the argument `columns` has.
    """

    def __init__(self, listing: Listing, pairs: Sequence[Sequence[Any]] = ()) -> None:
        self.correlation, self.correlation_kind = pairs[1:], pairs[0][2] if pairs else ""
        self._rows = [_row(variable) for variable in listing.variables]
        self.passed_over = list(listing.passed_over)
        self.constraints = list(listing.constraints)
        self.reading = dict(listing.reading)

    def rows(self) -> list[dict[str, Any]]:
        """For each variable: name, distribution, parameters, mean, sd, p5 and p95.

        A figure that does not exist, such as the mean of labels, is None.
        """
        text = json.dumps(self._rows, default=lambda value: np.asarray(value).tolist())
        return json.loads(text, parse_constant=str)  # JSON has no number for an infinite bound.

    def as_dict(self) -> dict[str, Any]:
        """All of it, ready for `json.dump`."""
        others: dict[str, Any] = {"passed_over": self.passed_over, "constraints": self.constraints}
        if self.correlation:
            others |= {"correlation": self.correlation, "correlation_kind": self.correlation_kind}
        return {"variables": self.rows(), **others, "reading": dict(self.reading)}

    def __repr__(self) -> str:
        table = [["name", "distribution", "parameters", *_FIGURES.values()]]
        for row in self.rows():
            given = ", ".join(f"{key}={_shown(value)}" for key, value in row["parameters"].items())
            figures = ["" if row[key] is None else f"{row[key]:.6g}" for key in _FIGURES]
            table.append([" ".join(row["name"].split()), row["distribution"], given, *figures])
        lines = aligned(table)
        remarks = [f"Constraint: {text}" for text in self.constraints]
        kind = self.correlation_kind.title()
        remarks += [f"{kind} correlation: {a} with {b}, {r:g}" for a, b, r in self.correlation]
        guessed = [f"{a}={b}" for a, b in self.reading.items() if b not in (a.casefold(), IGNORE)]
        if guessed:
            remarks.append(f"Read as: {' '.join(map(typed, guessed))}")
        if self.passed_over:
            remarks.append(f"Passed over: {', '.join(listed([h]) for h in self.passed_over)}")
        return "\n".join([*lines, "", *remarks] if remarks else lines)


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return "|".join(map(_shown, value))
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
