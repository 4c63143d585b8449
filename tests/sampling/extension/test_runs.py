from collections import Counter

import naive
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import lhdcat

VARIABLES = {"a": (10, 20), "b": stats.norm(5, 2), "c": stats.expon()}


def has_a_run_in_each_stratum(runs):
    """A run on a border may count for either side."""
    unit = [(runs["a"] - 10) / 10, VARIABLES["b"].cdf(runs["b"]), VARIABLES["c"].cdf(runs["c"])]
    from_midpoints = np.sort(unit) * len(runs) - (np.arange(len(runs)) + 0.5)
    return np.abs(from_midpoints).max() < 0.5 + 1e-6


@settings(max_examples=6)
@given(n=st.integers(1, 12), times=st.integers(1, 3), jitter=st.booleans())
def test_adding_a_multiple_keeps_the_old_runs_and_stays_latin(n, times, jitter):
    old = lhdcat.sample(VARIABLES, n, jitter=jitter)
    whole = lhdcat.extend(old, times * n)
    assert whole.rows()[:n] == old.rows()
    assert whole.latin
    assert has_a_run_in_each_stratum(whole)


def test_ten_runs_of_another_tool_extended_by_ten():
    old = stats.qmc.LatinHypercube(3, rng=0).random(10)
    whole = np.asarray(lhdcat.extend(old, 10, criterion="maximin"))
    assert (whole[:10] == old).all()
    assert naive.is_latin(np.floor(whole * 20))
    rng = np.random.default_rng(0)
    rivals = (np.vstack([old, rng.permuted(whole[10:], axis=0)]) for _ in range(100))
    assert lhdcat.metrics.force(whole) < min(map(lhdcat.metrics.force, rivals))


def test_a_note_says_why_the_whole_is_not_latin(caplog):
    whole = lhdcat.extend(
        [[0.11, 0.2], [0.12, 0.7], [0.9, 0.5]], 3, variables=dict.fromkeys(["x1", "x2"], (0, 1))
    )
    assert not whole.latin
    assert "old runs share some of the 6 strata of 'x1'" in caplog.text
    assert len(set(np.floor(whole["x1"] * 6))) == 5


def test_integers_and_labels_stay_balanced():
    variables = {"x": (0, 1), "n": {"dist": "integer", "min": 1, "max": 4}, "m": ["p", "q", "r"]}
    whole = lhdcat.extend(lhdcat.sample(variables, 5), 7)
    assert set(Counter(whole["n"].tolist()).values()) == {3}
    assert set(Counter(whole["m"]).values()) == {4}


def test_a_correlation_carries_over():
    old = lhdcat.sample(VARIABLES, 40, correlation={("a", "b"): 0.8})
    new = np.asarray(lhdcat.extend(old, 40))[40:]
    assert np.corrcoef(new.T)[0, 1] == pytest.approx(0.8, abs=0.1)


def test_a_data_frame_keeps_its_results():
    frame = lhdcat.sample(VARIABLES, 4).to_pandas().assign(stress=[1.5, 2.5, 3.5, 4.5])
    whole = lhdcat.extend(frame, 2, variables=VARIABLES)
    assert whole["stress"].tolist() == [1.5, 2.5, 3.5, 4.5, None, None]


def test_runs_in_other_units_are_refused():
    with pytest.raises(ValueError, match="own units"):
        lhdcat.extend(lhdcat.get(8, 3).unit, 4, variables=VARIABLES)


def test_a_correlation_that_is_left_out_is_named():
    old = lhdcat.sample(VARIABLES, 40, correlation={("a", "c"): 0.7})
    with pytest.raises(ValueError, match=r"'a' and 'c' have a correlation of about 0\.8"):
        lhdcat.extend(old.to_pandas(), 4, variables=VARIABLES)


def test_a_samples_correlation_method_holds_unless_another_is_given():
    old = lhdcat.sample(VARIABLES, 9, correlation={("a", "b"): 0.8}, correlation_kind="spearman")
    record = lhdcat.extend(old, 9, correlation_method="iman-conover").provenance
    assert (record["correlation_method"], record["correlation_kind"]) == (
        "iman-conover",
        "spearman",
    )
    with pytest.raises(ValueError, match="correlation_method must be"):
        lhdcat.extend(old, 9, correlation_method="bogus")


def test_narrow_ranges_within_0_and_1_are_not_taken_for_the_unit_cube():
    old = np.asarray(
        lhdcat.sample({"friction": (0.1, 0.3), "ratio": (0.25, 0.35)}, 20, jitter=True)
    )
    assert (np.asarray(lhdcat.extend(old, 5)).max(axis=0) == old.max(axis=0)).all()


@pytest.mark.parametrize(("n", "adds"), [(50, [50]), (25, [25, 50]), (7, [14]), (6, [18])])
def test_score_agrees_that_the_whole_is_latin(n, adds):
    whole = lhdcat.get(n, 4, "uniform")
    for add in adds:
        whole = lhdcat.extend(whole, add)
    points = np.asarray(whole)
    assert whole.latin
    assert all(lhdcat.score(form).latin for form in (points, points.round(4), 3 + 10 * points))
    points[0, 0] = points[1, 0]
    assert not lhdcat.score(points).latin


def test_a_doubled_design_beats_a_plain_latin_hypercube_on_an_interaction():
    def model(x):
        return np.exp(0.2 * x.sum(axis=-1)) + x[..., 0] * x[..., 1]

    whole = lhdcat.extend(lhdcat.sample({name: stats.norm() for name in "abcd"}, 20), 20)
    plain = [stats.qmc.LatinHypercube(4, rng=seed).random(40) for seed in range(200)]
    errors = model(stats.norm.ppf(plain)).mean(axis=1) - np.exp(0.08)
    assert abs(model(np.asarray(whole)).mean() - np.exp(0.08)) < errors.std() / 3


def test_a_doubled_design_has_runs_near_the_centre_and_far_from_it():
    whole = lhdcat.extend(lhdcat.sample({name: stats.norm() for name in "abcdefgh"}, 20), 20)
    assert np.linalg.norm(whole, axis=1).std() == pytest.approx(stats.chi(8).std(), rel=0.16)
