from fractions import Fraction
from itertools import combinations

import naive
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import qmc

import lhdcat

SCALES = {
    "levels from 0": lambda levels, n: levels,
    "levels from 1": lambda levels, n: levels + 1,
    "unit-cube midpoints": lambda levels, n: np.round((levels + 0.5) / n, 4),
    "evenly spaced values, as levels": lambda levels, n: levels * 2.5 - 100,
}


@pytest.mark.parametrize("reading", SCALES)
@given(levels=naive.designs(least_n=3))
def test_one_design_has_one_score_on_every_scale(reading, levels):
    scores = lhdcat.score(SCALES[reading](levels, len(levels)))
    assert (scores.reading, scores.latin, scores.d2) == (reading, True, naive.d2(levels))


def test_jittered_points_are_latin_and_keep_their_places():
    points = qmc.LatinHypercube(3, rng=0).random(20)
    scores = lhdcat.score(points)
    assert (scores.reading, scores.latin) == ("unit-cube points", True)
    assert scores.d2 == pytest.approx(naive.d2(points * 20))


def test_random_points_are_not_latin():
    points = np.random.default_rng(0).random((20, 3))
    assert not lhdcat.score(points).latin
    assert lhdcat.score(points * 50 - 3).reading.startswith("real values")


def test_a_design_and_a_sample_can_be_scored():
    runs = lhdcat.sample({"a": (5, 9), "b": (-1, 0)}, 20)
    assert lhdcat.score(runs).d2 == lhdcat.score(runs.design).d2 == runs.design.scores.d2


@pytest.mark.parametrize("points", [None, "design.csv"])
def test_other_types_are_refused(points):
    with pytest.raises(TypeError, match="array of numbers"):
        lhdcat.score(points)


@given(seed=st.integers(0, 1000), n=st.integers(1, 40))
def test_a_latin_hypercube_is_one_in_any_units(seed, n):
    points = qmc.scale(qmc.LatinHypercube(3, rng=seed).random(n), [5, -9, 0], [10, 20, 1e6])
    assert lhdcat.score(points).latin


@given(st.lists(st.integers(0, 60), min_size=3, max_size=7))
def test_real_values_are_latin_just_if_some_strata_fit_them(values):
    # Strata of width w fit if x[j] - x[i] is within w of (j - i)w for every pair.
    pairs = list(combinations(enumerate(sorted(values)), 2))
    above = max(Fraction(y - x, j - i + 1) for (i, x), (j, y) in pairs)
    below = min(Fraction(y - x, j - i - 1) for (i, x), (j, y) in pairs if j - i > 1)
    fits = above <= below and len(set(values)) == len(values)
    assert lhdcat.score(np.array(values)[:, None] + 100.5).latin == fits
