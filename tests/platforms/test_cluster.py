"""A Dask scheduler that has no workers, or dies."""

import json

import pytest
from processes import start, wait_until


@pytest.fixture
def scheduler(tmp_path):
    contact = tmp_path / "scheduler.json"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    words = ["-m", "dask", "scheduler", "--port", "0", *local, "--scheduler-file", contact]
    with (tmp_path / "log").open("w") as log, start(*words, stdout=log, stderr=log) as process:
        try:
            wait_until(lambda: contact.exists() and contact.read_text().endswith("}"))
            yield process, json.loads(contact.read_text())["address"]
        finally:
            process.kill()


def run(folder, address, duration):
    line = f"run --sizes 9-40x21 -c maximin --time {duration} --scheduler {address}"
    return start("-m", "catalog_builder", *line.split(), "--catalog", folder)


def test_without_workers_it_says_so(scheduler, tmp_path):
    with run(tmp_path / "own", scheduler[1], "1s") as process:
        waiting, error = process.communicate()[1].splitlines()
    assert process.returncode == 1
    assert waiting.startswith("Waiting for workers")
    assert error.startswith("Error: The time ended before any worker came")


def test_it_starts_when_a_worker_comes_and_a_lost_scheduler_is_one_message(scheduler, tmp_path):
    server, address = scheduler
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    words = ["-m", "dask", "worker", address, "--nthreads", "1", "--no-nanny", *local]
    with run(tmp_path / "own", address, "10m") as process, (tmp_path / "work").open("w") as log:
        assert process.stderr.readline().startswith("Waiting for workers")
        with start(*words, stdout=log, stderr=log) as worker:
            try:
                assert " × 21 maximin: " in process.stderr.readline()
                server.kill()
                notes = [line for line in process.stderr if " × 21 maximin: " not in line]
            finally:
                worker.kill()
    assert process.returncode == 1
    assert [line.partition(" at ")[0] for line in notes] == ["Error: Lost the Dask scheduler"]
