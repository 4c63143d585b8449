"""A Dask scheduler that has no workers, or dies."""

import pytest
from processes import LOOPBACK, dask_scheduler, start


@pytest.fixture
def scheduler(tmp_path):
    with dask_scheduler(tmp_path) as started:
        yield started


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
    words = ["-m", "dask", "worker", address, "--nthreads", "1", "--no-nanny", *LOOPBACK]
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
