import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from lhdcat.emulator.features import Encoding, rows_of
from lhdcat.emulator.kernel import Kernel, Settings, correlations, facing
from lhdcat.emulator.likelihood import Likelihood
from lhdcat.emulator.process import Process
from lhdcat.emulator.scales import BoxCox, YeoJohnson
from lhdcat.emulator.tuning import log_prior

VECTOR = np.array([0.4, -3, -1, 0.2, 0.3, -0.5, -2, 0.5, -0.4, 0.1, 0.3, -0.2, 0.1])
SETTINGS = Settings.unpacked(VECTOR)
EACH_ALONE = np.arange(24)


def drawn(n, seed):
    generator = np.random.default_rng(seed)
    columns = {"a": generator.random(n), "b": generator.lognormal(size=n)}
    columns["kind"] = generator.choice(np.array(["x", "y", "z"], dtype=object), n)
    results = np.exp(columns["a"]) * columns["b"] + (columns["kind"] == "x")
    return columns, results + generator.random(n)


ENCODE = Encoding(drawn(200, 2)[0])
POINTS, RESULTS = ENCODE(drawn(24, 0)[0]), drawn(24, 0)[1]
OTHERS = ENCODE(drawn(24, 1)[0])
SCALE = YeoJohnson(RESULTS)
PROCESS = Process(SETTINGS, SCALE, POINTS, RESULTS, EACH_ALONE)


@pytest.mark.parametrize("scale", [BoxCox(RESULTS), SCALE])
@pytest.mark.parametrize("weights", [None, np.cos(np.arange(21))])
def test_the_gradient_is_that_of_the_likelihood(scale, weights):
    def likelihood(vector):
        return Likelihood(scale, POINTS, RESULTS, True)(Settings.unpacked(vector, weights))

    slow = optimize.approx_fprime(VECTOR, lambda x: likelihood(x)[0], 1e-6)
    gradient, curvature = likelihood(VECTOR)[1]()
    assert gradient == pytest.approx(slow, abs=1e-3)
    assert np.linalg.eigvalsh(curvature).min() > -1e-9


def test_the_gradient_is_that_of_the_prior():
    prior = np.linspace(-1, 1, 13), np.linspace(0.5, 2, 13)
    slow = optimize.approx_fprime(VECTOR, lambda x: log_prior(x, *prior)[0], 1e-6)
    assert log_prior(VECTOR, *prior)[1] == pytest.approx(slow, abs=1e-4)


@pytest.mark.parametrize("n", [0, 1, 50])
def test_the_features_are_each_variables_own(n):
    generator = np.random.default_rng(0)
    population = {
        "plain": generator.random(257),
        "kind": generator.choice(np.array(["x", "y"], dtype=object), 257),
        "decades": 10 ** generator.uniform(-20, 5, 257),
        "heavy": generator.standard_cauchy(257),
        "dose": generator.choice([0, 0.001, 1000], 257),
    }
    found = Encoding(population)(rows_of(population, slice(n)))
    for at, (name, column) in enumerate(population.items()):
        if name != "kind":
            shares = (stats.rankdata(column)[:n, None] - 0.5) / 257
            waves = np.cos(np.pi * shares * np.arange(1, 9)) / np.arange(1, 9) ** 1.5
            slow = np.column_stack([stats.zscore(column)[:n], waves])
            assert found.terms[:, found.term_owners == at] == pytest.approx(slow, abs=1e-8)


def test_blocks_of_points_give_what_each_gives_alone(monkeypatch):
    monkeypatch.setattr("lhdcat.emulator.process._CELLS_AT_ONCE", 100)
    monkeypatch.setattr("lhdcat.emulator.process._FEWEST_ROWS_AT_ONCE", 5)
    each = [OTHERS.rows([at]) for at in range(24)]
    slow = np.hstack([[PROCESS.predict(one), PROCESS.predict_with_sds(one)[1]] for one in each])
    assert PROCESS.predict_with_sds(OTHERS) == pytest.approx(slow)


@pytest.mark.parametrize(("runs", "points"), [(24, 24), (21, 1), (22, 17), (23, 16)])
def test_the_compiled_way_gives_the_same(runs, points):
    process = Process(SETTINGS, SCALE, POINTS.rows(slice(runs)), RESULTS[:runs], EACH_ALONE[:runs])
    fast, slow = (
        process.predict_with_sds(OTHERS.rows(slice(points)), way) for way in (True, False)
    )
    assert fast == pytest.approx(slow, rel=1e-10)


def test_correlations_are_the_inverse_multiquadric():
    first, second = POINTS.positions, OTHERS.positions[:5]
    slow = [[(1 + np.sum((a - b) ** 2)) ** -0.5 for b in second] for a in first]
    assert correlations(facing(first), second) == pytest.approx(np.array(slow))


def test_the_process_is_ordinary_kriging():
    kernel = Kernel(SETTINGS, POINTS)
    runs, new = kernel.place(POINTS), kernel.place(OTHERS)
    system = np.ones((25, 25))
    system[:24, :24] = kernel.covariance(runs, runs) + np.exp(SETTINGS.noise) * np.eye(24)
    system[24, 24] = 0
    sides = np.vstack([kernel.covariance(runs, new), np.ones(24)])
    weights, values = np.linalg.solve(system, sides), np.append(PROCESS.values, 0)
    variance = values @ np.linalg.solve(system, values) / 23
    covariance = variance * (kernel.covariance(new, new) - sides.T @ weights)
    assert PROCESS.predict(OTHERS) == pytest.approx(values @ weights, abs=1e-6)
    assert PROCESS.covariance(OTHERS, OTHERS) == pytest.approx(covariance, abs=1e-6)
    sds = PROCESS.predict_with_sds(OTHERS)[1]
    assert sds == pytest.approx(np.sqrt(covariance.diagonal()), abs=1e-6)
    errors = PROCESS.errors(OTHERS, np.eye(24))
    assert errors.T @ errors == pytest.approx(covariance, abs=1e-6)


@pytest.mark.parametrize("sites", [EACH_ALONE, EACH_ALONE // 3])
def test_a_run_is_predicted_as_if_its_site_were_left_out(sites):
    left_out = Process(SETTINGS, SCALE, POINTS, RESULTS, sites).left_out
    for site in (0, 5):
        kept = sites != site
        without = Process(SETTINGS, SCALE, POINTS.rows(kept), RESULTS[kept], sites[kept])
        assert left_out[~kept] == pytest.approx(without.predict(POINTS.rows(~kept)), abs=1e-5)


def test_an_encoding_is_the_same_after_pickling():
    again = pickle.loads(pickle.dumps(ENCODE))(drawn(24, 0)[0])
    assert all(map(np.array_equal, again, POINTS))


@given(st.sampled_from([BoxCox, YeoJohnson]), st.floats(0, 2), st.sampled_from([1, -1]))
def test_a_scale_rises_can_be_undone_and_keeps_the_likelihoods_unit(kind, power, sign):
    results = np.sort(sign * np.array([0.01, 0.3, 0.5, 1.9]))
    scale = kind(results)
    values = scale.forward(results, power)
    assert scale.back(values, power) == pytest.approx(results, rel=1e-4)
    slopes = (scale.forward(results + 1e-8, power) - values) / 1e-8
    assert np.prod(slopes) == pytest.approx(1, rel=1e-3)
    assert slopes.min() > 0


def test_a_straight_scale_goes_on_through_zero():
    scale = BoxCox(np.array([1.0, 4.0]))
    assert scale.back(np.array([-3.0]), 1) == pytest.approx(-1)
    assert scale.forward(np.array([-1.0]), 1) == pytest.approx(-3)
    assert scale.forward(np.array([-1.0]), 0) == -np.inf
