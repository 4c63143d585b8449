"""What a summary says in words."""

from collections.abc import Sequence
from typing import NamedTuple

from lhdcat.analysis.diagnostics import Disagreement
from lhdcat.analysis.estimates import TRUSTED_FITS
from lhdcat.analysis.model_free import share
from lhdcat.utils.arrays import Floats
from lhdcat.utils.messages import counted

_MOST_NAMED = 20


class Facts(NamedTuple):
    """What is known of one result's runs and model. See `Surrogate` and `Estimator`."""

    n: int
    k: int
    fit: float | None
    scatter: float
    weight: float
    is_blurred: bool
    is_stated: bool
    is_constant: bool
    is_too_few: bool
    is_too_wide: bool
    has_gaps: bool
    """Whether some of the variables' region has no run with a result."""
    lost: str
    """Where so many runs failed that the model is a guess, or ""."""


def listed(items: Sequence[object]) -> str:
    """
    >>> listed(["a"]), listed([3, 7, 9])
    ('a', '3, 7 and 9')
    """
    words = [str(item) for item in items[:_MOST_NAMED]]
    if len(items) > _MOST_NAMED:
        words.append(f"{len(items) - _MOST_NAMED:,} more")
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def runs_named(labels: Sequence[object]) -> str:
    return f"run{'s' * (len(labels) > 1)} {listed(labels)}"


def percent(fit: float) -> str:
    """A fit, never rounded up to a perfect one."""
    return "over 99.9%" if fit > 0.999 else f"{fit:.1%}" if fit > 0.9 else f"{fit:.0%}"


def basis(facts: Facts) -> str:
    fit = ""
    if facts.fit is not None:
        fit = f"The model predicts {percent(facts.fit)} of the variance in unseen runs. "
    if facts.is_blurred:
        return (
            f"{fit}It misses too much detail for percentiles and probabilities, as at a step, so "
            "those lean on the runs' own more than the mean and sd do."
        )
    if facts.weight == 1:
        return f"{fit}The estimates come from the model."
    if facts.weight > 0:
        return (
            f"{fit}The estimates blend the model's with the runs' own, and the intervals are wider."
        )
    own = f"{fit}The estimates are the runs' own, with intervals that need no model."
    if facts.is_stated or not facts.k:
        return own
    return (
        f"{own} They take the runs for a fair sample of the inputs. Give the variables' "
        "distributions, and a good model will narrow them."
    )


def advice(facts: Facts) -> str:
    n, k, fit = facts.n, facts.k, facts.fit
    if facts.is_constant:
        return (
            f"The result is constant: every run gave the same. Up to {share(0, n)[2]:.2g} of all "
            "cases could still differ, and more runs are worth it only to look for those."
        )
    if facts.is_too_few:
        return (
            f"Too few runs: {n:,} cannot support a model of {counted(k, 'variable')}. More runs "
            f"are worth it. Aim for {max(5 * k, 20):,} in all, or {max(10 * k, 40):,} if you can."
        )
    if facts.has_gaps:
        return "More runs are worth it if they give results where these have none."
    if not facts.is_stated and (fit or 0) >= TRUSTED_FITS[1]:
        return "With those, more runs may not be needed."
    if fit is None:
        return "More runs narrow the intervals slowly: four times as many would halve them."
    if fit >= 0.99:
        return (
            "More runs are not needed for the model, but rare results beyond these may need them."
        )
    if fit >= TRUSTED_FITS[1]:
        return "The model is good. More runs are worth it only if an interval is too wide for you."
    if n < 10 * k:
        return (
            f"More runs are worth it: {n:,} are too few to learn this result from "
            f"{counted(k, 'variable')}. Try {max(10 * k, 2 * n):,} in all."
        )
    if facts.scatter > 0.6:
        return (
            "What the model misses looks like noise, or detail too fine for these runs. If it is "
            "noise, more runs help slowly: four times as many would halve the intervals."
        )
    return f"More runs are worth it, since the model is still learning. Try {2 * n:,} in all."


def no_importance(facts: Facts, odd: Disagreement) -> str:
    """Why the variables' importance cannot be told, or "" if it can."""
    if facts.is_constant:
        return "the result is constant"
    if facts.is_too_wide or not facts.k:
        return "there are too many variables for a model" if facts.k else "no variable is known"
    if facts.is_too_few or facts.fit is None:
        return "there are too few runs"
    # Chance gives noise a fit of a few times 1/n, and of 12/n about once in 300 studies.
    if facts.fit < min(max(15 / facts.n, 0.2), 0.9):
        return "the model predicts too little of the result"
    if facts.lost:
        return f"no run has a result where {facts.lost}"
    if odd.unreached:
        return "the runs do not cover the variables' ranges"
    if odd.dependence:
        return f"{listed(odd.dependence)} go together in the runs, in a way that was not stated"
    return ""


def strange_margins(names: Sequence[str], follows_variables: bool) -> str:
    outcome = (
        "The estimates are the model's, for the stated variables and not for these runs."
        if follows_variables
        else "The estimates describe these runs, and may be far off for the stated variables."
    )
    return (
        f"The runs do not follow the stated distribution of {listed(names)}. {outcome} "
        "Check the variables, their units and any constraints."
    )


def strange_dependence(names: Sequence[str]) -> str:
    return (
        f"The correlation of {listed(names)} in the runs does not follow what is stated, so the "
        "intervals are widened to allow for either. Give the correlation or constraints that the "
        "runs were made with."
    )


LOPSIDED = (
    "The runs are not typical of the stated variables, in a way that moves this result, so the "
    "intervals are widened to allow for either. That can happen with few runs. If they were made "
    "with a correlation or constraints, give those."
)


def outside(labels: Sequence[object]) -> str:
    return (
        f"The constraints are broken by {runs_named(labels)}, so the intervals are widened. Check "
        "the constraints, or remove those runs."
    )


def gathering(region: str) -> str:
    return (
        f"The failed runs gather in one region, where {region}, so the estimates may be biased. "
        "No run shows what the result does there."
    )


def wild(labels: Sequence[object], values: Floats) -> str:
    shown = listed([f"{value:.6g}" for value in values])
    return (
        f"R{runs_named(labels)[1:]} gave {shown}, far from the rest, which sways the mean "
        "and sd. If that marks a failure, blank it. If it is real, the tail is long, and the "
        "intervals may be too narrow."
    )


def repeats(runs: int, distinct: int) -> str:
    return (
        f"Some runs repeat the inputs of others, so these {runs:,} count as {distinct:,} in the "
        "intervals."
    )
