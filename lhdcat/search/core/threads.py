"""Running jobs on threads, with a progress bar and a prompt end on Ctrl-C."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack
from typing import Self, TypeVar

from lhdcat.search.core.budget import Budget
from lhdcat.utils.progress import working

Result = TypeVar("Result")


class Threads:
    """The threads of one search. The kernels release the GIL, so they run at once."""

    def __init__(self, workers: int, seconds: float, on_clock: bool, label: str = "") -> None:
        """`seconds` are those of all cores together. With a `label`, a terminal shows progress."""
        self._closing = ExitStack()
        self._pool = None
        self.workers = workers
        report = self._closing.enter_context(working(label, seconds)) if label else float
        self.budget = Budget(seconds, on_clock, report=report)
        if workers > 1:
            self._pool = self._closing.enter_context(ThreadPoolExecutor(workers))
        self._closing.callback(self.budget.stop.set)

    def run(self, jobs: Sequence[Callable[[], Result]]) -> list[Result]:
        if self._pool is None or len(jobs) == 1:
            return [job() for job in jobs]
        futures = [self._pool.submit(job) for job in jobs]
        while wait(futures, timeout=0.2).not_done:  # On Windows an endless wait is deaf to Ctrl-C.
            pass
        return [future.result() for future in futures]

    def on_each(self, job: Callable[[], None]) -> None:
        """This thread takes part too, so the work starts before the others are awake."""
        others = [self._pool.submit(job) for _ in range(self.workers - 1)] if self._pool else []
        job()
        for future in others:
            future.result()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._closing.close()
