"""No variable and no constraint hangs, crashes or gives runs that break a rule."""

import fuzzing
import pytest

# The limit only turns a hang into a failure.
SECONDS = 120


@pytest.mark.parametrize(
    ("kind", "cases"),
    [
        (fuzzing.named_distribution, 150),
        (fuzzing.scipy_distribution, 8),
        (fuzzing.damaged_text, 400),
        (fuzzing.listed_arithmetic, 400),
        (fuzzing.constrained_runs, 10),
    ],
    ids=lambda value: getattr(value, "__name__", value),
)
def test_each_case_is_done_or_refused(kind, cases):
    found = dict(fuzzing.outcomes(kind, range(cases), SECONDS))
    assert not {seed: text for seed, text in found.items() if text not in ("done", "refused")}
    assert "done" in found.values()
