"""Running lhdcat in processes of its own."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def python(code, *arguments, **variables):
    """Run the code, insist that it succeeds, and return the finished process."""
    command = [sys.executable, "-c", code, *map(str, arguments)]
    done = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def start(*words, **options):
    """Start Python with these arguments."""
    command = [sys.executable, *map(str, words)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, **pipes | options)


def wait_until(condition, patience=300):
    """The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + patience
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@contextmanager
def dask_scheduler(folder):
    """Yield its process and its address."""
    contact = folder / "scheduler.json"
    words = ["-m", "dask", "scheduler", "--port", "0", *LOOPBACK, "--scheduler-file", contact]
    with (folder / "log").open("w") as log, start(*words, stdout=log, stderr=log) as process:
        try:
            wait_until(lambda: contact.exists() and contact.read_text().endswith("}"))
            yield process, json.loads(contact.read_text())["address"]
        finally:
            process.kill()
