"""The build loop: hand out jobs, check what comes back, and store it."""

import math
import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait

import numpy as np

from catalog_builder.scheduling.jobs import Job, work
from catalog_builder.scheduling.planner import Planner
from catalog_builder.scheduling.workers import Workers
from catalog_builder.storage.store import METHOD_SCORES, Candidate, Record, Store, checked_scores
from lhdcat.errors import CatalogError
from lhdcat.search.edition import EDITION
from lhdcat.utils.messages import note

_MOST_FAILURES_IN_A_ROW = 8
_POLL_SECONDS = 1.0
_START_WORKERS = "Start some with `dask worker ADDRESS`."


def store_result(store: Store, planner: Planner, job: Job, result: Candidate) -> list[Record]:
    """Raises ValueError, and stores nothing, if a worker's result is not what was asked for."""
    n, k, _ = job.entry
    if not isinstance(result, Candidate) or np.shape(result.levels) != (n, k):
        raise ValueError(f"the result is not a design of {n} × {k}")
    if not 0 <= result.effort < math.inf:
        raise ValueError(f"the result claims {result.effort} seconds")
    with store.transaction():
        if job.kind == "method":
            scores = checked_scores(result.levels)
            run = {"seconds": round(result.effort, 4), "time_limit": job.seconds, "seed": job.seed}
            values = {name: getattr(scores, name) for name in METHOD_SCORES}
            store.note_method({"n": n, "k": k, "method": job.name, **values, **run})
        else:
            store.charge(job.entry, result.effort, EDITION if job.kind == "usual" else 0)
        is_new = store.row(job.entry) is None
        records = store.offer(result._replace(seed=job.seed), planner.criteria_at(n, k))
        if is_new and job.kind == "usual":
            store.charge(job.entry, 0, EDITION)
    planner.learn(job, records)
    return records


def build(
    store: Store,
    planner: Planner,
    workers: Workers,
    seconds: float | None,
    report: Callable[[list[Record]], object],
    duties_first: bool = True,
) -> None:
    """Work for `seconds`; without them, until the planner's duties are done.

    Raises CatalogError if the time ends and there has never been a worker.
    """
    deadline = time.monotonic() + (seconds or math.inf)
    flying: dict[Future[Candidate], Job] = {}
    failures, room, counted = 0, 0, -math.inf
    waiting = staffed = False
    try:
        while (now := time.monotonic()) < deadline:
            if now - counted > _POLL_SECONDS:
                room = 2 * workers.capacity()  # Twice, so that no worker waits for us.
                counted = now
                if not room and not waiting:
                    note(f"Waiting for workers, since the scheduler has none. {_START_WORKERS}")
                waiting, staffed = not room, staffed or room > 0
            if waiting and not flying and (seconds or planner.duties_left):
                time.sleep(min(_POLL_SECONDS, deadline - now))
                continue
            while len(flying) < room and (seconds or planner.duties_left):
                if (job := planner.next_job(duties_first)) is None:
                    break
                flying[_submit(workers, job)] = job
            if not flying:
                return
            done, _ = wait(flying, min(_POLL_SECONDS, deadline - now), FIRST_COMPLETED)
            records = []
            for future in done:
                job = flying.pop(future)
                try:
                    records += store_result(store, planner, job, future.result())
                    failures = 0
                except CatalogError:
                    raise
                except Exception as error:  # A worker can fail in any way.
                    workers.capacity()  # If all the workers are lost, that is the thing to say.
                    failures += 1
                    _report_failure(job, error, failures)
            report(records)
    except BrokenExecutor as error:
        raise CatalogError(
            "A worker process died, perhaps for lack of memory. The results so far are stored; "
            "run it again, with fewer --workers if it recurs."
        ) from error
    if waiting and not staffed:
        raise CatalogError(f"The time ended before any worker came. {_START_WORKERS}")


def _submit(workers: Workers, job: Job) -> Future[Candidate]:
    try:
        return workers.executor.submit(work, job)
    except Exception:
        workers.capacity()  # It explains a lost scheduler, for which Dask has no one exception.
        raise


def _report_failure(job: Job, error: Exception, failures: int) -> None:
    if isinstance(error, BrokenExecutor):
        raise error
    if failures >= _MOST_FAILURES_IN_A_ROW:
        raise CatalogError(
            f"{failures} jobs in a row failed, the last with: {error}. The results so far are "
            "stored. Check that every worker has this version of lhdcat."
        ) from error
    note(f"Dropped a job for {job.entry}: {error}")
