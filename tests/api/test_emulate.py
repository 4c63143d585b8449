import pickle

import numpy as np
import pandas as pd
import pytest
from SALib import ProblemSpec
from scipy import optimize, stats

import lhdcat

VARIABLES = {"a": (0, 1), "b": lambda u: 1 + u, "wood": ["ash", "oak"]}
SQUARE = {"a": (0, 1), "b": (0, 1)}


def stress(runs):
    return np.exp(runs["a"]) / runs["b"] + (np.asarray(runs["wood"]) == "oak")


def bowl(points):
    return (points["a"] - 0.3) ** 2 + 2 * (points["b"] - 0.6) ** 2


@pytest.fixture(scope="module")
def runs():
    return lhdcat.sample(VARIABLES, 30)


@pytest.fixture(scope="module")
def emulator(runs):
    return lhdcat.emulate(runs, {"stress": stress(runs), "mass": 2 * runs["a"]})


@pytest.fixture(scope="module")
def plain():
    runs = lhdcat.sample(SQUARE, 20)
    return lhdcat.emulate(runs, {"y": bowl(runs)})


@pytest.fixture(scope="module")
def points():
    generator = np.random.default_rng(0)
    wood = generator.choice(["ash", "oak"], 200)
    return pd.DataFrame({"a": generator.random(200), "b": 1 + generator.random(200), "wood": wood})


def test_new_runs_are_predicted_within_their_intervals(emulator, points, caplog):
    found, truth = emulator.predict(points)["stress"], stress(points).to_numpy()
    assert found.value == pytest.approx(truth, abs=0.03)
    assert np.mean((found.low <= truth) & (truth <= found.high)) > 0.9
    assert np.mean(found.high - found.low) < 0.05
    assert not found.outside.any()
    assert not caplog.text


def test_every_form_of_points_and_of_emulator_gives_the_same(emulator, runs, points, tmp_path):
    expected = emulator.predict(points)["stress"].high
    points.assign(note="x")[["wood", "note", "b", "a"]].to_csv(tmp_path / "points.csv")
    for given in (tmp_path / "points.csv", dict(points), points.to_numpy()):
        assert emulator.predict(given)["stress"].high == pytest.approx(expected, abs=1e-9)
    summary = pickle.loads(pickle.dumps(lhdcat.summarize(runs, {"stress": stress(runs)})))
    for again in (summary.emulator, pickle.loads(pickle.dumps(emulator)), emulator["stress"]):
        assert again.predict(points)["stress"].high == pytest.approx(expected, abs=1e-9)


def test_without_variables_the_other_columns_are_the_inputs(runs, points):
    emulator = lhdcat.emulate(runs.to_pandas().assign(stress=stress), "stress")
    assert (emulator.inputs, emulator.results) == (["a", "b", "wood"], ["stress"])
    assert emulator(points) == pytest.approx(stress(points), abs=0.03)


def test_the_interval_of_a_noisy_result_is_for_a_new_run(caplog):
    generator = np.random.default_rng(0)
    inputs = generator.random((1080, 2))
    results = 2 * inputs[:, 0] + generator.normal(0, 0.5, 1080)
    found = lhdcat.emulate(inputs[:80], {"y": results[:80]}, SQUARE).predict(inputs[80:])["y"]
    assert 0.92 < np.mean((found.low <= results[80:]) & (results[80:] <= found.high)) < 0.995
    assert "predicts only" in caplog.text


def test_points_beyond_the_runs_are_named(plain, caplog):
    found = plain.predict({"a": [0, 1, 0.5, 1.6], "b": 1})["y"]
    assert found.outside.tolist() == [False, False, False, True]
    assert "Point 4 is outside what the runs cover, in a." in caplog.text


def test_points_off_the_line_that_the_runs_lie_on_are_named(caplog):
    generator = np.random.default_rng(0)
    frame = pd.DataFrame({"a": generator.random(40), "c": generator.random(40)})
    frame["b"] = frame.a + generator.normal(0, 0.01, 40)
    emulator = lhdcat.emulate(frame, {"y": frame.a + frame.c})
    found = emulator.predict({"a": 0.2, "b": [0.2, 0.9], "c": 0.5})["y"]
    assert found.outside.tolist() == [False, True]
    assert found.low[1] < 0.7 < 1.4 < found.high[1]  # The result may as well have been b + c.
    assert "in how the variables go together" in caplog.text


def test_it_is_an_objective_for_scipy(plain, caplog):
    best = optimize.minimize(plain, [0.5, 0.5], bounds=list(SQUARE.values()))
    assert best.x == pytest.approx([0.3, 0.6], abs=0.01)
    assert isinstance(plain({"a": 0.3, "b": 0.6}), float)
    assert plain(np.array([[0.3, 0.6]])).shape == (1,)
    assert plain([5, 5]) == plain(np.array([5.0, 5.0]))
    assert caplog.text.count("outside what the runs cover") == 1


def test_it_is_a_model_for_salib(plain):
    problem = ProblemSpec({"names": ["a", "b"], "bounds": [[0, 1]] * 2, "outputs": ["y"]})
    problem.sample_sobol(512, seed=0).evaluate(plain).analyze_sobol(num_resamples=2, seed=0)
    first, second = (stats.uniform().expect(lambda x, c=c: (x - c) ** 4) for c in (0.3, 0.6))
    variances = first - (1 / 12 + 0.04) ** 2, 4 * (second - (1 / 12 + 0.01) ** 2)
    assert problem.analysis["ST"] == pytest.approx(np.divide(variances, sum(variances)), abs=0.02)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"a": 0.5, "wood": "ash"}, "'b'"),
        ({"a": 0.5, "b": 1.5, "wood": "elm"}, "elm"),
        ({"a": [0.5, None], "b": 1.5, "wood": "ash"}, "missing"),
        (np.ones((4, 2)), "column"),
    ],
)
def test_bad_points_are_refused(emulator, given, message):
    with pytest.raises(ValueError, match=message):
        emulator.predict(given)


def test_bad_questions_are_refused(emulator, plain, points, monkeypatch):
    with pytest.raises(TypeError, match=r"emulator\['stress'\]"):
        emulator(points)
    with pytest.raises(KeyError, match="They are: stress and mass"):
        emulator["strain"]
    monkeypatch.setattr("lhdcat.api.emulator.MOST_POINTS", 100)
    with pytest.raises(ValueError, match="over the limit of 100"):
        plain.predict(points)


def test_too_few_runs_are_refused_and_few_are_doubted(caplog):
    runs = lhdcat.sample(SQUARE, 8)
    results = {"y": bowl(runs), "rare": [1, 2, 3, *[None] * 5]}
    with pytest.raises(ValueError, match="rare: Too few runs"):
        lhdcat.emulate(runs, {"rare": results["rare"]})
    assert list(lhdcat.emulate(runs, results).predict([0.5, 0.5])) == ["y"]
    assert "rare: Too few runs" in caplog.text
    assert "8 runs are too few to test" in caplog.text


def test_a_constant_is_not_moved_in_silence():
    runs = lhdcat.sample(SQUARE | {"g": {"distribution": "constant", "value": 9.81}}, 12)
    emulator = lhdcat.emulate(runs, {"y": runs["a"] * runs["g"], "flat": np.full(12, 7)})
    found = emulator.predict({"a": 0.5, "b": 0.5, "g": 9.81})
    assert (found["y"].value[0], found["flat"].value[0]) == pytest.approx((4.905, 7), abs=1e-3)
    with pytest.raises(ValueError, match=r"hold g at 9\.81"):
        emulator.predict({"a": 0.5, "b": 0.5, "g": 1.6})


def test_a_fit_that_is_exact_by_chance_gets_no_narrow_interval():
    """With 20 variables there are more settings to tune than these 40 runs."""

    def growth(returns):
        return np.cumprod(1 + np.asarray(returns)[:, ::-1], axis=1).sum(axis=1)

    law = stats.norm(0.05, 0.1)
    runs = lhdcat.sample({f"x{at + 1}": law for at in range(20)}, 40, seed=40)
    new = law.rvs((300, 20), random_state=0)
    found = lhdcat.emulate(runs, {"y": growth(runs)}).predict(new)["y"]
    assert np.mean((found.low < growth(new)) & (growth(new) < found.high)) > 0.9


def test_a_column_that_the_runs_hold_is_not_moved_in_silence(runs):
    emulator = lhdcat.emulate(runs.to_pandas().assign(g=9.81, stress=stress), "stress")
    with pytest.raises(ValueError, match=r"hold g at 9\.81"):
        emulator.predict({"a": 0.5, "b": 1.5, "wood": "ash", "g": 1.6})


@pytest.mark.parametrize("rule", ["a + b + c == 1", "a + b <= 1"])
def test_a_point_that_breaks_the_runs_constraint_is_named(rule):
    runs = lhdcat.sample(SQUARE | {"c": (0, 1)}, 30, constraints=rule)
    emulator = lhdcat.emulate(runs, {"y": runs["a"] + 2 * runs["b"]})
    found = emulator.predict({"a": [0.2, 0.8], "b": [0.3, 0.8], "c": 0.5})["y"]
    assert found.outside.tolist() == [False, True]
    assert found.low[1] < 2.4 < found.high[1]


@pytest.mark.filterwarnings("error")
def test_an_absurd_point_is_named_and_overflows_nothing(plain):
    found = plain.predict({"a": [1e200, -1e308], "b": 0.5})["y"]
    assert found.outside.all()
    assert np.all((found.low <= found.value) & (found.value <= found.high))


def test_results_over_twelve_decades_are_fitted():
    runs = lhdcat.sample(SQUARE, 20)
    emulator = lhdcat.emulate(runs, {"y": 10 ** (12 * runs["a"] + runs["b"] ** 2)})
    assert emulator([0.25, 0.5]) == pytest.approx(10**3.25, rel=0.05)
