import naive
from hypothesis import given

from lhdcat.search.annealing.breakout import breakout
from lhdcat.search.core.budget import Budget


@given(naive.designs(least_n=3, least_k=2))
def test_it_keeps_true_distances_and_never_loses_ground(start):
    levels, loss = breakout(start, 0, Budget(0.001))
    assert naive.is_latin(levels)
    (d2, j1), (old_d2, old_j1) = naive.distance_list(levels)[0], naive.distance_list(start)[0]
    assert loss == -d2 - 1 / (1 + j1)
    assert (d2, -j1) >= (old_d2, -old_j1)


def test_it_reaches_a_proven_optimum_from_a_random_design():
    assert naive.d2(breakout(naive.latin(15, 2), 0, Budget(0.05)).levels) == 17
