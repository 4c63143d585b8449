"""A progress bar for a loop that may be long."""

import sys
from collections.abc import Iterable, Sequence
from typing import TypeVar

Item = TypeVar("Item")

_QUIET_SECONDS = 0.7


def progress(items: Sequence[Item], label: str) -> Iterable[Item]:
    """The items. A terminal shows a bar, once they have taken long enough to need one."""
    if not (sys.stderr and sys.stderr.isatty()):
        return items
    from tqdm import tqdm

    layout = "{desc} {bar} {percentage:3.0f}%"
    return tqdm(items, desc=label, bar_format=layout, leave=False, delay=_QUIET_SECONDS)
