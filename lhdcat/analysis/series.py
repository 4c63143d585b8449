"""Results whose names differ only in a number, such as level_2030 and level_2040."""

import re
from collections.abc import Iterable

_FEWEST = 6
# A minus sign belongs to the number only after a separator: T_-5 is at -5, and run-5 at 5.
_NUMBER = re.compile(r"(?:(?<![^\W_])-)?\d+(?:\.\d+)?(?:e[-+]?\d+)?")


def series_among(names: Iterable[str]) -> dict[str, dict[str, float]]:
    """Each series by its title, with its members' names and places in ascending order.

    >>> years = [f"co2_{year}" for year in range(2030, 2090, 10)]
    >>> series_among(["peak", *years])["co2"]["co2_2050"]
    2050.0
    """
    groups: dict[tuple[str, str], dict[str, float]] = {}
    for name in names:
        for number in _NUMBER.finditer(name):
            around = name[: number.start()], name[number.end() :]
            groups.setdefault(around, {})[name] = float(number[0])
    found: dict[str, dict[str, float]] = {}
    taken: set[str] = set()
    for around, members in sorted(groups.items(), key=lambda group: -len(group[1])):
        is_series = len(members) == len(set(members.values())) >= _FEWEST
        if is_series and taken.isdisjoint(members):
            title = "…".join(around) if around[1] else around[0].rstrip(" _-.@=") or "result"
            title = "…".join(around) if title in found else title
            found[title] = dict(sorted(members.items(), key=lambda member: member[1]))
            taken.update(members)
    return found
