"""Windows's rules on paths, open files and processes, imposed here."""

import errno
import sqlite3
import sys
from contextlib import closing
from pathlib import Path, PureWindowsPath

import naive
import psutil
import pytest
from processes import python

import lhdcat
from catalog_builder.scheduling import workers
from catalog_builder.storage.store import Candidate, Store
from lhdcat.catalog.reader import Catalog, open_catalog, read_only_address


@pytest.fixture
def mine(tmp_path, write_catalog):
    return write_catalog(tmp_path / "mine", [naive.latin(5, 3)])


@pytest.fixture
def open_files_stay(monkeypatch):
    replace = Path.replace

    def refusing(source, target):
        held = {file.path for file in psutil.Process().open_files()}
        if held & {str(source.resolve()), str(target.resolve())}:
            raise PermissionError(errno.EACCES, "Access is denied", str(target))
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refusing)


def test_a_drive_has_the_usual_address():
    address = read_only_address(PureWindowsPath(r"C:\my #1\catalog.db"))
    assert address == "file:///C:/my%20%231/catalog.db?mode=ro&immutable=1"


def test_a_catalog_on_a_share_opens(mine):
    # Linux reads //tmp/x as /tmp/x, so the first folder can play the server.
    share = PureWindowsPath(f"/{mine}/catalog.db")
    assert share.drive.startswith("\\\\")
    with closing(sqlite3.connect(read_only_address(share), uri=True)) as tables:
        assert tables.execute("select distinct n, k from designs").fetchall() == [(5, 3)]


def test_a_catalog_is_merged_into_itself(mine, tmp_path, write_catalog, shell, open_files_stay):
    write_catalog(tmp_path / "other", [naive.latin(6, 3)])
    shell("lhdcat-build merge other mine --catalog mine")
    assert sorted(open_catalog(mine).sizes("maximin")) == [(5, 3), (6, 3)]


def test_a_catalog_that_was_looked_up_under_another_name_is_replaced(mine, shell, open_files_stay):
    held = open_catalog(mine)  # As `run` does when it improves the shipped catalog.
    shell("lhdcat-build publish --catalog mine")
    assert open_catalog(mine) is not held


def test_another_reader_is_named_as_the_cause_and_nothing_is_lost(mine, shell, open_files_stay):
    with Store(mine) as store:
        store.offer(Candidate(naive.latin(6, 3), "test", 0, 1))
    with closing(Catalog(mine)):
        assert "lhdcat serve" in shell("lhdcat-build publish --catalog mine", fails=True).stderr
    assert open_catalog(mine).sizes("maximin") == [(5, 3)]
    shell("lhdcat-build publish --catalog mine")
    assert len(open_catalog(mine).sizes("maximin")) == 2


def test_more_workers_than_windows_allows_are_capped(monkeypatch, caplog):
    with monkeypatch.context() as patch:
        with workers.local_workers(1):
            pass  # multiprocessing imports its parts for the real platform.
        patch.setattr(sys, "platform", "win32")  # The executor checks this too.
        with workers.local_workers(128) as pool:
            assert pool.capacity() == 61
    assert "61 workers" in caplog.text


def test_a_commands_backslashes_stay():
    command = lhdcat.Command(r'"C:\Program Files\sim.exe" decks\a.inp')
    assert command.words == [r"C:\Program Files\sim.exe", r"decks\a.inp"]


def test_a_process_tree_is_ended_without_sessions_or_process_groups():
    python(
        "import os, subprocess, sys, psutil\n"
        "from lhdcat.runner import processes\n"
        "shell = subprocess.Popen(['sh', '-c', 'sleep 60 & echo $!; wait'], stdout=-1)\n"
        "child = psutil.Process(int(shell.stdout.readline()))\n"
        "sys.platform = 'win32'; del os.getsid, os.killpg\n"
        "assert processes.has_children()\n"
        "processes.end_tree(os.getpid())\n"
        "assert shell.poll() and not processes._is_alive(child)"
    )
