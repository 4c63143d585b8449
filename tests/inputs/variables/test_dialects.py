"""SALib's and Dakota's files mean what they mean to those tools."""

import math

import numpy as np
import pytest
from SALib.util import read_param_file, scale_samples
from scipy import stats

import lhdcat

UNIT = (np.arange(4) + 0.5) / 4


def by_salib(problem):
    return scale_samples(np.tile(UNIT[:, None], len(problem["names"])), dict(problem)).T


@pytest.mark.parametrize(
    "text",
    [
        "x1:0:1 / x2:-1:2",
        "x1,0,1,1 / x2,0,1,1 / x3,0,1,2",
        "x1 -3.14 3.14 1 / x2 -3.14 3.14 2",
        "x1,0,1,shear / x2,0,2,normal",
        "x1,0,1,beta / x2,0,2,gamma",
        "x1,2,3,g,weibull / x2,1,0.2,h,lognorm / x3,1,9,NA,logunif",
    ],
)
def test_a_salib_file(midpoints, written, text):
    expected = by_salib(read_param_file(str(written(text))))
    assert np.array(list(midpoints(text).values())) == pytest.approx(expected)


def test_a_salib_problem_with_padded_bounds(midpoints):
    bounds = [[0, 1, 0], [1, 3, 0.5], [5, 2, 0], [2, 3, 1]]
    problem = {"names": list("abcd"), "bounds": bounds}
    problem["dists"] = ["unif", "triang", "norm", "weibull"]
    assert np.array(list(midpoints(problem).values())) == pytest.approx(by_salib(problem))


# The quantile functions follow from the densities in Dakota's reference manual.
ZETA = math.log(3) / 1.6448536
DAKOTA = {
    "continuous_design 1 initial_point 2 lower_bounds 1 upper_bounds 9": [2, 4, 6, 8],
    "discrete_design_range 1 lower_bounds 1 upper_bounds 4": [1, 2, 3, 4],
    "discrete_design_set real 1 elements 0.1:0.1:0.4": [0.1, 0.2, 0.3, 0.4],
    "discrete_design_set_integer = 1 set_values = 2 8": [2, 2, 8, 8],
    "normal_uncertain 1 means 0 std_deviations 1 lower_bounds 0": stats.halfnorm.ppf(UNIT),
    "normal_uncertain = 1, nuv_means = 1, std_dev = 2, upper = inf": stats.norm(1, 2).ppf(UNIT),
    "lognormal_uncertain 1 lambdas 0 zetas 1": np.exp(stats.norm.ppf(UNIT)),
    "lognormal_uncertain 1 means 2 error_factors 3": (
        2 * np.exp(ZETA * stats.norm.ppf(UNIT) - ZETA**2 / 2)
    ),
    "loguniform_uncertain 1 lower_bounds 1 upper_bounds 1e4": 10 ** (4 * UNIT),
    "triangular_uncertain 1 modes 1 lower_bounds 0 upper_bounds 1": UNIT**0.5,
    "exponential_uncertain 1 betas 4": -4 * np.log(1 - UNIT),
    "beta_uncertain 1 alphas 2 betas 1 lower_bounds 0 upper_bounds 2": 2 * UNIT**0.5,
    "gamma_uncertain 1 alphas 1 betas 4": -4 * np.log(1 - UNIT),
    "gumbel_uncertain 1 alphas 2 betas 3": 3 - np.log(-np.log(UNIT)) / 2,
    "frechet_uncertain 1 alphas 4 betas 3": 3 * (-np.log(UNIT)) ** -0.25,
    "weibull_uncertain 1 alphas 4 betas 3": 3 * (-np.log(1 - UNIT)) ** 0.25,
    "histogram_bin_uncertain 1 abscissas 0 1 4 ordinates 1 1 0": 4 * UNIT,
    "histogram_bin_uncertain 1 abscissas 0 1 5 counts 1 1 0": [0.25, 0.75, 2, 4],
    "poisson_uncertain 1 lambdas 3": stats.poisson(3).ppf(UNIT),
    "binomial_uncertain 1 prob_per_trial .3 num_trials 9": stats.binom(9, 0.3).ppf(UNIT),
    "geometric_uncertain 1 probability_per_trial .3": stats.geom(0.3).ppf(UNIT) - 1,
    "histogram_point_uncertain integer 1 abscissas 3 7 counts 1 3": [3, 7, 7, 7],
    "continuous_interval_uncertain 1 num_intervals 1 lower_bounds 1 upper_bounds 9": [2, 4, 6, 8],
    "continuous_state 1 initial_state 4 lower_bounds 1 upper_bounds 9": [4] * 4,
    "active all continuous_state 1 initial_state 4 lower_bounds 1 upper_bounds 9": [2, 4, 6, 8],
}
STUDY = """\
# The plate's study
method, sampling samples = 10 seed 1
variables,
  uniform_uncertain = 2
    lower_bounds = 2* -1.  # mm
    upper_bounds = 1, 3e0
    descriptors    'x #1' "y"
  normal_uncertain 1 means 0 std_deviations 1 descriptors 'z'
  discrete_design_set
    string 2 elements_per_variable 1 2 elements 'a' 'b' 'c' descriptors 's' 't'
interface
  fork analysis_drivers 'plate'
responses
  response_functions 1 descriptors 'stress'"""


@pytest.mark.parametrize("block", DAKOTA)
def test_a_dakota_variable(midpoints, block):
    found = midpoints(f"variables / {block} / descriptors 'a'")
    assert found["a"] == pytest.approx(list(DAKOTA[block]))


def test_a_whole_dakota_input_file(midpoints):
    found = midpoints(STUDY)
    assert list(found) == ["x #1", "y", "z", "s", "t"]
    assert (found["y"], found["s"], found["t"]) == ([-0.5, 0.5, 1.5, 2.5], ["a"] * 4, list("bbcc"))


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        ("variables,", "variables relaxed", "line 3: Dakota's keyword 'relaxed' is not supported"),
        ("interface", "linear_inequality_upper_bounds 1 interface", "'linear_inequality_upper"),
        ("seed 1", "linear_equality_targets 1", "'linear_equality_targets'"),
        ("2* -1.", "-1.", "lower_bounds has 1 values"),
        ("std_deviations 1", "", "normal_uncertain needs std_deviations"),
        ("2* -1.", "9999999999* -1.", "over 1,000,000 values"),
        ("interface", "variables id_variables 'b' interface", "--sheet 1 or --sheet b"),
    ],
)
def test_what_dakota_means_and_lhdcat_cannot_is_named(midpoints, old, new, says):
    with pytest.raises(ValueError, match=says):
        midpoints(STUDY.replace(old, new))


def test_dakotas_correlation_follows_its_own_order_and_is_never_dropped(written):
    matrix = "uncertain_correlation_matrix 1 0 .8  0 1 0  .8 0 1\n  discrete_design_set"
    path = written(STUDY.replace("discrete_design_set", matrix), "study.in")
    with pytest.raises(ValueError, match=r"uncertain_correlation_matrix.*--correlation"):
        lhdcat.sample(path, 20)
    runs = lhdcat.sample(
        path, 40, criterion="maximin", correlation=path, correlation_kind="spearman"
    )
    assert [pair[:3] for pair in runs.correlations] == [("y", "z", 0.8)]
