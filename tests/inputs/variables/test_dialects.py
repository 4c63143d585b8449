"""Other tools' files mean what they mean to those tools."""

import math
from itertools import pairwise

import numpy as np
import openpyxl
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
    "lognormal_uncertain 1 parameters option_3 lambdas 0 zetas 1": np.exp(stats.norm.ppf(UNIT)),
    "discrete_interval_uncertain 1 range_probs 1 lower_bounds 1 upper_bounds 4": [1, 2, 3, 4],
    "active design normal_uncertain 1 means 7 std_deviations 1": [7] * 4,
    "active design triangular_uncertain 1 modes 3 lower_bounds 0 upper_bounds 3": [2] * 4,
    "active design poisson_uncertain 1 lambdas 3.2": [3] * 4,
    "active design histogram_point_uncertain real 1 abscissas 3 7 counts 1 3": [7] * 4,
    "continuous_state 1 lower_bounds 1 upper_bounds 9": [5] * 4,
    "discrete_state_range 1 lower_bounds 1 upper_bounds 4": [2] * 4,
    "discrete_state_set integer 1 elements 1 2 7 9": [2] * 4,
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
        ("interface", "active 'a' interface", "active takes one of"),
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


def test_dakota_is_told_from_the_untouched_text(midpoints):
    block = "variables / discrete_design_set integer 2 elements_per_variable 2 elements {} 2 3 4"
    one = f"# variables / {block.format(1)} descriptors'x''y' / # constraints / # a < b"
    assert midpoints(one) == {"x": [1, 1, 2, 2], "y": [3, 3, 4, 4]}
    two = f"{one} / {block.format(0)} descriptors 'z' 'w'"
    with pytest.raises(
        ValueError, match=r"2 variables blocks\. Choose one: --sheet 1 or --sheet 2"
    ):
        midpoints(two)
    assert list(midpoints(two, sheet="2")) == ["z", "w"]


def test_a_note_says_where_dakotas_method_would_vary_others(warning):
    assert "would vary uncertain variables. For that, add `active uncertain`" in warning(STUDY)[1]
    assert not warning(STUDY.replace("sampling samples", "dace lhs samples"))[1]


NORMAL = stats.norm(1, 2).ppf(UNIT)
LOGNORMAL = np.exp(NORMAL)
HALF_NORMAL = stats.halfnorm(1, 2).ppf(UNIT)
DECADES = 10 ** (4 * UNIT)


def close(found, expected):
    assert list(found) == list(expected)
    for name, values in expected.items():
        assert found[name] == pytest.approx(list(values))


def test_an_ert_parameter_file(midpoints, refusal, caplog):
    text = (
        "-- Priors, by layer / A UNIFORM 1 9 / B CONST 0.2 -- held, for now / C LOGNORMAL 1 2 / "
        "D LOGUNIF 1 1e4 / E DUNIF 4 0 6 / F RAW / G TRIANGULAR 0 1 1 / H NORMAL 1 2 / "
        "I TRUNCATED_NORMAL 1 2 1 99"
    )
    values = [[2, 4, 6, 8], [0.2] * 4, LOGNORMAL, DECADES, [0, 2, 4, 6], stats.norm.ppf(UNIT)]
    values += [UNIT**0.5, NORMAL, HALF_NORMAL]
    close(midpoints(text), dict(zip("ABCDEFGHI", values, strict=True)))
    assert "'I': it is truncated, so no run lies on a bound. ERT clips it" in caplog.text
    assert "ERT's ERRF is not supported" in refusal(f"{text} / J ERRF 0 1 0 1")[0]
    steered = midpoints("C LOGNORMAL 30 5", ["lognormal=mean,sd"])
    assert steered["C"] == midpoints("name,dist,mean,sd / C,lognormal,30,5")["C"]


PEST = """pcf
* control data
restart estimation
* parameter groups
g relative 0.01 0.0 switch 2.0 parabolic
* parameter data
k log factor 5 1.0D+00 1.0E+04 g 1.0 0.0 1
r none relative 1 0.5 4.5 g -2.0 10.0 1  # recharge
s fixed factor 3 1 9 g 1.0 0.0 1
t tied factor 3 1 9 g 1.0 0.0 1
t k
* observation groups
heads"""


def test_a_pest_control_file(midpoints, refusal):
    message, offers = refusal(PEST)
    assert "line 10: variable 't': PEST's tied parameters are not supported" in message
    close(midpoints(PEST, offers[0]), {"k": DECADES, "r": [2, 4, 6, 8], "s": [3] * 4})
    assert "external" in refusal(PEST.replace("parameter data", "parameter data external"))[0]


def test_petab_columns_that_are_not_used_are_listed(written):
    table = "parameterId,lowerBound,upperBound,nominalValue,estimate,effect / a,1,9,2,1,normal"
    assert lhdcat.describe(written(table)).passed_over == ["effect"]


def test_a_petab_parameter_table(midpoints, refusal, warning):
    table = (
        "parameterId,parameterScale,lowerBound,upperBound,nominalValue,estimate,"
        "initializationPriorType,initializationPriorParameters / a,log10,1,1e4,5,1,, / "
        "b,log10,1,9,3,0,, / c,log10,1,99,3,1,uniform,0;9 / d,log10,1e-9,1e9,3,1,"
        "parameterScaleUniform,0;4 / e,lin,1,999,3,1,normal,1;2 / f,lin,0,1e99,3,1,logNormal,1;2 / "
        "g,log10,1e-99,1e99,3,1,parameterScaleNormal,1;2"
    )
    values = [DECADES, [3] * 4, [2, 4, 6, 8], DECADES, HALF_NORMAL, LOGNORMAL, 10**NORMAL]
    expected = dict(zip("abcdefg", values, strict=True))
    close(midpoints(table), expected)
    assert "prior laplace is not supported" in refusal(table.replace(",normal", ",laplace"))[0]
    objective = table.replace("initialization", "objective")
    close(midpoints(objective, warning(objective)[2][0]), expected)
    second = "parameterId,lowerBound,upperBound,estimate,priorDistribution,priorParameters / "
    found = midpoints(second + "a,1,9,true,, / b,0,1e99,true,log-normal,1;2")
    close(found, {"a": [2, 4, 6, 8], "b": LOGNORMAL})


def test_an_fmudesign_workbook_and_its_correlation(midpoints, tmp_path, caplog):
    header = "sensname type param_name dist_name dist_param1 dist_param2 dist_param3 corr_sheet"
    sheets = {
        "general_input": [["designtype", "onebyone"], ["repeats", 1]],
        "designinput": [
            header.split(),
            ["faults", "scenario", "z"],
            ["mc", "dist", "a", "logn", 1, 2, None, "corr1"],
            [None, None, "b", "uniform_p10_p90", 1.8, 8.2, None, "corr1"],
            [None, None, "c", "discrete", "1, 5", "0.25, 0.75"],
            ["other", "dist", "d", "triang", 0, 1, 1],
        ],
        "corr1": [[None, "a", "b"], ["a", 1], ["b", 0.1, 1]],
    }
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        list(map(book.create_sheet(title).append, rows))
    book.save(path := tmp_path / "design.xlsx")
    expected = {"a": LOGNORMAL, "b": [2, 4, 6, 8], "c": [1, 5, 5, 5]}
    close(midpoints(path), expected | {"d": UNIT**0.5})
    for said in ("correlations in 'corr1' are not applied", "'faults'", "add --sheet mc"):
        assert said in caplog.text
    close(midpoints(path, sheet="mc"), expected)
    runs = lhdcat.sample(path, 40, criterion="maximin", correlation=path, sheet="mc")
    assert [pair[:3] for pair in runs.correlations] == [("a", "b", 0.1)]


@pytest.mark.parametrize(
    "text",
    [
        "no: {distribution: normal, mean: 1, sigma: 2} / 010: {min: 1e0, max: 1e4, log: yes}",
        "seed: 3 / parameters: /   no: &n {dist: normal, mean: 1, sd: 2} /   010: /     <<: "
        "{min: 1, max: 1e4} /     scale: log",
        "no: /   prior: {dist: norm, loc: 1, scale: 2} /   proposal: 0.1 / 010: /   prior: "
        "{name: loguniform, min: 1, max: 1e4}",
        "- name: no /   dist: normal /   params: [1, 2] / - 010: {dist: logunif, range: [1, 1e4]}",
    ],
)
@pytest.mark.parametrize("name", ["in.yaml", "in.txt"])
def test_yaml_is_read_as_toml_is(midpoints, written, text, name):
    close(midpoints(written(text, name)), {"no": NORMAL, "010": DECADES})


def test_a_documents_groups_and_sections(midpoints, written):
    path = written("soil: /   k: {min: 1, max: 9} / air: /   k: {min: 0, max: 1}", "in.yml")
    assert list(midpoints(path)) == ["soil.k", "air.k"]
    assert midpoints(path, sheet="soil") == {"k": [2, 4, 6, 8]}


LAUGHS = " / ".join(f"{b}: &{b} [{f'*{a}, ' * 9}]" for a, b in pairwise("abcdefghi"))


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("a: !!python/object/apply:math.sqrt [4]", "the tag !!python"),
        (f"a: &a [1] / {LAUGHS}", "aliases repeat over 100,000"),
        ("a: &a [*a]", "aliases repeat"),
        ("a: {min: 1, max: 2} / a: {min: 1, max: 3}", "'a' is used twice"),
        ("a: {min: 1 / b: [", "in line 2"),
        ("a: " + "[" * 5000, "nested over 50"),
    ],
    ids=lambda text: text[:20],
)
def test_yaml_that_is_unsafe_or_broken_is_refused(refusal, text, says):
    assert says in refusal(text, "in.yaml")[0]
