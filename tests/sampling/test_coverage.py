import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lhdcat
from lhdcat.search.arranging.aliases import aliases

WEAR = {"distribution": "categorical", "values": ["ok", "worn", "broken"], "weights": [68, 30, 2]}


def switches(count):
    return {f"s{at}": ["off", "on"] for at in range(1, count + 1)}


@pytest.mark.parametrize(
    ("spec", "constraints", "said"),
    [
        (WEAR, None, "'w' at 'broken', with 2% of its weight"),
        (WEAR | {"values": [0, 1, 50]}, None, "'w' at 50, with 2% of its weight"),
        (WEAR | {"values": [0, 1], "weights": [9999, 1]}, None, "'w' at 1, with 0.01% of"),
        (WEAR, "a < b", "'w' at 'broken', with "),
    ],
)
def test_a_value_that_gets_no_run_is_named(spec, constraints, said, caplog):
    lhdcat.sample({"a": (0, 1), "b": (0, 1), "w": spec}, 20, constraints=constraints)
    assert f"No run has {said}" in caplog.text


def test_the_runs_that_the_note_asks_for_have_the_value(caplog):
    runs = lhdcat.sample({"a": (0, 1), "w": WEAR}, 20)
    assert "Take 50 runs or more" in caplog.text
    caplog.clear()
    assert "broken" in lhdcat.sample({"a": (0, 1), "w": WEAR}, 50)["w"]
    assert "broken" in lhdcat.extend(runs, 40)["w"]
    assert "No run has" not in caplog.text


def test_a_wide_range_or_a_forbidden_value_is_no_gap(caplog):
    wide = {"distribution": "integer", "min": 1, "max": 1000}
    lhdcat.sample({"a": (0, 1), "n": wide}, 20)
    lhdcat.sample({"a": (0, 1), "w": WEAR}, 20, constraints="w != 'broken'")
    assert "No run has" not in caplog.text


@pytest.mark.parametrize(("count", "n", "seed"), [(7, 16, 2), (7, 16, 5), (4, 8, 0), (10, 16, 1)])
def test_no_switch_is_the_exclusive_or_of_two_others(count, n, seed, caplog):
    signs = np.where(np.asarray(lhdcat.sample(switches(count), n, seed=seed)) == "on", 1, -1)
    assert np.array_equal(signs.T @ signs, n * np.eye(count))
    for a, b, c in itertools.combinations(signs.T, 3):
        assert abs((a * b * c).sum()) < n
    assert "follows from" not in caplog.text


def test_an_alias_that_cannot_be_avoided_is_named(caplog):
    lhdcat.sample(switches(3), 4)
    assert "In these runs 's3' follows from 's1' and 's2'. The results cannot" in caplog.text


@given(st.integers(0, 10**6), st.integers(8, 14))
def test_the_aliases_are_those_of_the_definition(seed, n):
    codes = np.random.default_rng(seed).integers(0, 2, (7, n))
    codes[6] = codes[0] ^ codes[1]

    def follows(column, *given):
        cells = set(zip(*codes[list(given)], strict=True))
        return len(cells) == len(set(zip(*codes[[column, *given]], strict=True)))

    varying = np.flatnonzero(np.ptp(codes, axis=1)).tolist()
    expected = {(c, (a,)) for c, a in itertools.permutations(varying, 2) if follows(c, a)}
    expected |= {
        (c, (a, b))
        for c, a, b in itertools.permutations(varying, 3)
        if a < b and follows(c, a, b) and not (follows(c, a) or follows(c, b))
    }
    assert set(aliases(codes)) == expected
