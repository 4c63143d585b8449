from operator import itemgetter

import naive
import pytest
from hypothesis import given

from lhdcat.criteria.maximin import MAXIMIN
from lhdcat.criteria.maximin_l1 import MAXIMIN_L1
from lhdcat.search.annealing.breakout import breakout
from lhdcat.search.core.budget import Budget


@pytest.mark.parametrize("criterion", [MAXIMIN, MAXIMIN_L1])
@given(start=naive.designs(least_n=3, least_k=2))
def test_it_keeps_true_distances_and_never_loses_ground(criterion, start):
    levels, loss = breakout(criterion.energy(len(start)), start, 0, Budget(0.001))
    assert naive.is_latin(levels)
    closest = itemgetter(criterion.score, criterion.ties)
    (least, ties), (old_least, old_ties) = (closest(naive.scores(each)) for each in (levels, start))
    assert loss == -least - 1 / (1 + ties)
    assert (least, -ties) >= (old_least, -old_ties)


def test_it_reaches_a_proven_optimum_from_a_random_design():
    assert naive.d2(breakout(MAXIMIN.energy(15), naive.latin(15, 2), 0, Budget(0.05)).levels) == 17
