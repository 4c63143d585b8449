"""The columns of the tables in catalog.db, and what each means."""

from lhdcat.scores import FORMAT_2_SCORES, METHOD_SCORES, SCORE_MEANINGS

_SIZE_COLUMNS = {"n": "The number of runs.", "k": "The number of variables."}
DESIGN_COLUMNS = {
    **_SIZE_COLUMNS,
    "criterion": "What the design was optimised for.",
    **{name: text for name, text in SCORE_MEANINGS.items() if name not in FORMAT_2_SCORES},
    "upper_bound": "No Latin hypercube of this size has a larger d2.",
    "bound_kind": "The argument that gives the bound.",
    "bound_ratio": "d2 divided by the bound.",
    "proven_optimal": "1 for a maximin or maximin_l1 design whose distance meets its bound.",
    "published": "The best published score for this size and criterion. For orthogonal it is d2.",
    "published_j1": "How many pairs of the published design are at its least distance.",
    "published_source": "Who published it.",
    "gain": "The improvement on the published score, as a fraction of it. Above 0 is better.",
    "method": "How the design was found.",
    "seed": "The seed of the search that found it.",
    "effort": "The processor seconds spent on this entry.",
    "found_after": "How many of those seconds had been spent when this design was found.",
    "search_edition": "The edition of the default search that has been run on it; 0 if none has.",
    "id": "A hash of the design's levels.",
    # These come last, so that a program that reads format 1 by position reads format 2 too.
    **{name: SCORE_MEANINGS[name] for name in FORMAT_2_SCORES},
    "d1_bound": "No Latin hypercube of this size has a larger d1.",
}
METHOD_COLUMNS = {
    **_SIZE_COLUMNS,
    "method": "The optimizer.",
    **{name: SCORE_MEANINGS[name] for name in METHOD_SCORES},
    "seconds": "How long the run took.",
    "time_limit": "The seconds that it was allowed.",
    "seed": "The seed of the run.",
}
FORMAT_2_COLUMNS = (*FORMAT_2_SCORES, "d1_bound")
"""Those of the table `designs` that format 1 lacks."""
_TEXTS = ("criterion", "bound_kind", "published_source", "method", "id")
_COUNTS = ("n", "k", "j1", "d1_pairs", "published_j1", "proven_optimal", "seed", "search_edition")
_DISTANCES = ("d2", "d1", "upper_bound", "d1_bound")


def column_type(name: str) -> type:
    return str if name in _TEXTS else int if name in _COUNTS + _DISTANCES else float


def columns_of_format(version: int) -> dict[str, dict[str, str]]:
    """The columns that each table must have."""
    lacking = FORMAT_2_COLUMNS if version < 2 else ()
    designs = {name: text for name, text in DESIGN_COLUMNS.items() if name not in lacking}
    return {"designs": designs, "method_results": METHOD_COLUMNS}
