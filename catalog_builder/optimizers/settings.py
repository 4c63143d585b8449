"""An optimizer's settings, and the checks on their values."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from lhdcat.utils.checks import positive_number, whole_number

_LARGEST_COUNT = 10**15


class Setting(NamedTuple):
    """A default of None is worked out for each run, as `meaning` says."""

    default: Any
    meaning: str
    check: Callable[[Any, str], Any]


def count(default: int | None, meaning: str, least: int = 1) -> Setting:
    def check(value: Any, name: str) -> int:
        if whole_number(value, name, least) > _LARGEST_COUNT:
            raise ValueError(f"{name} must be at most {_LARGEST_COUNT:,}; got {value!r}.")
        return int(value)

    return Setting(default, meaning, check)


def positive(default: float, meaning: str) -> Setting:
    return Setting(default, meaning, positive_number)


def fraction(default: float | None, meaning: str, *, closed: bool = True) -> Setting:
    """A number from 0 to 1, the ends included if `closed`."""

    def check(value: Any, name: str) -> float:
        span = "from 0 to 1" if closed else "above 0 and below 1"
        wanted = f"{name} must be a number {span}; got {value!r}."
        if isinstance(value, bool | str) or not hasattr(value, "__float__"):
            raise TypeError(wanted)
        if not (0 <= value <= 1 if closed else 0 < value < 1):
            raise ValueError(wanted)
        return float(value)

    return Setting(default, meaning, check)


def choice(options: tuple[str, ...], meaning: str) -> Setting:
    """One of `options`; the first is the default."""
    listed = f"{', '.join(options[:-1])} or {options[-1]}"

    def check(value: Any, name: str) -> str:
        if value not in options:
            raise ValueError(f"{name} must be {listed}; got {value!r}.")
        return value

    return Setting(options[0], f"{meaning}: {listed}", check)


def switch(meaning: str) -> Setting:
    """On unless it is set to false."""

    def check(value: Any, name: str) -> bool:
        if value not in (True, False):
            raise ValueError(f"{name} must be true or false; got {value!r}.")
        return bool(value)

    return Setting(True, meaning, check)


POWER = count(50, "The p of φp")


def resolve(method: str, known: Mapping[str, Setting], given: Mapping[str, Any]) -> dict[str, Any]:
    """The value of every known setting: the given one, checked, or else the default."""
    for name in given:
        if name not in known:
            offer = f"Choose from {', '.join(known)}." if known else "It has none."
            raise ValueError(f"{method} has no setting {name!r}. {offer}")
    return {
        name: setting.default if given.get(name) is None else setting.check(given[name], name)
        for name, setting in known.items()
    }
