"""Other tools' files mean what they mean to those tools."""

import math
import re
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
        "x1 0 1 / x2 -1 2",
        "x1,0,1,Group_1 / x2,0,2,Group_2",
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
    assert (found["y"], found["s"], found["t"]) == ([-0.5, 0.5, 1.5, 2.5], ["a"] * 4, ["b"] * 4)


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
    found = lhdcat.describe(path)
    assert (found.correlation, found.correlation_kind) == ([["y", "z", 0.8]], "spearman")
    for flags in ({}, {"correlation": path, "correlation_kind": "spearman"}):
        runs = lhdcat.sample(path, 40, criterion="maximin", **flags)
        assert stats.spearmanr(runs["y"], runs["z"])[0] == pytest.approx(0.8, abs=0.05)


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


@pytest.mark.parametrize(
    ("method", "responses", "flags", "varied"),
    [
        ("sampling", "response_functions", [], "u"),
        ("sampling", "objective_functions", [], "d"),
        ("dace lhs", "response_functions", [], "dus"),
        ("bayes_calibration", "calibration_terms", [], "u"),
        ("sampling", "response_functions", ["active=design,uncertain"], "du"),
    ],
)
def test_dakotas_method_says_what_varies(midpoints, method, responses, flags, varied):
    kinds = {"d": "continuous_design", "u": "uniform_uncertain", "s": "continuous_state"}
    block = [
        f"{kind} 1 lower_bounds 1 upper_bounds 9 descriptors '{n}'" for n, kind in kinds.items()
    ]
    text = " / ".join([f"method {method}", "variables", *block, f"responses {responses} 1"])
    assert midpoints(text, flags) == {n: [2, 4, 6, 8] if n in varied else [5] * 4 for n in kinds}


def test_dakotas_methods_may_disagree(midpoints, refusal):
    text = STUDY.replace("method,", "method dace lhs / method")
    message, offers = refusal(text)
    assert "its methods vary different variables" in message
    assert [midpoints(text, offer)["t"] for offer in offers] == [list("bbcc"), list("bbbb")]


NORMAL = stats.norm(1, 2).ppf(UNIT)
LOGNORMAL = np.exp(NORMAL)
HALF_NORMAL = stats.halfnorm(1, 2).ppf(UNIT)
DECADES = 10 ** (4 * UNIT)


def close(found, expected):
    assert list(found) == list(expected)
    for name, values in expected.items():
        assert found[name] == pytest.approx(list(values))


def test_an_ert_parameter_file(midpoints, refusal):
    text = (
        "-- Priors, by layer / A UNIFORM 1 9 / B CONST 0.2 -- held, for now / C LOGNORMAL 1 2 / "
        "D LOGUNIF 1 1e4 / E DUNIF 4 0 6 / F RAW / G TRIANGULAR 0 1 1 / H NORMAL 1 2 / "
        "I TRUNCATED_NORMAL 1 2 1 99 / J PERT 0 1 5 / K NORMAL 1 0"
    )
    values = [[2, 4, 6, 8], [0.2] * 4, LOGNORMAL, DECADES, [0, 2, 4, 6], stats.norm.ppf(UNIT)]
    values += [UNIT**0.5, NORMAL, NORMAL.clip(1), stats.beta(1.8, 4.2, 0, 5).ppf(UNIT), [1] * 4]
    close(midpoints(text), dict(zip("ABCDEFGHIJK", values, strict=True)))
    assert "ERT's ERRF is not supported" in refusal(f"{text} / Z ERRF 0 1 0 1")[0]
    steered = midpoints("C LOGNORMAL 30 5", ["lognormal=mean,sd"])
    assert steered["C"] == midpoints("name,dist,mean,sd / C,lognormal,30,5")["C"]


def test_erts_clipped_normal_is_kept_by_the_provenance_and_by_extend(written):
    runs = lhdcat.sample(written("x TRUNCATED_NORMAL 0 1 0 3 / y UNIFORM 0 1"), 20)
    (row, _) = lhdcat.describe(runs.provenance).rows()
    assert row["mean"] == pytest.approx(0.3986, abs=1e-4)
    assert (runs["x"] == 0).sum() == 10
    assert (lhdcat.extend(runs, 20)["x"] == 0).sum() == 20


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
    assert "line 8: variable '0.0'" in refusal(PEST.replace("1.0 0.0 1", "1.0 / 0.0 1", 1))[0]
    assert "external" in refusal(PEST.replace("parameter data", "parameter data external"))[0]


@pytest.mark.parametrize(
    "header",
    [
        "",
        "parnme,partrans,parchglim,parval1,parlbnd,parubnd,pargp,scale,offset,dercom / ",
        "NAME,TRANSFORM,CHANGE_LIMIT,VALUE,LOWER_BOUND,UPPER_BOUND,GROUP,SCALE,OFFSET,DERCOM / ",
    ],
)
def test_the_parameter_csv_of_pestpp(midpoints, header):
    found = midpoints(f"{header}rch,none,factor,2,1,3,g,0.001,5,1 / k,log,factor,2,1,1e4,g,-1,7,1")
    close(found, {"rch": 5.001 + 0.002 * UNIT, "k": 7 - DECADES[::-1]})


@pytest.mark.parametrize("end", [" / a,log10,1,9,true", ",priorDistribution / a,log10,1,9,1,"])
def test_petab_2_has_no_scales(midpoints, end):
    table = f"parameterId,parameterScale,lowerBound,upperBound,estimate{end}"
    assert midpoints(table) == {"a": [2, 4, 6, 8]}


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


@pytest.fixture
def fmudesign(tmp_path):
    def write(background="None", discrete_sheet=None):
        header = "sensname type param_name dist_name dist_param1 dist_param2 dist_param3 corr_sheet"
        sheets = {
            "general_input": [["designtype", "onebyone"], ["background", background]],
            "designinput": [
                header.split(),
                ["faults", "scenario", "z"],
                ["mc", "dist", "a", "logn", 1, 2, None, "corr1"],
                [None, None, "b", "uniform_p10_p90", 1.8, 8.2, None, "corr1"],
                [None, None, "c", "discrete", "1, 5", "0.25, 0.75", None, discrete_sheet],
                ["other", "dist", "d", "triang", 0, 1, 1],
            ],
            "corr1": [[None, "a", "b"], ["a", 1], ["b", 0.1, 1]],
            "back": [header.split()[2:6], ["e", "normal", 1, 2], ["b", "uniform", 0, 1]],
        }
        book = openpyxl.Workbook()
        for title, rows in sheets.items():
            list(map(book.create_sheet(title).append, rows))
        book.save(tmp_path / "design.xlsx")
        return tmp_path / "design.xlsx"

    return write


MONTE_CARLO = {"a": LOGNORMAL, "b": [2, 4, 6, 8], "c": [1, 5, 5, 5]}


def test_an_fmudesign_workbook_and_its_correlation(midpoints, fmudesign, caplog):
    close(midpoints(path := fmudesign()), MONTE_CARLO | {"d": UNIT**0.5})
    assert "'faults'" in caplog.text
    close(midpoints(path, sheet="mc"), MONTE_CARLO)
    for correlation in (None, path):
        runs = lhdcat.sample(path, 40, criterion="maximin", correlation=correlation, sheet="mc")
        assert [pair[:3] for pair in runs.correlations] == [("a", "b", 0.1)]


def test_fmudesigns_background_varies_where_a_sensitivity_does_not_set_it(midpoints, fmudesign):
    close(midpoints(fmudesign("back"), sheet="mc"), MONTE_CARLO | {"e": NORMAL})
    with pytest.raises(ValueError, match=r"background from 'doe\.csv'.*not supported"):
        midpoints(fmudesign("doe.csv"))


def test_fmudesigns_correlation_of_a_discrete_variable_is_refused(midpoints, fmudesign):
    with pytest.raises(
        ValueError, match=r"'c': fmudesign correlates a discrete.*correlation=ignore"
    ):
        midpoints(fmudesign(discrete_sheet="corr1"))
    close(midpoints(fmudesign(discrete_sheet="corr1"), ["correlation=ignore"], "mc"), MONTE_CARLO)


@pytest.mark.parametrize(
    "text",
    [
        "no: {distribution: normal, mean: 1, sigma: 2} / 010: {min: 1e0, max: 1e4, log: yes}",
        "seed: 3 / parameters: /   no: &n {dist: normal, mean: 1, sd: 2} /   010: /     <<: "
        "{min: 1, max: 1e4} /     scale: log",
        "no: /   prior: {dist: norm, loc: 1, scale: 2} /   proposal: 0.1 / 010: /   prior: "
        "{name: loguniform, min: 1, max: 1e4}",
        "- name: no /   dist: normal /   params: [1, 2] / "
        "- {name: 010, dist: logunif, range: [1, 1e4]}",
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
        ("a: !!python/object/apply:math.sqrt [4]", "the tag .*python"),
        (f"a: &a [1] / {LAUGHS}", "aliases repeat over 100,000"),
        ("a: &a [*a]", "not valid YAML"),
        ("a: {min: 1, max: 2} / a: {min: 1, max: 3}", "'a' is used twice"),
        ("a: {min: 1 / b: [", "in line 2"),
        ("a: " + "[" * 5000, "not valid YAML"),
    ],
    ids=lambda text: text[:20],
)
def test_yaml_that_is_unsafe_or_broken_is_refused(refusal, text, says):
    assert re.search(says, refusal(text, "in.yaml")[0])
