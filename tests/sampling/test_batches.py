from pathlib import Path

import naive
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lhdcat

CUBE = dict.fromkeys("abc", (0, 1))


def is_sliced(points, batches):
    parts = [points, *(points[batches == number] for number in set(batches))]
    return all(naive.is_latin(np.floor(part * len(part))) for part in parts)


@settings(max_examples=12)
@given(
    size=st.integers(1, 6),
    count=st.integers(2, 4),
    criterion=st.sampled_from(["simulation", "maximin", "force", "uniform", "maxpro"]),
    placement=st.sampled_from([{}, {"jitter": True}, {"means": True}]),
)
def test_each_batch_and_the_whole_are_latin(size, count, criterion, placement):
    runs = lhdcat.sample(CUBE, size * count, batches=count, criterion=criterion, **placement)
    assert runs.batches.tolist() == np.repeat(range(1, count + 1), size).tolist()
    assert np.asarray(runs).shape == (size * count, 3)
    assert runs.latin
    assert is_sliced(np.asarray(runs), runs.batches)


def test_the_columns_are_uncorrelated_in_each_batch():
    for batch in np.split(np.asarray(lhdcat.sample(CUBE, 48, batches=4)), 4):
        assert np.abs(np.corrcoef(batch.T) - np.eye(3)).max() < 0.08


def test_reordering_for_a_correlation_keeps_the_batches_latin():
    options = {"batches": 2, "correlation": {("a", "b"): 0.7}}
    runs = lhdcat.sample(CUBE, 30, correlation_method="iman-conover", **options)
    assert is_sliced(np.asarray(runs), runs.batches)
    assert runs.correlations[0].achieved == pytest.approx(0.7, abs=0.05)
    assert not lhdcat.sample(CUBE, 30, **options).latin


def test_a_design_too_large_to_anneal_is_still_sliced():
    runs = lhdcat.sample(CUBE, 3000, batches=100, criterion="maximin")
    assert is_sliced(np.asarray(runs), runs.batches)


def test_a_file_is_extended_by_more_batches_and_drawn_by_colour(shell):
    Path("in.csv").write_text("name,min,max\na,0,1\nb,0,1\n")
    shell("lhdcat sample in.csv -n 10 --batches 2 -o runs.csv")
    shell("lhdcat extend runs.csv --add 20 --variables in.csv -o runs.csv")
    table = np.genfromtxt("runs.csv", delimiter=",", names=True)
    assert table["batch"].tolist() == np.repeat(range(1, 7), 5).tolist()
    assert is_sliced(np.column_stack([table["a"], table["b"]]), table["batch"])
    shell("lhdcat plot runs.csv -o runs.svg")
    assert "6 batches, by colour" in Path("runs.svg").read_text()


@pytest.mark.parametrize(
    ("variables", "n", "message"),
    [(CUBE, 50, "n = 48 or 52"), (CUBE, 3, "n = 4\\."), ({"batch": (0, 1)}, 8, "Rename it")],
)
def test_refusals(variables, n, message):
    with pytest.raises(ValueError, match=message):
        lhdcat.sample(variables, n, batches=4)
