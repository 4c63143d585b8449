"""Settling a study: its variables, correlation, constraints and options, for every verb."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from lhdcat.api.defaults import SAMPLING_CRITERION
from lhdcat.criteria import criterion_named
from lhdcat.design import Design
from lhdcat.inputs.correlations import TOPIC, Correlations, read_correlation
from lhdcat.inputs.provenance import Provenance, is_constant, is_provenance
from lhdcat.inputs.runs.matching import used_columns
from lhdcat.inputs.runs.reading import foreign, misfit, read_table
from lhdcat.inputs.runs.results import is_path
from lhdcat.inputs.runs.table import RunTable
from lhdcat.inputs.variables.reading import Listing, Loaded, Variables, load_variables, read_listing
from lhdcat.sampling.correlation import KINDS, METHODS, REORDERING
from lhdcat.sampling.model import Constraint, Model
from lhdcat.sampling.placement import Placement
from lhdcat.sampling.sample import Sample, model_of
from lhdcat.sampling.variable import Variable
from lhdcat.tables.languages import language_of, read_document
from lhdcat.tables.sources import open_file
from lhdcat.tables.steering import IGNORE, Steering
from lhdcat.tables.text import Text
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
    "correlation_kind": None,
}
_SHAPE_THE_MODEL = {"correlation", "correlation_method", "correlation_kind", "means"}


class Settled(NamedTuple):
    """`model` is None if nothing tells the variables. `recorded` is what provenances held."""

    model: Model | None
    criterion: str
    placement: Placement
    recorded: dict[str, Any]
    runs: Any
    """The runs as they were given or, if they are a table, as it was read."""


def settle(
    runs: Any,
    variables: Variables | None,
    steering: Steering,
    *,
    constraints: Constraints = None,
    use: Any = None,
    guess: Callable[[RunTable], Sequence[Variable]] | None = None,
    **arguments: Any,
) -> Settled:
    """The study that `runs` belong to or, if they are None, a new one.

    Each option is the first that is stated by: the `arguments`, which are those of `sample` and
    state nothing if None; a provenance given as the correlation; the variables' file; the runs' own
    provenance; and the defaults. Constraints add up, from all of these. A new study does not take
    over a provenance's way to place the values.

    `guess` gives the variables where nothing else does.
    """
    given = {name: value for name, value in arguments.items() if value is not None}
    is_sample = isinstance(runs, Sample)
    if use is not None and (is_sample or variables is not None):
        raise ValueError("The variables are known, and they name the inputs. Leave out --use.")
    if variables is None and isinstance(runs, Design):
        variables = {f"x{at + 1}": (0, 1) for at in range(runs.k)}
    found, recorded = (None, {}) if variables is None else load_study(variables, steering)
    listing = None if found is None else read_listing(found, steering=steering)
    own: dict[str, Any] = {"criterion": runs.criterion} if isinstance(runs, Design) else {}
    if is_sample:
        own = Provenance(runs.provenance, "The sample").options
        own.pop("constraint_functions", None)
    elif runs is not None and not own:
        runs, own, listing = _read_with_provenance(runs, listing, use, guess is not None, steering)

    listed: Sequence[Variable]
    if listing is not None:
        listed, rules = listing.variables, listing.constraints
    elif is_sample or guess:
        listed, rules = guess(runs) if guess and not is_sample else model_of(runs).variables, []
    elif given or constraints is not None:
        raise ValueError("A correlation or constraint needs the variables too. Give them.")
    else:
        return Settled(None, SAMPLING_CRITERION, Placement(), {}, runs)

    if own.get("correlation"):
        own["correlation"] = _pairs_among(own["correlation"], listed)
    if runs is None and "correlation" in recorded and steering.take(TOPIC, "variables") == IGNORE:
        del recorded["correlation"]
    if listing is not None and listing.correlation is not None:
        recorded = recorded | {"correlation": listing.correlation, "correlation_kind": None}
        both: list[Any] = [variables, given.get("correlation")]
        if all(map(is_path, both)) and len({Path(each).resolve() for each in both}) == 1:
            del given["correlation"]  # The variables' file has been read already.
    correlated = _recorded_with(given.get("correlation"))
    stated = own | recorded | correlated
    # Only a new design reaches the ends, and one way to place the values replaces another.
    stated.pop("endpoints", None)
    if runs is None or given.get("jitter") or given.get("means"):
        stated |= {"jitter": False, "means": False}
    options = _USUAL | stated | given
    placement = Placement(*(bool(options[name]) for name in ("jitter", "endpoints", "means")))

    if is_sample and found is None and not given.keys() & _SHAPE_THE_MODEL:
        model = model_of(runs)
    else:
        method, kind = options["correlation_method"], options["correlation_kind"]
        model = read_model(listed, options["correlation"], method, kind, placement.means, steering)
    held = runs.constraints if is_sample else own.get("constraints", [])
    rules = [*recorded.get("constraints", ()), *held, *rules]
    functions = (own | recorded).get("constraint_functions", ())
    model = model.constrained(_read_constraints(constraints, rules, functions))
    if model.constraints and not given.keys() & {"jitter", "endpoints", "means"}:
        placement = Placement()  # What was carried on needs strata, which these runs lack.
    criterion = criterion_named(options["criterion"]).name
    return Settled(model, criterion, placement, own | recorded | correlated, runs)


def _read_with_provenance(
    source: Any, listing: Listing | None, use: Any, needs_variables: bool, steering: Steering
) -> tuple[RunTable, dict[str, Any], Listing | None]:
    """The table, the options that its provenance records, and the variables: given, or recorded."""
    names = [variable.name for variable in listing.variables] if listing else []
    is_told = listing is not None or use is not None
    runs = read_table(source, steering, expected=names, is_checked=not is_told)
    if (provenance := runs.provenance) is None or not provenance.variables:
        return runs, provenance.options if provenance else {}, listing
    if reason := misfit(runs):
        if not is_told:
            raise foreign(runs, reason)
        note(f"Passed over {provenance.source}, which is of another table than {runs.source}.")
        return RunTable(runs.table), {}, listing
    if listing is not None:
        return runs, provenance.options, listing
    inputs = {name for name, spec in provenance.variables.items() if not is_constant(spec)}
    if use is not None and inputs != {runs.names[at] for at in used_columns(runs, use)}:
        note(f"--use names other inputs than {provenance.source}, so its variables are not used.")
        return runs, {}, None
    if (lost := provenance.functions()) and not needs_variables:
        note(f"{provenance.source} only names {lost[0]}, so the variables are not known.")
        return runs, {}, None
    try:
        return runs, provenance.options, read_listing(provenance.variables)
    except (ValueError, TypeError) as error:
        raise ValueError(f"{provenance.source}: {error} Or give the variables again.") from error


def _pairs_among(pairs: list[Any], variables: Sequence[Variable]) -> list[Any] | None:
    """The recorded correlations, less those of variables that no longer vary."""
    names = {variable.name for variable in variables if not variable.is_constant}
    return [pair for pair in pairs if {pair["first"], pair["second"]} <= names] or None


def load_study(
    variables: Variables, steering: Steering | None = None
) -> tuple[Loaded, dict[str, Any]]:
    """What to read the variables from and, if that is a provenance, the options that it records."""
    found = load_variables(variables, steering)
    if not is_provenance(content := getattr(found, "content", found)):
        return found, {}
    provenance = Provenance(content, getattr(found, "source", "The provenance"))
    if not provenance.variables:
        raise ValueError(f"{provenance.source} records no variables. Give their own file.")
    return provenance.variables if found is content else found, provenance.options


def _recorded_with(correlation: Correlations | None) -> dict[str, Any]:
    """The method and the kind that go with a correlation, if it is given as a provenance file."""
    if not is_path(correlation) or Path(str(correlation)).suffix != ".json":
        return {}
    text = open_file(Path(str(correlation)))
    content = read_document(text) if isinstance(text, Text) and language_of(text) else None
    recorded = Provenance(content, str(correlation)).options if is_provenance(content) else {}
    return {name: value for name, value in recorded.items() if name.startswith("correlation_")}


def read_model(
    variables: Sequence[Variable],
    correlation: Correlations | None = None,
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


def _read_constraints(
    given: Constraints, listed: Iterable[Rule], functions: Sequence[str]
) -> list[Constraint]:
    """Those of the argument, of the variables file and of a provenance. All of them hold.

    A provenance only names its `functions`, so they must be given again.
    """
    if given is None or isinstance(given, str) or callable(given):
        given = [] if given is None else [given]
    is_list = isinstance(given, Iterable) and not isinstance(given, Mapping | bytes)
    rules = [*listed, *(given if is_list else [given])]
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
