"""The arguments that describe a study, read into a `Model`."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from lhdcat.inputs.correlations import Correlations, read_targets
from lhdcat.inputs.provenance import is_provenance, recorded_options
from lhdcat.inputs.variables.reading import Loaded, Variables, load_variables
from lhdcat.sampling.correlation import KINDS, METHODS, REORDERING
from lhdcat.sampling.model import Constraint, Model
from lhdcat.sampling.variable import Variable
from lhdcat.tables.reading import Document, read_file
from lhdcat.tables.steering import Steering
from lhdcat.utils.messages import note

MAX_CONSTRAINTS = 200

Rule: TypeAlias = str | Callable[[dict[str, Any]], Any]
Constraints: TypeAlias = Rule | Iterable[Rule] | None


def load_study(
    variables: Variables, steering: Steering | None = None
) -> tuple[Loaded, dict[str, Any]]:
    """What to read the variables from and, if that is a provenance, the options that it records."""
    found = load_variables(variables, steering)
    if is_provenance(found):
        found = Document("The provenance", found, "")
    if not isinstance(found, Document):
        return found, {}
    return found, recorded_options(found.content, found.source)


def recorded_with(correlation: Correlations | None) -> dict[str, Any]:
    """The method and the kind that go with a correlation, if it is given as a provenance file."""
    if not (isinstance(correlation, str | os.PathLike) and Path(correlation).suffix == ".json"):
        return {}
    found = read_file(Path(correlation), "correlation")
    recorded = recorded_options(found.content, found.source) if isinstance(found, Document) else {}
    return {name: value for name, value in recorded.items() if name.startswith("correlation_")}


def read_model(
    variables: Sequence[Variable],
    correlation: Correlations | None = None,
    method: str = METHODS[0],
    kind: str = KINDS[0],
    means: bool = False,
    steering: Steering | None = None,
) -> Model:
    method = _choice(method, "correlation_method", METHODS)
    kind = _choice(kind, "correlation_kind", KINDS)
    if means and correlation is not None and method != REORDERING:
        note(f"Nataf's method would move the stratum means, so they are reordered ({REORDERING}).")
        method = REORDERING
    targets = None if correlation is None else read_targets(correlation, variables, steering, kind)
    return Model(variables, targets, method, kind)


def read_constraints(
    given: Constraints, listed: Iterable[Rule], recorded: Mapping[str, Any]
) -> list[Constraint]:
    """Those of the argument, of the variables file and of a provenance. All of them hold."""
    if given is None or isinstance(given, str) or callable(given):
        given = [] if given is None else [given]
    is_list = isinstance(given, Iterable) and not isinstance(given, Mapping | bytes)
    rules = [*recorded.get("constraints", ()), *listed, *(given if is_list else [given])]
    found: list[Constraint] = []
    for rule in rules:
        if not (isinstance(rule, str) or callable(rule)):
            raise TypeError(
                'A constraint is a text such as "a + b <= 1", or a function of a dict of columns; '
                f"got {rule!r}."
            )
        constraint = Constraint(rule.strip() if isinstance(rule, str) else rule)
        if constraint not in found:
            found.append(constraint)
        if len(found) > MAX_CONSTRAINTS:
            raise ValueError(
                f"The constraints are over the limit of {MAX_CONSTRAINTS}. Give fewer."
            )
    functions = recorded.get("constraint_functions", ())
    if len(functions) > sum(callable(constraint.rule) for constraint in found):
        raise ValueError(
            f"The provenance records a constraint that a file cannot hold: {functions[0]}. "
            "Give it again in constraints, from Python."
        )
    return found


def _choice(value: str, name: str, choices: Sequence[str]) -> str:
    wanted = f"{name} must be {' or '.join(map(repr, choices))}; got {value!r}."
    if not isinstance(value, str):
        raise TypeError(wanted)
    word = value.casefold().replace("_", "-").replace("–", "-")
    if word not in choices:
        raise ValueError(wanted)
    return word
