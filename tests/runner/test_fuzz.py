import pytest

from scripts.benchmarks.fuzz_runner import FUZZERS, fuzz


@pytest.mark.parametrize("case", FUZZERS)
def test_damaged_text_is_read_or_refused_in_time(case, tmp_path):
    accepted, _ = fuzz(case, range(400), tmp_path / "case")
    assert 40 < accepted < 390
