import re

import numpy as np
import pytest

from catalog_builder.optimizers import lapso, run_optimizer
from catalog_builder.optimizers.incremental import energy, measured, potential_for
from catalog_builder.optimizers.running import make_job
from catalog_builder.optimizers.swarm import CpuSwarm, Plan
from lhdcat import metrics
from lhdcat.utils.checks import is_latin


def scattered(plan):
    swarm = CpuSwarm(plan, potential_for(plan.n, plan.k, 50), seed=0)
    swarm.initialise(0, plan.particles)
    swarm.update_leaders()
    return swarm


@pytest.mark.parametrize("group_size", [1, 7, 30])
def test_each_leader_is_the_best_that_its_group_has_visited(group_size):
    plan, potential = Plan(9, 3, 30, group_size, 3, 0.5), potential_for(9, 3, 50)
    swarm, least = scattered(plan), np.full(plan.groups, np.inf)
    for _ in range(30):
        for particle, columns in enumerate(swarm.state.designs):
            assert is_latin(columns.T)
            group = particle // group_size
            least[group] = min(least[group], energy(measured(columns.T), potential))
        best = swarm.update_leaders()
        assert [energy(measured(each.T), potential) for each in swarm.state.leaders] == list(least)
        assert energy(measured(best), potential) == least.min()
        swarm.move(0, 30)


@pytest.mark.parametrize("same_num", [1, 5, 12])
def test_a_move_copies_that_many_distinct_entries(same_num):
    swarm = scattered(Plan(12, 3, 200, 200, same_num, 0.0))
    swarm.move(0, 200)
    assert (swarm.state.designs == swarm.state.leaders[0]).sum(axis=2).min() == same_num


def test_a_column_is_swapped_with_the_given_chance():
    swarm = scattered(Plan(12, 4, 1_000, 1, 0, 0.3))
    before = swarm.state.designs.copy()
    swarm.move(0, 1_000)
    changed = (swarm.state.designs != before).sum(axis=2)
    assert set(changed.flat) == {0, 2}
    assert (changed == 2).mean() == pytest.approx(0.3, abs=0.03)


def test_defaults_are_the_papers_where_there_is_time():
    assert lapso.make_plan(make_job("lapso-l", 8, 3), "l") == (
        Plan(8, 3, 10_240, 32, 2, 0.3),
        1_000,
    )
    plan, _ = lapso.make_plan(make_job("lapso-g", 10, 5, seconds=10_000), "g")
    assert plan == Plan(10, 5, 409_600, 409_600, 3, 0.7)
    plan, _ = lapso.make_plan(make_job("lapso-p", 20, 4), "p")
    assert (plan.group_size, plan.same_num, plan.prob_r) == (1, 10, 0.5)


def test_a_smaller_default_population_is_announced(caplog):
    plan, _ = lapso.make_plan(make_job("lapso-l", 10, 5), "l")
    assert f"Using {plan.particles:,} particles" in caplog.text
    assert "The paper has 409,600" in caplog.text


def test_reaches_the_true_minimum_of_table_4():
    design = run_optimizer("lapso-l", 8, 3, settings={"particles": 2_048, "iterations": 300})
    assert round(metrics.phi_p(design, scale=7), 4) == 1.6054


def test_p_rises_after_each_fall_in_distance_until_enough_runs_are_steady(monkeypatch, caplog):
    poor = np.array([[0, 0], [1, 1], [2, 2], [3, 3]])
    good = np.array([[0, 1], [1, 3], [2, 0], [3, 2]])
    runs = iter([[good, poor], [poor, good], [good, poor], [poor, good], [poor, poor]])
    powers = []

    def scripted_run(job, plan, iterations, p, seed):
        powers.append(p)
        return next(runs)

    monkeypatch.setattr(lapso, "_run", scripted_run)
    found = run_optimizer("lapso-l", 4, 2, settings={"steady_runs": 2})
    assert powers == [50, 60, 60, 70, 70]
    assert np.array_equal(found, good)
    assert "p = 70" in caplog.text


def test_a_low_p_is_raised_in_a_real_search(caplog):
    options = {"p": 2, "steady_runs": 3, "particles": 64, "iterations": 50}
    assert is_latin(run_optimizer("lapso-l", 6, 10, settings=options))
    assert int(re.search(r"p = (\d+)", caplog.text)[1]) > 2
