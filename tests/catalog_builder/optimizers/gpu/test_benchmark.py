import click
import pytest
from click.testing import CliRunner

from scripts.benchmarks import gpu as benchmark

CASES = [{"iterations": "2", "particles": p, "cpu": "6", "gpu": "2"} for p in ("64", "128")]


def test_it_runs_both_devices_and_marks_a_scaled_time(gpu):
    first, second = benchmark.measured(CASES, core_seconds=0)
    assert ("≈" in first[2], "≈" in second[2], second[-1]) == (False, True, "3")


def test_it_stops_if_the_designs_differ(monkeypatch):
    monkeypatch.setattr(benchmark, "timed", lambda device, *_: (1.0, device))
    with pytest.raises(click.ClickException, match="designs differ"):
        list(benchmark.measured(CASES, core_seconds=1))


def test_without_cupy_it_names_the_extra(use_cupy):
    use_cupy(None)
    result = CliRunner().invoke(benchmark.main)
    assert (result.exit_code, ".[gpu]" in result.output) == (1, True)
