import numpy as np
import pytest

import lhdcat

CUBE = dict.fromkeys("abcd", (0, 1))


@pytest.fixture(scope="module")
def mixture():
    return lhdcat.sample(CUBE, 20, constraints="a + b + c == 1")


@pytest.mark.parametrize("digits", [None, 2, 4])
def test_a_mixture_that_is_extended_without_its_rule_is_refused(mixture, digits):
    with pytest.raises(ValueError, match=r"Every old run satisfies a \+ b \+ c == 1,"):
        lhdcat.extend(np.asarray(mixture).round(digits or 20), 5, variables=CUBE)


@pytest.mark.parametrize("digits", [1, 2])
@pytest.mark.parametrize("rule", ["a + b + c == 1", "a^2 + b^2 >= 1.9"])
def test_our_own_rounded_runs_do_not_break_their_rule(rule, digits, tmp_path, caplog):
    runs = lhdcat.sample(CUBE, 12, constraints=rule, criterion="maximin")
    runs.save(path := tmp_path / "runs.csv", digits=digits)
    path.with_name("runs.csv.provenance.json").unlink()
    caplog.clear()
    lhdcat.extend(path, 2, variables=CUBE, constraints=rule)
    assert "outside the constraints" not in caplog.text


def test_a_miss_that_rounding_cannot_explain_is_still_named(mixture, caplog):
    runs = np.asarray(mixture).round(2)
    runs[3, 0] += 0.04
    lhdcat.extend(runs, 2, variables=CUBE, constraints="a + b + c == 1")
    assert "1 of the 20 old runs are outside the constraints: run 4" in caplog.text


def test_each_equality_is_given_as_a_constraint_that_works():
    a, c = np.random.default_rng(0).random((2, 12)) / 3
    runs, variables = np.column_stack([a, 2.5 * a, c, 0.9 - c]), dict.fromkeys("abcd", (0, 1))
    with pytest.raises(ValueError, match=r"satisfies 2\.5\*a - b == 0,"):
        lhdcat.extend(runs, 3, variables=variables, constraints="c + d == 0.9")


@pytest.mark.parametrize(("n", "k"), [(4, 3), (6, 4), (8, 6), (10, 8), (12, 10), (30, 5)])
def test_a_small_latin_hypercube_has_no_equality(n, k):
    assert len(lhdcat.extend(lhdcat.get(n, k).unit, 1)) == n + 1
