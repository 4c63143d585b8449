"""The quantiles of scipy's distributions, computed so that no parameter can hang a command.

With extreme parameters, and wherever it has no formula, scipy may work for ever, or abort, in code
that no signal reaches. Such a distribution is worked out in another process, under a deadline.
"""

import math
import os
import threading
import time
import warnings
from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import Any

import numpy as np
import scipy

from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.processes import Child, Died, Overdue
from lhdcat.utils.progress import working

PATIENCE = 5.0
"""The seconds that scipy may work without giving a value."""
_SMALLEST_ORDINARY, _LARGEST_ORDINARY = 1e-3, 1e3
_BLOCK_SECONDS = 0.2
_MOST_GROWTH = 8
LARGEST_WHOLE = 2**62
_MOST_TERMS_SUMMED = 2**22
# A sum of probabilities may stop just short of 1, or of a border that it should meet exactly.
_LAST_PROBABILITY, _ROUNDING = 1 - 1e-12, 1e-14
_CURE = "Check its parameters, or choose another distribution."
# scipy has no formula for the cdf of these discrete ones, nor for the quantiles of the others.
_WITHOUT_FORMULA = {
    *("betabinom", "betanbinom", "logser", "nchypergeom_fisher", "nchypergeom_wallenius"),
    *("nhypergeom", "zipf", "argus", "dpareto_lognorm", "exponnorm", "foldcauchy", "foldnorm"),
    *("gausshyper", "genhyperbolic", "geninvgauss", "irwinhall", "levy_stable", "norminvgauss"),
    *("recipinvgauss", "rel_breitwigner", "studentized_range", "vonmises", "vonmises_line"),
}

_one_at_a_time = threading.Lock()


def quantile(name: str, parameters: Mapping[str, float], unit: Floats) -> Array:
    """`name` is that of a distribution in scipy.stats."""
    shapes = [abs(value) for key, value in parameters.items() if key not in ("loc", "scale")]
    is_ordinary = all(_SMALLEST_ORDINARY <= x <= _LARGEST_ORDINARY for x in shapes if x)
    if is_ordinary and name not in _WITHOUT_FORMULA:
        return _computed(name, parameters, unit)
    with _one_at_a_time, working(f"Waiting for scipy.{name}"):
        return _computed_apart(name, parameters, unit.ravel()).reshape(unit.shape)


def asked(function: Callable[..., Any], *arguments: Any, **parameters: float) -> Any:
    """Call one of scipy's functions, which with extreme parameters may fail in any way."""
    try:
        return function(*arguments, **parameters)
    except Exception as error:
        raise ValueError(f"scipy cannot compute it ({type(error).__name__}). {_CURE}") from error


def _computed(name: str, parameters: Mapping[str, float], unit: Floats) -> Array:
    law = getattr(scipy.stats, name)
    if isinstance(law, scipy.stats.rv_continuous):
        return asked(law.ppf, unit, **parameters)
    shapes = {key: value for key, value in parameters.items() if key != "loc"}
    low = law.support(**shapes)[0]
    if name in _WITHOUT_FORMULA:
        cdf = _summed(partial(asked, law.pmf, **shapes), int(low))
        values = _inverted(cdf, low, _MOST_TERMS_SUMMED, unit)
    else:
        values = _inverted(partial(asked, law.cdf, **shapes), low, LARGEST_WHOLE, unit)
    loc = parameters.get("loc", 0)
    return values + (int(loc) if loc % 1 == 0 and abs(loc) < LARGEST_WHOLE else loc)


def _summed(pmf: Callable[[Array], Floats], low: int) -> Callable[[Array], Floats]:
    """A cdf that keeps its running sums. scipy's adds up all the terms afresh for each value."""
    sums = np.zeros(1, dtype=np.longdouble)

    def cdf(points: Array) -> Floats:
        nonlocal sums
        places = (points - low + 1).astype(np.int64)
        terms = pmf(low - 1 + np.arange(len(sums), places.max() + 1))
        sums = np.concatenate([sums, sums[-1] + np.cumsum(terms, dtype=sums.dtype)])
        return sums[places].astype(np.float64)

    return cdf


def _inverted(cdf: Callable[[Array], Floats], low: float, reach: int, unit: Floats) -> Array:
    """The least whole number whose `cdf` reaches each probability.

    scipy seeks each one by itself. In this bisection all share their steps, so that a million
    probabilities of a few values cost a few terms.
    """
    if not unit.size:
        return np.empty(unit.shape, dtype=np.int64)
    wanted = np.minimum(unit, _LAST_PROBABILITY).clip(_ROUNDING) * (1 - _ROUNDING)

    def checked(points: Array) -> Floats:
        if np.isnan(found := cdf(points)).any():
            raise ValueError(f"scipy cannot compute its probabilities. {_CURE}")
        return found

    start = int(low) if math.isfinite(low) else 0
    for power in range(reach.bit_length() if abs(start) < LARGEST_WHOLE else 0):
        points = np.array([start - (1 if math.isfinite(low) else 2**power), start + 2**power])
        levels = checked(points)
        if levels[0] < wanted.min() and levels[1] >= wanted.max():
            break
    else:
        raise ValueError(f"its values reach beyond {reach:.2g}, which is too far. {_CURE}")
    while True:
        upper = np.searchsorted(levels, wanted)
        gaps = np.flatnonzero(np.bincount(upper.ravel(), minlength=len(points))[1:])
        gaps = gaps[points[gaps + 1] > points[gaps] + 1]
        if not len(gaps):
            return points[upper]
        middles = points[gaps] // 2 + (points[gaps + 1] + 1) // 2
        between = checked(middles).clip(levels[gaps], levels[gaps + 1])
        points, levels = np.insert(points, gaps + 1, middles), np.insert(levels, gaps + 1, between)


@cache
def _helper(owner: int) -> Child:
    """One for each process, since a fork must not share its parent's."""
    child = Child()
    child.call(None, _computed, "norm", {}, np.empty(0))  # Loading scipy has no deadline.
    return child


def _computed_apart(name: str, parameters: Mapping[str, float], unit: Floats) -> Array:
    """In blocks that each take a moment, so that slow work goes on and only stuck work ends."""
    if not _helper(os.getpid()).is_alive:
        _helper.cache_clear()
    blocks: list[Array] = []
    helper, done, size = _helper(os.getpid()), 0, 1
    while done < len(unit) or not blocks:
        began = time.monotonic()
        try:
            blocks.append(helper.call(PATIENCE, _computed, name, parameters, unit[done:][:size]))
        except Overdue:
            raise ValueError(f"scipy gave no value of it within {PATIENCE:g} s. {_CURE}") from None
        except Died:
            raise ValueError(f"scipy crashed while computing its values. {_CURE}") from None
        growth = min(_BLOCK_SECONDS / (time.monotonic() - began + 1e-9), _MOST_GROWTH)
        done, size = done + size, max(int(size * growth), 1)
    while helper.notes:
        warnings.warn(f"scipy.{name}: {helper.notes.pop(0)}", stacklevel=1)
    return np.concatenate(blocks)
