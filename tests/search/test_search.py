import io
import signal
import sys

import naive
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from processes import python, start

import lhdcat
from lhdcat.catalog import published
from lhdcat.criteria import CRITERIA
from lhdcat.search import routes
from lhdcat.search.augment import _RADIAL_BOOST, augment
from lhdcat.search.core import budget
from lhdcat.search.core.rng import seed_for
from lhdcat.search.starts.constructions import ranked_sobol
from lhdcat.simulation_kernel import simulation_kernel
from lhdcat.utils import progress


@pytest.mark.parametrize("name", CRITERIA)
@settings(max_examples=15)
@given(n=st.integers(3, 70), k=st.integers(2, 26), timed=st.booleans())
def test_any_size_and_budget_give_a_latin_hypercube(name, n, k, timed):
    design = lhdcat.optimize(n, k, name, **{"seconds" if timed else "effort": 0.003})
    assert design.levels.shape == (n, k)
    assert naive.is_latin(design.levels)


@pytest.mark.parametrize("size", [(20, 4), (30, 6), (50, 5), (60, 10), (50, 2), (80, 3)])
def test_the_default_search_reaches_the_published_figure(size):
    assert lhdcat.optimize(*size).scores.d2 >= published.best_figure(*size, "maximin").value


def test_each_criterion_wins_on_its_own_score():
    found = {name: lhdcat.optimize(40, 7, name).scores for name in CRITERIA}
    for name, criterion in CRITERIA.items():
        rivals = found.keys() - {name, "maximin" if name == "phi_p" else ""}
        assert all(criterion.better(found[name], found[other]) for other in rivals), name


@pytest.mark.parametrize("size", [(25, 3), (300, 8), (256, 24)])
def test_a_seed_and_effort_give_one_design_with_any_workers(size):
    ids = {lhdcat.optimize(*size, seed=4, effort=0.2, workers=count).id for count in (1, 2, 5)}
    assert len(ids) == 1
    assert lhdcat.optimize(*size, seed=5, effort=0.2).id not in ids


def test_a_processor_without_wide_vectors_finds_the_same_design():
    code = "import lhdcat; print(lhdcat.optimize(40, 7, 'uniform', effort=0.2).id)"
    elsewhere = python(code, NUMBA_CPU_NAME="generic").stdout.strip()
    assert elsewhere == lhdcat.optimize(40, 7, "uniform", effort=0.2).id


@pytest.mark.parametrize("name", ["maximin", "uniform", "simulation"])
@pytest.mark.parametrize("size", [(256, 3), (512, 8), (300, 40)])
def test_the_shortest_large_search_is_no_worse_than_sobol_points(name, size):
    found = lhdcat.optimize(*size, name, effort=0.001)
    sobol = lhdcat.Scores(ranked_sobol(*size, seed_for(0, 0)))
    score = CRITERIA[name].score
    tied = getattr(found.scores, score) == pytest.approx(getattr(sobol, score))
    assert tied or CRITERIA[name].better(found.scores, sobol)


def test_a_search_that_cannot_gain_returns_a_construction_and_says_so(caplog):
    design = lhdcat.optimize(2000, 300, effort=0.01)
    assert (design.source, design.levels.shape) == ("construction", (2000, 300))
    assert naive.is_latin(design.levels)
    assert "would gain next to nothing" in caplog.text


@pytest.mark.parametrize("name", ["maximin", "uniform", "maxpro", "orthogonal"])
def test_a_start_is_never_made_worse(name):
    best = lhdcat.get(30, 5, name)
    found = lhdcat.optimize(30, 5, name, start=best.unit, effort=0.01)
    assert not CRITERIA[name].better(best.scores, found.scores)


def test_a_start_may_be_of_another_size_and_not_latin():
    points = np.random.default_rng(0).normal(size=(17, 4))
    assert naive.is_latin(lhdcat.optimize(20, 5, start=points, effort=0.05).levels)


@pytest.mark.parametrize("n", [40, 41])
def test_a_mirror_halves_the_memory_of_the_largest_designs(n, monkeypatch):
    monkeypatch.setattr(routes, "MOST_BYTES", 1000)
    route = routes.Problem(CRITERIA["maxpro"], n, 5).plain_route
    levels = route.run(0, budget.Budget(0.002)).levels
    assert naive.is_latin(levels)
    assert naive.row_set(levels) == naive.row_set(n - 1 - levels)


def test_a_deadline_follows_the_clock_not_the_model(monkeypatch):
    now = [1.0]
    monkeypatch.setattr(budget.time, "perf_counter", lambda: now[0])
    for steps, _, _ in budget.Budget(2, on_clock=True).slices(step_seconds=1e-4):
        now[0] += steps * 5e-4
    assert now[0] == pytest.approx(3, abs=0.01)


def test_only_a_terminal_shows_progress(monkeypatch):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    for is_terminal in (True, False):
        screen = io.StringIO()
        screen.isatty = lambda answer=is_terminal: answer
        monkeypatch.setattr(sys, "stderr", screen)
        lhdcat.optimize(20, 7, effort=0.1)
        assert ("Searching 20 × 7" in screen.getvalue()) == is_terminal


def test_ctrl_c_ends_a_search_of_hours():
    code = (
        # A shell's background jobs inherit a SIGINT that is ignored.
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "import lhdcat.cli, lhdcat.search.core.budget as b; counted = b.Budget._counted\n"
        "def announced(self, step):\n"
        "    if self.seconds > 10: print('searching', flush=True)\n"
        "    return counted(self, step)\n"
        "b.Budget._counted = announced\n"
        "lhdcat.cli.main('optimize 300 10 --effort 100000 --workers 2'.split())"
    )
    process = start("-c", code)
    try:
        assert process.stdout.readline().startswith("searching")
        process.send_signal(signal.SIGINT)
        _, notes = process.communicate(timeout=60)
    finally:
        process.kill()
    assert process.returncode != 0
    assert "Traceback" not in notes


def with_half_placed_again(n, k, name):
    """A catalog's design, and the same after every other run has been unpaired and added again."""
    whole = lhdcat.get(n, k, name).unit
    fixed, new = whole[::2], np.sort(whole[1::2], axis=0)
    placed = augment(fixed, new, name)
    assert (np.sort(placed, axis=0) == new).all()
    return whole, np.vstack([fixed, placed])


@pytest.mark.parametrize("name", [name for name in CRITERIA if name != "simulation"])
def test_new_runs_are_placed_against_the_fixed_ones(name):
    score = CRITERIA[name].score
    best, found = (getattr(lhdcat.score(d), score) for d in with_half_placed_again(24, 3, name))
    assert found == pytest.approx(best, rel=0.12)


@pytest.mark.parametrize("size", [(24, 3), (40, 8)])
def test_new_simulation_runs_give_up_some_score_for_their_distances_from_the_centre(size):
    kernel = simulation_kernel(*size)

    def aim(unit):
        radii = np.sum(kernel.radius_terms(2 * unit.T - 1), axis=1)
        radial = sum(errors.mean() ** 2 for errors in kernel.moment_errors(*radii))
        return lhdcat.score(unit).simulation + (_RADIAL_BOOST**2 - 1) * radial

    best, found = with_half_placed_again(*size, "simulation")
    assert aim(found) <= aim(best)
    (fixed, new), rng = np.split(found, 2), np.random.default_rng(0)
    rivals = [lhdcat.score([*fixed, *rng.permuted(new, axis=0)]).simulation for _ in range(200)]
    assert lhdcat.score(found).simulation < 0.6 * min(rivals)


@pytest.mark.parametrize("name", CRITERIA)
def test_fixed_runs_that_coincide_do_not_spoil_the_new_ones(name):
    fixed = np.array([[0.1, 0.1], [0.1, 0.1], [0.1, 0.9], [0.9, 0.5]])
    new = np.tile((np.arange(12)[:, None] + 0.5) / 12, 2)
    placed, rng = augment(fixed, new, name), np.random.default_rng(0)
    # With the fixed runs, a score of distances would be 0 or infinite.
    others = fixed if name in ("uniform", "centered", "simulation", "orthogonal") else []
    rivals = [lhdcat.score([*others, *rng.permuted(new, axis=0)]) for _ in range(40)]
    found = lhdcat.score([*others, *placed])
    assert sum(CRITERIA[name].better(rival, found) for rival in rivals) < 4
