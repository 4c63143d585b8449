"""Making the runs that a table lacks."""

import time
from collections import defaultdict, deque
from collections.abc import Collection, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from pathlib import Path

from lhdcat.errors import SimulatorError
from lhdcat.runner.ledger import Ledger, Row
from lhdcat.runner.pools import Pool, open_pool
from lhdcat.runner.records import Record, Records
from lhdcat.runner.report import Report, shown
from lhdcat.runner.sheet import Sheet
from lhdcat.runner.simulator import Simulator, Task, open_folder, prepare
from lhdcat.utils.messages import counted, note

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

    def review(self, sheet: Sheet | None = None) -> None:
        """Bring the ledger up to date, with what this or any other process has finished."""
        self._sheet: Sheet = sheet or self._sheet
        self._records.refresh()
        retried = set(self._only or self._sheet.numbers) if self._retry_failed else ()
        self.ledger = Ledger(self._sheet, self.simulator, self._records, retried)
        if self._records.all:
            with suppress(OSError):  # A finished study can be read on a disk that takes no writes.
                self._note()

    def _note(self) -> None:
        self._records.note([*self.ledger.expected, *self.ledger.others], self.ledger.brought)
        self.ledger.brought = []

    @property
    def has_news(self) -> bool:
        """Whether there are results or failures to put under the results' names."""
        return bool(self.ledger.names) and any(row.record for row in self.ledger.rows)

    def prepare(self) -> None:
        assert self._folder
        tasks = self._tasks()
        self._open(tasks)
        for task in tasks:
            prepare(self.simulator, self._folder, task)
        note(f"Wrote the folders of {counted(len(tasks), 'run')} in {shown(self._folder)}.")

    def run(self, jobs: int, scheduler: str | None) -> None:
        """The first runs may show that a column is no result, and so that more rows need a run."""
        self._report.outdated(self._chosen())
        while tasks := self._tasks():
            self._make(tasks, jobs, scheduler)
        made = [row for row in self._chosen() if row.run.key in self._made]
        overtaken = [row for row in made if not row.is_settled]
        if overtaken and not any(row.has_results for row in made):
            # A file changed under them all. One more run shows whether the simulator writes to it.
            self._make(self._tasks_of(overtaken[:1]), jobs, scheduler)
        self._conclude()

    def _make(self, tasks: list[Task], jobs: int, scheduler: str | None) -> None:
        self._open(tasks)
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
            self.review()

    def _chosen(self) -> list[Row]:
        rows = self.ledger.rows
        return rows if self._only is None else [r for r in rows if r.run.number in self._only]

    def _tasks(self) -> list[Task]:
        ledger, chosen = self.ledger, self._chosen()
        rows = [row for row in chosen if not row.is_settled or (self._retry_failed and row.failure)]
        ledger.roles.check({row.run.number for row in rows})
        is_finished = all(row.is_settled and not row.record for row in ledger.rows)
        has_gaps = any(name in self._sheet.gapped for name in ledger.roles.doubtful)
        if is_finished and not (ledger.names or has_gaps or rows):
            rows = chosen[:1]  # Only a run can show whose results the table has.
        rows = [row for row in rows if row.run.key not in self._made]
        if not ledger.names:
            # The emptiest rows go first, and show which of the others have their results already.
            fewest = min((len(row.cells) for row in rows), default=0)
            rows = [row for row in rows if len(row.cells) == fewest]
        return self._tasks_of(rows)

    def _tasks_of(self, rows: list[Row]) -> list[Task]:
        earlier = defaultdict(list)
        for record in self._records.all:
            earlier[record.key].append(record.folder)
        return [Task(row.run, earlier[row.run.key]) for row in rows]

    def _open(self, tasks: list[Task]) -> None:
        if tasks:
            self.simulator.check([task.run for task in tasks])
        if self._folder:
            open_folder(self._folder)
        self._note()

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
        return bool(self.ledger.roles.doubtful or outcome.keys() & self._sheet.books)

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
                    record = future.result()
                except Exception as error:
                    fault = fault or pool.explain(error)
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

    def _conclude(self) -> None:
        rows = self._chosen()
        if self.ledger.roles.doubtful:
            self.ledger.roles.check({row.run.number for row in rows}, has_given_up=True)
        if any(not row.is_settled and row.run.key in self._made for row in rows):
            raise ValueError(
                "A file or object that the simulator reads has changed since the study started, so "
                "its runs do not agree. Start it again. If the simulator itself writes to it now "
                "and then, have it write in the run's own folder."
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
