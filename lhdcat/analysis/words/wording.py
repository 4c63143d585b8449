"""What a summary says of its model: how far it is trusted, and whether more runs would help."""

from lhdcat.analysis.estimates import TRUSTED_FITS
from lhdcat.analysis.findings import Findings
from lhdcat.analysis.model_free import share
from lhdcat.analysis.study import Study
from lhdcat.analysis.words.phrases import listed, percent
from lhdcat.utils.messages import counted

_MATTERS = 0.01  # A variable matters if it surely has this share of the variance.


def basis(study: Study, found: Findings) -> str:
    fit, weight = "", found.estimator.weight()
    if found.fit is not None:
        fit = f"The model predicts {percent(found.fit)} of the variance in unseen runs. "
    if found.aimed:
        fit += f"It learns from {counted(found.aimed, 'aimed run')} too, which are no fair sample. "
    if found.estimator.ranking_weight < weight:
        return (
            f"{fit}It misses too much detail for percentiles and probabilities, as at a step, so "
            "those lean on the runs' own more than the mean and sd do."
        )
    if weight == 1:
        return f"{fit}The estimates come from the model."
    if weight > 0:
        return (
            f"{fit}The estimates blend the model's with the runs' own, and the intervals are wider."
        )
    own = f"{fit}The estimates are the runs' own, with intervals that need no model."
    if study.is_stated or not study.k:
        return own
    return (
        f"{own} They take the runs for a fair sample of the inputs. Unless the runs come from a "
        "posterior, give the variables, and a good model will narrow them."
    )


def advice(study: Study, found: Findings) -> str:
    n, k, fit = found.n, study.k, found.fit
    if found.is_constant:
        return (
            f"The result is constant: every run gave the same. Up to {share(0, n)[2]:.2g} of all "
            "cases could still differ, and more runs are worth it only to look for those."
        )
    if found.is_too_few:
        return (
            f"Too few runs: {n:,} cannot support a model of {counted(k, 'variable')}. More runs "
            f"are worth it. Aim for {max(5 * k, 20):,} in all, or {max(10 * k, 40):,} if you can."
        )
    if found.estimator.untested.share:
        return "More runs are worth it if they give results where these have none."
    if not study.is_stated and (fit or 0) >= TRUSTED_FITS[1]:
        return "If the runs follow known distributions, more may not be needed once you give those."
    if fit is None:
        return "More runs narrow the intervals slowly: four times as many would halve them."
    if fit >= 0.99:
        return (
            "More runs are not needed for the model, but rare results beyond these may need them."
        )
    if fit >= TRUSTED_FITS[1]:
        return "The model is good. More runs are worth it only if an interval is too wide for you."
    if (intervals := found.importance.intervals) and fit > TRUSTED_FITS[0]:
        # A model needs runs only for the variables that matter.
        matter = sum(low >= _MATTERS for low, _ in intervals.values())
        if 0 < 10 * matter <= n < 10 * k:
            return (
                f"The runs are enough to show that {matter} of the {k} variables matter most. More "
                f"are worth it only for narrower intervals. For those, try {2 * n:,} in all."
            )
    if n < 10 * k:
        return (
            f"More runs are worth it: {n:,} are too few to learn this result from "
            f"{counted(k, 'variable')}. Try {max(10 * k, 2 * n):,} in all."
        )
    if found.surrogate and found.surrogate.scatter > 0.6:
        return (
            "What the model misses looks like noise, or detail too fine for these runs. If it is "
            "noise, more runs help slowly: four times as many would halve the intervals."
        )
    return f"More runs are worth it, since the model is still learning. Try {2 * n:,} in all."


def importance(study: Study, found: Findings) -> str:
    """What the variables' importance means, or why it cannot be told."""
    if found.importance.total:
        return (
            "Importance is the total Sobol' index: the share of the variance that a variable "
            "causes, alone or with others."
        )
    if found.importance.first_order:
        return (
            "Importance is the first-order Sobol' index, since the variables are correlated or "
            "constrained: the share of the variance that knowing a variable alone would remove, "
            "with what it tells of the others."
        )
    if found.is_constant:
        return "the result is constant"
    if study.population is None:
        return "there are too many variables for a model" if study.k else "no variable is known"
    if found.is_too_few or found.fit is None:
        return "there are too few runs"
    if found.may_fit_by_chance:
        return "the model predicts too little of the result"
    if found.is_mostly_untested:
        return "the runs with a result do not cover the variables' ranges"
    names = listed(study.disagreement.dependence)
    return f"{names} go together in the runs, in a way that was not stated"
