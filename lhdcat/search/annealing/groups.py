"""Small finite groups, as multiplication tables. Element 0 is the identity."""

import itertools
import math
from collections.abc import Iterator
from functools import cache, cached_property

import numpy as np

from lhdcat.utils.arrays import Array


class Group:
    def __init__(self, name: str, table: Array) -> None:
        self.name = name
        self.table = table
        self.order = len(table)

    @cached_property
    def element_orders(self) -> Array:
        elements = np.arange(self.order)
        power, orders = elements, np.ones(self.order, dtype=int)
        while power.any():
            orders += power != 0
            power = np.where(power != 0, self.table[power, elements], 0)
        return orders

    @cached_property
    def _traits(self) -> list[tuple[int, int, int]]:
        """For each element: its order, how many commute with it, and its square roots."""
        commuting = (self.table == self.table.T).sum(axis=0)
        roots = np.bincount(self.table.diagonal(), minlength=self.order)
        columns = (self.element_orders, commuting, roots)
        return list(zip(*(column.tolist() for column in columns), strict=True))

    @property
    def fingerprint(self) -> tuple[tuple[int, int, int], ...]:
        """Equal for isomorphic groups, and for few others of these orders."""
        return tuple(sorted(self._traits))

    @cached_property
    def kinds(self) -> list[int]:
        """One element of each kind that the traits tell apart, without the identity."""
        first = {traits: element for element, traits in reversed(list(enumerate(self._traits)))}
        return sorted(first.values())[1:]

    def powers(self, element: int) -> tuple[int, ...]:
        """The subgroup that `element` generates."""
        found = [0]
        while (power := int(self.table[found[-1], element])) != 0:
            found.append(power)
        return tuple(sorted(found))

    def coset_action(self, subgroup: tuple[int, ...]) -> Array:
        """Element, coset: the coset that it is sent to. Coset 0 is the subgroup itself."""
        least = self.table[:, subgroup].min(axis=1)
        leaders, coset_of = np.unique(least, return_inverse=True)
        return np.asarray(coset_of[self.table[:, leaders]])


def _metacyclic(a: int, b: int, twist: int, carry: int) -> Group:
    """The elements xⁱyʲ, where xᵃ = 1, yᵇ = x^carry and yx = x^twist·y."""
    j, i = np.divmod(np.arange(a * b), a)
    twists = np.array([pow(twist, power, a) for power in range(b)])
    carried, y = np.divmod(j[:, None] + j, b)
    x = (i[:, None] + twists[j][:, None] * i + carry * carried) % a
    if twist == 1:
        name = f"C{a}" if b == 1 else f"C{a}xC{b}"
    elif b == 2 and twist == a - 1:
        name = f"Q{2 * a}" if carry else f"D{2 * a}"
    else:
        name = f"C{a}{'.' if carry else ':'}{twist}C{b}"
    return Group(name, y * a + x)


def _permutation_group(name: str, permutations: list[tuple[int, ...]]) -> Group:
    index = {permutation: number for number, permutation in enumerate(permutations)}
    table = [[index[tuple(p[i] for i in q)] for q in permutations] for p in permutations]
    return Group(name, np.array(table))


def _with_cycle(group: Group, length: int) -> Group:
    turn, element = np.divmod(np.arange(length * group.order), group.order)
    table = (turn[:, None] + turn) % length * group.order + group.table[np.ix_(element, element)]
    return Group(f"{group.name}xC{length}", table)


def _candidates(order: int) -> Iterator[Group]:
    yield _metacyclic(order, 1, 1, 0)
    for b in range(2, order // 2 + 1):
        a = order // b
        twists = [t for t in range(1, a) if a * b == order and pow(t, b, a) == 1]
        for twist in twists:
            yield _metacyclic(a, b, twist, 0)
            if a % 2 == 0 and twist > 1:
                yield _metacyclic(a, b, twist, a // 2)
    shuffles = list(itertools.permutations(range(4)))
    if order == 12:
        even = [
            p for p in shuffles if math.prod(y - x for x, y in itertools.combinations(p, 2)) > 0
        ]
        yield _permutation_group("A4", even)
    if order == 24:
        yield _permutation_group("S4", shuffles)
    for length in (2, 3):
        if order % length == 0 and order > length:
            yield from (_with_cycle(group, length) for group in groups_of_order(order // length))


@cache
def groups_of_order(order: int) -> tuple[Group, ...]:
    """Most groups of this order, the cyclic one first."""
    distinct: dict[object, Group] = {}
    for group in _candidates(order):
        distinct.setdefault(group.fingerprint, group)
    return tuple(distinct.values())
