import numpy as np
import pytest

from catalog_builder.optimizers.incremental import FAR


@pytest.fixture(scope="session")
def distances_of():
    """All squared distances of an n × k design, the slow way, with FAR on the diagonal."""

    def distances(design):
        design = np.asarray(design, np.int64)
        squared = ((design[:, None] - design) ** 2).sum(axis=2)
        np.fill_diagonal(squared, FAR)
        return squared

    return distances


@pytest.fixture(scope="session")
def swapped():
    """A copy of an n × k design with two entries of a column exchanged."""

    def swap(design, column, a, b):
        changed = np.array(design)
        changed[[a, b], column] = changed[[b, a], column]
        return changed

    return swap
