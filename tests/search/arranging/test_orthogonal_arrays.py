from collections import Counter
from itertools import combinations

import numpy as np
import pytest

import lhdcat


@pytest.mark.parametrize(("n", "k", "levels"), [(18, 7, 3), (54, 25, 3), (54, 16, 3), (50, 11, 5)])
def test_twice_a_power_of_a_prime_crosses_every_pair_exactly(n, k, levels):
    variables = {f"x{number}": [f"v{value}" for value in range(levels)] for number in range(k)}
    runs = lhdcat.sample(variables, n)
    codes = [np.unique(runs[name], return_inverse=True)[1] for name in variables]
    for a, b in combinations(codes, 2):
        assert set(np.bincount(a * levels + b, minlength=levels**2)) == {n // levels**2}


@pytest.mark.parametrize(("k", "is_even"), [(7, True), (10, False)])
def test_an_uneven_crossing_is_counted_in_a_note(k, is_even, caplog):
    runs = lhdcat.sample({f"x{number}": ["a", "b", "c"] for number in range(k)}, 18)
    pairs = combinations(([*runs[name]] for name in runs), 2)
    uneven = sum(set(Counter(zip(a, b, strict=True)).values()) != {2} for a, b in pairs)
    assert (uneven == 0) == is_even
    assert (f"In {uneven} of the" in caplog.text) != is_even
