"""What an emulator says of its models, and of points that its runs do not cover."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from lhdcat.analysis.checks.outliers import wild
from lhdcat.analysis.estimates import TRUSTED_FITS
from lhdcat.analysis.study import Study
from lhdcat.analysis.words.phrases import listed, percent
from lhdcat.emulator.features import Features
from lhdcat.emulator.ground import Ground
from lhdcat.emulator.surrogate import FEWEST_RUNS, Surrogate
from lhdcat.emulator.training import MOST_RUNS, MOST_VARIABLES
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.messages import counted


def no_model(study: Study, results: Floats) -> str:
    """Why a result has no model, or "" if that is only because it is constant."""
    if not study.k:
        return "No input is known, so nothing can be predicted. Give the variables."
    if study.population is None:
        return f"{study.k:,} variables are over a model's limit of {MOST_VARIABLES}. Give fewer."
    distinct = len(np.unique(study.sites[~np.isnan(results)]))
    if distinct < FEWEST_RUNS:
        return (
            f"Too few runs: a model needs {FEWEST_RUNS} different ones with a result, and there "
            f"are {distinct}. Add runs."
        )
    return ""


def doubts(study: Study, surrogate: Surrogate | None) -> list[str]:
    if surrogate is None:
        return ["Every run gave the same, so that is predicted everywhere. Other cases may differ."]
    found, places = [], surrogate.support.places
    if surrogate.support.sites.max() + 1 < study.fewest_to_trust:
        found.append(
            f"{counted(len(places), 'run')} are too few to test a model of "
            f"{counted(study.k, 'variable')}. Add runs."
        )
    elif surrogate.fit < TRUSTED_FITS[1]:
        found.append(
            f"The model predicts only {percent(surrogate.fit)} of the variance in unseen runs. "
            "Go by the intervals, not the values, or add runs."
        )
    if len(far := wild(surrogate.actual, surrogate.actual - surrogate.predicted)):
        found.append(
            f"A result of {surrogate.actual[far[0]] * surrogate.unit:.6g} is far from the rest, "
            "and bends the model. If it marks a failure, blank it."
        )
    if len(places) > MOST_RUNS:
        found.append(f"The model is fitted to {MOST_RUNS:,} of the runs. They are drawn at random.")
    return found


def where(ground: Ground, points: Features, names: Sequence[str]) -> str:
    """Why most of these untested points are so. The `names` are those of the variables."""
    if ground.failed and ground.failed.holds(points).mean() >= 0.5:
        return "where the runs failed"
    counts = ground.beyond(points).sum(axis=1)
    named = [*compress(names, counts > counts.max() / 2)]
    return f"in {listed(named)}" if named else "in how the variables go together"


def posterior_outside(share: float, place: str) -> str:
    return (
        f"About {share:.0%} of the posterior is outside what the runs cover, {place}, so its ends "
        "are open. To close them, get results there, or exclude such inputs with a constraint."
    )


def outside(is_outside: Array, place: str) -> str:
    count, first = int(is_outside.sum()), int(is_outside.argmax()) + 1
    which = f"{count:,} of the {len(is_outside):,} points, such as point {first:,}, are"
    return (
        f"{which if count > 1 else f'Point {first:,} is'} outside what the runs cover, {place}. "
        "The interval there is open. Runs with a result there would close it."
    )


def strayed(place: str) -> str:
    return (
        f"The emulator was called outside what the runs cover, {place}. A prediction there is a "
        "guess, and `predict` leaves its interval open. This is said only once."
    )
