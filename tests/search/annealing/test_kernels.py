"""The annealer's kernels, against energies summed pair by pair."""

import math
import operator

import naive
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lhdcat.criteria import CRITERIA
from lhdcat.search.annealing import moves, parallel
from lhdcat.search.annealing.anneal import anneal, loss_of
from lhdcat.search.annealing.state import new_state
from lhdcat.search.annealing.symmetry import plain_layout, symmetries
from lhdcat.search.annealing.totals import rebuild
from lhdcat.search.core.budget import Budget
from lhdcat.search.core.jit import hot_kernel

# The `orthogonal` criterion anneals with maximin's energy.
ENERGIES = [name for name in CRITERIA if name != "orthogonal"]
MOMENT = Budget(0.002)
seeds = st.integers(0, 1000)


@hot_kernel
def priced_move(energy, state, block, low, high, target):
    if energy.is_radial() or len(state.trial) == 0:
        change = moves.plain_change(energy, state, block, low, high, target)
        moves.make_plain(energy, state, block, low, high)
    else:
        change = moves.symmetric_change(energy, state, block, low, high, target)
        moves.make_symmetric(state, block, low, high)
    return change


def energy_of(name, levels, target):
    """What each energy is, up to a constant, in terms of the criterion's own definition."""
    n, k = levels.shape
    scores, squares = naive.scores(levels), naive.squared_distances(levels)
    return {
        "maximin": sum(max(target - square, 0) ** 3 for square in squares),
        "maximin_l1": sum(max(target - sum(pair), 0) ** 3 for pair in naive.gaps(levels)),
        "simulation": scores["simulation"] * n**2 / 2,
        "phi_p": sum(max(target / square, 0.1) ** 25 for square in squares),
        "force": scores["force"],
        "uniform": scores["discrepancy"] * n**2 / 2 / (19 / 12) ** k,
        "centered": scores["centered_discrepancy"] * n**2 / 2 / (13 / 12) ** k,
        "maxpro": (scores["maxpro"] * math.exp(-3)) ** k * math.comb(n, 2),
    }[name]


@st.composite
def layouts(draw, name):
    n, k = draw(st.integers(4, 36)), draw(st.integers(2, 8))
    symmetric = CRITERIA[name].symmetric and draw(st.booleans())
    return draw(st.sampled_from(symmetries(n, k))).layout(n) if symmetric else plain_layout(n, k)


@pytest.mark.parametrize("name", ENERGIES)
@given(data=st.data(), seed=seeds)
def test_a_moves_price_is_the_change_in_energy(name, data, seed):
    layout = data.draw(layouts(name))
    before, rng = layout.random_levels(seed), np.random.default_rng(seed)
    n, block = len(before), int(rng.integers(len(layout.mirrored)))
    movable = [level for level in range(n) if 2 * level != n - 1 or not layout.mirrored[block]]
    low, high = sorted(rng.choice(movable, 2, replace=False).tolist())
    energy = CRITERIA[name].energy.of_size(*before.shape)
    least = naive.scores(before)["d1" if name == "maximin_l1" else "d2"]
    target = least * (3.0 if CRITERIA[name].ties else 0.3)
    state = new_state(energy, before, layout)
    rebuild(energy, state, block, 0, len(state.rest))

    change = priced_move(energy, state, block, low, high, target)

    after = layout.levels(state.row_at)
    assert naive.is_latin(after)
    assert (after != before).any()
    old, new = (energy_of(name, levels, target) for levels in (before, after))
    if name != "phi_p" or target / naive.d2(after) < 16:  # Above that its cost is capped.
        assert change == pytest.approx(new - old, abs=1e-4 * max(old, new))


@given(k=st.integers(2, 100), seed=seeds)
def test_the_totals_leave_out_just_one_column_of_any_number(k, seed):
    levels, column, energy = naive.latin(9, k, seed), seed % k, CRITERIA["force"].energy(9)
    state = new_state(energy, levels)
    rebuild(energy, state, column, 0, 9)
    others = np.delete(levels, column, axis=1)
    assert (state.rest[:, :9] == np.square(others[:, None] - others).sum(axis=2)).all()


def check_loss(name, levels, loss):
    assert naive.is_latin(levels)
    (n, k), scores = levels.shape, naive.scores(levels)
    if ties := CRITERIA[name].ties:
        assert loss == -scores[CRITERIA[name].score] - 1 / (1 + scores[ties])
    elif name == "phi_p":
        assert loss == pytest.approx(2 * math.log(scores["phi_p"] / (n - 1)), abs=1e-4)
    elif name in ("force", "maxpro"):
        assert loss == pytest.approx(energy_of(name, levels, 1), rel=1e-4)
    else:
        assert loss == pytest.approx(energy_of(name, levels, 1), abs=1e-5 * n * k)


@pytest.mark.parametrize("name", ENERGIES)
@given(data=st.data(), seed=seeds)
def test_a_runs_loss_is_that_of_the_design_it_returns(name, data, seed):
    layout = data.draw(layouts(name))
    start = layout.random_levels(seed)
    check_loss(name, *anneal(CRITERIA[name], start, seed, MOMENT, layout=layout))


@pytest.mark.parametrize("name", ["maximin", "uniform", "simulation"])
@given(start=naive.designs(least_n=4, least_k=4), count=st.sampled_from([2, 4]), seed=seeds)
def test_so_is_that_of_a_run_in_several_columns_at_once(name, start, count, seed, monkeypatch):
    monkeypatch.setattr(parallel, "parts_for", lambda *size: count)
    levels, loss = anneal(CRITERIA[name], start, seed, Budget(0.002, on_threads=operator.call))
    check_loss(name, levels, loss)
    check_loss(name, start, loss_of(CRITERIA[name], start))
    assert loss <= loss_of(CRITERIA[name], start) + 1e-4


@pytest.mark.parametrize("name", ["maximin", "force"])
@given(start=naive.designs(least_n=4, least_k=2), seed=seeds)
def test_a_warm_run_is_never_worse_than_its_start(name, start, seed):
    before = naive.scores(start)
    after = naive.scores(anneal(CRITERIA[name], start, seed, Budget(1e-5), warmth=0.5).levels)
    if name == "maximin":
        assert (after["d2"], -after["j1"]) >= (before["d2"], -before["j1"])
    else:
        assert after["force"] <= before["force"] * (1 + 1e-5)
