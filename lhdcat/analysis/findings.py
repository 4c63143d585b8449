"""From a study and one column of results to every number and sign that is reported of it."""

from dataclasses import replace

import numpy as np

from lhdcat.analysis.checks import outliers, shell
from lhdcat.analysis.checks.disagreement import is_lopsided
from lhdcat.analysis.checks.untested import Gap, Untested
from lhdcat.analysis.estimates import TRUSTED_FITS, Estimator
from lhdcat.analysis.forecast import Checked, Forecast
from lhdcat.analysis.model_free import ModelFree
from lhdcat.analysis.sensitivity import Importance, sensitivity
from lhdcat.analysis.study import Study
from lhdcat.emulator.features import rows_of
from lhdcat.emulator.surrogate import Surrogate, fit_of, in_units
from lhdcat.emulator.training import MOST_RUNS
from lhdcat.utils.arrays import Array, Floats

_COMPARED = 4_096
# Where over this share of the cases is untested, no model reaches it, or ranks the variables.
_VAST = 0.3
# A fit is tested on the design's shells alone. If random runs would change the logarithm of the sd
# by this much, only a near perfect model may narrow the runs' own intervals.
_OFF_SHELL, _SURE_FIT = 0.25, 0.99
_ASTRAY = Gap(
    1.0,
    "The runs are no sample of the stated variables, and no model is good enough to bridge that.",
    "check the variables, or add runs that follow them",
)
_ONE_SHELL = Gap(
    1.0, "Every run is equally far from the centre.", "add runs at other distances, as extend does"
)


def _checked(study: Study, surrogate: Surrogate) -> Checked | None:
    places = surrogate.support.places[:MOST_RUNS]
    is_fair = study.is_fair[places]
    actual, predicted = surrogate.actual[is_fair], surrogate.predicted[is_fair]
    n = len(np.unique(study.sites[places[is_fair]]))
    return Checked(actual, predicted, n, fit_of(actual, predicted)) if n > 1 else None


def _is_lopsided(study: Study, surrogate: Surrogate, checked: Checked, values: Floats) -> bool:
    """A sign that the runs lie on a shell, or were made under a constraint that was not stated."""
    odd = study.disagreement
    if not study.is_stated or odd.dependence or odd.margins or checked.fit <= TRUSTED_FITS[0]:
        return False
    in_runs = surrogate.predict(study.encoded.rows(study.design))
    usual = surrogate.process.to_results(values[:_COMPARED])
    # A step is sharp at the runs and blurred elsewhere, so left-out runs must agree.
    return is_lopsided(in_runs, usual) and is_lopsided(checked.predicted, usual)


def _credit(study: Study, checked: Checked | None, is_too_few: bool) -> float:
    """The fit that the model is credited with."""
    if checked is None or is_too_few or not study.is_stated:
        return 0.0
    # The runs' own figures may be of another distribution, and then no blend means anything.
    return float(checked.fit >= TRUSTED_FITS[1]) if study.disagreement.margins else checked.fit


def _own(study: Study, used: Array, values: Floats, gaps: list[Gap]) -> tuple[ModelFree, list[Gap]]:
    """The runs' own estimates, and what else keeps them from standing for the variables."""
    n, odd = max(study.count(used), 2), study.disagreement
    own = ModelFree(np.sort(values), n, outliers.cut_off(rows_of(study.inputs, used), values))
    if odd.margins:
        return own, [_ASTRAY._replace(what="") if gaps else _ASTRAY]
    if gaps or odd.dependence or study.population is None:
        return own, []
    measures = study.shell[0][:, used], study.shell[1]
    others = tuple(ModelFree(np.sort(each), n) for each in shell.off_shell(*measures, values))
    is_blind = study.is_stated and shell.is_blind(*measures, values)
    return replace(own, others=others), [_ONE_SHELL] if is_blind else []


class Findings:
    """All that is reported of one result.

    Attributes
    ----------
    used, n, aimed
        How many fair runs have a result; the same, repeats aside; and how many aimed ones do.
    wild
        The places in the table of results that are far from all the rest.
    """

    def __init__(self, study: Study, results: Floats) -> None:
        """`results` has NaN for each run that has none, and a number for two fair runs or more."""
        odd, modelled = study.disagreement, study.order[~np.isnan(results)[study.order]]
        all_values, unit = in_units(results[modelled])
        used, values = modelled[study.is_fair[modelled]], all_values[study.is_fair[modelled]]
        self.results, self.is_constant = results, not np.ptp(all_values)
        self.used, self.n, self.aimed = len(used), study.count(used), len(modelled) - len(used)
        self.is_too_few = len(np.unique(study.sites[modelled])) < study.fewest_to_trust

        self.surrogate = surrogate = study.surrogate(results)
        self.checked = checked = _checked(study, surrogate) if surrogate else None
        self.fit = checked.fit if checked else None
        misses = checked.actual - checked.predicted if checked else None
        self.wild = np.sort(used[outliers.wild(values, misses)])

        credit = _credit(study, checked, self.is_too_few)
        gaps = study.gaps(results, surrogate if credit > TRUSTED_FITS[0] else None)
        self.is_mostly_untested = sum(gap.share for gap in gaps) > _VAST
        credit *= not self.is_mostly_untested
        forecast, self.importance, self.is_lopsided = None, Importance(), False
        if surrogate and checked:
            predictions = surrogate.process.predict(study.training.population)
            self.is_lopsided = _is_lopsided(study, surrogate, checked, predictions)
            if credit > TRUSTED_FITS[0]:
                forecast = Forecast(surrogate, checked, study.training.population, predictions)
            is_unsound = self.is_too_few or self.may_fit_by_chance or self.is_mostly_untested
            if not (is_unsound or odd.dependence):
                self.importance = sensitivity(study, surrogate, checked.fit, predictions)
            surrogate.shrink()

        own, own_gaps = _own(study, used, values, gaps)
        gaps += study.blind_spots(results) + (own_gaps if credit < TRUSTED_FITS[1] else [])
        spreads = [abs(np.log(each.ordered.std() / values.std())) for each in own.others]
        is_flattered = max(spreads, default=0) > _OFF_SHELL and credit < _SURE_FIT
        is_doubted = len(study.outside) or odd.dependence or self.is_lopsided or is_flattered
        is_wary, is_fair = bool(study.is_stated and is_doubted), not odd.margins
        self.estimator = Estimator(own, forecast, credit, unit, is_wary, is_fair, Untested.of(gaps))

    @property
    def may_fit_by_chance(self) -> bool:
        """Chance gives noise a fit of a few times 1/n, and of 12/n about once in 300 studies."""
        return self.fit is None or self.fit < min(max(15 / self.n, 0.2), 0.9)

    @property
    def has_long_tail(self) -> bool:
        """Whether much of the sd may lie beyond the runs, where no trusted model reaches."""
        estimator = replace(self.estimator, untested=Untested())
        is_left_to_runs = estimator.weight() < 1 and estimator.own.unseen.is_large
        return is_left_to_runs or bool(np.isinf(estimator.sd().high))
