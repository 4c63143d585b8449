"""The named distributions, each with the ways in which its parameters can be given.

To add one, write its `Family` and list it here.
"""

from lhdcat.sampling.distributions import bounded, discrete, gaussian, skewed
from lhdcat.sampling.distributions.family import Family

# Samples pickled by an earlier release look for these here.
from lhdcat.sampling.distributions.quantiles import composed as _composed  # noqa: F401
from lhdcat.sampling.distributions.quantiles import counted as _counted  # noqa: F401
from lhdcat.sampling.distributions.quantiles import gaussian as _gaussian  # noqa: F401
from lhdcat.sampling.distributions.quantiles import linear as _linear  # noqa: F401
from lhdcat.sampling.distributions.quantiles import stepped as _stepped  # noqa: F401

FAMILIES: list[Family] = [
    bounded.UNIFORM,
    bounded.LOGUNIFORM,
    gaussian.NORMAL,
    gaussian.LOGNORMAL,
    bounded.TRIANGULAR,
    bounded.PERT,
    bounded.BETA,
    skewed.GAMMA,
    skewed.WEIBULL,
    skewed.GUMBEL,
    skewed.EXPONENTIAL,
    bounded.HISTOGRAM,
    discrete.INTEGER,
    discrete.LOGINTEGER,
    discrete.BINARY,
    discrete.CATEGORICAL,
    discrete.CONSTANT,
]
