"""The search's edition. This module must not import numba."""

from lhdcat.criteria import CRITERIA
from lhdcat.search.starts.constructions import gains_from_shifted_lattice

EDITION = 3
"""A change that alters the designs that a seed gives must raise this, and mend `last_changed`.

Designs in users' caches are then passed over.
"""


def last_changed(n: int, k: int, criterion: str) -> int:
    """The edition since which the default search of an entry has been the same.

    The builder gives that search to each entry that has had only an earlier one.
    """
    return 3 if gains_from_shifted_lattice(CRITERIA[criterion], n, k) else 2
