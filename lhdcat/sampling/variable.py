"""A variable, reduced to what sampling needs: a map from probabilities to values."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lhdcat.utils.arrays import Array, Floats

Quantile = Callable[[Floats], Array]


@dataclass(frozen=True)
class Margin:
    """A distribution. Labels are held as their positions 0, 1, 2 and so on until the last step.

    `count` is the number of values that a discrete one can take, and `bounds` is set where
    `endpoints=True` has two ends to reach. `caveat` is a doubt to pass on to the user. One that
    `is_clipped` gives an end's value for a whole range of probabilities.
    """

    quantile: Quantile
    bounds: tuple[float, float] | None = None
    discrete: bool = False
    count: float = math.inf
    labels: Sequence[Any] | None = None
    description: Mapping[str, Any] = field(default_factory=dict)
    caveat: str = ""
    is_clipped: bool = False

    def numbers(self, unit: Floats) -> Array:
        """The values at these probabilities, with labels as their positions."""
        with np.errstate(all="ignore"):
            values = np.asarray(self.quantile(unit))
        if self.bounds is None:
            return values
        low, high = self.bounds
        return np.where(unit == 0, low, np.where(unit == 1, high, np.clip(values, low, high)))

    def values(self, unit: Floats) -> Array:
        numbers = self.numbers(unit)
        if numbers.shape != unit.shape or numbers.dtype.kind not in "iuf":
            raise ValueError("its quantile function must give one number for each probability.")
        if not np.isfinite(numbers).all():
            bad = numbers[~np.isfinite(numbers)][0]
            raise ValueError(f"its distribution gives {bad}. Check its parameters.")
        if self.labels is not None:
            return np.fromiter(self.labels, dtype=object)[numbers]
        return numbers

    def positions(self, values: Array) -> Array:
        """The values as numbers: labels become their positions, or -1 if unknown."""
        if self.labels is None:
            return values
        known = {str(label): at for at, label in enumerate(self.labels)}
        return np.array([known.get(str(value), -1) for value in values])


@dataclass(frozen=True)
class Conditional:
    """A distribution that is a function of the values of the variables named in `given`."""

    given: Sequence[str]
    margin_for: Callable[..., Margin]

    def margin(self, columns: Mapping[str, Array]) -> Margin:
        """One margin whose quantile function takes a probability for each run, in order."""
        return self._for_all_runs(columns) or self._run_by_run(columns)

    def _for_all_runs(self, columns: Mapping[str, Array]) -> Margin | None:
        """One call with whole columns, if the function allows that and means the same by it."""
        n = len(columns[self.given[0]])
        some = np.unique(np.linspace(0, n - 1, 5).astype(int))
        expected = self._run_by_run({name: columns[name][some] for name in self.given})
        try:
            margin = self.margin_for(*(columns[name] for name in self.given))
            found = margin.values(np.full(n, 0.3))[some]
            same = np.allclose(found, expected.values(np.full(len(some), 0.3)), rtol=1e-9, atol=0)
        except Exception:  # Whatever it raises for columns, it may still work for single values.
            return None
        return margin if same and margin.description["distribution"].startswith("scipy") else None

    def groups(self, columns: Mapping[str, Array]) -> list[tuple[Margin, list[int]]]:
        """Each distribution that occurs, with the runs that have it."""
        runs: dict[tuple[Any, ...], list[int]] = {}
        for run, values in enumerate(zip(*(columns[n].tolist() for n in self.given), strict=True)):
            runs.setdefault(values, []).append(run)
        return [(self.margin_for(*values), members) for values, members in runs.items()]

    def _run_by_run(self, columns: Mapping[str, Array]) -> Margin:
        groups = self.groups(columns)
        order = np.argsort(np.concatenate([members for _, members in groups]))
        labels = list(dict.fromkeys(label for margin, _ in groups for label in margin.labels or ()))
        if labels and any(margin.labels is None for margin, _ in groups):
            raise ValueError("it has labels in some runs and numbers in others.")

        def part(margin: Margin, unit: Floats) -> Array:
            if labels:
                return np.array([labels.index(label) for label in margin.values(unit)])
            return margin.numbers(unit)

        def quantile(unit: Floats) -> Array:
            return np.concatenate([part(margin, unit[at]) for margin, at in groups])[order]

        discrete = all(margin.discrete for margin, _ in groups)
        return Margin(quantile, discrete=discrete, labels=labels or None)


@dataclass(frozen=True)
class Variable:
    """`origin` starts an error about it, such as "inputs.csv, line 3: variable 'load'"."""

    name: str
    law: Margin | Conditional
    origin: str

    @property
    def is_constant(self) -> bool:
        return isinstance(self.law, Margin) and self.law.count == 1

    def margin(self, earlier: Mapping[str, Array]) -> Margin:
        return self.law if isinstance(self.law, Margin) else self.law.margin(earlier)

    def describe(self) -> dict[str, Any]:
        if isinstance(self.law, Margin):
            return dict(self.law.description)
        return {"distribution": "conditional", "given": list(self.law.given)}


@contextmanager
def blaming(origin: str) -> Iterator[None]:
    """Start the text of an error with the variable that caused it."""
    try:
        with np.errstate(all="ignore"):  # A value that is not finite gets an error of its own.
            yield
    except (ValueError, TypeError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"{origin}: {error}") from error
    except OverflowError as error:
        raise ValueError(f"{origin}: a parameter is too large. Change its units.") from error
