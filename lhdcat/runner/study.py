"""Making the runs that a table lacks."""

import signal
import time
from collections import defaultdict, deque
from collections.abc import Collection, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from pathlib import Path

from lhdcat.errors import SimulatorError
from lhdcat.runner.function import Function
from lhdcat.runner.ledger import Ledger, Row
from lhdcat.runner.pools import Pool, open_pool
from lhdcat.runner.program import ending
from lhdcat.runner.records import Record, Records
from lhdcat.runner.report import Report, shown
from lhdcat.runner.sheet import Sheet
from lhdcat.runner.simulator import Simulator, Task, open_folder, prepare
from lhdcat.utils.messages import counted, note
from lhdcat.utils.processes import Died

MAX_RUNS = 100_000
_FAILURES_TO_STOP = 5
_SECONDS_BETWEEN_LOOKS = 1.0


class Study:
    """`only` has the numbers of the runs to make, if not all. `ledger` is as last reviewed."""

    def __init__(
        self,
        sheet: Sheet,
        simulator: Simulator,
        folder: Path | None,
        only: Collection[int] | None = None,
        retry_failed: bool = False,
    ) -> None:
        self.simulator, self._folder = simulator, folder
        self._only, self._retry_failed = only, retry_failed
        self._records = Records(folder)
        self._made: set[str] = set()
        self._failures = 0
        self._report = Report()
        self.review(sheet)
        self._has_worked = any(row.record and row.has_results for row in self.ledger.rows)

    def review(self, sheet: Sheet) -> None:
        """Bring the ledger up to date, with what this or any other process has finished."""
        self._records.refresh()
        retried = set(self._only or sheet.numbers) if self._retry_failed else ()
        self.ledger = ledger = Ledger(sheet, self.simulator, self._records, retried)
        if self._records.all:
            with suppress(OSError):  # A finished study can be read on a disk that takes no writes.
                self._records.note(ledger.names, ledger.notes())

    @property
    def has_news(self) -> bool:
        """Whether there are results or failures to put under the results' names."""
        return bool(self.ledger.names) and any(row.record for row in self.ledger.rows)

    def prepare(self) -> None:
        assert self._folder
        tasks = self._tasks()
        open_folder(self._folder)
        for task in tasks:
            prepare(self.simulator, self._folder, task)
        note(f"Wrote the folders of {counted(len(tasks), 'run')} in {shown(self._folder)}.")

    def run(self, jobs: int, scheduler: str | None) -> None:
        """The first runs may show that a column is no result, and so that more rows need a run."""
        self._report.restored(self._chosen())
        while tasks := self._tasks():
            self._report.outdated(self._chosen())
            self._make(tasks, jobs, scheduler)
        self._conclude()

    def _make(self, tasks: list[Task], jobs: int, scheduler: str | None) -> None:
        if self._folder:
            open_folder(self._folder)
        waiting = deque(tasks)
        try:
            with (
                open_pool(self.simulator, self._folder, jobs, scheduler) as pool,
                self._report.bar(len(tasks)),
            ):
                for task, record in self._finished(pool, waiting):
                    if self._take(task, record):
                        waiting.clear()
        finally:
            self.review(self.ledger.sheet)

    def _chosen(self) -> list[Row]:
        rows = self.ledger.rows
        return rows if self._only is None else [r for r in rows if r.run.number in self._only]

    def _tasks(self) -> list[Task]:
        ledger, chosen = self.ledger, self._chosen()
        rows = [row for row in chosen if not row.is_settled or (self._retry_failed and row.failure)]
        ledger.roles.check({row.run.number for row in rows})
        ledger.check_borrowed({row.run.number for row in chosen})
        is_finished = all(row.is_settled and not row.record for row in ledger.rows)
        has_gaps = any(name in ledger.sheet.gapped for name in ledger.roles.doubtful)
        if is_finished and not (ledger.names or has_gaps or rows):
            rows = chosen[:1]  # Only a run can show whose results the table has.
        rows = [row for row in rows if row.run.key not in self._made]
        if not ledger.names:
            # The emptiest rows go first, and show which of the others have their results already.
            fewest = min((len(row.cells) for row in rows), default=0)
            rows = [row for row in rows if len(row.cells) == fewest]
        if rows:
            self.simulator.check([row.run for row in rows])
        earlier = defaultdict(list)
        for record in self._records.all:
            earlier[record.key].append(record.folder)
        return [Task(row.run, earlier[row.run.key]) for row in rows]

    def _take(self, task: Task, record: Record) -> bool:
        """Whether the run tells more of the table's columns, and so of which runs to make."""
        self._records.add(record)
        self._made.add(task.run.key)
        outcome = self.ledger.outcome(record)
        if isinstance(outcome, str):
            self._failures += 1
            self._report.failed(task.run.number, outcome, record)
        else:
            self._has_worked = True
        self._report.advance(self._failures)
        if self.ledger.names or isinstance(outcome, str):
            return False
        return bool(self.ledger.roles.doubtful or outcome.keys() & self.ledger.sheet.books)

    def _finished(self, pool: Pool, waiting: deque[Task]) -> Iterator[tuple[Task, Record]]:
        """After a fault no run is started, but those under way are seen to their end."""
        running: dict[Future[Record | None], Task] = {}
        fault: BaseException | None = None
        capacity, next_look = 0, 0.0
        while True:
            if time.monotonic() > next_look:
                capacity, next_look = pool.capacity(), time.monotonic() + _SECONDS_BETWEEN_LOOKS
                if not capacity:
                    self._report.once("Waiting for workers to join the cluster.")
            while waiting and len(running) < max(capacity, 1):
                if fault or (not self._has_worked and self._failures >= _FAILURES_TO_STOP):
                    break
                task = waiting.popleft()
                if task.waits:
                    self._report.once("Waiting for runs that another process is making.")
                running[pool.submit(task)] = task
            if not running:
                break
            for future in wait(running, _SECONDS_BETWEEN_LOOKS, FIRST_COMPLETED).done:
                task = running.pop(future)
                try:
                    record = self._record_of(task, future)
                except Exception as error:
                    fault = fault or error
                    continue
                if record is None:
                    waiting.append(task._replace(waits=True))
                else:
                    yield task, record
        if fault:
            raise fault
        if waiting:
            raise SimulatorError(
                f"The first {self._failures} runs all failed, so the others were not started. "
                f"{self._report.first_failure}\nMend the cause and add --retry-failed. If these "
                "runs were bound to fail, the same call goes on with the others."
            )

    def _record_of(self, task: Task, future: Future[Record | None]) -> Record | None:
        """A crash, such as one in a function's compiled code, fails the run. It is not stored."""
        try:
            return future.result()
        except Died as death:
            (code,) = death.args
        if abs(code) == signal.SIGTERM or not isinstance(self.simulator, Function):
            raise SimulatorError(f"Run {task.run.number} was cut short, since {ending(code)}.")
        record = task.run.record(self.simulator.identity)
        record.data, record.failure = self.simulator.data, f"{ending(code)}."
        return record

    def _conclude(self) -> None:
        rows = self._chosen()
        if self.ledger.roles.doubtful:
            self.ledger.roles.check({row.run.number for row in rows}, has_given_up=True)
        if any(not row.is_settled and row.run.key in self._made for row in rows):
            raise ValueError(
                "Another call has made runs here from other data or modules than this one read, so "
                "they do not agree. Start it again."
            )
        for row in rows:
            if row.failure and row.record:
                self._report.failed(row.run.number, row.failure, row.record)
        if not any(row.has_results for row in rows) or (self._failures and not self.ledger.names):
            raise SimulatorError(
                f"No run gave a result. {self._report.first_failure}\n"
                "Mend the cause and add --retry-failed."
            )
        self._report.summary(self.ledger, rows, len(self._made))
