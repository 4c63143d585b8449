"""Each way to give a distribution yields the distribution that it states."""

import json
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import lhdcat
from lhdcat.inputs.variables.reading import read_variables

UNIT = np.array([0.02, 0.3, 0.5, 0.9])
LAWS = {
    "uniform": stats.uniform(8.75, 12.5),
    "normal": stats.norm(15, 3.9),
    "lognormal": stats.lognorm(0.27, scale=14),
    "beta": stats.beta(19.8, 79.2),
    "gamma": stats.gamma(25, scale=4),
    "weibull": stats.weibull_min(5.7974, scale=10.7998),
    "gumbel": stats.gumbel_r(3, 2),
}


def margin(**spec):
    return read_variables({"x": spec})[0].law


@pytest.mark.parametrize("name", LAWS)
def test_by_a_mean_and_any_measure_of_spread(name):
    law = LAWS[name]
    cv = law.std() / law.mean()
    spreads = {"sd": law.std(), "se": law.std(), "variance": law.var(), "cv": cv}
    for key, value in [*spreads.items(), ("cov", f"{100 * cv}%")]:
        found = margin(distribution=name, mean=law.mean(), **{key: value})
        assert found.values(UNIT) == pytest.approx(law.ppf(UNIT), rel=1e-8)


@given(
    name=st.sampled_from([*LAWS, "loguniform"]),
    percents=st.sets(st.sampled_from([1, 2.5, 10, 33, 50, 75, 95, 99.9]), min_size=2, max_size=2),
    falling=st.booleans(),
)
def test_by_any_two_percentiles(name, percents, falling):
    law = LAWS.get(name, stats.loguniform(1e-3, 10))
    points = {f"p{100 - p if falling else p:g}": law.ppf(p / 100) for p in percents}
    assert margin(distribution=name, **points).values(UNIT) == pytest.approx(law.ppf(UNIT))


@pytest.mark.parametrize(
    ("name", "law"), [("triangular", stats.triang(0.25, 1, 4)), ("pert", stats.beta(2, 4, 1, 4))]
)
def test_a_peaked_law_by_percentiles(name, law):
    for middle in ({"mode": 2}, {"p50": law.median()}):
        found = margin(distribution=name, p10=law.ppf(0.1), p90=law.ppf(0.9), **middle)
        assert found.values(UNIT) == pytest.approx(law.ppf(UNIT))


def test_a_lognormal_by_its_median():
    law = stats.lognorm(np.log(2), scale=10)
    factor, cv = law.ppf(0.95) / 10, law.std() / law.mean()
    for spread in ({"gsd": 2}, {"error_factor": factor}, {"cv": cv}, {"log_sd": np.log(2)}):
        found = margin(distribution="lognormal", median=10, **spread)
        assert found.values(UNIT) == pytest.approx(law.ppf(UNIT))


@given(first=st.integers(-500, 500), step=st.integers(1, 99), count=st.integers(2, 40))
def test_steps_are_the_decimals_that_were_meant(first, step, count):
    exact = [float(Decimal(first + at * step) / 100) for at in range(count)]
    found = margin(min=exact[0], max=exact[-1], step=step / 100)
    assert found.values((np.arange(count) + 0.5) / count).tolist() == exact


def test_whole_steps_are_integers_and_a_third_reaches_the_end():
    assert repr(margin(min=0, max=30, step=10).values(UNIT).tolist()) == "[0, 10, 20, 30]"
    assert margin(min=0, max=1, step=0.333333333333333).values(UNIT).tolist() == [
        0,
        1 / 3,
        2 / 3,
        1,
    ]


def test_log_spaced_integers_have_their_share_of_the_logarithm():
    values = margin(distribution="integer", min=1, max=9, log=True).values(np.arange(1e5) / 1e5)
    shares = np.bincount(values)[1:] / 1e5
    assert shares == pytest.approx(np.log10(1 + 1 / np.arange(1, 10)), abs=2e-5)


@pytest.mark.parametrize(
    ("spec", "says"),
    [
        ({"distribution": "beta", "mean": 0.2, "sd": 0.5}, "sd below 0.4"),
        ({"distribution": "lognormal", "median": 1, "gsd": 0.5}, "above 1"),
        ({"distribution": "lognormal", "p10": -1, "p90": 1}, "above 0"),
        ({"distribution": "normal", "p10": 1, "p90": 1}, "must rise"),
        ({"distribution": "normal", "mean": 0, "cv": 0.1}, "sd must be above 0"),
        ({"distribution": "triangular", "p10": 1, "p50": 1.1, "p90": 9}, "as skewed"),
        ({"lo": 0, "hi": 1, "step": 2}, "larger than the range"),
        ({"min": 1, "max": 1}, "use the distribution constant"),
    ],
)
def test_impossible_parameters(spec, says):
    with pytest.raises(ValueError, match=says):
        margin(**spec)


def test_a_description_reads_back_to_the_same_values_without_a_note(caplog):
    specs = {
        "a": {"distribution": "weibull", "mean": 10, "cv": 0.2},
        "b": {"distribution": "lognormal", "median": 10, "gsd": 2, "max": 30},
        "c": {"p10": 1, "p90": 2},
        "d": {"min": 0, "max": 1, "step": 0.1},
        "e": {"type": "int", "min": 1, "max": 99, "log": True},
        "f": {"distribution": "scipy.hypergeom", "M": 20, "n": 7, "N": 12},
        "g": {"distribution": "normal", "p10": 1, "p90": 5, "min": 0},
    }
    first = read_variables(specs)
    again = read_variables(json.loads(json.dumps({v.name: v.describe() for v in first})))
    for old, new in zip(first, again, strict=True):
        assert new.law.values(UNIT).tolist() == old.law.values(UNIT).tolist()
    assert caplog.text == ""


@pytest.mark.parametrize(
    "law", [*LAWS.values(), stats.lognorm(2), stats.poisson(3), stats.binom(30, 0.1), stats.t(5)]
)
def test_describe_gives_the_true_moments_and_percentiles(law):
    (row,) = lhdcat.describe({"x": law}).rows()
    found = [row[key] for key in ("mean", "sd", "p5", "p95")]
    assert found == pytest.approx([law.mean(), law.std(), *law.ppf([0.05, 0.95])], rel=1e-4)


def test_describe_gives_no_figure_that_does_not_exist():
    given_one = {"given": "c", "distribution": lambda c: (0, 1)}
    rows = lhdcat.describe({"a": stats.cauchy(), "b": stats.t(2), "c": ["x", "y"], "d": given_one})
    found = [(row["mean"], row["sd"]) for row in rows.rows()]
    assert found == [(None, None), (0, None), (None, None), (None, None)]
