"""One variable's cells, on their way to a distribution."""

from dataclasses import dataclass, field
from typing import Any

from lhdcat.inputs.variables.cells import parsed
from lhdcat.inputs.variables.records import Cell, Context
from lhdcat.sampling.distributions import Family
from lhdcat.sampling.distributions.bounded import UNIFORM


@dataclass
class Statement:
    """The `cells` are sorted into `traits`, such as log, and the parameters that are `given`."""

    name: Any
    cells: list[Cell]
    context: Context
    family: Family = UNIFORM
    traits: dict[str, Cell] = field(default_factory=dict)
    given: dict[str, Cell] = field(default_factory=dict)
    remarks: dict[str, str] = field(default_factory=dict)

    @property
    def is_named(self) -> bool:
        return self.family is not UNIFORM or "uniform" in self.traits

    @property
    def unread(self) -> list[Cell]:
        return [cell for cell in self.cells if not cell.key]

    def parsed(self, cell: Cell) -> Any:
        return parsed(cell.key, cell.value, self.context.numerals)

    def scoped(self, key: str) -> str:
        """What a flag calls that parameter's column in the rows of this distribution."""
        return f"{self.family.name}:" * self.is_named + self.given[key].title

    def note(self, text: str) -> None:
        self.context.note(text, self.name)
