"""A table as plain values, and which of its columns go to the simulator."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple

from lhdcat.runner.matching import is_number
from lhdcat.runner.outputs import RESULT
from lhdcat.runner.records import Record, names_in
from lhdcat.runner.simulator import Simulator
from lhdcat.runner.templates import RUN


class Sheet(NamedTuple):
    """A blank is None. `numbers` are the runs' own if it `is_numbered`, or else their places.

    `inputs` and `results` are declared so, and `books` go to the simulator only if it names them.
    `gapped` are columns of numbers that lack some. `refusal` is the error for a row's cell.
    `made` is the provenance's list of the rows that results were written for, and `variables` are
    its inputs.
    """

    columns: Mapping[str, Sequence[Any]]
    numbers: Sequence[int]
    is_numbered: bool
    inputs: Collection[str]
    results: Collection[str]
    books: Collection[str]
    gapped: Collection[str]
    refusal: Callable[[int, str], ValueError]
    made: Sequence[Mapping[str, Any]] = ()
    variables: Collection[str] = ()


class Roles:
    """`own` are the results that the simulator is known to give, and `records` the folder's.

    Attributes
    ----------
    inputs, needed, borrowed
        The columns that go to the simulator, those of them that it is known to use, and those that
        are another simulator's results.
    results, filled, doubtful
        The columns that may hold results, those that the study has filled, and those of which only
        a run can tell.
    """

    def __init__(
        self, sheet: Sheet, simulator: Simulator, own: Collection[str], records: Sequence[Record]
    ) -> None:
        self._sheet, self._used = sheet, simulator.used
        used = {*simulator.used, *sheet.inputs}.difference(simulator.result_names)
        # A study of other inputs may share the folder. It may also be this one, renamed.
        kin = (r for r in records if not sheet.columns.keys().isdisjoint(r.inputs))
        filled = names_in(kin).union(*(entry["results"] for entry in sheet.made))
        self.filled = filled.intersection(sheet.columns) - used
        self.borrowed = sorted(filled.intersection(used).difference(sheet.variables))
        known = {*own, *self.filled, *sheet.results, RESULT} - used
        likely = () if own else {*sheet.gapped, *names_in(records)} - known - used
        self.doubtful = [name for name in sheet.columns if name in likely]
        self.results = [name for name in sheet.columns if name in known or name in self.doubtful]
        rest = {*sheet.columns, *used.intersection([RUN])}.difference(self.results)
        self.needed = rest.intersection([*used, *simulator.mentioned])
        sent = self.needed | rest.difference(sheet.books)
        self.inputs = [name for name in {**sheet.columns, RUN: ()} if name in sent]

    def was_given_all(self, record: Record) -> bool:
        """Whether the run had every input that its simulator is known to use."""
        withheld = {name for name, value in (record.values or {}).items() if value is None}
        needed = self._used if record.is_early else self.needed
        return withheld.isdisjoint(self.inputs) and set(needed) <= set(record.inputs)

    def check(self, numbers: Collection[int], has_given_up: bool = False) -> None:
        """Refuse a gap in these runs' inputs. Once no run can tell, a doubtful column is one."""
        sheet = self._sheet
        rows = [at for at, number in enumerate(sheet.numbers) if number in numbers]
        doubtful = [name for name in self.doubtful if has_given_up and name not in sheet.books]
        for name in (*self.inputs, *doubtful):
            cells = sheet.columns.get(name, sheet.numbers)
            for at in rows if name in sheet.gapped or name in self.needed else ():
                if cells[at] is None or (name in sheet.gapped and not is_number(cells[at])):
                    raise sheet.refusal(at, name)
