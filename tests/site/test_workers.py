"""The pool of processes. Its jobs here are built-in functions, which any process can unpickle."""

import asyncio
import os
import threading
import time
import warnings
from contextlib import closing

import pytest
from pages import words
from processes import start

from lhdcat.site.app import Site
from lhdcat.site.workers import REQUESTS_FOR_WORKER, Unavailable, Worker, Workers
from lhdcat.utils.processes import Overdue

TABLE = "name,min,max\na,0,1\nb,2,3\nc,4,5\n"
# No signal handler and no other thread gets a turn while this is summed.
ENDLESS = sum, range(10**15)


def call(workers, *job):
    return asyncio.run(workers.run(lambda worker: worker.call(*job)))


def test_the_deadline_ends_compiled_code_and_the_next_visitor_is_served():
    with closing(Workers(int, size=1, seconds=1)) as workers:
        first = call(workers, os.getpid)
        with pytest.raises(Overdue, match="limit of 1 seconds"):
            call(workers, *ENDLESS)
        with pytest.raises(ProcessLookupError):
            os.kill(first, 0)
        assert call(workers, os.getpid) not in (first, os.getpid())


def test_the_deadline_covers_all_the_calls_of_a_request():
    with closing(Workers(int, size=1, seconds=0.5)) as workers, pytest.raises(Overdue):
        asyncio.run(workers.run(lambda worker: [worker.call(time.sleep, 0.2) for _ in range(3)]))


def test_errors_and_warnings_come_back_and_a_crash_costs_one_request():
    with closing(Workers(int, size=1)) as workers:
        with pytest.raises(ValueError, match="invalid literal"):
            call(workers, int, "one")
        warned = workers.run(lambda worker: worker.call(warnings.warn, "Mind") or worker.notes)
        assert asyncio.run(warned) == ["Mind"]
        with pytest.raises(Unavailable):
            call(workers, os._exit, 1)
        assert call(workers, int, "1") == 1


def test_a_worker_does_not_outlive_a_server_that_was_killed():
    code = (
        "import asyncio; from lhdcat.site.workers import Workers\n"
        "def request(worker):\n"
        "    worker.call(exec, 'import os; os.kill(os.getppid(), 9); sum(range(10**15))')\n"
        "asyncio.run(Workers(int, 1, 1).run(request))"
    )
    with start("-c", code) as server:
        server.communicate(timeout=120)  # The worker holds these pipes open while it lives.
    assert server.returncode == -9


def test_a_full_pool_answers_503_and_the_other_pages_go_on(folder):
    site, gate = Site(folder), threading.Event()
    site.workers = Workers(int, size=1)

    async def visit():
        held = [site.workers.run(lambda _: gate.wait()) for _ in range(REQUESTS_FOR_WORKER)]
        waiting = asyncio.gather(*held)
        await asyncio.sleep(0)
        try:
            page = await site.client.post("/sample", data={"variables": TABLE, "runs": 12})
            others = [await site.client.get(f"/design/12/3{end}") for end in (".xlsx", ".csv", "")]
        finally:
            gate.set()
        await waiting
        return page, others, await site.client.get("/design/12/3.xlsx")

    with closing(site.workers):
        page, others, later = asyncio.run(visit())
    assert (page.status_code, later.status_code) == (503, 200)
    assert "Try again in a moment" in words(page)
    assert TABLE in page.text
    assert [other.status_code for other in others] == [503, 200, 200]


def test_a_form_that_takes_too_long_comes_back_with_the_limit(folder, monkeypatch):
    site, call = Site(folder), Worker.call
    monkeypatch.setattr(Worker, "call", lambda worker, *_: call(worker, *ENDLESS))
    with closing(Workers(int, size=1, seconds=0.001)) as site.workers:
        page = asyncio.run(site.client.post("/sample", data={"variables": TABLE, "runs": 12}))
    assert page.status_code == 400
    assert "limit of 0.001 seconds. Ask for fewer runs" in words(page)
    assert TABLE in page.text
