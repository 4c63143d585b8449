"""The arguments that describe a study, read into a `Model`."""

from collections.abc import Sequence

from lhdcat.inputs.correlations import Correlations, read_targets
from lhdcat.sampling.correlation import KINDS, METHODS
from lhdcat.sampling.model import Model
from lhdcat.sampling.variable import Variable


def read_model(
    variables: Sequence[Variable],
    correlation: Correlations | None = None,
    method: str = METHODS[0],
    kind: str = KINDS[0],
) -> Model:
    method = _choice(method, "correlation_method", METHODS)
    kind = _choice(kind, "correlation_kind", KINDS)
    targets = None if correlation is None else read_targets(correlation, variables)
    return Model(variables, targets, method, kind)


def _choice(value: str, name: str, choices: Sequence[str]) -> str:
    wanted = f"{name} must be {' or '.join(map(repr, choices))}; got {value!r}."
    if not isinstance(value, str):
        raise TypeError(wanted)
    word = value.casefold().replace("_", "-").replace("–", "-")
    if word not in choices:
        raise ValueError(wanted)
    return word
