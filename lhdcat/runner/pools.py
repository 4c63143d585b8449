"""Where runs are made: in this process, by keepers on this machine, or on a Dask cluster."""

import math
import signal
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

import cloudpickle

from lhdcat.errors import SimulatorError
from lhdcat.runner.function import Function
from lhdcat.runner.keeper import Keeper
from lhdcat.runner.records import Record
from lhdcat.runner.simulator import Simulator, Task, make
from lhdcat.utils.cluster import connected, threads_of
from lhdcat.utils.processes import Died

_POLL_SECONDS = 0.2
# A queue may be slow to start the next workers, but not this slow.
_HOURS_WITHOUT_WORKERS = 12


class Pool(NamedTuple):
    """`submit` is as `make`, but may raise `Died`. `capacity` is how many runs it takes now."""

    submit: Callable[[Task], Future[Record | None]]
    capacity: Callable[[], int]


@contextmanager
def open_pool(
    simulator: Simulator, folder: Path | None, jobs: int, scheduler: str | None
) -> Iterator[Pool]:
    if isinstance(simulator, Function) and jobs == 1 and scheduler is None:
        yield Pool(lambda task: _done(make(simulator, folder, task)), lambda: 1)
        return
    try:
        work = cloudpickle.dumps((simulator, folder))
    except Exception as error:
        raise TypeError(
            f"The simulator cannot be sent to other processes ({error}). Use jobs=1, or have "
            "the function itself open what it needs."
        ) from error
    with _on_cluster(work, scheduler) if scheduler else _on_machine(work, jobs) as pool:
        yield pool


def _done(record: Record | None) -> Future[Record | None]:
    future: Future[Record | None] = Future()
    future.set_result(record)
    return future


@contextmanager
def _on_machine(work: bytes, jobs: int) -> Iterator[Pool]:
    last_runs: dict[Keeper, Future[Record | None]] = {}

    def submit(task: Task) -> Future[Record | None]:
        idle = (keeper for keeper, run in last_runs.items() if run.done() and keeper.is_alive)
        keeper = next(idle, None) or Keeper(work, jobs)
        last_runs[keeper] = threads.submit(keeper.make, task)
        return last_runs[keeper]

    with ThreadPoolExecutor(jobs) as threads:
        try:
            yield Pool(submit, lambda: jobs)
        finally:
            left = [keeper for keeper in last_runs if keeper.is_alive]
            for keeper in left:
                keeper.hang_up()
            for keeper in left:
                keeper.close()


@contextmanager
def _on_cluster(work: bytes, address: str) -> Iterator[Pool]:
    """If a worker dies, Dask hands its run to another, which first looks for a record of it."""
    with connected(address) as client:
        shared = client.submit(bytes, work)
        executor = client.get_executor(pure=False)
        deadline = math.inf

        def capacity() -> int:
            """An adaptive cluster grows only while more runs are submitted than it has threads."""
            nonlocal deadline
            if threads := threads_of(client, address):
                deadline = time.monotonic() + 3600 * _HOURS_WITHOUT_WORKERS
            elif time.monotonic() > deadline:
                raise SimulatorError(
                    f"The cluster's workers have been gone for {_HOURS_WITHOUT_WORKERS} hours. The "
                    "finished runs are kept. Use cluster.adapt(), which replaces expired jobs."
                )
            return 2 * threads

        try:
            yield Pool(lambda task: executor.submit(_on_worker, shared, task), capacity)
        except Exception as error:
            threads_of(client, address)  # A lost scheduler is the cause of whatever else.
            if isinstance(error, ValueError | OSError | SimulatorError):
                raise
            raise SimulatorError(f"The cluster could not make a run: {error}") from error


def _on_worker(work: bytes, task: Task) -> Record | None:
    from distributed import get_worker

    worker = get_worker()
    state = worker.state.tasks[worker.get_current_task()]
    with (
        ThreadPoolExecutor(1) as thread,
        closing(Keeper(work, worker.state.nthreads)) as keeper,
    ):
        answer = thread.submit(keeper.make, task)
        # Dask never interrupts a task, so it must look for itself whether it is still wanted.
        while not wait([answer], _POLL_SECONDS).done:
            if state.state == "cancelled":
                return None
        # A queue that ends the worker's job ends its keeper too. The run is then still to make.
        is_ended = isinstance(death := answer.exception(), Died) and death.args == (signal.SIGTERM,)
        return None if is_ended else answer.result()
