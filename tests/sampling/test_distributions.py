import json
import math
from collections import Counter
from itertools import pairwise

import naive
import numpy as np
import pytest
from processes import python
from scipy import stats

import lhdcat
from lhdcat.sampling.distributions import FAMILIES
from lhdcat.sampling.distributions.gaussian import normal

GUMBEL_SCALE = 2 * math.sqrt(6) / math.pi
# Each distribution's parameters, and scipy's form of it.
CASES = {
    "uniform": ({"min": -3, "max": 5}, stats.uniform(-3, 8)),
    "loguniform": ({"min": 0.1, "max": 10}, stats.loguniform(0.1, 10)),
    "normal": ({"mean": 2, "sd": 3, "min": 2}, stats.halfnorm(2, 3)),
    "lognormal": ({"log_mean": 1, "log_sd": 0.5}, stats.lognorm(0.5, scale=math.e)),
    "triangular": ({"min": 1, "mode": 2, "max": 5}, stats.triang(0.25, 1, 4)),
    "pert": ({"min": 1, "mode": 2, "max": 5}, stats.beta(2, 4, 1, 4)),
    "beta": ({"alpha": 2, "beta": 5}, stats.beta(2, 5)),
    "gamma": ({"shape": 2, "scale": 3}, stats.gamma(2, scale=3)),
    "weibull": ({"shape": 2, "scale": 3}, stats.weibull_min(2, scale=3)),
    "gumbel": ({"mean": 9, "sd": 2}, stats.gumbel_r(9 - 0.5772156649 * GUMBEL_SCALE, GUMBEL_SCALE)),
    "exponential": ({"mean": 4}, stats.expon(scale=4)),
    "integer": ({"min": -2, "max": 2}, stats.randint(-2, 3)),
    "categorical": ({"values": [0, 1], "weights": [3, 7]}, stats.bernoulli(0.7)),
    "binary": ({}, stats.bernoulli(0.5)),
    "histogram": (
        {"values": [0, 1, 4], "weights": [3, 1]},
        stats.rv_histogram(([3, 1], [0, 1, 4]), density=False)(),
    ),
    "scipy.t": ({"df": 4, "loc": 1, "scale": 2}, stats.t(4, 1, 2)),
    "scipy.poisson": ({"mu": 3}, stats.poisson(3)),
}


def values(spec, n, **options):
    return np.sort(lhdcat.sample({"x": spec}, n, **options)["x"])


def test_every_distribution_has_a_case():
    assert {family.name for family in FAMILIES} <= {*CASES, "constant", "loginteger"}


@pytest.mark.filterwarnings("ignore:Only")
@pytest.mark.parametrize("name", CASES)
def test_level_m_becomes_the_quantile_at_its_midpoint(name):
    parameters, law = CASES[name]
    expected = law.ppf((np.arange(20) + 0.5) / 20)
    assert values({"distribution": name, **parameters}, 20) == pytest.approx(expected)
    assert values(law, 20) == pytest.approx(expected)
    assert values(law.ppf, 20) == pytest.approx(expected)


@pytest.mark.parametrize(("n", "k"), [(1, 1), (1, 3), (2, 5), (3, 20), (32, 1)])
def test_the_smallest_sizes(n, k):
    runs = np.asarray(lhdcat.sample({f"x{j}": (0, n) for j in range(k)}, n))
    assert runs.shape == (n, k)
    assert naive.is_latin(np.floor(runs))


@pytest.mark.parametrize("spec", [{"dist": "Gaussian", "mean": 0, "std": 1}, stats.Normal()])
def test_a_standard_normal(spec):
    assert values(spec, 4) == pytest.approx([-1.15035, -0.31864, 0.31864, 1.15035], abs=1e-5)
    assert np.isfinite(values(spec, 4, endpoints=True)).all()


def test_a_lognormal_takes_the_mean_and_sd_of_the_variable_itself():
    low, median, high = values({"distribution": "lognormal", "mean": 500, "sd": 270}, 3)
    assert median == pytest.approx(439.95, abs=0.005)
    assert math.log(median) == pytest.approx(6.08667, abs=1e-5)
    assert math.log(high / low) / 2 / stats.norm.ppf(5 / 6) == pytest.approx(0.50585, abs=1e-5)


def test_truncation_is_in_the_variables_own_units():
    spec = {"distribution": "normal", "mean": 100, "sd": 25, "min": 50, "max": 150}
    assert values(spec, 4) == pytest.approx([73.2225, 92.4081, 107.5919, 126.7775], abs=1e-4)
    spec = {"distribution": "lognormal", "log_mean": 0, "log_sd": 1, "max": 1}
    assert values(spec, 1) == pytest.approx(stats.lognorm(1).ppf(0.25))


def test_a_loguniform_has_one_value_in_each_decade():
    found = values({"distribution": "loguniform", "min": 1e-4, "max": 1}, 4)
    assert np.floor(np.log10(found)).tolist() == [-4, -3, -2, -1]


@pytest.mark.filterwarnings("ignore:Only")
@pytest.mark.parametrize("options", [{}, {"jitter": True}, {"endpoints": True}])
@pytest.mark.parametrize(("top", "n"), [(20, 20), (5, 1000)])
def test_integers_come_equally_often(top, n, options):
    found = values({"distribution": "integer", "min": 1, "max": top}, n, **options)
    assert found.dtype.kind == "i"
    assert Counter(found.tolist()) == dict.fromkeys(range(1, top + 1), n // top)


def test_weights_share_out_the_runs():
    spec = {"distribution": "categorical", "values": ["a", "b", "c"], "weights": [0.2, 0.3, 0.5]}
    assert Counter(lhdcat.sample({"x": spec, "y": (0, 1)}, 20)["x"]) == {"a": 4, "b": 6, "c": 10}


def test_too_few_distinct_runs_are_a_warning():
    with pytest.warns(UserWarning, match="Only 12 distinct runs exist"):
        lhdcat.sample({"x": ["a", "b"], "y": list("uvwxyz")}, 100)


def test_a_constant_takes_no_column_of_the_design():
    runs = lhdcat.sample({"a": (0, 1), "g": {"distribution": "constant", "value": 9.81}}, 5)
    assert (runs.design.k, runs["g"].tolist()) == (1, [9.81] * 5)


def test_jitter_stays_in_each_stratum_and_endpoints_reach_the_bounds():
    jittered = values((0, 10), 10, jitter=True)
    assert np.floor(jittered).tolist() == list(range(10))
    assert len({round(b - a, 6) for a, b in pairwise(jittered)}) == 9
    assert values((0.1, 0.7), 4, endpoints=True)[[0, -1]].tolist() == [0.1, 0.7]


def test_a_conditional_variable_follows_those_before_it():
    depth = {"given": ["span"], "distribution": lambda span: stats.uniform(0, span)}
    runs = lhdcat.sample({"span": (1, 5), "depth": depth}, 30)
    assert runs["depth"] / runs["span"] == pytest.approx(runs.design.unit[:, 1])
    grade = {"given": "metal", "distribution": lambda m: ["S235"] if m == "steel" else ["T6", "T4"]}
    runs = lhdcat.sample({"metal": ["steel", "aluminium"], "grade": grade}, 20)
    assert all((run["grade"] == "S235") == (run["metal"] == "steel") for run in runs.rows())


def test_a_seed_gives_the_same_bytes_in_another_process(capsysbinary):
    variables = {"a": (0, 1), "b": (1, 2), "c": (2, 3)}
    code = f"import lhdcat; lhdcat.sample({variables}, 20, seed=3, jitter=True).save('-')"
    texts = []
    for seed in (3, 4):
        lhdcat.sample(variables, 20, seed=seed, jitter=True).save("-")
        texts.append(capsysbinary.readouterr().out.decode())
    assert python(code).stdout == texts[0] != texts[1]
    assert len({str(lhdcat.sample(variables, 20, seed=seed).rows()) for seed in range(10)}) == 10


def test_the_forms_of_a_sample_agree():
    runs = lhdcat.sample({"a": (0, 1), "n": {"distribution": "integer", "min": 1, "max": 4}}, 8)
    assert runs.names == ["a", "n"]
    assert runs.to_pandas().to_dict("records") == runs.rows()
    assert np.asarray(runs).tolist() == [[run["a"], run["n"]] for run in runs.rows()]
    assert type(runs.rows()[0]["n"]) is int
    runs["a"][:] = 7
    assert runs["a"].max() < 1


def test_a_misspelt_criterion_lists_the_names():
    with pytest.raises(ValueError, match="maximin, phi_p, force, uniform, maxpro"):
        lhdcat.sample({"a": (0, 1)}, 5, criterion="unifrom")


@pytest.mark.parametrize("ends", [(-1, 2), (0.5, 3), (-9, -8), (30, math.inf), (-math.inf, 1)])
def test_a_truncated_normal_is_scipys_even_in_a_far_tail(ends):
    unit = np.array([0, 1e-12, 0.1, 0.5, 0.9, 1 - 1e-12, 1])
    found = normal(0, 1, *ends).numbers(unit)
    assert found == pytest.approx(stats.truncnorm(*ends).ppf(unit), rel=1e-12)


def test_the_named_distributions_need_none_of_scipys_slow_imports(tmp_path):
    specs = {
        name: {"distribution": name, **parameters}
        for name, (parameters, _) in CASES.items()
        if name not in ("integer", "categorical", "binary") and not name.startswith("scipy")
    }
    (path := tmp_path / "variables.json").write_text(json.dumps(specs))
    code = (
        "import sys; from lhdcat.cli import main;"
        "main(['sample', sys.argv[1], '-n', '20'], standalone_mode=False);"
        "print({'scipy.stats', 'scipy.optimize', 'scipy.linalg', 'numba'} & set(sys.modules))"
    )
    assert python(code, path).stdout.endswith("\nset()\n")


def test_plain_ranges_need_no_special_functions(tmp_path):
    (path := tmp_path / "variables.csv").write_text("name,min,max\na,0,1\nb,2,5\n")
    code = (
        "import sys; from lhdcat.cli import main;"
        "main(['sample', sys.argv[1], '-n', '20'], standalone_mode=False);"
        "print('scipy.special' in sys.modules)"
    )
    assert python(code, path).stdout.endswith("\nFalse\n")
