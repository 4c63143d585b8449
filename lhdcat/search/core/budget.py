"""How long a run may take: an amount of work, which repeats exactly, or time on the clock."""

import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

_SLICE_SECONDS = 0.05
_USUAL_SECONDS = 2.0
_USUAL_CELLS = 200 * 20
# The largest designs wait on memory, and take up to three times as long as the model says.
_MOST_SECONDS = 12.0
_SETTING_UP_SECONDS = 7e-11


def usual_seconds(n: int, k: int) -> float:
    """The work of effort 1, in seconds of one core. Small designs stop improving sooner."""
    cells = n * k / _USUAL_CELLS
    most = _MOST_SECONDS - n * n * k * _SETTING_UP_SECONDS
    return float(min(_USUAL_SECONDS * cells ** (0.5 if cells < 1 else 0.6), most))


class Stopped(Exception):
    """The search was told to stop, so this run has no result."""


@dataclass(frozen=True)
class Budget:
    seconds: float
    """Of one core. Unless `on_clock`, they are counted by a model of its speed."""
    on_clock: bool = False
    stop: threading.Event = field(default_factory=threading.Event)
    report: Callable[[float], object] = float
    """Told the seconds that each slice used."""
    began: float | None = None
    on_threads: Callable[[Callable[[], None]], object] | None = None
    """Calls a function on every thread. Only a run that has them all to itself is given this."""

    def lasting(self, seconds: float) -> "Budget":
        return replace(self, seconds=seconds, began=None)

    def share(self, fraction: float) -> "Budget":
        return self.lasting(fraction * self.seconds)

    def started(self) -> "Budget":
        """The same, with the clock running, so that setting up counts too."""
        return replace(self, began=self.began or time.perf_counter())

    def check(self) -> None:
        if self.stop.is_set():
            raise Stopped

    def slices(self, step_seconds: float) -> Iterator[tuple[int, float, float]]:
        """Steps to take now, the progress from 0 to 1 so far, and the progress for each step.

        Ctrl-C does not reach compiled code, so a slice is short.
        """
        return self._timed(step_seconds) if self.on_clock else self._counted(step_seconds)

    def _counted(self, step_seconds: float) -> Iterator[tuple[int, float, float]]:
        total = max(1, round(self.seconds / step_seconds))
        in_slice = max(1, int(_SLICE_SECONDS / step_seconds))
        for done in range(0, total, in_slice):
            self.check()
            steps = min(in_slice, total - done)
            yield steps, done / total, 1 / total
            self.report(steps * step_seconds)

    def _timed(self, step_seconds: float) -> Iterator[tuple[int, float, float]]:
        now = began = time.perf_counter()
        seconds = max(self.seconds - (began - (self.began or began)), 1e-6)
        while now == began or now - began + step_seconds / 2 < seconds:
            self.check()
            used = now - began
            steps = max(1, round(min(_SLICE_SECONDS, seconds / 6, seconds - used) / step_seconds))
            yield steps, used / seconds, step_seconds / seconds
            taken = max(time.perf_counter() - now, 1e-9)
            step_seconds = (step_seconds + 2 * taken / steps) / 3
            now += taken
            self.report(taken)
