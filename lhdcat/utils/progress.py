"""Signs of progress, on a terminal, for work that may be long."""

import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

Item = TypeVar("Item")

_QUIET_SECONDS = 0.7


def _is_watched() -> bool:
    return bool(sys.stderr and sys.stderr.isatty())


@contextmanager
def working(label: str, steps: float | None = None) -> Iterator[Callable[..., object]]:
    """Show a clock while the block runs, once it has taken long enough to need one.

    With `steps` there is a bar too. The function that this gives moves it, by default by one.
    """
    if not _is_watched():
        yield lambda made=1: None
        return
    from tqdm import tqdm

    layout = "{desc} {bar} {percentage:3.0f}% {elapsed}" if steps else "{desc} {elapsed}"
    bar = tqdm(None, label, steps, leave=False, bar_format=layout, delay=_QUIET_SECONDS, miniters=0)
    done = threading.Event()

    def tick() -> None:
        while not done.wait(_QUIET_SECONDS):
            bar.update(0)

    clock = threading.Thread(target=tick, daemon=True)
    clock.start()
    try:
        yield lambda made=1: bar.update(min(made, steps - bar.n) if steps else made)
    finally:
        done.set()
        clock.join()
        bar.close()


def progress(items: Sequence[Item], label: str) -> Iterable[Item]:
    """The items, with a bar as `working` shows it."""

    def each() -> Iterator[Item]:
        with working(label, len(items)) as step:
            for item in items:
                yield item
                step()

    return each() if _is_watched() else items
