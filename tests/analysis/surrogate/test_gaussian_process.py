import numpy as np
import pytest
from scipy import optimize

from lhdcat.analysis.surrogate.features import Encoding
from lhdcat.analysis.surrogate.gaussian_process import Process, Scale, misfit, tune


@pytest.fixture(scope="module")
def runs():
    generator = np.random.default_rng(0)
    columns = {"a": generator.random(24), "b": generator.lognormal(size=24)}
    columns["kind"] = generator.choice(np.array(["x", "y", "z"], dtype=object), 24)
    results = np.exp(columns["a"]) * columns["b"] + (columns["kind"] == "x")
    return Encoding(columns)(columns), results + generator.random(24)


def test_the_gradient_is_that_of_the_misfit(runs):
    settings = np.array([0.4, -3, -1, 0.2, 0.3, -0.5, -2, 0.5, -0.4, 0.1])
    slow = optimize.approx_fprime(settings, lambda each: misfit(each, *runs)[0], 1e-6)
    assert misfit(settings, *runs)[1] == pytest.approx(slow, abs=1e-3)


@pytest.mark.parametrize("sites", [np.arange(24), np.arange(24) // 3])
def test_a_run_is_predicted_as_if_its_site_were_left_out(runs, sites):
    points, results = runs[0], runs[1] - runs[1].mean()
    settings = tune(points, results)
    left_out = Process(settings, points, results, sites).left_out
    for site in (0, 5):
        kept = sites != site
        without = Process(settings, points.rows(kept), results[kept], sites[kept])
        assert left_out[~kept] == pytest.approx(without.predict(points.rows(~kept)), abs=1e-5)


@pytest.mark.parametrize("power", [0, 0.3, 0.8, 1])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_scale_can_be_undone(power, sign):
    results = sign * np.array([0.01, 0.5, 1.9])
    scale = Scale.of(results, power)
    assert scale.back(scale.forward(results)) == pytest.approx(results)


def test_a_straight_scale_goes_on_through_zero():
    scale = Scale.of(np.array([1.0, 4.0]), 1)
    assert scale.back(np.array([-1.5])) == pytest.approx(-1)
