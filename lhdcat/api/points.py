"""Reading points at which a study's models are to be asked."""

from typing import Any

import numpy as np

from lhdcat.emulator.features import Columns
from lhdcat.inputs.runs.outcomes import Outcomes
from lhdcat.inputs.runs.points import read_inputs
from lhdcat.tables.steering import Steering


class PointReader:
    """It keeps only names and values of the variables, so it pickles even if they do not."""

    def __init__(self, outcomes: Outcomes) -> None:
        study, variables = outcomes.study, outcomes.model.variables if outcomes.model else []
        stated = {each.name: getattr(each.law, "labels", None) for each in variables}
        known = study.population.columns if study.population else study.inputs
        self._categories = {
            name: [*(stated.get(name) or dict.fromkeys(column))] if column.dtype == object else None
            for name, column in known.items()
        }
        held = [each for each in variables if each.is_constant]
        values = {each.name: each.margin({}).values(np.array([0.5])).item() for each in held}
        self._constants = {**values, **outcomes.held}

    @property
    def has_categories(self) -> bool:
        return any(self._categories.values())

    def read(self, points: Any, steering: Steering | None = None) -> Columns:
        """The points as a column for each variable that varies."""
        held = {name: [v] if isinstance(v, str) else None for name, v in self._constants.items()}
        columns = read_inputs(points, self._categories | held, steering, list(held))
        for name, value in self._constants.items():
            column = columns.pop(name, np.empty(0))
            if held[name] is None and not np.allclose(column, value, 1e-3, 0):
                raise ValueError(
                    f"The runs hold {name} at {value:g}, so they cannot tell what it does at "
                    f"{column[np.abs(column - value).argmax()]:g}. Leave it out of the points."
                )
        return columns
