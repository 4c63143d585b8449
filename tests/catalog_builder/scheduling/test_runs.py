"""The builder in real processes: resuming, kills, full disks and a cluster."""

import resource
import shutil
import signal
import sqlite3
from contextlib import ExitStack, closing, suppress

import naive
import psutil
import pytest
from distributed import Client
from processes import start, wait_until

import lhdcat
from catalog_builder.storage.store import Candidate, Store
from lhdcat.catalog.reader import open_catalog
from lhdcat.catalog.verification import problems
from lhdcat.search.edition import EDITION

KILLED_PUBLISHER = """
import os, pathlib, sys
from catalog_builder.cli import main
steps = int(sys.argv[1])
def mortal(function):
    def call(*arguments):
        global steps
        if (steps := steps - 1) < 0:
            os.kill(os.getpid(), 9)
        return function(*arguments)
    return call
for name in ("write_bytes", "replace"):
    setattr(pathlib.Path, name, mortal(getattr(pathlib.Path, name)))
main(["publish", "--catalog", sys.argv[2]])
"""


def builder(folder, line, **options):
    return start("-m", "catalog_builder", *line.split(), "--catalog", folder, **options)


def finished(process):
    notes = process.communicate(timeout=600)[1]
    assert "Traceback" not in notes
    return process.returncode, notes


def stored(folder):
    """Each maximin entry's D², read as another process would."""
    address = (folder / "build.db").as_uri() + "?mode=ro"
    with suppress(sqlite3.OperationalError), closing(sqlite3.connect(address, uri=True)) as db:
        return dict(db.execute("select n, d2 from entries where criterion = 'maximin'"))
    return {}


def verified(folder):
    catalog = open_catalog(folder)
    assert list(problems(catalog)) == []
    return {row["n"]: row["d2"] for row in catalog.rows() if row["criterion"] == "maximin"}


def disk_of(size):
    """A limit on a file's size fails a write as a full disk does, and needs no mount."""
    return {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))}


@pytest.fixture
def folder(tmp_path, write_catalog):
    lhdcat.optimize(9, 21, effort=0.01)  # Fills numba's cache for the other processes.
    return write_catalog(tmp_path / "own", [naive.latin(9, 21)])


def test_a_user_builds_sizes_of_their_own_and_looks_them_up(tmp_path, monkeypatch):
    code, notes = finished(builder(tmp_path, "run --sizes 9-10x21 -c maximin,force --workers 2"))
    assert code == 0
    assert "9 × 21 maximin: " in notes
    monkeypatch.setenv("LHDCAT_CATALOG", str(tmp_path))
    assert lhdcat.lookup(10, 21).scores.d2 >= lhdcat.optimize(10, 21).scores.d2
    assert len(open_catalog(tmp_path).rows()) == 4


def test_it_continues_from_a_published_catalog_alone(folder, tmp_path, shell):
    copy = shutil.copytree(folder, tmp_path / "copy", ignore=shutil.ignore_patterns("build.*"))
    assert finished(builder(copy, "run --sizes 10x21 -c maximin --workers 1"))[0] == 0
    assert verified(copy).keys() == {9, 10}
    assert "10 entries at 2 sizes" in shell("lhdcat-build status --catalog copy").stdout


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGTERM])
def test_a_killed_run_loses_nothing_stored_and_leaves_no_workers(folder, shell, ending):
    published = verified(folder)
    process = builder(folder, "run --sizes 9-40x21 -c maximin --time 1h --workers 1")
    try:
        wait_until(lambda: len(stored(folder)) > 10)
        code, notes = finished(builder(folder, "run --sizes 9x21"))
        assert (code, "Another `lhdcat-build run`" in notes) == (1, True)
        before, workers = stored(folder), psutil.Process(process.pid).children()
    finally:
        process.send_signal(ending)
    process.communicate(timeout=120)
    wait_until(lambda: not any(w.is_running() and w.status() != "zombie" for w in workers))
    assert verified(folder) == published
    shell("lhdcat-build publish --catalog own")
    after = verified(folder)
    assert all(after[n] >= d2 for n, d2 in before.items())


@pytest.mark.parametrize("steps", range(4))
def test_a_publisher_killed_at_any_step_leaves_the_old_catalog_or_the_new(folder, shell, steps):
    with Store(folder) as store:
        store.offer(Candidate(naive.latin(10, 21), "test", 0, 1))
    assert finished(start("-c", KILLED_PUBLISHER, steps, folder))[0] == -9
    assert verified(folder).keys() == ({9, 10} if steps == 3 else {9})
    shell("lhdcat-build publish --catalog own")
    assert verified(folder).keys() == {9, 10}
    assert not list(folder.glob("*.next"))


def test_a_full_disk_stops_a_run_with_its_results_safe(folder, shell):
    published = verified(folder)
    line = "run --sizes 9-200x21 -c maximin --workers 1"
    code, notes = finished(builder(folder, line, **disk_of(400_000)))
    assert (code, "free space" in notes) == (1, True)
    assert verified(folder) == published
    shell("lhdcat-build publish --catalog own")
    assert len(verified(folder)) >= notes.count(" maximin: ") > 5


def test_a_full_disk_stops_a_publisher_with_the_old_catalog_whole(folder):
    published = verified(folder)
    with Store(folder) as store:
        store.offer(Candidate(naive.latin(300, 21), "test", 0, 1))
    code, notes = finished(builder(folder, "publish", **disk_of(60_000)))
    assert (code, "Cannot write the catalog" in notes) == (1, True)
    assert verified(folder) == published
    assert not list(folder.glob("*.next"))


def test_a_cluster_finishes_the_build_though_a_worker_is_killed(folder, tmp_path):
    contact = tmp_path / "scheduler.json"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack, (tmp_path / "log").open("w") as log:

        def dask(*words):
            options = {"stdout": log, "stderr": log, "cwd": tmp_path}
            process = start("-m", "dask", *words, *local, "--scheduler-file", contact, **options)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        dask("scheduler", "--port", "0")
        victim, _ = (dask("worker", "--nthreads", "1", "--no-nanny") for _ in range(2))
        client = stack.enter_context(Client(scheduler_file=contact, timeout=120))
        client.wait_for_workers(2, timeout=120)
        line = f"run --sizes 9-24x21 -c maximin --scheduler {client.scheduler.address}"
        run = builder(folder, line)
        stack.callback(run.kill)
        wait_until(lambda: len(stored(folder)) > 8 and all(client.processing().values()))
        victim.kill()
        assert finished(run)[0] == 0
        assert len(client.nthreads()) == 1
    found = verified(folder)
    assert all(found[n] >= lhdcat.optimize(n, 21).scores.d2 for n in (9, 16, 24))
    editions = {row["search_edition"] for row in open_catalog(folder).rows() if row["n"] > 9}
    assert editions == {EDITION}


@pytest.mark.parametrize(
    ("line", "says"),
    [
        ("run --sizes 9x21 --time soon", "90s, 30m or 6h"),
        ("run --sizes 9x21 -c minimax", "maximin, phi_p"),
        ("run --sizes 9x21 --improve-first", "--time"),
        ("status", "no catalog in data"),
        ("merge absent", "has no catalog.h5"),
    ],
)
def test_a_bad_request_makes_no_folder(shell, tmp_path, line, says):
    assert says in shell(f"lhdcat-build {line}", fails=True).stderr
    assert not list(tmp_path.iterdir())


def test_a_wrong_scheduler_address_is_one_message(tmp_path):
    code, notes = finished(builder(tmp_path, "run --sizes 9x21 --scheduler nonsense://"))
    assert code == 1
    assert notes.startswith("Error: Cannot reach a Dask scheduler")
    assert len(notes.splitlines()) == 1
