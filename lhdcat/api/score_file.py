"""Scoring the runs in a file."""

from pathlib import Path

from lhdcat.api.score import score
from lhdcat.inputs.run_table import read_points
from lhdcat.scores import Scores


def score_file(runs: Path, variables: Path | None = None) -> Scores:
    """With `variables`, the runs are scored as probabilities, and other columns are passed over."""
    if variables is None:
        return score(read_points(runs))
    from lhdcat.api.probabilities import read_probabilities

    return score(read_probabilities(runs, variables))
