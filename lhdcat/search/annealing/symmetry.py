"""Symmetric designs: a group permutes the rows, and thereby permutes and reflects the columns.

A block's columns are one column read in the order of each group element. In a mirrored block one
element of order 2 reflects that column, so the block has half as many. The rows fall into orbits,
most as long as the group's order. Such a design has far fewer distinct distances to get right.
"""

import itertools
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lhdcat.search.annealing.groups import Group, groups_of_order
from lhdcat.search.core.rng import permutations
from lhdcat.utils.arrays import Array, Floats, Levels

_LARGEST_ORDER = 64
_MOST_SHORT_ORBITS = 3


class Layout(NamedTuple):
    """A symmetry, spelled out as tables. Each orbit's leader comes before all other rows."""

    orbit_of: Array
    orbit_sizes: Floats
    image: Array
    """Row, column: the row that has, in this column, what that row has in the block's first."""
    block_starts: Array
    mirrored: Array
    """Block: whether levels m and n − 1 − m move together."""
    mirror_rows: Array
    """The row that has the reflected level in a mirrored block's first column."""

    def levels(self, row_at: Array) -> Levels:
        """The design in which row `row_at[block, m]` has level m in each block's first column."""
        n = row_at.shape[1]
        rows = np.repeat(row_at, np.diff(self.block_starts), axis=0)
        columns = np.arange(len(rows))[:, None]
        levels = np.empty((n, len(rows)), dtype=np.int64)
        levels[self.image[rows, columns] if len(self.image) else rows, columns] = np.arange(n)
        return levels

    def random_levels(self, seed: int) -> Levels:
        n = len(self.orbit_of)
        row_at = permutations(seed, len(self.mirrored), n)
        for block in np.flatnonzero(self.mirrored):
            rows, place = row_at[block], np.argsort(row_at[block])
            lower = rows[place[rows] < place[self.mirror_rows[rows]]]
            centre = rows[rows == self.mirror_rows[rows]]
            row_at[block] = np.concatenate([lower, centre, self.mirror_rows[lower[::-1]]])
        return self.levels(row_at)


def plain_layout(n: int, k: int) -> Layout:
    """No symmetry: each row is an orbit and each column a block."""
    rows, no_image = np.arange(n), np.empty((0, k), dtype=np.int32)
    return Layout(rows, np.ones(n), no_image, np.arange(k + 1), np.zeros(k, dtype=bool), rows)


class Symmetry(NamedTuple):
    group: Group
    full_blocks: int
    mirrored_blocks: int
    mirror: int
    """The element that reflects the mirrored blocks' first columns."""
    stabilisers: tuple[tuple[int, ...], ...]
    """For each short orbit, the subgroup that fixes its leader."""

    @property
    def name(self) -> str:
        """The group; its mirror, and the blocks with it if not all; each short orbit's length."""
        mirror = f" mirror {self.mirror}" if self.mirrored_blocks else ""
        mixed = f"/{self.mirrored_blocks}" if self.mirrored_blocks and self.full_blocks else ""
        short = "".join(f"+{self.group.order // len(subgroup)}" for subgroup in self.stabilisers)
        return f"{self.group.name}{mirror}{mixed} {short}".strip()

    def layout(self, n: int) -> Layout:
        group = self.group
        orbits = [group.coset_action(subgroup) for subgroup in self.stabilisers]
        orbits += [group.table] * ((n - sum(orbit.shape[1] for orbit in orbits)) // group.order)
        sizes = np.array([orbit.shape[1] for orbit in orbits])
        starts = np.cumsum(sizes) - sizes
        action = np.hstack([orbit + start for orbit, start in zip(orbits, starts, strict=True)])

        leaders_first = np.argsort(~np.isin(np.arange(n), starts), kind="stable")
        action = np.argsort(leaders_first)[action[:, leaders_first]]
        elements = np.arange(group.order)
        halved = elements[elements < group.table[:, self.mirror]]
        blocks = [elements] * self.full_blocks + [halved] * self.mirrored_blocks
        return Layout(
            orbit_of=np.repeat(np.arange(len(sizes)), sizes)[leaders_first],
            orbit_sizes=sizes.astype(float),
            image=action[np.concatenate(blocks)].T.astype(np.int32, order="C"),
            block_starts=np.cumsum([0, *map(len, blocks)]),
            mirrored=np.arange(len(blocks)) >= self.full_blocks,
            mirror_rows=action[self.mirror].copy(),
        )


def _short_orbits(group: Group, n: int, mirror: int) -> Iterator[tuple[tuple[int, ...], ...]]:
    """Ways to make up n with a few short orbits. A mirror may fix one row, the centre."""
    subgroups = {group.powers(element) for element in group.kinds} | {tuple(range(group.order))}

    def fixed_rows(subgroup: tuple[int, ...]) -> int:
        sent_to = group.coset_action(subgroup)[mirror]
        return int((sent_to == np.arange(len(sent_to))).sum()) if mirror else 0

    fixed = {subgroup: fixed_rows(subgroup) for subgroup in sorted(subgroups)}
    usable = [subgroup for subgroup, rows in fixed.items() if rows <= 1]
    for count in range(_MOST_SHORT_ORBITS + 1):
        for chosen in itertools.combinations_with_replacement(usable, count):
            left = n - sum(group.order // len(subgroup) for subgroup in chosen)
            if left > 0 and left % group.order == 0 and sum(fixed[s] for s in chosen) <= 1:
                yield chosen


def _block_counts(order: int, k: int) -> Iterator[tuple[int, int]]:
    """Full and mirrored blocks that make up k columns."""
    if k % order == 0:
        yield k // order, 0
    if order % 2 == 0 and k % (order // 2) == 0:
        halves = k // (order // 2)
        yield 0, halves
        if halves > 2:
            yield (halves - 1) // 2, 2 - halves % 2


@lru_cache(maxsize=64)
def symmetries(n: int, k: int) -> tuple[Symmetry, ...]:
    """The symmetries that an n × k Latin hypercube can have: fewest short orbits first."""
    found: dict[str, Symmetry] = {}
    for order in range(min(2 * k, n, _LARGEST_ORDER), 1, -1):
        for full, mirrored in _block_counts(order, k):
            for group in groups_of_order(order):
                mirrors = [e for e in group.kinds if group.element_orders[e] == 2]
                for mirror in mirrors if mirrored else [0]:
                    for short in _short_orbits(group, n, mirror):
                        symmetry = Symmetry(group, full, mirrored, mirror, short)
                        found.setdefault(symmetry.name, symmetry)
    return tuple(sorted(found.values(), key=lambda symmetry: len(symmetry.stabilisers)))
