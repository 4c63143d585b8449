"""What an optimizer is.

Its `search` is a generator. It yields its best n × k design so far after each slice of work, a few
milliseconds long, and returns when its stopping rule holds. The caller keeps the clock, and Ctrl-C
is heard between slices. A yielded array may change when the search goes on.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

from catalog_builder.optimizers.settings import Setting
from lhdcat.utils.arrays import Array

Progress: TypeAlias = Iterator[Array]

# A slice is about this many elementary steps, such as the update of one distance.
SLICE_STEPS = 2_000_000
_MOST_POPULATION_VALUES = 200_000_000


class Job(NamedTuple):
    """One run. `settings` has every setting, checked; `start` is an n × k matrix of integers."""

    n: int
    k: int
    seed: int
    settings: Mapping[str, Any]
    start: Array | None
    device: str
    seconds: float | None


class Sizes(NamedTuple):
    """The sizes that a method takes: a test of (n, k), and the same in words."""

    hold: Callable[[int, int], bool]
    words: str


def searchable(least_n: int = 2) -> Sizes:
    """The sizes whose matrix of distances is quick to fill."""
    return Sizes(
        lambda n, k: least_n <= n <= 2_000 and 2 <= k <= 100,
        f"n from {least_n} to 2,000 and k from 2 to 100",
    )


@dataclass(frozen=True)
class Optimizer:
    name: str
    summary: str
    search: Callable[[Job], Progress]
    sizes: Sizes = field(default_factory=searchable)
    settings: Mapping[str, Setting] = field(default_factory=dict)
    starts: Literal["none", "latin", "any"] = "none"

    def accepts(self, n: int, k: int) -> bool:
        return self.sizes.hold(n, k)


def slices(count: int, steps_each: int, multiple: int = 1) -> Iterator[tuple[int, int]]:
    """Split `count` pieces of work into ranges (first, end) that each fill about one slice."""
    width = multiple * max(1, SLICE_STEPS // steps_each)
    return ((first, min(first + width, count)) for first in range(0, count, width))


def check_population(job: Job, setting: str, size: int) -> None:
    most = _MOST_POPULATION_VALUES // (job.n * job.k)
    if size > most:
        raise ValueError(
            f"{setting} = {size:,} needs too much memory at {job.n} × {job.k}. "
            f"Use at most {most:,}."
        )
