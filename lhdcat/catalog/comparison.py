"""A design compared with the upper bound, and with the published figure."""

from functools import partial
from typing import Any

from lhdcat.bounds import d1_bound, upper_bound
from lhdcat.catalog import published
from lhdcat.criteria import Criterion
from lhdcat.scores import Scores


def comparison_columns(scores: Scores, criterion: Criterion) -> dict[str, Any]:
    """The columns of the table `designs` that follow from the scores."""
    bound = upper_bound(scores.n, scores.k)
    bounds = {"d2": bound.d2, "d1": d1_bound(scores.n, scores.k)}
    figure = published.best_figure(scores.n, scores.k, criterion.name)
    return {
        "upper_bound": bound.d2,
        "bound_kind": bound.kind,
        "bound_ratio": scores.d2 / bound.d2 if bound.d2 else 1.0,
        "proven_optimal": getattr(scores, criterion.score) == bounds.get(criterion.score),
        "published": figure and figure.value,
        "published_j1": figure and figure.j1,
        "published_source": figure and figure.source,
        "gain": figure and published.gain(partial(getattr, scores), figure),
        "d1_bound": bounds["d1"],
    }
