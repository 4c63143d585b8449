"""Settling a study: its variables, correlation, constraints and options, for every verb."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from lhdcat.api.defaults import SAMPLING_CRITERION
from lhdcat.criteria import criterion_named
from lhdcat.design import Design
from lhdcat.inputs.correlations import TOPIC, read_correlation
from lhdcat.inputs.provenance import Provenance, is_provenance
from lhdcat.inputs.runs.designs import variables_of
from lhdcat.inputs.runs.matching import misfit, used_columns
from lhdcat.inputs.runs.reading import read_table
from lhdcat.inputs.runs.results import is_path
from lhdcat.inputs.runs.table import RunTable
from lhdcat.inputs.variables.reading import Variables, load_variables, read_listing
from lhdcat.sampling.correlation import KINDS, METHODS, REORDERING
from lhdcat.sampling.model import Constraint, Model
from lhdcat.sampling.placement import Placement
from lhdcat.sampling.sample import Sample, model_of
from lhdcat.sampling.variable import Variable
from lhdcat.tables.steering import IGNORE, Steering
from lhdcat.utils.messages import note

MAX_CONSTRAINTS = 200

Rule: TypeAlias = str | Callable[[dict[str, Any]], Any]
Constraints: TypeAlias = Rule | Iterable[Rule] | None
Options: TypeAlias = dict[str, Any]
"""By the names of `sample`'s arguments."""

_PLACEMENTS = ("jitter", "endpoints", "means")
_SHAPE_THE_MODEL = {"correlation", "correlation_method", "correlation_kind", "means"}


class Settled(NamedTuple):
    """`model` is None if nothing tells the variables. `recorded` is what the files stated."""

    model: Model | None
    criterion: str
    placement: Placement
    recorded: Options
    runs: Any
    """The runs as they were given or, if they are a table, as it was read."""


def settle(
    runs: Any,
    variables: Variables | None,
    steering: Steering,
    *,
    constraints: Constraints = None,
    use: Any = None,
    may_guess: bool = False,
    **arguments: Any,
) -> Settled:
    """The study that `runs` belong to or, if they are None, a new one.

    Each option is the first that is stated by: the `arguments`, which are those of `sample` and
    state nothing if None; a provenance given as the correlation; the variables' file; the runs' own
    provenance; and the defaults. Constraints add up, from all of these. A new study does not take
    over a provenance's way to place the values.

    If it `may_guess`, variables that nothing gives are uniform over the runs.
    """
    given = {name: value for name, value in arguments.items() if value is not None}
    if use is not None and (isinstance(runs, Sample) or variables is not None):
        raise ValueError("The variables are known, and they name the inputs. Leave out --use.")
    if variables is None and isinstance(runs, Design):
        variables = {f"x{at + 1}": (0, 1) for at in range(runs.k)}
    listed, stated = ([], {}) if variables is None else _read_variables(variables, steering)
    runs, listed, own = _own_study(runs, listed, use, may_guess, steering)
    if not listed and may_guess:
        listed, own = variables_of(runs, use), own | {"is_guessed": True}
    if not listed and (given or constraints is not None):
        raise ValueError("A correlation or constraint needs the variables too. Give them.")
    if not listed:
        return Settled(None, SAMPLING_CRITERION, Placement(), {}, runs)

    varying = {variable.name for variable in listed if not variable.is_constant}
    own[TOPIC] = [p for p in own.get(TOPIC, ()) if {p["first"], p["second"]} <= varying] or None
    if runs is None and TOPIC in stated and steering.take(TOPIC, "variables") == IGNORE:
        del stated[TOPIC]
    if TOPIC in stated and _is_same_file(variables, given.get(TOPIC)):
        del given[TOPIC]  # It has been read already.
    recorded = own | stated | _recorded_with(given.get(TOPIC))
    # Only a new design reaches the ends, and one way to place the values replaces another.
    is_placed = runs is None or given.get("jitter") or given.get("means")
    dropped: Options = dict.fromkeys(_PLACEMENTS if is_placed else ["endpoints"], False)
    options = recorded | dropped | given
    placement = Placement(*(bool(options.get(name)) for name in _PLACEMENTS))

    if isinstance(runs, Sample) and variables is None and not given.keys() & _SHAPE_THE_MODEL:
        model = model_of(runs)
    else:
        method = options.get("correlation_method", METHODS[0])
        kind = options.get("correlation_kind")
        model = read_model(listed, options[TOPIC], method, kind, placement.means, steering)
    rules = [*own.get("constraints", ()), *stated.get("constraints", ())]
    functions = recorded.get("constraint_functions", ())
    model = model.constrained(_read_constraints(constraints, rules, functions))
    if model.constraints and given.keys().isdisjoint(_PLACEMENTS):
        placement = Placement()  # What was carried on needs strata, which these runs lack.
    criterion = criterion_named(options.get("criterion", SAMPLING_CRITERION)).name
    return Settled(model, criterion, placement, recorded, runs)


def _read_variables(variables: Variables, steering: Steering) -> tuple[list[Variable], Options]:
    """With them comes what their source states. A provenance may state any option."""
    found = load_variables(variables, steering)
    if not is_provenance(content := getattr(found, "content", found)):
        listing = read_listing(found, steering=steering)
        stated: Options = {"constraints": listing.constraints}
        if listing.correlation is not None:
            stated |= {TOPIC: listing.correlation, "correlation_kind": None}
        return listing.variables, stated
    provenance = Provenance(content, getattr(found, "source", "The provenance"))
    return _recorded_variables(provenance, steering), provenance.options


def _recorded_variables(provenance: Provenance, steering: Steering | None = None) -> list[Variable]:
    if not provenance.variables:
        raise ValueError(f"{provenance.source} records no variables. Give their own file.")
    try:
        return read_listing(provenance.variables, steering=steering).variables
    except (ValueError, TypeError) as error:
        raise ValueError(f"{provenance.source}: {error} Or give the variables again.") from error


def _own_study(
    source: Any, listed: list[Variable], use: Any, needs_variables: bool, steering: Steering
) -> tuple[Any, list[Variable], Options]:
    """The runs as read, the variables that are `listed` or else their own, and their options."""
    if isinstance(source, Sample):
        own = Provenance(source.provenance, "The sample").options
        own |= {"constraints": source.constraints, "constraint_functions": []}
        return source, listed or list(model_of(source).variables), own
    if source is None or isinstance(source, Design):
        return source, listed, {} if source is None else {"criterion": source.criterion}
    is_told = bool(listed) or use is not None
    runs = read_table(source, steering, expected=[v.name for v in listed], is_checked=not is_told)
    provenance = runs.provenance
    if reason := misfit(runs):
        if not is_told:
            raise provenance.foreign(runs.source, reason)
        note(f"Passed over {provenance.source}, which is of another table than {runs.source}.")
        return RunTable(runs.table), listed, {}
    if listed or not provenance.variables:
        return runs, listed, provenance.options
    if use is not None and {*provenance.varying} != {f.name for f in used_columns(runs, use)}:
        note(f"--use names other inputs than {provenance.source}, so its variables are not used.")
    elif (lost := provenance.functions()) and not needs_variables:
        note(f"{provenance.source} only names {lost[0]}, so the variables are not known.")
    else:
        return runs, _recorded_variables(provenance), provenance.options
    return runs, [], {}


def _is_same_file(*given: Any) -> bool:
    return all(map(is_path, given)) and len({Path(each).resolve() for each in given}) == 1


def _recorded_with(correlation: Any) -> Options:
    """The method and the kind that go with a correlation, if it is given as a provenance file."""
    content = None
    if is_path(correlation) and Path(correlation).suffix == ".json":
        with suppress(ValueError, RecursionError):  # The reader of correlations says what is wrong.
            content = json.loads(Path(correlation).read_bytes())
    recorded = Provenance(content, str(correlation)).options if is_provenance(content) else {}
    return {name: value for name, value in recorded.items() if name.startswith("correlation_")}


def read_model(
    variables: Sequence[Variable],
    correlation: Any = None,
    method: str = METHODS[0],
    kind: str | None = None,
    means: bool = False,
    steering: Steering | None = None,
) -> Model:
    """Without a `kind`, it is the one that the correlation's own table states, or Pearson's."""
    method = _choice(method, "correlation_method", METHODS)
    kind = None if kind is None else _choice(kind, "correlation_kind", KINDS)
    if correlation is None:
        return Model(variables)
    if means and method != REORDERING:
        note(f"Nataf's method would move the stratum means, so they are reordered ({REORDERING}).")
        method = REORDERING
    targets, kind = read_correlation(correlation, variables, steering, kind)
    return Model(variables, targets, method, kind)


def _read_constraints(given: Any, listed: list[Rule], functions: list[str]) -> list[Constraint]:
    """Those of the argument, of the variables file and of a provenance. All of them hold.

    A provenance only names its `functions`, so they must be given again.
    """
    is_list = isinstance(given, Iterable) and not isinstance(given, str | Mapping | bytes)
    rules = [*listed, *(given if is_list else [] if given is None else [given])]
    if others := [rule for rule in rules if not (isinstance(rule, str) or callable(rule))]:
        raise TypeError(
            'A constraint is a text such as "a + b <= 1", or a function of a dict of columns; '
            f"got {others[0]!r}."
        )
    distinct = {rule.strip() if isinstance(rule, str) else id(rule): rule for rule in rules}
    if len(distinct) > MAX_CONSTRAINTS:
        raise ValueError(f"The constraints are over the limit of {MAX_CONSTRAINTS}. Give fewer.")
    if len(functions) > sum(map(callable, distinct.values())):
        raise ValueError(
            f"The provenance records a constraint that a file cannot hold: {functions[0]}. "
            "Give it again in constraints, from Python."
        )
    return [Constraint(rule if callable(rule) else rule.strip()) for rule in distinct.values()]


def _choice(value: str, name: str, choices: Sequence[str]) -> str:
    wanted = f"{name} must be {' or '.join(map(repr, choices))}; got {value!r}."
    if not isinstance(value, str):
        raise TypeError(wanted)
    word = value.casefold().replace("_", "-").replace("–", "-")
    if word not in choices:
        raise ValueError(wanted)
    return word
