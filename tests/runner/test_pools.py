"""A real Dask scheduler and workers, on loopback."""

import signal
from contextlib import ExitStack, contextmanager
from pathlib import Path
from unittest.mock import MagicMock

import psutil
import pytest
from processes import LOOPBACK, dask_scheduler, start, wait_until

import lhdcat
from lhdcat.runner import pools
from lhdcat.runner.function import Function

HANGS_ONCE = """
if [ $1 = 4 ] && [ ! -e "$HERE/pid" ]; then echo $$ > pid; mv pid "$HERE"; sleep 600; fi
echo $(($1 * 2))"""


@contextmanager
def ended(*words, **options):
    with start("-m", *words, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def hanging_simulator():
    wait_until(Path("pid").exists)
    return psutil.Process(int(Path("pid").read_text()))


def test_a_study_outlives_a_worker_and_ctrl_c_reaches_the_cluster(bench, tmp_path):
    bench.script(HANGS_ONCE)
    with ExitStack() as stack, (tmp_path / "workers.log").open("w") as log:
        server, address = stack.enter_context(dask_scheduler(tmp_path))
        line = f"lhdcat run runs.csv -o out.csv --scheduler {address} -- sim.sh {{{{x}}}}"
        study = stack.enter_context(ended(*line.split()))
        assert study.stderr.readline().startswith("Waiting for workers")
        words = ["dask", "worker", address, "--nthreads", "1", "--no-nanny", *LOOPBACK]
        workers = [stack.enter_context(ended(*words, stdout=log, stderr=log)) for _ in range(2)]

        simulator = hanging_simulator()
        (busy,) = (worker for worker in workers if worker.pid == simulator.parent().ppid())
        busy.kill()
        assert study.wait() == 0
        wait_until(lambda: not simulator.is_running())
        assert bench.column() == ["6.0", "2.0", "8.0", "4.0"]
        assert bench.finished() == ["1", "2", "3", "4"]

        assert lhdcat.run({"x": [1.5]}, lambda v: v["x"], scheduler=address) == {"result": [1.5]}

        bench.table("x", 4)
        line = line.replace(" -- ", " --folder second -- ")
        Path("pid").unlink()
        study = stack.enter_context(ended(*line.split()))
        simulator = hanging_simulator()
        study.send_signal(signal.SIGINT)
        assert study.wait() == 130
        wait_until(lambda: not simulator.is_running())

        Path("pid").unlink()
        study = stack.enter_context(ended(*line.split()))
        hanging_simulator()
        server.kill()
        assert study.stderr.read().splitlines()[-1].startswith("Error: Lost the Dask scheduler")


def test_an_adaptive_cluster_grows(bench):
    import distributed

    # Each run waits for a second to be under way, which takes a second worker.
    bench.script(
        'touch "$HERE/began$1"\n'
        'until [ $(ls "$HERE" | grep -c began) -gt 1 ]; do sleep 0.1; done; echo $1'
    )
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(
        n_workers=0, processes=False, protocol="tcp", **options
    ) as cluster:
        cluster.adapt(minimum=0, maximum=2, interval="100ms", target_duration="200ms")
        command = lhdcat.Command("sim.sh {{x}}", timeout=300)
        results = lhdcat.run("runs.csv", command, scheduler=cluster.scheduler_address)
    assert results["result"].tolist() == [3, 1, 4, 2]


def test_waiting_for_workers_that_are_gone_has_an_end(bench, monkeypatch):
    threads = iter([1])
    monkeypatch.setattr(pools, "connected", lambda _: MagicMock())
    monkeypatch.setattr(pools, "threads_of", lambda *_: next(threads, 0))
    monkeypatch.setattr(pools, "_HOURS_WITHOUT_WORKERS", -1)
    with pools.open_pool(Function(len, (), False), None, 1, "a mock") as pool:
        assert pool.capacity() > 0
        with pytest.raises(lhdcat.SimulatorError, match=r"cluster\.adapt"):
            pool.capacity()
