"""The annealer's kernels, against energies summed pair by pair."""

import math

import naive
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lhdcat.criteria import CRITERIA
from lhdcat.search.annealing import moves
from lhdcat.search.annealing.anneal import anneal
from lhdcat.search.annealing.state import new_state
from lhdcat.search.annealing.totals import rebuild
from lhdcat.search.core.budget import Budget
from lhdcat.search.core.jit import kernel
from lhdcat.search.starts.symmetry import plain_layout, symmetries

MOMENT = Budget(0.002)
seeds = st.integers(0, 1000)


@kernel
def priced_move(energy, state, block, low, high, target):
    if len(state.trial) == 0:
        change = moves.plain_change(energy, state, block, low, high, target)
        moves.make_plain(state, block, low, high)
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
        "phi_p": sum(max(target / square, 0.1) ** 25 for square in squares),
        "force": scores["force"],
        "uniform": scores["discrepancy"] * n**2 / 2 / (19 / 12) ** k,
        "centered": scores["centered_discrepancy"] * n**2 / 2 / (13 / 12) ** k,
        "maxpro": (scores["maxpro"] * math.exp(-3)) ** k * math.comb(n, 2),
    }[name]


@st.composite
def layouts(draw):
    n, k = draw(st.integers(4, 36)), draw(st.integers(2, 8))
    symmetric = draw(st.booleans())
    return draw(st.sampled_from(symmetries(n, k))).layout(n) if symmetric else plain_layout(n, k)


@pytest.mark.parametrize("name", CRITERIA)
@given(layout=layouts(), seed=seeds)
def test_a_moves_price_is_the_change_in_energy(name, layout, seed):
    before, rng = layout.random_levels(seed), np.random.default_rng(seed)
    n, block = len(before), int(rng.integers(len(layout.mirrored)))
    movable = [level for level in range(n) if 2 * level != n - 1 or not layout.mirrored[block]]
    low, high = sorted(rng.choice(movable, 2, replace=False).tolist())
    energy = CRITERIA[name].energy(n)
    target = naive.d2(before) * (3.0 if name == "maximin" else 0.3)
    state = new_state(energy, layout, before)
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
    state = new_state(energy, plain_layout(9, k), levels)
    rebuild(energy, state, column, 0, 9)
    others = np.delete(levels, column, axis=1)
    assert (state.rest[:, :9] == np.square(others[:, None] - others).sum(axis=2)).all()


@pytest.mark.parametrize("name", CRITERIA)
@given(layout=layouts(), seed=seeds)
def test_a_runs_loss_is_that_of_the_design_it_returns(name, layout, seed):
    levels, loss = anneal(CRITERIA[name], layout.random_levels(seed), seed, MOMENT, layout=layout)
    assert naive.is_latin(levels)
    (n, k), scores = levels.shape, naive.scores(levels)
    if name == "maximin":
        assert loss == -scores["d2"] - 1 / (1 + scores["j1"])
    elif name == "phi_p":
        assert loss == pytest.approx(2 * math.log(scores["phi_p"] / (n - 1)), abs=1e-4)
    elif name in ("force", "maxpro"):
        assert loss == pytest.approx(energy_of(name, levels, 1), rel=1e-4)
    else:
        assert loss == pytest.approx(energy_of(name, levels, 1), abs=1e-5 * n * k)


@pytest.mark.parametrize("name", ["maximin", "force"])
@given(start=naive.designs(least_n=4, least_k=2), seed=seeds)
def test_a_warm_run_is_never_worse_than_its_start(name, start, seed):
    before = naive.scores(start)
    after = naive.scores(anneal(CRITERIA[name], start, seed, Budget(1e-5), warmth=0.5).levels)
    if name == "maximin":
        assert (after["d2"], -after["j1"]) >= (before["d2"], -before["j1"])
    else:
        assert after["force"] <= before["force"] * (1 + 1e-5)
