import io
import os
import time

import pytest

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
    many = parallel._FEWEST_FOR_PROCESSES
    with pytest.raises(ChildProcessError, match="worker process was killed"):
        parallel.on_all_cores(os._exit, [9] * many, "Dying")
    assert parallel.on_all_cores(abs, range(-many, 0), "Living") == list(range(many, 0, -1))
