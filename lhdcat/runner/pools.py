"""Where runs are made: in this process, by keepers on this machine, or on a Dask cluster."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import cloudpickle

from lhdcat.errors import SimulatorError
from lhdcat.runner.function import Function
from lhdcat.runner.keeper import Keeper
from lhdcat.runner.program import ending
from lhdcat.runner.records import Record
from lhdcat.runner.simulator import Simulator, Task, make
from lhdcat.utils.cluster import connected, threads_of
from lhdcat.utils.processes import Died

_POLL_SECONDS = 0.2
# A queue may be slow to start the next workers, but not this slow.
_HOURS_WITHOUT_WORKERS = 12


class Pool(NamedTuple):
    """`submit` is as `make`. `capacity` is how many runs can be made at once now.

    `explain` gives the error that the user should see for one that a run's future raised.
    """

    submit: Callable[[Task], Future[Record | None]]
    capacity: Callable[[], int]
    explain: Callable[[Exception], Exception] = lambda error: error


class _Work(NamedTuple):
    pickled: bytes
    identity: str
    data: dict[str, str]
    is_function: bool


@contextmanager
def open_pool(
    simulator: Simulator, folder: Path | None, jobs: int, scheduler: str | None
) -> Iterator[Pool]:
    if isinstance(simulator, Function) and jobs == 1 and scheduler is None:
        yield Pool(lambda task: _done(make(simulator, folder, task)), lambda: 1)
        return
    try:
        pickled = cloudpickle.dumps((simulator, folder))
    except Exception as error:
        raise TypeError(
            f"The simulator cannot be sent to other processes ({error}). Use jobs=1, or have "
            "the function itself open what it needs."
        ) from error
    work = _Work(pickled, simulator.identity, simulator.data, isinstance(simulator, Function))
    with _on_cluster(work, scheduler) if scheduler else _on_machine(work, jobs) as pool:
        yield pool


def _done(record: Record | None) -> Future[Record | None]:
    future: Future[Record | None] = Future()
    future.set_result(record)
    return future


def _crashed(work: _Work, task: Task, code: int) -> Record:
    """A crash, such as one in a function's compiled code, fails the run. It is not stored."""
    run = task.run
    if code in (signal.SIGTERM, -signal.SIGTERM) or not work.is_function:
        raise SimulatorError(f"Run {run.number} was cut short, since {ending(code)}.")
    return replace(run.record(work.identity), data=work.data, failure=f"{ending(code)}.")


@contextmanager
def _on_machine(work: _Work, jobs: int) -> Iterator[Pool]:
    keepers: dict[int, Keeper] = {}
    guard, is_closed = threading.Lock(), threading.Event()

    def hand_over(task: Task) -> Record | None:
        thread = threading.get_ident()
        with guard:
            if is_closed.is_set():
                return None
            if thread not in keepers:
                keepers[thread] = Keeper(work.pickled, jobs)
        try:
            return keepers[thread].make(task)
        except Died as death:
            with guard:
                del keepers[thread]
            return _crashed(work, task, *death.args)

    with ThreadPoolExecutor(jobs) as threads:
        try:
            yield Pool(lambda task: threads.submit(hand_over, task), lambda: jobs)
        finally:
            with guard:
                is_closed.set()
                left = list(keepers.values())
            for keeper in left:
                keeper.hang_up()
            for keeper in left:
                keeper.close()


@contextmanager
def _on_cluster(work: _Work, address: str) -> Iterator[Pool]:
    """If a worker dies, Dask hands its run to another, which first looks for a record of it."""
    with connected(address) as client:
        shared = client.submit(_Work, *work)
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

        def explain(error: Exception) -> Exception:
            threads_of(client, address)
            if isinstance(error, ValueError | OSError | SimulatorError):
                return error
            return SimulatorError(f"The cluster could not make a run: {error}")

        yield Pool(lambda task: executor.submit(_on_worker, shared, task), capacity, explain)


def _on_worker(work: _Work, task: Task) -> Record | None:
    from distributed import get_worker

    worker = get_worker()
    state = worker.state.tasks[worker.get_current_task()]
    with (
        ThreadPoolExecutor(1) as thread,
        closing(Keeper(work.pickled, worker.state.nthreads)) as keeper,
    ):
        answer = thread.submit(keeper.make, task)
        # Dask never interrupts a task, so it must look for itself whether it is still wanted.
        while not wait([answer], _POLL_SECONDS).done:
            if state.state == "cancelled":
                return None
        try:
            return answer.result()
        except Died as death:
            # A queue that ends the worker's job ends its keeper too. The run is then still to make.
            return None if death.args == (signal.SIGTERM,) else _crashed(work, task, *death.args)
