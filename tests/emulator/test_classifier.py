"""The chance that a run gives a result, learned from where others did."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from lhdcat.emulator.classifier import chances_at, regression


def normals(n, k, seed):
    return np.random.default_rng(seed).standard_normal((n, k))


def test_a_regression_has_the_mode_and_the_evidence_that_a_grid_finds():
    terms, noise = np.split(normals(60, 3, 0), [2], axis=1)
    outcomes = terms @ [1, -0.5] > 1.5 * noise[:, 0]
    step = 0.02
    grid = np.mgrid[-4:4:step, -4:4:step].reshape(2, -1).T
    yes = special.expit(grid @ terms.T)
    density = np.where(outcomes, yes, 1 - yes).prod(axis=1) * np.exp(-(grid**2).sum(axis=1) / 2)
    weights, evidence = regression(terms, outcomes)
    assert weights == pytest.approx(grid[density.argmax()], abs=step)
    assert evidence == pytest.approx(np.log(density.sum() * step**2 / (2 * np.pi)), abs=0.03)


@pytest.mark.parametrize(
    "fails",
    [
        lambda x: x[:, 2] > 0.8,
        lambda x: np.abs(x[:, 0]) > 1.2,
        lambda x: x.sum(axis=1) > 1.5,
        lambda x: np.linalg.norm(x, axis=1) > 2.2,
    ],
    ids=["an end", "both ends", "a plane", "a shell"],
)
def test_it_finds_the_region_where_runs_fail(fails):
    runs, points = normals(100, 4, 1), normals(2_000, 4, 2)
    chances = chances_at(points, runs, ~fails(runs))
    assert np.mean(chances[fails(points)] < 0.5) > 0.7
    assert np.mean(chances[~fails(points)] > 0.5) > 0.85


@pytest.mark.parametrize("seed", range(5))
def test_bad_luck_rules_out_next_to_nothing(seed):
    chances = chances_at(normals(1_000, 5, 9), normals(50, 5, seed), np.arange(50) % 5 > 0)
    assert np.median(chances) == pytest.approx(0.8, abs=0.07)
    assert np.mean(chances < 0.5) < 0.02


@given(st.integers(1, 30), st.integers(1, 3), st.integers(0, 99), st.sampled_from([0, 1, 1e4]))
def test_yes_and_no_have_chances_that_add_up_to_one(n, k, seed, spread):
    runs, points = spread * normals(n, k, seed).round(), normals(5, k, seed + 1)
    outcomes = normals(n, 1, seed + 2)[:, 0] > 0
    both = chances_at(points, runs, outcomes) + chances_at(points, runs, ~outcomes)
    assert both == pytest.approx(1, abs=1e-3)
