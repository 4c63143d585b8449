"""Estimates from the results alone, with intervals that hold for independent random runs.

Runs from a good design mostly do better than that. Where they do worse, `widened` allows for it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from lhdcat.analysis.long_tails import Unseen, unseen_tail
from lhdcat.utils.arrays import Floats

TAIL = 0.025
Z = float(special.ndtri(1 - TAIL))
Interval = tuple[float, float, float]
"""A value, and the low and high ends of its 95% interval."""


def student(freedom: float) -> float:
    return float(special.stdtrit(freedom, 1 - TAIL))


def share(count: float, n: float) -> Interval:
    """Clopper and Pearson's interval for a probability."""
    low = special.betaincinv(count, n - count + 1, TAIL) if count > 0 else 0.0
    high = special.betaincinv(count + 1, n - count, 1 - TAIL) if count < n else 1.0
    return count / n, float(low), float(high)


@dataclass(frozen=True)
class ModelFree:
    ordered: Floats
    """The results, from least to greatest."""
    n: int
    """How many independent runs they count as: repeats of the same inputs count once."""
    cut_off: tuple[bool, bool] = (False, False)
    """Whether the least and the greatest result are only as far as the design let them go."""
    others: tuple["ModelFree", ...] = ()
    """What random runs might have given in place of the design's: see `checks.shell`."""

    def widened(self, estimate: Callable[["ModelFree"], Interval]) -> Interval:
        """An estimate, with an interval that holds those of the `others` too."""
        values, lows, highs = zip(*map(estimate, (self, *self.others)), strict=True)
        return values[0], min(lows), max(highs)

    @cached_property
    def ties(self) -> Floats:
        """The results that many runs share, such as a cap or a count. A model would blur them."""
        values, counts = np.unique(self.ordered, return_counts=True)
        is_tie = counts / counts.sum() > max(2 / self.n, 0.05)
        # Where most runs are tied, the result moves in steps, and the rarer values are steps too.
        return values if counts[is_tie].sum() > 0.7 * counts.sum() else values[is_tie]

    @cached_property
    def unseen(self) -> Unseen:
        return unseen_tail(np.setdiff1d(self.ordered, self.ties), self.n)

    def _moment(self, order: int) -> float:
        return float(np.mean(((self.ordered - self.ordered.mean()) / self.ordered.std()) ** order))

    def mean(self) -> Interval:
        """Student's interval, stretched towards a long tail by Hall's (1992) transformation."""
        least, greatest = self.ordered[[0, -1]]
        if least == greatest:
            return least, least, least
        mean, error = self.ordered.mean(), self.ordered.std(ddof=1) / np.sqrt(self.n)
        t, bend = student(self.n - 1), self._moment(3) / (6 * np.sqrt(self.n))
        ends = np.array([-t, t])
        if abs(bend) > 1e-6:
            ends = np.append(ends, (np.cbrt(1 + 6 * bend * (ends - bend)) - 1) / (2 * bend))
        ends = np.clip(ends, -3 * t, 3 * t)  # The transformation overshoots for a lone outlier.
        low, high = mean - error * ends.max(), mean - error * ends.min()
        shift = self.unseen.shift * self.ordered.std()
        low, high = low + min(shift, 0), high + max(shift, 0)
        if np.isin(self.ordered, (least, greatest)).all() and self.n > 5:
            # A result of two values, such as passed or failed, has an exact interval.
            _, *shares = share(np.mean(self.ordered == greatest) * self.n, self.n)
            low, high = least + np.array(shares) * (greatest - least)
        return mean, low, high

    def sd(self) -> Interval:
        """Bonett's (2006) interval, which allows for long tails, or the normal one if wider."""
        if self.ordered[0] == self.ordered[-1]:
            return 0.0, 0.0, 0.0
        n, sd = self.n, self.ordered.std(ddof=1)
        low, high = sd * np.sqrt((n - 1) / special.chdtri(n - 1, [TAIL, 1 - TAIL]))
        if n > 4:
            cut = int(len(self.ordered) / (2 * np.sqrt(n - 4)))
            middle = self.ordered[cut : -cut or None] if n > 5 else self.ordered
            kurtosis = np.mean(((self.ordered - middle.mean()) / self.ordered.std()) ** 4)
            stretch = n / (n - Z)
            error = stretch * np.sqrt((kurtosis - (n - 3) / n) / (n - 1))
            low = min(low, sd * np.sqrt(stretch * np.exp(-Z * error)))
            # Few runs understate a long tail, and its kurtosis with it.
            reach = Z + min(abs(self._moment(3)), 1.5)
            high = max(high, sd * np.sqrt(stretch * np.exp(reach * error)))
        return sd, low, high * self.unseen.stretch

    def quantile(self, below: float, finite: bool = False) -> Interval:
        """The interval lies between two of the results, where the runs reach far enough.

        Where they do not, its end is infinite. With `finite`, it is on an exponential tail.
        """
        value = np.quantile(self.ordered, below)
        low = -_upper_end(-self.ordered[::-1], self.n, 1 - below, finite, self.cut_off[0])
        return value, low, _upper_end(self.ordered, self.n, below, finite, self.cut_off[1])

    def between(self, low: float, high: float) -> Interval:
        """The probability of a result above `low` and below `high`."""
        # A result that is cut off stands for any beyond it.
        ordered = self.ordered
        least = np.where(self.cut_off[0] & (ordered == ordered[0]), -np.inf, ordered)
        greatest = np.where(self.cut_off[1] & (ordered == ordered[-1]), np.inf, ordered)
        inside = (ordered > low) & (ordered < high)
        surely = inside & (least >= low) & (greatest <= high)
        maybe = (greatest > low) & (least < high)
        lower, upper = (share(np.mean(each) * self.n, self.n) for each in (surely, maybe))
        return float(inside.mean()), lower[1], upper[2]


def _upper_end(ordered: Floats, n: int, below: float, finite: bool, is_cut_off: bool) -> float:
    if below**n <= TAIL:
        rank = int(np.searchsorted(special.bdtr(np.arange(n), n, below), 1 - TAIL)) + 1
        end = ordered[min(-(-rank * len(ordered) // n), len(ordered)) - 1]
        if end < ordered[-1] or not is_cut_off:
            return end
    if not finite:
        return np.inf
    top = np.unique(ordered) if is_cut_off else ordered
    top = top[-max(min(len(top) // 4, 8), 1) - 1 :]
    reach = max(np.log(3 / (n * (1 - below))), float(is_cut_off))
    return ordered[-1] + np.mean(top[1:] - top[0]) * reach
