"""Guessing a grid's reading, with independent rules.

A rule sees the grid and the user's choices, never another rule's result, and claims columns. To add
one, write it and list it here. The order of the list has no effect.
"""

from collections.abc import Sequence

from lhdcat.inputs.variables import headers, words
from lhdcat.inputs.variables.context import Context
from lhdcat.inputs.variables.grid import Grid
from lhdcat.inputs.variables.meanings import ARGUMENTS, CONSTRAINTS, KIND, SCIPY, Meaning, Reading
from lhdcat.inputs.variables.rules import kinds, names, parameters
from lhdcat.inputs.variables.rules.claims import Claim, Rule
from lhdcat.sampling.distributions import FAMILIES

RULES: list[Rule] = [
    names.headed_names,
    names.distinct_text,
    kinds.said_words,
    kinds.headed_distribution,
    kinds.headed_switches,
    kinds.headed_scales,
    kinds.headed_types,
    kinds.known_words,
    kinds.words_like_kinds,
    parameters.said_columns,
    parameters.headed_parameters,
    parameters.qualified_parameters,
    parameters.numbered_parameters,
    parameters.listed_parameters,
    parameters.scipy_parameters,
    parameters.probability_of_binary,
    parameters.unstretched_beta,
    parameters.constraints_column,
]
# Of two claims on one column, that of the earlier key holds, and then the surer one.
_PRECEDENCE = ["name", "distribution", SCIPY, ARGUMENTS, CONSTRAINTS, "any other", KIND]


def guess(grid: Grid, context: Context, rules: Sequence[Rule] = RULES) -> Reading:
    claims = sorted((claim for rule in rules for claim in rule(grid, context)), key=_strength)
    columns = {claim.column.place: claim.meaning for claim in claims if not claim.scope}
    scoped = {(c.scope, c.column.place): c.meaning.key for c in claims if c.scope}
    columns, orders = dict(sorted(columns.items())), dict[str, list[str]]()
    if context.steering.has_columns and not grid.is_specified:
        scoped, orders = _said_of_distributions(grid, columns, scoped, context)
    return Reading(columns, scoped, orders, kinds.default_distribution(context))


def _strength(claim: Claim) -> tuple[int, int]:
    key = claim.meaning.key if claim.meaning.key in _PRECEDENCE else "any other"
    return -_PRECEDENCE.index(key), claim.meaning.standing


def _said_of_distributions(
    grid: Grid, columns: dict[int, Meaning], scoped: dict[tuple[str, int], str], context: Context
) -> tuple[dict[tuple[str, int], str], dict[str, list[str]]]:
    """Choices such as --column beta:lower=ignore and --column gamma=shape,rate."""
    traits = {t for m in columns.values() for said in (m.words or {}).values() for t in said}
    traits |= words.traits_of(kinds.default_distribution(context))
    scipys = [words.family_named(trait) for trait in traits if trait.startswith("scipy.")]
    scoped, orders = dict(scoped), {}
    for family in FAMILIES + scipys:
        for column in grid.columns:
            if ours := context.said(f"{family.name}:{column.theirs}"):
                key = ours if ours in family.keys else headers.key_named(ours)
                scoped[family.name, column.place] = key
        for word in (family.name, *family.others.split()):
            ours = context.peek(word)
            if ours and word not in context.headers and ("," in ours or ours in family.keys):
                keys = [key.strip() for key in str(context.said(word)).split(",")]
                orders[family.name] = [
                    k if k in family.keys else headers.key_named(k) for k in keys
                ]
    return scoped, orders
