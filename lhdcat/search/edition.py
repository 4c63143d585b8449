"""The search's edition. This module must not import numba."""

from lhdcat.criteria import CRITERIA

EDITION = 3
"""A change that alters the designs that a seed gives must raise this, and mend `last_changed`.

Designs in users' caches are then passed over.
"""


def last_changed(n: int, k: int, criterion: str) -> int:
    """The edition since which the default search of an entry has been the same.

    The builder gives that search to each entry that has had only an earlier one.
    """
    rule = CRITERIA[criterion]
    has_shifted_lattice = n > 200 and not rule.by_distance and rule.cooling.reheating * k < 1
    return 3 if has_shifted_lattice else 2
