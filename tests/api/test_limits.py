"""Several limits at once, and the design curve."""

import pickle

import numpy as np
import pytest
from scipy import stats

import lhdcat

NORMAL = stats.norm()
SERIES = "p < 0 or q < 0 or s < 0"
MODES = {"p < 0": NORMAL.sf(3.5), "q < 0": NORMAL.sf(3.3), "s < 0": NORMAL.sf(4)}
BROKEN = "stress > strength"


def study(variables, simulate, batches, first=None, **aim):
    runs = lhdcat.sample(variables, 20, **(first or {}))
    for _ in range(batches):
        runs = lhdcat.extend(runs, 10, results=simulate(runs), **aim)
    return runs, lhdcat.summarize(runs, simulate(runs), quiet=True)


def holds(estimate, truth, within=1.1):
    return truth / within < estimate.low <= truth <= estimate.high < truth * within


def margins(runs):
    return {"p": 3.5 - runs["a"], "q": 20 * (3.3 - runs["b"]), "s": 0.05 * (4 - runs["c"])}


@pytest.fixture(scope="module")
def planes():
    return study(dict.fromkeys("abc", NORMAL), margins, 3, fails=SERIES)


def test_three_planes_of_unlike_scale_and_each_mode(planes):
    runs, summary = planes
    tail = summary.tail(SERIES)
    assert holds(tail.probability, 7.48e-4)
    assert list(tail.modes) == list(MODES)
    for text, truth in MODES.items():
        assert tail.modes[text].low <= truth <= tail.modes[text].high <= tail.probability.high
        assert tail.modes[text].value == pytest.approx(truth, rel=0.05)
    assert tail.likeliest == pytest.approx({"a": 0, "b": 3.3, "c": 0}, abs=0.1)
    assert "not needed" in tail.advice
    assert all(text in str(tail) for text in MODES)
    assert set(runs.to_pandas()["aim"].dropna()) == {SERIES}
    assert pickle.loads(pickle.dumps(summary)).tail(SERIES) == tail


@pytest.mark.parametrize(
    ("fails", "truth"),
    [
        ("min(p, q, s) < 0", 7.48e-4),
        ("not (p >= 0 and 0 <= q)", 7.16e-4),
        ("p < 1 and b > 1", NORMAL.sf(2.5) * NORMAL.sf(1)),
        ("p < b - 1", NORMAL.sf(4.5 / 2**0.5)),
        ("p + q / 20 < 2.5", NORMAL.sf(4.3 / 2**0.5)),
        ("0 < p < 0.5", NORMAL.sf(3) - NORMAL.sf(3.5)),
        ("p < 3 or q < 60", 1 - NORMAL.cdf(0.5) * NORMAL.cdf(0.3)),
    ],
)
def test_other_conditions_on_the_same_runs(planes, fails, truth):
    assert holds(planes[1].tail(fails).probability, truth)


def test_a_failure_that_is_nearly_certain_is_as_precise(planes):
    found = planes[1].tail("p > 0 and q > 0").probability
    assert 6.5e-4 < 1 - found.high <= 7.16e-4 <= 1 - found.low < 7.8e-4


def test_a_threshold_is_the_simplest_failure(planes):
    runs, summary = planes
    for threshold in (0, 60):
        tail = summary.tail(f"q < {threshold}")
        assert tail.probability == summary["q"].probability(below=threshold)
        assert tail.modes == {f"q < {threshold}": tail.probability}
    results = {"q": margins(runs)["q"]}
    batches = [
        lhdcat.extend(runs, 3, results=results, **aim) for aim in ({"below": 0}, {"fails": "q < 0"})
    ]
    assert np.array_equal(*batches)


@pytest.mark.parametrize("fails", ["p == 0", "(p < 0) + (q < 0) >= 1", "floor(p) + a < 0"])
def test_a_formula_with_steps_gets_only_what_the_fair_runs_say(planes, fails):
    runs, summary = planes
    assert summary.tail(fails).probability.basis == "runs"
    with pytest.raises(ValueError, match="cannot place such a step"):
        lhdcat.extend(runs, 3, results=margins(runs), fails=fails)


@pytest.mark.parametrize(
    ("fails", "message"),
    [
        ("p < 0 or sag > 23", "'sag', which is neither a result nor an input"),
        ("a > 3", "names no result"),
        ("p", "where a comparison belongs"),
        (" or ".join(["p < 0"] * 25), "limit of 24"),
    ],
)
def test_a_failure_that_cannot_be_read(planes, fails, message):
    runs, summary = planes
    with pytest.raises(ValueError, match=message):
        summary.tail(fails)
    with pytest.raises(ValueError, match=message):
        lhdcat.extend(runs, 3, results=margins(runs), fails=fails)


def test_without_aimed_runs_a_rare_failure_is_a_bound():
    tail = study(dict.fromkeys("abc", NORMAL), margins, 0)[1].tail(SERIES)
    assert all(
        each.is_bound and each.high > 0.1 for each in [tail.probability, *tail.modes.values()]
    )
    assert f"extend --fails '{SERIES}'" in tail.advice


def test_a_parallel_system_with_a_correlation_a_constraint_and_a_label():
    def simulate(runs):
        return {"u": runs["a"] + 0 * runs["c"], "v": np.exp(runs["b"])}

    variables = dict.fromkeys("ab", NORMAL) | {"c": (0, 1), "d": (0, 1), "w": ["dry", "wet"]}
    first = {"correlation": {("a", "b"): 0.5}, "constraints": "c < d"}
    fails = "u > 3 and v > exp(2.5) and w == wet"
    runs, summary = study(variables, simulate, 3, first, fails=fails)
    assert (runs["c"] < runs["d"]).all()
    tail = summary.tail(fails)
    both = stats.multivariate_normal(cov=[[1, 0.5], [0.5, 1]], abseps=1e-9).cdf([-3, -2.5])
    assert holds(tail.probability, both / 2, within=1.25)
    assert list(tail.modes) == ["u > 3", "v > exp(2.5)", "w == wet"]
    with pytest.raises(ValueError, match="'a' is tied to other variables"):
        summary.curve(fails, along="a")
    with pytest.raises(ValueError, match="'c' is tied to other variables"):
        lhdcat.extend(runs, 3, results=simulate(runs), fails=fails, along="c", target=1e-4)
    curve = summary.curve(fails, along="w")
    assert [each.value for each in curve.probabilities] == pytest.approx([0, both], rel=0.1)
    with pytest.raises(ValueError, match="labels, which have no order"):
        curve.meeting(1e-4)


PLATE = {"t": (4, 8), "load": stats.norm(5_000, 750), "strength": stats.norm(250, 10)}


def plate(runs):
    return {"stress": runs["load"] / runs["t"] ** 2}


def chance_of_breaking(t):
    return NORMAL.cdf((5_000 - 250 * t**2) / np.hypot(750, 10 * t**2))


@pytest.fixture(scope="module")
def sized():
    runs, summary = study(PLATE, plate, 3, fails=BROKEN, along="t", target=1e-4)
    return runs, summary.curve(BROKEN, along="t")


def test_the_curve_and_the_size_that_meets_a_target(sized):
    runs, curve = sized
    size = curve.meeting(1e-4)
    assert chance_of_breaking(size.low) > 1e-4 > chance_of_breaking(size.high)
    assert size.low <= size.value <= size.high < 1.01 * size.low
    assert runs["t"][30:] == pytest.approx(size.value, rel=0.01)
    assert curve.places[[0, -1]].tolist() == [4, 8]
    for truth, found in zip(chance_of_breaking(curve.places), curve.probabilities, strict=True):
        assert found.low <= truth <= found.high
        assert truth < 1e-6 or found.value == pytest.approx(truth, rel=0.15)
    assert pickle.loads(pickle.dumps(curve)).to_dict() == curve.to_dict()


def test_a_size_beyond_the_scouts_has_an_open_end_on_the_safe_side(sized):
    size = sized[1].meeting(1e-8)
    assert chance_of_breaking(size.low) > 1e-8
    assert size.high == np.inf
    assert "Scouts" in size.to_close


def test_the_plot_marks_the_size(sized, tmp_path):
    (axes,) = sized[1].plot(tmp_path / "curve.png", target=1e-4).axes
    assert (axes.get_xlabel(), axes.get_yscale()) == ("t", "log")
    assert float(axes.texts[0].get_text()) == pytest.approx(sized[1].meeting(1e-4).value, abs=1e-3)


def test_it_says_so_if_no_value_meets_the_target_or_all_do(caplog):
    runs, summary = study(PLATE | {"t": (4, 4.5)}, plate, 1, fails=BROKEN, along="t", target=1e-4)
    assert "no t in its range meets the target" in caplog.text
    assert set(runs["t"][20:]) == {4.5}
    curve = summary.curve(BROKEN, along="t")
    with pytest.raises(ValueError, match=r"No t from 4 to 4\.5 meets .* about 0\.47, at 4\.5"):
        curve.meeting(1e-4)
    with pytest.raises(ValueError, match="Every t from 4"):
        curve.meeting(0.95)


def test_every_value_meets_a_target_only_if_every_interval_does():
    runs = lhdcat.sample({"t": (1, 2), "a": NORMAL}, 30)
    curve = lhdcat.summarize(runs, {"y": runs["a"] + runs["t"]}).curve("y > 7", along="t")
    assert all(each.value < 1e-4 < each.high for each in curve.probabilities)
    with pytest.raises(ValueError, match=r"intervals do not settle which t .* every value from 1"):
        curve.meeting(1e-4)


@pytest.mark.parametrize("along", ["t", "kind"])
def test_the_curve_is_open_at_a_value_that_no_run_comes_near(along):
    variables = {"t": (1, 2), "kind": list("abcd"), "a": NORMAL}

    def is_unrun(values):
        return values < 1.2 if along == "t" else values == "d"

    runs = lhdcat.sample(variables, 80).to_pandas()
    runs["y"] = runs["a"] + runs["t"] / 5 + 9 * is_unrun(runs[along])
    runs = runs[runs["t"] > 1.3 if along == "t" else runs["kind"] != "d"]
    curve = lhdcat.summarize(runs, ["y"], variables, quiet=True).curve("y > 1", along=along)
    found = np.array([(each.low, each.high) for each in curve.probabilities])
    assert {*map(tuple, found[is_unrun(curve.places)])} == {(0, 1)}  # The truth there is 1.
    assert found[-2, 1] < 0.7


def test_it_says_so_if_several_stretches_do():
    runs = lhdcat.sample({"t": (0, 12), "a": NORMAL}, 50)
    curve = lhdcat.summarize(runs, {"y": runs["a"] + np.cos(runs["t"])}).curve("y > 1", along="t")
    with pytest.raises(ValueError, match="several stretches"):
        curve.meeting(NORMAL.sf(1))
    for found, truth in zip(curve.crossings(NORMAL.sf(1)), [1, 3, 5, 7], strict=True):
        assert found.value == pytest.approx(truth * np.pi / 2, abs=0.05)


def test_a_discrete_size_is_the_nearest_that_meets_the_target():
    def simulate(runs):
        return {"y": runs["load"] + 0.1 * runs["n"]}

    variables = {"n": {"distribution": "integer", "min": 1, "max": 99}, "load": NORMAL}
    runs, summary = study(variables, simulate, 2, above=8, along="n", target=1e-3)
    size = summary.curve("y > 8", along="n").meeting(1e-3)
    assert (size.value, size.low, size.high) == (49, 49, 49)  # It is met up to 49.1.
    assert runs["n"].dtype.kind == "i"


@pytest.mark.parametrize(
    ("aim", "message"),
    [
        ({"fails": BROKEN, "along": "t"}, "along and target together"),
        ({"fails": BROKEN, "target": 1e-4}, "along and target together"),
        ({"along": "t", "target": 1e-4}, "with fails"),
        ({"fails": BROKEN, "along": "depth", "target": 1e-4}, "variables that vary are t, load"),
        ({"fails": BROKEN, "along": "t", "target": 5}, "must be a probability"),
        ({"fails": BROKEN, "above": 1}, "one aim"),
        ({"fails": " or ".join([BROKEN] * 10), "add": 201}, "at most 200 runs"),
    ],
)
def test_refusals(sized, aim, message):
    with pytest.raises(ValueError, match=message):
        lhdcat.extend(sized[0], results=plate(sized[0]), **{"add": 3} | aim)


def test_a_curve_that_falls_from_1_to_0_between_two_places():
    def simulate(runs):
        return {"y": runs["a"] / runs["t"] ** 3}

    variables = {"t": (4, 30), "a": stats.norm(1_000, 30)}
    _, summary = study(variables, simulate, 3, above=2, along="t", target=1e-4)
    size = summary.curve("y > 2", along="t").meeting(1e-4)
    truth = (500 + 15 * NORMAL.isf(1e-4)) ** (1 / 3)
    assert holds(size, truth, within=1.02)
    assert size.value == pytest.approx(truth, rel=0.01)


def test_counts_constants_and_runs_that_crash_here_and_there():
    def simulate(runs):
        sway = np.where(np.arange(len(runs)) % 7 == 3, np.nan, runs["a"] - runs["b"])
        return {"top sway": sway, "cap": np.full(len(runs), 5.0), "count": np.rint(3 * runs["a"])}

    fails = '"top sway" > cap or count >= 12'
    modes = study(dict.fromkeys("ab", NORMAL), simulate, 3, fails=fails)[1].tail(fails).modes
    assert holds(modes['"top sway" > cap'], NORMAL.sf(5 / 2**0.5), within=1.5)
    count, truth = modes["count >= 12"], NORMAL.sf(11.5 / 3)
    assert count.low <= truth <= count.high
    assert count.value == pytest.approx(truth, rel=0.3)  # Above 12, it would be a quarter.
