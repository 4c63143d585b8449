import io
import os
import time
from functools import partial
from operator import call

import pytest

import lhdcat
from lhdcat.utils import parallel
from lhdcat.utils.progress import progress, working


def screen(monkeypatch, is_terminal):
    shown = io.StringIO()
    shown.isatty = lambda: is_terminal
    monkeypatch.setattr("sys.stderr", shown)
    monkeypatch.setattr("lhdcat.utils.progress._QUIET_SECONDS", 0.02)
    return shown


def wait_for(text, shown):
    deadline = time.monotonic() + 20
    while text not in shown.getvalue() and time.monotonic() < deadline:
        time.sleep(0.01)
    return text in shown.getvalue()


def test_one_long_step_shows_a_clock(monkeypatch):
    shown = screen(monkeypatch, True)
    with working("Fitting"):
        assert wait_for("Fitting 00:0", shown)
    assert [wait_for(f"{share}%", shown) for share in progress([0, 50], "Loop")] == [True, True]


def test_a_pipe_shows_nothing(monkeypatch):
    shown = screen(monkeypatch, False)
    with working("Fitting", 2) as step:
        time.sleep(0.2)
        step()
    assert not shown.getvalue()


def test_a_killed_worker_is_a_clear_error_and_the_next_call_works(monkeypatch):
    monkeypatch.setattr("joblib.cpu_count", lambda: 2)
    monkeypatch.setattr(parallel, "_SECONDS_FOR_PROCESS", 1e-12)
    with pytest.raises(ChildProcessError, match="worker process was killed"):
        parallel.on_all_cores(call, [os.getpid] * 3 + [partial(os._exit, 9)], "Dying")
    tasks = [partial(abs, -at) for at in range(70)]
    *made, last = parallel.on_all_cores(call, [*tasks, os.getpid], "Living")
    assert made == list(range(70))
    assert last != os.getpid()


def test_quick_work_starts_no_process():
    assert set(parallel.on_all_cores(call, [os.getpid] * 500, "Quick")) == {os.getpid()}


def test_a_model_from_a_worker_is_the_same(monkeypatch):
    runs = lhdcat.sample({"a": (0, 1), "b": (0, 1)}, 12)
    results = {f"y{at}": runs["a"] ** at + runs["b"] for at in range(4)}
    here = lhdcat.emulate(runs, results).predict([0.3, 0.6]).to_pandas()
    monkeypatch.setattr(parallel, "_SECONDS_FOR_PROCESS", 1e-12)
    assert lhdcat.emulate(runs, results).predict([0.3, 0.6]).to_pandas().equals(here)
