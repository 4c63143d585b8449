import numpy as np
import pytest

import lhdcat


def saved(runs, folder, digits):
    runs.save(folder / "runs.csv", digits=digits)
    return np.loadtxt(folder / "runs.csv", delimiter=",", skiprows=1)


@pytest.mark.parametrize("jitter", [False, True])
@pytest.mark.parametrize("digits", [1, 2, 4])
def test_each_value_stays_in_its_stratum(tmp_path, digits, jitter, caplog):
    runs = lhdcat.sample({"a": (1000.2, 1000.8), "b": (0, 1)}, 20, jitter=jitter, seed=1)
    a, b = saved(runs, tmp_path, digits).T
    assert sorted(np.floor((a - 1000.2) / 0.6 * 20)) == sorted(np.floor(b * 20)) == list(range(20))
    assert "values of 'a'" in caplog.text


def test_enough_digits_are_kept_to(tmp_path, caplog):
    runs = lhdcat.sample({"a": (0, 3), "b": (10, 17)}, 7, jitter=True, seed=1)
    assert saved(runs, tmp_path, 4)[:, 1].tolist() == [round(value, 2) for value in runs["b"]]
    assert "digits" not in caplog.text


def test_correlated_values_stay_apart(tmp_path):
    variables = {"a": (1000.2, 1000.8), "b": (0, 1)}
    runs = lhdcat.sample(variables, 20, correlation={("a", "b"): 0.5})
    assert saved(runs, tmp_path, 4)[:, 0] == pytest.approx(runs["a"], abs=0.6 / 40)


def test_a_mixture_still_adds_up(tmp_path):
    runs = lhdcat.sample(dict.fromkeys("abc", (0, 1)), 12, constraints="a + b + c == 1")
    values = saved(runs, tmp_path, 2)
    assert values.sum(axis=1) == pytest.approx(1, abs=1e-12)
    assert (values == values.round(8)).mean() > 0.5


@pytest.mark.parametrize("end", [{"min": 1.49}, {"min": 0.49, "shift": 1}])
def test_a_value_stays_above_its_only_bound(tmp_path, end):
    runs = lhdcat.sample({"a": {"distribution": "normal", "mean": 0, "sd": 0.5, **end}}, 20)
    assert saved(runs, tmp_path, 1).min() >= 1.49


def test_a_law_whose_far_tails_scipy_cannot_find_is_rounded(tmp_path):
    runs = lhdcat.sample({"a": {"distribution": "scipy.norminvgauss", "a": 1, "b": 0.5}}, 3)
    assert saved(runs, tmp_path, 3).tolist() == [float(f"{x:.3g}") for x in runs["a"]]
