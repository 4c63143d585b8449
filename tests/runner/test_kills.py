"""No finished run is lost or repeated, and nothing is left running, with real signals."""

import os
import pty
import signal
import subprocess
import termios
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest
from processes import start, wait_until

from lhdcat.runner.records import RECORD

LINE = "run runs.csv -o out.csv -j 2 -- sim.sh {{x}}"
# Run 4 hangs once, with a child, a daemon, and a child that ignores the request to end.
HANGS = """
if [ $1 = 4 ] && [ ! -e "$HERE/pids" ]; then
    sleep 600 & echo $$ $! > pids
    (setsid sleep 600 & echo $! >> pids)
    (trap '' TERM; exec sleep 600) & echo $! >> pids
    trap 'echo 666; exit 0' TERM
    mv pids "$HERE"; wait
fi
echo $(($1 * 2))"""


@contextmanager
def started(line=LINE, **options):
    with start("-m", "lhdcat", *line.split(), start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def is_running(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    return False


def still_running():
    return [pid for pid in map(int, Path("pids").read_text().split()) if is_running(pid)]


def wait_for_the_hang():
    wait_until(lambda: Path("pids").exists() and len(list(Path().rglob(RECORD))) == 3)


def assert_goes_on(bench, shell):
    shell(f"lhdcat {LINE}")
    assert bench.column() == ["6.0", "2.0", "8.0", "4.0"]
    assert bench.finished() == ["1", "2", "3", "4"]


def test_a_timeout_ends_the_whole_tree(bench, shell):
    bench.script(HANGS)
    shell(f"lhdcat {LINE.replace('-j', '--only 1,2,4 -j')}")
    seconds = 0.5
    while not Path("pids").exists():  # A busy machine may need longer to start them all.
        seconds *= 2
        options = f"--retry-failed --timeout {seconds}s -j"
        notes = shell(f"lhdcat {LINE.replace('-j', options)}").stderr
    assert f"timeout of {seconds:g} s" in notes
    assert bench.column() == ["6.0", "2.0", "failed", "4.0"]
    assert not still_running()


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_ctrl_c_ends_the_whole_tree_and_writes_what_there_is(bench, shell, ending):
    bench.script(HANGS)
    with started() as process:
        wait_for_the_hang()
        os.killpg(process.pid, ending)
        assert process.wait() == 130
        assert not still_running()
        assert process.stderr.read().startswith("Stopped.")
    assert bench.column() == ["6.0", "2.0", "", "4.0"]
    assert_goes_on(bench, shell)


@pytest.mark.parametrize("victim", ["lhdcat", "keeper", "job"])
def test_a_kill_from_outside_leaves_no_process_and_no_false_result(bench, shell, victim):
    # Only a living keeper can find a daemon.
    bench.script(HANGS.replace("setsid", "") if victim == "keeper" else HANGS)
    with started() as process:
        wait_for_the_hang()
        simulator = psutil.Process(still_running()[0])
        if victim == "lhdcat":
            os.killpg(process.pid, signal.SIGKILL)
        elif victim == "keeper":
            simulator.parent().kill()
        else:  # As a queue does at its time limit.
            for each in (simulator.parent(), simulator, process):
                with suppress(psutil.NoSuchProcess):
                    each.terminate()
        assert process.wait() != 0
        wait_until(lambda: not still_running())
    assert_goes_on(bench, shell)


def test_kill_9_at_any_moment_loses_and_repeats_nothing(bench, shell):
    runs = range(300, 0, -1)
    bench.table("x", *runs)
    bench.script()
    for count in (1, 60, 120, 180):
        with started(LINE.replace("out.csv", "runs.csv")):
            wait_until(lambda count=count: len(bench.finished()) >= count)
    shell(f"lhdcat {LINE}")
    assert bench.column() == [f"{2 * x}.0" for x in runs]
    assert len(list(Path().rglob(RECORD))) == len(runs)
    # On a busy machine a kill may end its two runs between their last line and their record.
    assert len(runs) <= len(bench.finished()) <= len(runs) + 4 * 2


def test_a_second_copy_shares_the_work_and_waits_for_the_first(bench):
    bench.script(
        '[ $1 = 3 ] && { touch "$HERE/busy"; until [ -e "$HERE/go" ]; do sleep 0.05; done; }\n'
        "echo $1"
    )
    with started(LINE.replace("-j 2", "")) as first:
        wait_until(Path("busy").exists)
        with started(LINE.replace("out.csv", "second.csv")) as second:
            assert second.stderr.readline().startswith("Waiting for runs that another process")
            Path("go").touch()
            assert first.wait() == second.wait() == 0
    assert bench.column() == bench.column(file="second.csv") == ["3.0", "1.0", "4.0", "2.0"]
    assert bench.finished() == ["1", "2", "3", "4"]


def test_the_parts_of_a_job_array_share_a_folder_and_a_last_call_collects(bench, shell):
    bench.script()
    lines = [LINE.replace("-j 2", f"--only {part}") for part in ("1", "2-3,4-9")]
    with started(lines[0]) as one, started(lines[1]) as other:
        assert one.wait() == other.wait() == 0
    assert len(bench.finished()) == 4
    assert_goes_on(bench, shell)


def test_a_table_that_grows_during_the_study_keeps_its_new_rows(bench, shell):
    bench.script('[ $1 = 4 ] && echo 9 >> "$HERE/runs.csv"; echo $1')
    shell(f"lhdcat {LINE.replace('out.csv', 'runs.csv')}")
    assert bench.column(file="runs.csv") == ["3.0", "1.0", "4.0", "2.0", ""]


@pytest.mark.parametrize(("where", "option"), [("exec > out", "--from out"), (":", "")])
def test_a_command_that_returns_before_its_output_is_whole_has_failed(bench, shell, where, option):
    bench.table("x", 3)
    bench.script(f'{where}; echo y = 1; sleep 600 & echo $! > "$HERE/pids"')
    error = shell(f"lhdcat {LINE.replace('-j 2', option)}", fails=True).stderr
    assert "before its output was whole" in error
    assert not still_running()


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "lhdcat-runs"
    disk.mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=400k", "tmpfs", disk]).returncode:
        pytest.skip("It takes root to mount a small disk.")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def test_a_full_disk_stops_the_study_and_marks_nothing_failed(bench, shell, small_disk):
    bench.script(
        '[ $1 = 4 ] && mkdir "$HERE/once" && { printf 1; cat /dev/zero > ../filler; exit 0; }\n'
        "echo $(($1 * 2))"
    )
    assert "No space left" in shell(f"lhdcat {LINE.replace('-j 2', '')}", fails=True).stderr
    assert bench.column() == ["6.0", "2.0", "", ""]
    (small_disk / "filler").unlink()
    assert_goes_on(bench, shell)


def test_a_disk_that_was_full_during_a_run_stops_the_study(bench, shell, small_disk):
    bench.script("echo y = 1; cat /dev/zero > scratch; sleep 120; rm scratch")
    assert "No space left" in shell(f"lhdcat {LINE.replace('-j 2', '')}", fails=True).stderr
    assert not list(small_disk.rglob(RECORD))


def test_a_terminal_shows_the_time_left_and_the_failures(bench):
    bench.script("sleep 0.15; [ $1 = 3 ] && exit 1; echo 1")
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    with started(LINE.replace("-j 2", ""), stderr=terminal) as process:
        process.wait()
    shown = os.read(screen, 10_000).decode()
    for end in (screen, terminal):
        os.close(end)
    assert "3 of 4 runs" in shown
    assert " left, 1 failed" in shown
