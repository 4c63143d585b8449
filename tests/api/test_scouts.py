"""A small probability is open until scouts have cleared each variable, and then it holds."""

import numpy as np
import pytest
from scipy import stats

import lhdcat

NORMAL = stats.norm()
PAIR = {"a": NORMAL, "b": NORMAL}


def tails(variables, margin, batches, **first):
    """The runs and the tail after each batch."""
    runs = lhdcat.sample(variables, 20, **first)
    for size in batches:
        runs = lhdcat.extend(runs, size, results={"y": margin(runs)}, below=0)
        yield runs, lhdcat.summarize(runs, {"y": margin(runs)}, quiet=True)["y"].tail(below=0)


@pytest.mark.parametrize(
    ("variables", "margin", "truth", "batches"),
    [
        (
            PAIR | {"c": NORMAL},
            lambda x: np.min([3.5 - x["a"], 20 * (3.3 - x["b"]), 0.05 * (4 - x["c"])], axis=0),
            7.48e-4,
            (10, 10, 20),
        ),
        (PAIR, lambda x: np.where(x["b"] > 3, -1, 4.5 - x["a"]), 1.353e-3, (10, 10, 10, 10)),
        (
            PAIR | {"c": NORMAL},
            lambda x: np.where(x["b"] < -3, -0.01, 4.5 - x["a"]),
            1.353e-3,
            (20, 20),
        ),
        (
            {"a": stats.lognorm(1), "b": (0, 1)},
            lambda x: np.where(x["b"] > 0.999, -2, 4.2 - np.log(x["a"])),
            1.013e-3,
            (40,),
        ),
    ],
    ids=["kinks", "cliff", "shallow cliff", "cliff at a bound"],
)
def test_a_way_to_fail_that_no_trend_leads_to_stays_within_the_interval(
    variables, margin, truth, batches
):
    for _, tail in tails(variables, margin, batches):
        assert tail.probability.low <= truth <= tail.probability.high
        assert "not needed" not in tail.advice
    assert "--fails" in tail.advice


def test_the_upper_end_is_open_until_they_have_gone_both_ways_along_each_variable():
    variables = PAIR | {"c": (0, 1)}
    (_, before), (runs, after) = tails(variables, lambda x: 5 - x["a"] - x["b"], (10, 10))
    truth = NORMAL.sf(5 / 2**0.5)
    assert before.probability.value == pytest.approx(truth, rel=0.05)
    assert before.probability.high == 1
    assert "Scouts" in before.probability.to_close
    assert "is worth it" in before.advice
    assert after.probability.low <= truth <= after.probability.high < 1.1 * truth
    assert not after.probability.to_close
    scores = np.column_stack([runs["a"], runs["b"], NORMAL.ppf(runs["c"])])
    for axis in [*np.eye(3), *-np.eye(3)]:
        is_scout = (scores @ axis > 4) & (np.sort(np.abs(scores))[:, 1] <= 1)
        assert is_scout.any()

    # Rounded, they still count. One that is pending does not, and is not sent again.
    table = runs.to_pandas().round(3).assign(y=lambda x: 5 - x["a"] - x["b"])
    assert lhdcat.summarize(table, "y", variables)["y"].probability(below=0).high < 1.1 * truth
    table = table.sort_values("a", ascending=False).astype({"y": object})
    table.iloc[-1, -1] = None
    assert lhdcat.summarize(table, "y", variables)["y"].probability(below=0).high == 1
    more = lhdcat.extend(table, 2, variables=variables, results="y", below=0)
    assert more["a"][-2:].min() > -4


def test_they_follow_a_constraint_and_a_conditional_variable():
    variables = PAIR | {"c": {"given": ["b"], "distribution": lambda b: stats.norm(b, 1)}}
    *_, (runs, tail) = tails(variables, lambda x: 5 - x["c"], (20, 10), constraints="a > 2")
    assert tail.probability.low <= NORMAL.sf(5 / 2**0.5) <= tail.probability.high < 3e-4
    assert runs["a"].min() > 2
    assert NORMAL.sf(runs["a"].max()) / NORMAL.sf(2) < 1e-4


def test_where_a_scout_crashes_the_end_stays_open_and_it_is_not_sent_for_ever():
    def margin(x):
        return np.where(x["b"] > 3, np.nan, 4 - x["a"])

    *_, (runs, tail) = tails(PAIR, margin, (20, 5, 5, 5))
    assert tail.probability.high == 1
    assert "no result at high b" in tail.probability.to_close
    assert np.sum((runs["b"] > 4) & (np.abs(runs["a"]) < 1)) <= 2


def test_runs_that_stall_just_short_of_the_limit_test_it_too():
    fair = lhdcat.sample(PAIR, 20)
    along = np.linspace(-1.5, 1.5, 8)
    a = [*fair["a"], *(2.78 + along), 4.7, -4.7, 0, 0]
    b = [*fair["b"], *(2.78 - 1.02 * along), 0, 0, 4.7, -4.7]
    table = {"a": a, "b": b, "y": 20 + np.add(a, b), "aim": [None] * 20 + ["y>25.6"] * 12}
    assert table["y"].max() < 25.6
    found = lhdcat.summarize(table, "y", PAIR)["y"].probability(above=25.6)
    truth = NORMAL.sf(5.6 / 2**0.5)
    assert truth / 1.1 < found.low <= truth <= found.high < 1.1 * truth


def test_a_limit_that_the_result_only_tends_to_is_not_taken_for_one_that_it_passes():
    *_, (_, tail) = tails(PAIR, lambda x: 1.002 - np.tanh((x["a"] + x["b"]) / 2), (10, 20))
    assert tail.probability.low == 0
