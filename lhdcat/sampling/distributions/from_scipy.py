"""scipy's distributions, as objects or by the name "scipy.NAME"."""

import math
import re
from collections.abc import Callable
from functools import cache, partial
from inspect import Parameter, Signature
from typing import Any

import numpy as np
import scipy

from lhdcat.sampling.distributions import scipy_quantiles
from lhdcat.sampling.distributions.family import Family, finite_bounds
from lhdcat.sampling.distributions.quantiles import composed
from lhdcat.sampling.distributions.scipy_quantiles import LARGEST_WHOLE, asked
from lhdcat.sampling.variable import Margin
from lhdcat.utils.arrays import Array


def scipy_family(name: str) -> Family | None:
    """The family "scipy.NAME" or "scipy.stats.NAME", with scipy's own parameters."""
    match = re.fullmatch(r"scipy\.(?:stats\.)?(\w+)", name.strip().casefold())
    if not match:
        return None
    law = getattr(scipy.stats, match[1], None)
    is_law = isinstance(law, scipy.stats.rv_continuous | scipy.stats.rv_discrete)
    return _family(name.strip().casefold(), law) if is_law else None


@cache
def _family(name: str, law: Any) -> Family:
    shapes = law.shapes.replace(",", " ").split() if law.shapes else []
    attribute = name.rpartition(".")[2]
    others = ["loc", "scale"] if isinstance(law, scipy.stats.rv_continuous) else ["loc"]

    def make(**given: Any) -> Margin:
        # Products of Python's whole numbers outgrow every type that numpy has.
        given = {key: float(value) for key, value in given.items()}
        quantile = partial(scipy_quantiles.quantile, attribute, given)
        return margin_of_scipy(asked(law, **given), quantile)

    required = [Parameter(key, Parameter.KEYWORD_ONLY) for key in shapes]
    optional = [Parameter(key, Parameter.KEYWORD_ONLY, default=None) for key in others]
    make.__signature__ = Signature(required + optional)  # type: ignore[attr-defined]
    orders = [",".join(shapes + others[:count]) for count in range(len(others) + 1)]
    return Family(name, "", [make], list(filter(None, orders)))


def _whole(values: Array) -> Array:
    if (np.abs(values) > LARGEST_WHOLE).any():
        raise ValueError("its values are too large for whole numbers. Check its parameters.")
    return np.asarray(values, dtype=np.int64)


def margin_of_scipy(distribution: Any, quantile: Callable[[Any], Any] | None = None) -> Margin:
    """A frozen distribution, or one of the newer kind with `icdf`. `quantile` replaces its own."""
    quantile = quantile or (distribution.ppf if hasattr(distribution, "ppf") else distribution.icdf)
    low, high = asked(getattr(distribution, "support", lambda: (-np.inf, np.inf)))
    if np.isnan(low).any():
        raise ValueError("scipy does not accept these parameters. See the distribution's page.")
    family = getattr(distribution, "dist", distribution)
    kinds = {kind.__name__ for kind in type(family).__mro__}
    bounds = finite_bounds(low, high) if np.ndim(low) == np.ndim(high) == 0 else None
    if not kinds & {"rv_discrete", "DiscreteDistribution"}:
        return Margin(quantile, bounds)
    points = getattr(family, "xk", None)
    median = quantile(np.array(0.5))
    if np.any(np.mod(median, 1)) or (points is not None and np.any(np.mod(points, 1))):
        return Margin(quantile, bounds, discrete=True)
    count = len(points) if points is not None else int(high - low) + 1 if bounds else math.inf
    return Margin(
        partial(composed, _whole, quantile),
        (int(low), int(high)) if bounds else None,
        discrete=True,
        count=count,
    )
