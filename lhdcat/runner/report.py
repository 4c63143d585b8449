"""What the user is told while the runs are made, and after."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from tqdm import tqdm

from lhdcat.runner.ledger import Ledger, Row
from lhdcat.runner.records import FAILED, Record
from lhdcat.utils.messages import counted, note

_MOST_NAMED = 10
_LAYOUT = "{n_fmt} of {total_fmt} runs {bar} {remaining} left{postfix}"


class Report:
    def __init__(self) -> None:
        self._bar: tqdm | None = None
        self._said: set[str] = set()
        self._named: set[int] = set()
        self.first_failure = ""

    @contextmanager
    def bar(self, total: int) -> Iterator[None]:
        is_terminal = bool(sys.stderr and sys.stderr.isatty())
        # The time left is from the mean of all runs, since those of several jobs end in bursts.
        style = {"bar_format": _LAYOUT, "leave": False, "smoothing": 0, "miniters": 1}
        with tqdm(total=total, disable=not is_terminal, **style) as self._bar:
            yield

    def advance(self, failures: int) -> None:
        assert self._bar is not None
        self._bar.set_postfix_str(f"{failures:,} failed", refresh=False)
        self._bar.update()

    def once(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            with tqdm.external_write_mode(sys.stderr):
                note(message)

    def failed(self, number: int, reason: str, record: Record) -> None:
        if number not in self._named and len(self._named) < _MOST_NAMED:
            self._named.add(number)
            where = f" in {shown(Path(record.folder))}" if record.folder else ""
            message = f"Run {number} failed{where}: {reason}"
            self.first_failure = self.first_failure or message
            self.once(message)

    def outdated(self, rows: Sequence[Row]) -> None:
        if count := sum(row.is_outdated and not row.record for row in rows):
            note(
                "The simulator or the values have changed, which outdates "
                f"{counted(count, 'run')}. The old folders are kept beside the new."
            )

    def restored(self, rows: Sequence[Row]) -> None:
        if restored := [row for row in rows if row.is_outdated and row.record]:
            note(
                f"Put back what the simulator gave in {_listed(restored)}. To keep other numbers "
                "there, go on in a new folder."
            )

    def summary(self, ledger: Ledger, rows: Sequence[Row], made: int) -> None:
        good = [row for row in rows if row.has_results]
        partial = [
            row
            for row in good
            if any(row.cells.get(name, FAILED) == FAILED for name in ledger.names)
        ]
        if partial:
            note(f"Some of the results are missing for {_listed(partial)}.")
        if ledger.others:
            others = ", ".join(map(repr, ledger.others[:_MOST_NAMED]))
            note(
                f"Kept {others}, from an earlier simulator or pattern, where a record has the row."
            )
        words = f"{counted(len(good), 'run')} with results"
        if failed := [row for row in rows if row.failure]:
            words += f", and {len(failed):,} failed ({_listed(failed)})"
        if made < len(rows):
            words += f". {len(rows) - made:,} had been made before"
        note(f"{words}.")


def shown(path: Path) -> Path:
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def _listed(rows: Sequence[Row]) -> str:
    numbers = ", ".join(str(row.run.number) for row in rows[:_MOST_NAMED])
    if len(rows) > _MOST_NAMED:
        return f"runs {numbers} and {len(rows) - _MOST_NAMED:,} more"
    return f"run {numbers}" if len(rows) == 1 else f"runs {numbers}"
