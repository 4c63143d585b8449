"""The columns of the tables in catalog.db, with their types."""

from lhdcat.scores import FORMAT_2_SCORES, METHOD_SCORES, SCORE_MEANINGS, WHOLE_SCORES

_SCORE_TYPES = {name: int if name in WHOLE_SCORES else float for name in SCORE_MEANINGS}
DESIGN_COLUMNS = {
    "n": int,
    "k": int,
    "criterion": str,
    **{name: kind for name, kind in _SCORE_TYPES.items() if name not in FORMAT_2_SCORES},
    "upper_bound": int,
    "bound_kind": str,
    "bound_ratio": float,
    "proven_optimal": int,
    "published": float,
    "published_j1": int,
    "published_source": str,
    "gain": float,
    "method": str,
    "seed": int,
    "effort": float,
    "found_after": float,
    "search_edition": int,
    "id": str,
    # These come last, so that a program that reads format 1 by position reads format 2 too.
    **{name: _SCORE_TYPES[name] for name in FORMAT_2_SCORES},
    "d1_bound": int,
}
METHOD_COLUMNS = {
    "n": int,
    "k": int,
    "method": str,
    **{name: _SCORE_TYPES[name] for name in METHOD_SCORES},
    "seconds": float,
    "time_limit": float,
    "seed": int,
}
FORMAT_2_COLUMNS = (*FORMAT_2_SCORES, "d1_bound")
"""Those of the table `designs` that format 1 lacks."""


def columns_of_format(version: int) -> dict[str, list[str]]:
    """The columns that each table must have."""
    return {
        "designs": [name for name in DESIGN_COLUMNS if version > 1 or name not in FORMAT_2_COLUMNS],
        "method_results": list(METHOD_COLUMNS),
    }
