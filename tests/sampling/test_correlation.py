import math

import numpy as np
import pandas
import pytest
from scipy import special, stats

import lhdcat
from lhdcat.api.model import read_model
from lhdcat.inputs.variables.reading import read_variables

THREE = {"a": (0, 1), "b": stats.norm(), "c": stats.lognorm(0.5)}
PAIRS = {("a", "b"): 0.6, ("b", "c"): -0.3}
FILES = {
    "full": ",a,b,c\na,1,0.6,0\nb,0.6,1,-0.3\nc,0,-0.3,1\n",
    "lower, in another order": ",c,a,b\nc,1\na,0,1\nb,-0.3,0.6,1\n",
    "upper, with a title": "Estimates\n\n;A;B;C\nA;1;0,6;\nB;;1;-0,3\nC;;;1\n",
    "names last": "a,b,c,\n1,0.6,0,a\n,1,-0.3,b\n,,1,c\n",
    "remarks": ",a,b,c,source\na,1,,,\nb,0.6,1,,tests of May\nc,0,-0.3,1,a guess\n",
    "pairs": "first,second,rho\na,b,0.6\nc,b,-0.3\n",
    "json": '{"a": {"b": 0.6}, "b": {"c": -0.3}}',
}


def gaussian(first, second, target, kind="pearson"):
    variables = read_variables({"a": first, "b": second})
    return read_model(variables, {("a", "b"): target}, kind=kind).dependence.gaussian[0, 1]


def test_the_gaussian_correlation_where_it_has_a_closed_form():
    assert gaussian((0, 1), stats.norm(), 0.4) == pytest.approx(0.40933, abs=1e-5)
    exact = math.log1p(0.5 * (math.e - 1))
    assert gaussian(stats.lognorm(1), stats.lognorm(1), 0.5) == pytest.approx(exact, abs=1e-4)
    exact = 2 * math.sin(-0.7 * math.pi / 6)
    assert gaussian(stats.expon(), (0, 1), -0.7, "spearman") == pytest.approx(exact, abs=1e-5)
    assert gaussian([0, 1], [0, 1], 0.5) == pytest.approx(math.sin(math.pi / 4), abs=1e-3)


def test_the_gaussian_correlation_against_brute_force():
    first, second = stats.gamma(0.7), stats.poisson(2)
    r = gaussian(first, second, -0.5)
    x, y = special.ndtri(stats.qmc.Sobol(2, rng=0).random_base2(16)).T
    values = first.ppf(special.ndtr(x)), second.ppf(special.ndtr(r * x + math.sqrt(1 - r * r) * y))
    assert np.corrcoef(values)[0, 1] == pytest.approx(-0.5, abs=0.003)


@pytest.mark.parametrize("method", ["nataf", "iman-conover"])
@pytest.mark.parametrize("kind", ["pearson", "spearman"])
def test_a_sample_has_its_targets(method, kind):
    options = {"correlation_method": method, "correlation_kind": kind}
    runs = lhdcat.sample(THREE, 200, correlation=PAIRS, **options)
    found = runs.to_pandas().corr(kind).to_numpy()[np.triu_indices(3, 1)]
    assert found == pytest.approx([0.6, 0, -0.3], abs=0.03)
    assert [pair.achieved for pair in runs.correlations] == pytest.approx(found[[0, 2]])
    assert runs.latin == (method == "iman-conover")


def test_iman_conover_keeps_every_stratums_value():
    runs = lhdcat.sample(THREE, 30, correlation=PAIRS, correlation_method="iman-conover")
    assert (np.sort(runs, axis=0) == np.sort(lhdcat.sample(THREE, 30), axis=0)).all()


@pytest.mark.parametrize("method", ["nataf", "iman-conover"])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_perfect_correlation(method, sign):
    variables = {"a": (0, 1), "b": (5, 9), "c": (0, 1)}
    runs = lhdcat.sample(variables, 20, correlation={("a", "b"): sign}, correlation_method=method)
    assert runs["b"] == pytest.approx(7 + 4 * sign * (runs["a"] - 0.5))


@pytest.mark.parametrize("name", FILES)
def test_each_form_of_file_gives_the_same_runs(name, tmp_path):
    (tmp_path / "rho.txt").write_text(FILES[name])
    runs = lhdcat.sample(THREE, 20, correlation=tmp_path / "rho.txt")
    assert runs.rows() == lhdcat.sample(THREE, 20, correlation=PAIRS).rows()


def test_a_matrix_and_a_data_frame_give_the_same_runs():
    matrix = [[1, 0.6, 0], [0.6, 1, -0.3], [0, -0.3, 1]]
    frame = pandas.DataFrame(matrix, list("abc"), list("abc")).iloc[::-1, ::-1]
    expected = lhdcat.sample(THREE, 20, correlation=PAIRS).rows()
    for form in (matrix, np.tril(matrix), frame):
        assert lhdcat.sample(THREE, 20, correlation=form).rows() == expected


@pytest.mark.parametrize(
    ("correlation", "says"),
    [
        ({("b", "c"): 0.99}, r"can reach only -0\.938 to 0\.938"),
        ({("a", "b"): 0.8, ("b", "c"): 0.8}, r"not positive semi-definite.*0\.883 times"),
        ({("a", "b"): 1.2}, "between -1 and 1"),
        ({("a", "d"): 0.2}, "'d' is not one of the variables"),
        ({("a", "b"): 0.2, ("b", "a"): 0.3}, "both 0.2 and 0.3"),
        (np.eye(2), "3 variables"),
    ],
)
def test_an_impossible_target_says_why(correlation, says):
    with pytest.raises(ValueError, match=says):
        lhdcat.sample(THREE, 20, correlation=correlation)


NORMALS = {name: stats.norm() for name in "abcdef"}


@pytest.mark.parametrize("seed", range(5))
def test_nataf_is_not_thrown_by_a_small_designs_own_correlation(seed):
    runs = lhdcat.sample(NORMALS, 20, correlation={("a", "b"): 0.7}, seed=seed)
    assert runs.correlations[0].achieved == pytest.approx(0.7, abs=1e-4)
    assert runs["b"].std() == pytest.approx(runs["c"].std())


def test_a_target_of_zero_is_reported_and_iman_conover_meets_it():
    plain = lhdcat.sample(NORMALS, 20)
    left = lhdcat.sample(NORMALS, 20, correlation=np.eye(6))
    assert (left.rows(), left.latin, len(left.correlations)) == (plain.rows(), True, 15)
    met = lhdcat.sample(NORMALS, 20, correlation=np.eye(6), correlation_method="iman-conover")
    worst = [max(abs(pair.achieved) for pair in runs.correlations) for runs in (met, left)]
    assert worst[0] < min(0.1, worst[1])


def test_a_strong_correlation_by_chance_is_noted(caplog):
    lhdcat.sample(NORMALS, 4, correlation={("a", "b"): 0.5})
    assert "by chance" in caplog.text


def test_a_misspelt_row_is_not_taken_for_a_title(tmp_path):
    (tmp_path / "rho.csv").write_text(",b,c\nA1,0.5,\nb,,0.3\n")
    with pytest.raises(ValueError, match="'A1' is not one of the variables"):
        lhdcat.sample(THREE, 20, correlation=tmp_path / "rho.csv")
