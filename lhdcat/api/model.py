"""Settling a study: its variables, correlation, constraints and options, for every verb."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from lhdcat.api.defaults import SAMPLING_CRITERION
from lhdcat.criteria import criterion_named
from lhdcat.design import Design
from lhdcat.inputs.correlations import Correlations, read_targets
from lhdcat.inputs.provenance import is_provenance, recorded_options
from lhdcat.inputs.variables.reading import Loaded, Variables, load_variables, read_listing
from lhdcat.sampling.correlation import KINDS, METHODS, REORDERING
from lhdcat.sampling.model import Constraint, Model
from lhdcat.sampling.placement import Placement
from lhdcat.sampling.sample import Sample, model_of
from lhdcat.sampling.variable import Variable
from lhdcat.tables.documents import Document
from lhdcat.tables.reading import read_file
from lhdcat.tables.steering import Steering
from lhdcat.utils.messages import note

MAX_CONSTRAINTS = 200

Rule: TypeAlias = str | Callable[[dict[str, Any]], Any]
Constraints: TypeAlias = Rule | Iterable[Rule] | None

_USUAL: dict[str, Any] = {
    "criterion": SAMPLING_CRITERION,
    "jitter": False,
    "endpoints": False,
    "means": False,
    "correlation": None,
    "correlation_method": METHODS[0],
    "correlation_kind": KINDS[0],
}
_SHAPE_THE_MODEL = {"correlation", "correlation_method", "correlation_kind", "means"}


class Settled(NamedTuple):
    """`model` is None if nothing tells the variables. `recorded` is what provenances held."""

    model: Model | None
    criterion: str
    placement: Placement
    recorded: dict[str, Any]


def settle(
    runs: Any,
    variables: Variables | None,
    steering: Steering,
    *,
    constraints: Constraints = None,
    guess: Callable[[], Sequence[Variable]] | None = None,
    takes_listed_correlation: bool = False,
    **arguments: Any,
) -> Settled:
    """The study that `runs` belong to or, if they are None, a new one.

    Each option is the first that is stated by: the `arguments`, which are those of `sample` and
    state nothing if None; a provenance given as the correlation; one given as the variables; the
    Sample or Design; and the defaults. Constraints add up, from all of these. A new study takes
    only the criterion and the constraints from its variables' provenance.

    `guess` gives the variables where nothing else does. With `takes_listed_correlation`, a
    correlation in the variables' own file holds if no other is stated.
    """
    given = {name: value for name, value in arguments.items() if value is not None}
    is_sample = isinstance(runs, Sample)
    if variables is None and isinstance(runs, Design):
        variables = {f"x{at + 1}": (0, 1) for at in range(runs.k)}
    found, recorded = (None, {}) if variables is None else load_study(variables, steering)
    correlated = _recorded_with(given.get("correlation"))
    carried = {name: recorded[name] for name in recorded if runs is not None or name == "criterion"}
    stated = _options_of(runs) | carried | correlated
    # Only a new design reaches the ends, and one way to place the values replaces another.
    stated.pop("endpoints", None)
    if given.get("jitter") or given.get("means"):
        stated |= {"jitter": False, "means": False}
    options = _USUAL | stated | given
    placement = Placement(*(bool(options[name]) for name in ("jitter", "endpoints", "means")))
    criterion = criterion_named(options["criterion"]).name

    correlation, rules = options["correlation"], runs.constraints if is_sample else []
    if found is not None:
        if takes_listed_correlation and correlation is None and _lists_correlation(found):
            note(f"Took the correlation from {variables} too.")
            correlation = variables
        listing = read_listing(found, uncorrelated=correlation is None, steering=steering)
        listed: Sequence[Variable] = listing.variables
        rules = [*rules, *listing.constraints]
    elif is_sample or guess:
        listed = guess() if guess and not is_sample else model_of(runs).variables
    elif given or constraints is not None:
        raise ValueError("A correlation or constraint needs the variables too. Give them.")
    else:
        return Settled(None, criterion, placement, {})

    if is_sample and found is None and not given.keys() & _SHAPE_THE_MODEL:
        model = model_of(runs)
    else:
        if is_sample and stated.get("correlation") and "correlation" not in given | recorded:
            correlation = _pairs_among(stated["correlation"], listed)
        method, kind = options["correlation_method"], options["correlation_kind"]
        model = read_model(listed, correlation, method, kind, placement.means, steering)
    model = model.constrained(_read_constraints(constraints, rules, recorded))
    if model.constraints and not given.keys() & {"jitter", "endpoints", "means"}:
        placement = Placement()  # What was carried on needs strata, which these runs lack.
    return Settled(model, criterion, placement, recorded | correlated)


def _options_of(runs: Any) -> dict[str, Any]:
    """Those that a Sample or a Design was made with."""
    if isinstance(runs, Design):
        return {"criterion": runs.criterion}
    return recorded_options(runs.provenance, "The sample") if isinstance(runs, Sample) else {}


def _lists_correlation(found: Loaded) -> bool:
    return any(part.casefold().startswith("correlation") for part in getattr(found, "parts", ()))


def _pairs_among(pairs: list[dict[str, Any]], variables: Sequence[Variable]) -> list[Any] | None:
    """The recorded correlations, less those of variables that no longer vary."""
    names = {variable.name for variable in variables if not variable.is_constant}
    return [pair for pair in pairs if {pair["first"], pair["second"]} <= names] or None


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


def _recorded_with(correlation: Correlations | None) -> dict[str, Any]:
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


def _read_constraints(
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
