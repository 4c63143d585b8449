"""From the runs' inputs and one column of results to everything that is said of that result."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from lhdcat.analysis import diagnostics, wording
from lhdcat.analysis.estimates import TRUSTED_FITS, Estimator
from lhdcat.analysis.forecast import Forecast
from lhdcat.analysis.importance import Importance, importance_of
from lhdcat.analysis.model_free import ModelFree
from lhdcat.analysis.population import Columns, Population, outside_constraints
from lhdcat.analysis.summary import Result
from lhdcat.analysis.surrogate.validation import MOST_RUNS, Surrogate
from lhdcat.sampling.model import Model
from lhdcat.utils.arrays import Array, Floats

MOST_VARIABLES = 100
_FEWEST_TO_FIT = 6
_FEWEST_TO_TRUST = 10


def _rows(columns: Columns, chosen: Array) -> Columns:
    return {name: column[chosen] for name, column in columns.items()}


def _sites(inputs: Columns, n: int) -> Array:
    """A number for each run, from 0, which is the same for runs with the same inputs."""
    sites = np.zeros(n, dtype=np.int64)
    for column in inputs.values():
        if sites.max() == n - 1:
            break
        values = column.astype(str) if column.dtype == object else column
        ranks = np.unique(values, return_inverse=True)[1]
        sites = np.unique(sites * n + ranks, return_inverse=True)[1]
    return sites


class Study:
    """The runs' inputs, and what they are meant to follow: `model`, or None if that is unknown."""

    def __init__(
        self, inputs: Columns, model: Model | None, labels: Sequence[int | str], doubts: list[str]
    ) -> None:
        """`labels` name the runs, and `doubts` are warnings that hold for every result."""
        self._labels, self._doubts, self._k = labels, doubts, len(inputs)
        sites = _sites(inputs, len(labels))
        # A fixed shuffle of the sorted runs, so that the table's order does not matter.
        sites = np.random.default_rng(0).permutation(sites.max() + 1)[sites]
        self._inputs, self._shuffled = inputs, sites
        self._order = np.argsort(sites, kind="stable")
        self._population = None
        if 0 < self._k <= MOST_VARIABLES:
            self._population = (
                Population.of_variables(model) if model else Population.of_runs(inputs)
            )
        self._sites = sites if self._repeats_are_meant(sites) else np.arange(len(labels))
        self._is_stated = model is not None
        self._outside = [labels[at] for at in outside_constraints(inputs, model)] if model else []

    def _repeats_are_meant(self, sites: Array) -> bool:
        """Among variables with few values, independent runs repeat each other by chance."""
        if self._population is None:
            return False
        columns, n = self._population.columns, len(sites)
        shares = np.bincount(_sites(columns, self._population.size)) / self._population.size
        by_chance = np.sum(1 - (1 - shares) ** n)
        is_continuous = self._population.is_stated and shares.max() < 4 / self._population.size
        return bool(is_continuous or sites.max() + 1 < 0.7 * by_chance)

    @cached_property
    def _distinct_inputs(self) -> Columns:
        """Those of the failed runs too, since the design was made with them."""
        distinct = np.unique(self._sites, return_index=True)[1]
        chosen = distinct[np.argsort(self._shuffled[distinct], kind="stable")]
        return _rows(self._inputs, chosen[:MOST_RUNS])

    @cached_property
    def _disagreement(self) -> diagnostics.Disagreement:
        if self._population is None:
            return diagnostics.Disagreement([], [], [])
        return diagnostics.disagreement(self._distinct_inputs, self._population)

    def _fit(self, used: Array, values: Floats, sites: Array) -> Surrogate | None:
        if (
            not self._population
            or sites.max() + 1 < _FEWEST_TO_FIT
            or not np.ptp(values[:MOST_RUNS])
        ):
            return None
        points = self._population.encode(_rows(self._inputs, used[:MOST_RUNS]))
        return Surrogate(points, values, sites)

    def _input_warnings(self, surrogate: Surrogate | None) -> list[str]:
        """Signs that the runs were made under a correlation or constraint that was not stated."""
        odd, population = self._disagreement, self._population
        if not population or not population.is_stated:
            return []
        warnings = [wording.outside(self._outside)] if self._outside else []
        if odd.dependence:
            return [*warnings, wording.strange_dependence(odd.dependence)]
        if surrogate and surrogate.fit > TRUSTED_FITS[0] and not odd.margins:
            in_runs = surrogate.predict(population.encode(self._distinct_inputs))
            usual = surrogate.predict(population.points)
            # A step is sharp at the runs and blurred elsewhere, so left-out runs must agree.
            if all(diagnostics.is_lopsided(each, usual) for each in (in_runs, surrogate.predicted)):
                warnings.append(wording.LOPSIDED)
        return warnings

    def _gathering(self, failed: Array) -> str:
        chosen = self._order[:MOST_RUNS]
        if not self._population or not failed[chosen].any():
            return ""
        return diagnostics.gathering(_rows(self._inputs, chosen), failed[chosen])

    def result(self, name: str, results: Floats) -> Result:
        """`results` has NaN for each run that failed, and at least two numbers."""
        failed, odd = np.isnan(results), self._disagreement
        used = self._order[~failed[self._order]]
        values, unit = _scaled(results[used])
        sites = _first_seen(self._sites[used])
        n = int(sites.max()) + 1
        is_too_few = n < max(_FEWEST_TO_TRUST, self._k + 3)
        surrogate = self._fit(used, values, sites)
        fit = surrogate.fit if surrogate else None
        lost = diagnostics.lost(self._inputs, failed) if self._is_stated and failed.any() else ""

        is_untested = is_too_few or odd.unreached or lost
        credit = fit if fit and self._is_stated and not is_untested else 0.0
        if odd.margins:
            # The runs' own figures are then of another distribution, so no blend means anything.
            credit = float(credit >= TRUSTED_FITS[1])
        warnings = self._input_warnings(surrogate)
        if region := lost or self._gathering(failed):
            warnings.append(wording.gathering(region))
        estimator = Estimator(
            ModelFree(
                np.sort(values), max(n, 2), diagnostics.cut_off(_rows(self._inputs, used), values)
            ),
            Forecast(surrogate, self._population.points)
            if surrogate and self._population
            else None,
            credit,
            unit,
            is_wary=bool(warnings),
            is_fair=not odd.margins,
        )
        if odd.margins:
            warnings.insert(0, wording.strange_margins(odd.margins, follows_variables=credit > 0))
        if wild := sorted(used[diagnostics.wild(values, surrogate)].tolist()):
            warnings.append(wording.wild([self._labels[at] for at in wild], results[wild]))
        if n < len(used):
            warnings.append(wording.repeats(len(used), n))

        facts = wording.Facts(
            n=n,
            k=self._k,
            fit=fit,
            scatter=surrogate.scatter if surrogate else 0.0,
            weight=estimator.weight(),
            is_blurred=estimator.ranking_weight < estimator.weight(),
            is_stated=self._is_stated,
            is_constant=not np.ptp(values),
            is_too_few=is_too_few,
            is_too_wide=self._k > MOST_VARIABLES,
            has_gaps=bool(region or odd.unreached),
            lost=lost,
        )
        importance = Importance(None, None, "", wording.no_importance(facts, odd))
        if surrogate and self._population and not importance.remark:
            importance = importance_of(surrogate, self._population)
        return Result(
            name=name,
            n=len(used),
            failed=[self._labels[at] for at in np.flatnonzero(failed).tolist()],
            fit=fit,
            advice=wording.advice(facts),
            warnings=self._doubts + warnings,
            _estimator=estimator,
            _importance=importance,
            _basis_remark=wording.basis(facts),
            _checked=(surrogate.actual * unit, surrogate.predicted * unit) if surrogate else None,
        )


def _scaled(results: Floats) -> tuple[Floats, float]:
    """The results in a unit that keeps every square within a float's range, and that unit."""
    unit = 2.0 ** (math.frexp(np.abs(results).max())[1] - 1)  # A power of two loses no digit.
    values = results / unit
    if np.ptp(values) < 1e-14:  # A constant's last digits may differ, by rounding.
        values[:] = np.median(values)
    return values, unit


def _first_seen(sites: Array) -> Array:
    """The sites numbered anew from 0, in the order that they come."""
    _, first, places = np.unique(sites, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[places]
