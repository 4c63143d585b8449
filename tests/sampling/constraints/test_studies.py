import json
import pickle
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import pdist

import lhdcat


def cube(names):
    return dict.fromkeys(names, (0, 1))


def test_a_mixture_is_exact_and_has_the_moments_of_the_simplex():
    runs = lhdcat.sample(cube("abcd"), 30, constraints=["a + b + c == 1"])
    parts = np.asarray(runs)[:, :3]
    assert np.abs(parts.sum(axis=1) - 1).max() < 1e-12
    assert parts.min() >= 0
    assert parts.mean(axis=0) == pytest.approx([1 / 3] * 3, abs=0.002)
    assert (runs["a"] * runs["b"]).mean() == pytest.approx(1 / 12, abs=0.001)
    assert not runs.latin


def test_nine_ordered_variables_have_the_means_of_order_statistics():
    runs = np.asarray(lhdcat.sample(cube("abcdefghi"), 30, constraints=" < ".join("abcdefghi")))
    assert (np.diff(runs) > 0).all()
    assert runs.mean(axis=0) == pytest.approx(np.arange(1, 10) / 10, abs=0.006)


def test_an_equality_conditions_correlated_normals():
    variables = {"a": stats.norm(), "b": stats.norm(0, 2)}
    runs = lhdcat.sample(variables, 30, constraints="a + b == 3.5", correlation={("a", "b"): 0.5})
    assert (runs["a"].mean(), runs["a"].var()) == pytest.approx((1, 3 / 7), abs=0.03)


def test_separate_tiny_parts_get_their_shares():
    rule = "hypot(a - 0.2, b - 0.2) < 0.004 or hypot(a - 0.8, b - 0.8) < 0.008"
    assert (lhdcat.sample(cube("ab"), 10, constraints=rule)["a"] < 0.5).sum() == 2


def test_a_distance_criterion_fills_the_region():
    runs = np.asarray(lhdcat.sample(cube("ab"), 6, constraints="a + b <= 1", criterion="maximin"))
    assert (runs.sum(axis=1) <= 1).all()
    assert pdist(runs).min() > 0.46  # The best is 0.5.


def test_whole_numbers_do_not_repeat_even_when_extended():
    counts = {name: {"distribution": "integer", "min": 0, "max": 4} for name in "abc"}
    runs = lhdcat.extend(lhdcat.sample(counts, 8, constraints="a + b + c == 4"), 7)
    assert (np.asarray(runs).sum(axis=1) == 4).all()
    assert len(np.unique(runs, axis=0)) == 15


def test_constraints_batches_categories_and_extend_together():
    variables = {**cube("ab"), "m": ["x", "y", "z"], "s": ["p", "q"]}
    first = lhdcat.sample(variables, 12, constraints="a < b", batches=2, seed=3)
    runs = lhdcat.extend(pickle.loads(pickle.dumps(first)), 6)
    assert runs.rows()[:12] == first.rows()
    assert (runs["a"] < runs["b"]).all()
    assert runs.batches.tolist() == [1] * 6 + [2] * 6 + [3] * 6
    assert set(Counter(zip(runs["m"], runs["s"], strict=True)).values()) == {3}
    assert set(Counter(zip(runs["m"], runs.batches, strict=True)).values()) == {2}


def test_the_constraints_of_a_file_pass_through_its_provenance(shell):
    Path("in.toml").write_text(
        'constraints = ["a < b"]\n[variables]\na = {min = 0, max = 1}\nb = {min = 0, max = 1}\n'
    )
    shell("lhdcat sample in.toml -n 8 --constraint 'a > 0.2' -o runs.csv --provenance p.json")
    assert json.loads(Path("p.json").read_text())["constraints"] == ["a < b", "a > 0.2"]
    assert shell("lhdcat sample p.json -n 8").stdout == Path("runs.csv").read_text()
    shell("lhdcat extend runs.csv --add 4 --variables p.json -o more.csv")
    a, b = np.loadtxt("more.csv", delimiter=",", skiprows=1).T
    assert ((a > 0.2) & (a < b)).tolist() == [True] * 12


def test_a_function_is_spared_the_points_that_formulas_rule_out():
    sums = []

    def slow(x):
        sums.extend(x["a"] + x["b"])
        return x["a"] > 0.02

    lhdcat.sample({"a": (0, 1), "b": (0, 1)}, 8, constraints=[slow, "a + b <= 0.5"])
    assert 0.4 < max(sums) <= 0.5


def test_a_function_is_a_constraint_that_a_provenance_cannot_drop():
    runs = lhdcat.sample(cube("ab"), 5, constraints=[lambda x: x["a"] * x["b"] > 0.5])
    assert (runs["a"] * runs["b"] > 0.5).all()
    with pytest.raises(ValueError, match="Give it again"):
        lhdcat.sample(runs.provenance, 5)


def test_old_runs_outside_the_region_are_kept_with_a_note(caplog):
    old = [[0.1, 0.9], [0.9, 0.1]]
    runs = lhdcat.extend(old, 3, variables=cube("ab"), constraints="a < b")
    assert (runs["a"] < runs["b"]).tolist() == [True, False, True, True, True]
    assert "run 2 breaks the constraint 'a < b'" in caplog.text


def test_an_old_run_of_whole_numbers_gets_no_allowance_for_rounding(caplog):
    counts = {name: {"distribution": "integer", "min": 0, "max": 4} for name in "ab"}
    lhdcat.extend([[1, 2], [3, 3]], 1, variables=counts, constraints="a < b")
    assert "run 2 breaks" in caplog.text


def test_constraints_that_exclude_nothing_leave_a_latin_hypercube_when_extended():
    runs = lhdcat.extend(lhdcat.sample(cube("ab"), 3, constraints="a + b < 3"), 6)
    assert np.sort(runs["a"]) == pytest.approx((np.arange(9) + 0.5) / 9)
    assert runs.latin


def test_a_region_of_one_point_gets_a_warning():
    with pytest.warns(UserWarning, match="Only 1 of the 3 runs"):
        lhdcat.sample(cube("ab"), 3, constraints=["a + b == 1", "a == 2 * b"])


def test_the_runs_match_rejection_from_correlated_skewed_margins_with_a_category():
    rng, size = np.random.default_rng(0), 400_000
    z = rng.multivariate_normal([0, 0], [[1, 0.7], [0.7, 1]], size).T
    a, b, is_x = np.exp(0.5 * z[0]), -np.log(stats.norm.sf(z[1])), rng.random(size) < 0.7
    kept = (a * b > 2) | (~is_x & (a < 0.7))
    runs = lhdcat.sample(
        {
            "a": stats.lognorm(0.5),
            "b": stats.expon(),
            "m": {"values": ["x", "y"], "weights": [0.7, 0.3]},
        },
        40,
        constraints="a * b > 2 or (m == 'y' and a < 0.7)",
        correlation={("a", "b"): 6 / np.pi * np.arcsin(0.35)},
        correlation_kind="spearman",
    )
    for ours, truth in ((runs["a"], a), (runs["b"], b), (runs["m"] == "x", is_x)):
        assert abs(ours.mean() - truth[kept].mean()) < 0.04 * truth[kept].std()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"constraints": ["a > 0.6", "b < 2", "a + b < 0.5"]}, "'a > 0.6' and 'a \\+ b < 0.5' tog"),
        ({"constraints": "a * b > 2"}, "Found no run that satisfies the constraint 'a \\* b > 2'"),
        ({"constraints": "a * b == 0.2"}, "Give a tolerance"),
        ({"constraints": "a < b", "means": True}, "Leave out means"),
        ({"constraints": "a < b", "criterion": "orthogonal"}, "cannot be used with constraints"),
        ({"constraints": "a < b", "n": 2001}, "limit of 2,000"),
        ({"constraints": [f"a < {at + 1}" for at in range(201)]}, "limit of 200"),
        ({"constraints": lambda x: x["a"]}, "True or False"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        lhdcat.sample(cube("ab"), **{"n": 5} | options)


@pytest.mark.parametrize("base", [1_700_000_000_000, 1_700_000_000_000_000])
def test_large_whole_numbers_keep_their_rule(base):
    time = {"distribution": "integer", "min": base, "max": base + 9}
    runs = lhdcat.sample({"t0": time, "t1": time}, 12, constraints=["t0 + 2 <= t1", "t0 % 2 == 0"])
    assert all(run["t0"] + 2 <= run["t1"] and run["t0"] % 2 == 0 for run in runs.rows())


@pytest.mark.parametrize("base", [1.7e9, 1.7e12])
def test_an_equality_of_large_values_holds_to_their_last_bit(base):
    runs = lhdcat.sample(dict.fromkeys("ab", (base, base + 9)), 20, constraints="a + 2 == b")
    assert np.abs(runs["b"] - runs["a"] - 2).max() <= 2 * np.spacing(base)
    assert (runs["a"] - base).mean() == pytest.approx(3.5, abs=0.05)


@pytest.mark.parametrize(
    "rule", ["0 < a <= -1e308", "1e308*a + 1e308*b <= -1e308", "a*1e-300 >= 1e300"]
)
def test_huge_numbers_in_an_impossible_rule(rule):
    with pytest.raises(ValueError, match="No run can satisfy"):
        lhdcat.sample(cube("ab"), 5, constraints=rule)


def test_a_rule_whose_repeats_multiply_is_refused():
    rule = "a > 0"
    for _ in range(12):
        rule = f"({rule}) in (1, 2, 3, 4, 5, 6)"
    with pytest.raises(ValueError, match="limit of 1,000,000 operations"):
        lhdcat.sample(cube("ab"), 5, constraints=rule)


@pytest.mark.parametrize("mixture", [[], ["a + i == 1"]])
def test_when_the_work_runs_out_a_short_cut_keeps_the_rules(mixture, monkeypatch, caplog):
    monkeypatch.setattr("lhdcat.sampling.constraints.cloud._ENTERING_SECONDS", 1e-9)
    rules = [" < ".join("abcdefghi"), *mixture]
    runs = np.asarray(lhdcat.sample(cube("abcdefghi"), 10, constraints=rules))
    assert (np.diff(runs) > 0).all()
    assert not mixture or runs[:, 0] + runs[:, -1] == pytest.approx(1, abs=1e-12)
    assert "only roughly" in caplog.text


@pytest.mark.parametrize(
    ("rules", "blamed"),
    [
        (["c < 0.5", "a + b == 1", "a < c", "a + b == 1.5"], [1, 3]),
        (["a < b", "a < 0.9", "b < c", "c + 0.001 < a"], [0, 2, 3]),
        (["a < b", "a + b == 3"], [1]),
    ],
)
def test_only_the_rules_that_conflict_are_named(rules, blamed):
    with pytest.raises(ValueError, match="No run can satisfy") as caught:
        lhdcat.sample(cube("abc"), 4, constraints=rules)
    assert [at for at, rule in enumerate(rules) if repr(rule) in str(caught.value)] == blamed
