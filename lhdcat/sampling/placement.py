"""From a design to runs: where in its stratum each value falls."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import asdict, dataclass

import numpy as np

from lhdcat.design import Design
from lhdcat.sampling.model import Model
from lhdcat.sampling.sample import Sample
from lhdcat.sampling.variable import Margin
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.messages import note


@dataclass(frozen=True)
class Placement:
    """With no option set, each value is at its stratum's midpoint."""

    jitter: bool = False
    endpoints: bool = False
    means: bool = False

    def __post_init__(self) -> None:
        chosen = [name for name, is_set in asdict(self).items() if is_set]
        if len(chosen) > 1:
            raise ValueError(
                f"{chosen[0]} and {chosen[1]} are two ways to place the values. Choose one."
            )

    def check(self, model: Model) -> None:
        if self.endpoints and not model.keeps_strata:
            raise ValueError(
                "Nataf's model moves the values, so it cannot keep endpoints. "
                "Use the correlation method iman-conover."
            )


def place_runs(design: Design, model: Model, placement: Placement, seed: int | None) -> Sample:
    if placement.jitter:
        unit = jittered(design.levels, design.n, seed)
    else:
        unit = _with_endpoints(design, model) if placement.endpoints else design.unit
    columns = model.columns(unit, means_of=design.n * placement.means)
    too_few = bool(model.dependence and model.dependence.has_too_few_runs(unit, columns))
    if too_few:
        model = model.reordering()
        columns = model.columns(unit)
    warn_of_repeats(columns, model)
    if model.dependence:
        model.dependence.warn_of_miss(columns, reordered=too_few)
        model.dependence.note_stray(columns)
    return Sample(columns, design, model, {"seed": seed, **asdict(placement)}, model.keeps_strata)


def jittered(levels: Array, n: int, seed: int | None) -> Floats:
    """A random probability in each of these strata, out of n."""
    # PCG64's raw stream is fixed between numpy's versions. 32 bits keep clear of a stratum's edges.
    entropy = [0] if seed is None else [1, seed]
    bits = np.random.PCG64(entropy).jumped().random_raw(levels.shape) >> np.uint64(32)
    return (levels + (bits + 0.5) / 2**32) / n


def _with_endpoints(design: Design, model: Model) -> Floats:
    unit, levels = design.unit, design.levels
    unbounded = []
    for column, variable in enumerate(model.varying):
        law = variable.law
        if isinstance(law, Margin) and law.bounds and design.n > 1:
            unit[:, column] = levels[:, column] / (design.n - 1)
        elif not isinstance(law, Margin) or not (law.bounds or law.count < math.inf):
            unbounded.append(repr(variable.name))
    if unbounded:
        note(f"Without both a min and a max, these stay at midpoints: {', '.join(unbounded)}.")
    return unit


def warn_of_repeats(columns: Mapping[str, Array], model: Model) -> None:
    """Warn if discrete variables make some runs the same, which wastes a deterministic model."""
    margins = {v.name: v.law for v in model.varying if isinstance(v.law, Margin) and v.law.discrete}
    if len(margins) < len(model.varying):
        return
    runs = zip(*(m.positions(columns[name]).tolist() for name, m in margins.items()), strict=True)
    n, distinct = len(columns[model.varying[0].name]), len(set(runs))
    possible = math.prod(min(margin.count, n) for margin in margins.values())
    if possible < n:
        message = f"Only {possible:,} distinct runs exist, so the {n:,} runs have repeats."
    else:
        message = (
            f"Only {distinct:,} of the {n:,} runs are distinct, as every variable is discrete."
        )
    if distinct < n:
        warnings.warn(message, stacklevel=4)
