"""From a study and one column of results to every number and sign that is reported of it."""

from dataclasses import dataclass

import numpy as np

from lhdcat.analysis.checks import failures, outliers
from lhdcat.analysis.checks.disagreement import Disagreement, is_lopsided
from lhdcat.analysis.estimates import TRUSTED_FITS, Estimator
from lhdcat.analysis.forecast import Checked, Forecast
from lhdcat.analysis.model_free import ModelFree
from lhdcat.analysis.sensitivity import Sensitivity, sensitivity
from lhdcat.analysis.study import Study
from lhdcat.emulator.features import rows_of
from lhdcat.emulator.surrogate import Surrogate, fit_of, in_units
from lhdcat.emulator.training import MOST_RUNS
from lhdcat.utils.arrays import Array, Floats

_COMPARED = 4_096

Meaning = tuple[str, str | None]
"""A variable, and one of its labels if it has any."""


@dataclass
class Findings:
    """Runs are given by their places in the table."""

    results: Floats
    used: int
    """How many fair runs have a result."""
    n: int
    """The same, repeats aside."""
    aimed: int
    k: int
    is_stated: bool
    is_constant: bool
    is_too_few: bool
    is_too_wide: bool
    odd: Disagreement
    outside: Array
    is_lopsided: bool
    lost: str
    """Where so many runs failed that the model is a guess, or ""."""
    gathering: str
    """Where the failed runs gather, or ""."""
    blind_spots: list[tuple[list[Meaning], list[Meaning]]]
    """The factors of each effect that the runs cannot show, and what it looks like in them."""
    wild: Array
    echoes: list[str]
    surrogate: Surrogate | None
    checked: Checked | None
    estimator: Estimator
    sensitivity: Sensitivity | None = None

    @property
    def fit(self) -> float | None:
        return self.checked.fit if self.checked else None

    @property
    def may_fit_by_chance(self) -> bool:
        """Chance gives noise a fit of a few times 1/n, and of 12/n about once in 300 studies."""
        return self.fit is None or self.fit < min(max(15 / self.n, 0.2), 0.9)

    @property
    def has_long_tail(self) -> bool:
        """Whether much of the sd may lie beyond the runs, where no trusted model reaches."""
        estimator = self.estimator
        is_left_to_runs = estimator.weight() < 1 and estimator.own.unseen.is_large
        return is_left_to_runs or bool(np.isinf(estimator.sd().high))

    @property
    def can_rank_variables(self) -> bool:
        has_gaps = self.lost or self.odd.unreached or self.odd.dependence
        return not (self.is_too_few or self.may_fit_by_chance or has_gaps)


def _checked(study: Study, surrogate: Surrogate) -> Checked | None:
    places = surrogate.support.places[:MOST_RUNS]
    is_fair = study.is_fair[places]
    actual, predicted = surrogate.actual[is_fair], surrogate.predicted[is_fair]
    n = len(np.unique(study.sites[places[is_fair]]))
    return Checked(actual, predicted, n, fit_of(actual, predicted)) if n > 1 else None


def _is_lopsided(study: Study, surrogate: Surrogate, checked: Checked, values: Floats) -> bool:
    """A sign that the runs were made under a correlation or constraint that was not stated."""
    odd = study.disagreement
    if odd.dependence or odd.margins or checked.fit <= TRUSTED_FITS[0]:
        return False
    in_runs = surrogate.predict(study.training.encode(study.design))
    usual = surrogate.process.to_results(values[:_COMPARED])
    # A step is sharp at the runs and blurred elsewhere, so left-out runs must agree.
    return is_lopsided(in_runs, usual) and is_lopsided(checked.predicted, usual)


def _failures(study: Study, failed: Array) -> tuple[str, str]:
    """Where every run failed, and where the failed runs gather. Aimed runs gather by design."""
    fair = study.order[study.is_fair[study.order]]
    if not failed[fair].any():
        return "", ""
    lost = failures.lost(rows_of(study.inputs, fair), failed[fair]) if study.is_stated else ""
    fair = fair[:MOST_RUNS]
    if lost or not study.population or not failed[fair].any():
        return lost, lost
    return lost, failures.gathering(rows_of(study.inputs, fair), failed[fair])


def _blind_spots(study: Study, surrogate: Surrogate) -> list[tuple[list[Meaning], list[Meaning]]]:
    meanings = study.training.encode.meanings
    return [
        ([meanings[at] for at in spot.factors], [meanings[at] for at in spot.lookalikes])
        for spot in surrogate.support.blind_spots
    ]


def assess(study: Study, results: Floats) -> Findings:
    """`results` has NaN for each run that failed, and a number for two fair runs or more."""
    failed, odd = np.isnan(results), study.disagreement
    modelled = study.order[~failed[study.order]]
    all_values, unit = in_units(results[modelled])
    used, values = modelled[study.is_fair[modelled]], all_values[study.is_fair[modelled]]
    n, inputs = len(np.unique(study.sites[used])), rows_of(study.inputs, used)
    is_too_few = len(np.unique(study.sites[modelled])) < study.fewest_to_trust
    lost, gathering = _failures(study, failed)

    surrogate = study.surrogate(results)
    checked = _checked(study, surrogate) if surrogate else None
    credit, forecast, predictions, lopsided = 0.0, None, None, False
    if surrogate and checked:
        predictions = surrogate.process.predict(study.training.population)
        if study.is_stated:
            lopsided = _is_lopsided(study, surrogate, checked, predictions)
            credit = 0.0 if is_too_few or odd.unreached or lost else checked.fit
        if odd.margins:
            # The runs' own figures are then of another distribution, so no blend means anything.
            credit = float(credit >= TRUSTED_FITS[1])
        # Only a model can reach from runs that are no fair sample to the stated variables.
        must_reach = odd.margins and checked.fit >= TRUSTED_FITS[1] and not is_too_few
        if credit > TRUSTED_FITS[0] or must_reach:
            forecast = Forecast(surrogate, checked, study.training.population, predictions)
    is_doubted = study.is_stated and (len(study.outside) or odd.dependence or lopsided)
    estimator = Estimator(
        ModelFree(np.sort(values), max(n, 2), outliers.cut_off(inputs, values)),
        forecast,
        credit,
        unit,
        is_wary=bool(is_doubted or gathering),
        is_fair=not odd.margins,
    )
    misses = checked.actual - checked.predicted if checked else None
    found = Findings(
        results=results,
        used=len(used),
        n=n,
        aimed=len(modelled) - len(used),
        k=study.k,
        is_stated=study.is_stated,
        is_constant=not np.ptp(all_values),
        is_too_few=is_too_few,
        is_too_wide=study.k > 0 and study.population is None,
        odd=odd,
        outside=study.outside,
        is_lopsided=lopsided,
        lost=lost,
        gathering=gathering,
        blind_spots=_blind_spots(study, surrogate) if surrogate else [],
        wild=np.sort(used[outliers.wild(values, misses)]),
        echoes=[] if study.is_stated else outliers.echoes(inputs, values),
        surrogate=surrogate,
        checked=checked,
        estimator=estimator,
    )
    if surrogate and checked and predictions is not None:
        if found.can_rank_variables:
            found.sensitivity = sensitivity(study, surrogate, checked, predictions)
        surrogate.shrink()
    return found
