"""The arguments that describe a study, read into a `Model`."""

from collections.abc import Sequence
from typing import Any

from lhdcat.inputs.correlations import Correlations, read_targets
from lhdcat.inputs.provenance import is_provenance, recorded_options
from lhdcat.inputs.variables.reading import Loaded, Variables, load_variables
from lhdcat.sampling.correlation import KINDS, METHODS, REORDERING
from lhdcat.sampling.model import Model
from lhdcat.sampling.variable import Variable
from lhdcat.tables.reading import Document
from lhdcat.utils.messages import note


def load_study(variables: Variables) -> tuple[Loaded, dict[str, Any]]:
    """What to read the variables from and, if that is a provenance, the options that it records."""
    found = load_variables(variables)
    if is_provenance(found):
        found = Document("The provenance", found, "")
    if not isinstance(found, Document):
        return found, {}
    return found, recorded_options(found.content, found.source)


def read_model(
    variables: Sequence[Variable],
    correlation: Correlations | None = None,
    method: str = METHODS[0],
    kind: str = KINDS[0],
    means: bool = False,
) -> Model:
    method = _choice(method, "correlation_method", METHODS)
    kind = _choice(kind, "correlation_kind", KINDS)
    if means and correlation is not None and method != REORDERING:
        note(f"Nataf's method would move the stratum means, so they are reordered ({REORDERING}).")
        method = REORDERING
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
