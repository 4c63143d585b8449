import itertools
from collections import Counter

import numpy as np
import pytest
from scipy import stats

import lhdcat


def labelled(*sizes):
    return {f"d{at}": [f"v{value}" for value in range(size)] for at, size in enumerate(sizes)}


def counts(runs, *names):
    return Counter(zip(*(runs[name].tolist() for name in names), strict=True))


@pytest.mark.parametrize(
    ("n", "sizes", "options"),
    [
        (16, (2, 2, 2, 2), {}),
        (27, (3, 3, 3), {"criterion": "maximin"}),
        (27, (3,) * 13, {}),
        (23, (2, 3, 4), {"jitter": True}),
        (20, (2, 3), {"criterion": "maxpro"}),
        (24, (2, 3, 4), {"batches": 2}),
    ],
)
def test_no_needless_repeat_and_every_pair_crossed_evenly(n, sizes, options):
    variables = labelled(*sizes)
    runs = lhdcat.sample(variables, n, **options) if n <= np.prod(sizes) else None
    runs = runs or lhdcat.sample(variables | {"x": (0, 1)}, n, **options)
    assert len(counts(runs, *variables)) == min(n, np.prod(sizes))
    for pair in itertools.combinations(variables, 2):
        found = counts(runs, *pair)
        cells = [found[cell] for cell in itertools.product(*map(variables.get, pair))]
        assert max(cells) - min(cells) <= 1
    assert runs.latin


def test_an_extension_completes_the_factorial():
    runs = lhdcat.extend(lhdcat.sample(labelled(2, 2, 2, 2), 8), 8)
    assert len(counts(runs, *runs)) == 16


def test_unequal_weights_are_crossed_in_proportion():
    runs = lhdcat.sample({"a": stats.bernoulli(0.25), "b": stats.binom(2, 0.5), "x": (0, 1)}, 32)
    assert [count for _, count in sorted(counts(runs, "a", "b").items())] == [6, 12, 6, 2, 4, 2]


def test_continuous_variables_are_spread_within_each_category():
    runs = lhdcat.sample(labelled(4) | {"x": (0, 1), "y": (0, 1)}, 40)
    for label, name in itertools.product(set(runs["d0"]), "xy"):
        assert stats.kstest(runs[name][runs["d0"] == label], "uniform").statistic < 0.12


def test_a_seed_gives_the_same_runs_and_another_gives_others():
    variables = labelled(3) | {"x": (0, 1), "y": (0, 1)}
    first, again, other = (lhdcat.sample(variables, 12, seed=seed).rows() for seed in (1, 1, 2))
    assert first == again != other


def test_a_design_too_large_to_anneal_is_still_crossed_evenly():
    runs = lhdcat.sample(labelled(3, 4) | {"x": (0, 1)}, 12_000)
    assert set(counts(runs, "d0", "d1").values()) == {1000}
