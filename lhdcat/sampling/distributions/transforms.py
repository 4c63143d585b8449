"""Changes that any distribution of numbers may get: a multiplier, a shift, and clipping."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from lhdcat.sampling.distributions.family import check_range, finite_bounds
from lhdcat.sampling.variable import Margin
from lhdcat.utils.arrays import Array, Floats

TRANSFORMS = ("multiplier", "shift", "clip_min", "clip_max")


def transformed(
    margin: Margin,
    multiplier: float = 1,
    shift: float = 0,
    clip_min: float = -math.inf,
    clip_max: float = math.inf,
) -> Margin:
    """Each value times `multiplier`, plus `shift`. One beyond a clip is put on it."""
    if margin.labels is not None:
        raise ValueError("labels cannot be multiplied, shifted or clipped.")
    if not multiplier:
        raise ValueError("multiplier must not be 0.")
    check_range(clip_min, clip_max, open_ended=True)
    is_clipped = math.isfinite(clip_min) or math.isfinite(clip_max)
    if is_clipped and margin.discrete:
        raise ValueError("only a continuous distribution can be clipped.")
    ends = sorted(end * multiplier + shift for end in margin.bounds or (-math.inf, math.inf))
    low, high = (min(max(end, clip_min), clip_max) for end in ends)
    # Whole numbers stay whole where they cannot overflow.
    is_whole = margin.discrete and isinstance(high - low, int) and max(-low, high) < 2**53
    factors = (multiplier, shift) if is_whole else (float(multiplier), float(shift))
    quantile = partial(_quantile, margin, *factors, (clip_min, clip_max) if is_clipped else None)
    bounds = (low, high) if is_whole else finite_bounds(low, high)
    return replace(margin, quantile=quantile, bounds=bounds, is_clipped=is_clipped)


def _quantile(
    margin: Margin, multiplier: float, shift: float, clips: tuple[float, float] | None, unit: Floats
) -> Array:
    values = margin.numbers(unit if multiplier > 0 else 1 - unit) * multiplier + shift
    return np.clip(values, *clips) if clips else values
