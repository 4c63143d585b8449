import numpy as np
import pytest

import lhdcat
from lhdcat.search.augment import augment


def halves(n, k):
    """Old runs in the even strata, and the midpoints of the odd ones."""
    levels = lhdcat.get(n, k).levels
    return (2 * levels + 0.5) / (2 * n), (2 * np.sort(levels, axis=0) + 1.5) / (2 * n)


@pytest.mark.parametrize(("n", "k"), [(20, 4), (70, 8)])
def test_orthogonal_makes_the_whole_uncorrelated_and_keeps_the_runs_apart(n, k):
    fixed, new = halves(n, k)
    whole = np.vstack([fixed, augment(fixed, new, "orthogonal")])
    assert (np.sort(whole[n:], axis=0) == new).all()
    assert np.abs(np.corrcoef(whole.T) - np.eye(k)).max() <= 0.01
    assert lhdcat.score(whole).d2 > 0.7 * lhdcat.score(np.vstack([fixed, augment(fixed, new)])).d2


def test_maximin_l1_beats_every_random_pairing():
    fixed, new = halves(20, 4)
    rng = np.random.default_rng(0)
    rivals = [lhdcat.score(np.vstack([fixed, rng.permuted(new, axis=0)])).d1 for _ in range(100)]
    found = lhdcat.score(np.vstack([fixed, augment(fixed, new, "maximin_l1")])).d1
    assert found > 1.3 * max(rivals)
