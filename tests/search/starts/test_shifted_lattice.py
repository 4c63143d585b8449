import naive
import numpy as np
import pytest

import lhdcat
from lhdcat.criteria import CRITERIA
from lhdcat.search.core.budget import Budget
from lhdcat.search.starts.good_lattice import Lattice, quick_lattice
from lhdcat.search.starts.shifted_lattice import Shifter, shifted_lattices


@pytest.mark.parametrize("name", ["uniform", "centered", "maxpro"])
@pytest.mark.parametrize(("n", "folded"), [(19, False), (20, False), (20, True)])
def test_the_prices_of_the_shifts_follow_the_scores(name, n, folded):
    criterion, lattice = CRITERIA[name], Lattice(n, n, folded)
    shifter = Shifter(criterion.energy.of_size(n, 3), lattice)
    generators, shifts = np.array([1, 7, 9]), np.array([3, 11, 0])
    prices = shifter.prices(shifter.products(generators[:2], shifts[:2]), generators, shifts, 2)
    designs = (lattice.columns(generators, np.array([3, 11, shift])).T for shift in range(n))
    scores = np.array([getattr(lhdcat.Scores(levels), criterion.score) for levels in designs])
    assert np.corrcoef(prices, scores**3 if name == "maxpro" else scores)[0, 1] > 1 - 1e-9


@pytest.mark.parametrize("name", ["uniform", "maxpro"])
@pytest.mark.parametrize("size", [(210, 4), (331, 7)])
def test_it_beats_a_lattice_with_random_shifts(name, size):
    (levels,) = shifted_lattices(CRITERIA[name], *size, 0, Budget(1))
    assert naive.is_latin(levels)
    rivals = (lhdcat.Scores(quick_lattice(*size, seed, folded=False)) for seed in range(3))
    assert all(CRITERIA[name].better(lhdcat.Scores(levels), rival) for rival in rivals)


def test_a_short_search_of_a_large_size_starts_from_one():
    found = lhdcat.optimize(700, 5, "maxpro", effort=0.15)
    (start,) = shifted_lattices(CRITERIA["maxpro"], 700, 5, 0, Budget(1))
    assert found.method == "shifted lattice"
    assert found.scores.maxpro < lhdcat.Scores(start).maxpro
