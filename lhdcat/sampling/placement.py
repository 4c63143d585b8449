"""From a design to runs: where in its stratum each value falls."""

import math
from dataclasses import asdict, dataclass

import numpy as np

from lhdcat.design import Design
from lhdcat.sampling.batches import BATCH, numbered
from lhdcat.sampling.coverage import tell_of_shortcomings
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
        for name, is_set in asdict(self).items():
            if is_set and model.constraints:
                raise ValueError(
                    f"{name} places values in the strata of a Latin hypercube, and runs under "
                    f"constraints have no strata. Leave out {name}."
                )
        if self.endpoints and not model.keeps_strata:
            raise ValueError(
                "Nataf's model moves the values, so it cannot keep endpoints. "
                "Use the correlation method iman-conover."
            )

    def unit(self, levels: Array, model: Model, seed: int | None) -> Floats:
        """A probability for each entry of a design."""
        if self.jitter:
            return jittered(levels, len(levels), seed)
        return _with_endpoints(levels, model) if self.endpoints else (levels + 0.5) / len(levels)


def place_runs(
    design: Design,
    unit: Floats,
    model: Model,
    placement: Placement,
    seed: int | None,
    batches: int | None = None,
) -> Sample:
    """`unit` has the design's probabilities, as the `placement` gave them."""
    columns = model.columns(unit, means_of=design.n * placement.means, batches=batches or 1)
    too_few = bool(model.dependence and model.dependence.has_too_few_runs(unit, columns))
    if too_few:
        model = model.reordering()
        columns = model.columns(unit, batches=batches or 1)
    tell_of_shortcomings(columns, model, reordered=too_few)
    if model.dependence:
        model.dependence.note_stray(columns)
    options = {"seed": seed, **asdict(placement)}
    if batches is None:
        return Sample(columns, design, model, options, model.keeps_strata)
    if not model.keeps_strata:
        note(
            "Nataf's model moves correlated values out of their strata, so the batches are not "
            "Latin hypercubes. With the correlation method iman-conover they are."
        )
    columns[BATCH] = numbered(design.n, batches)
    return Sample(columns, design, model, options, model.keeps_strata, batch_column=BATCH)


def jittered(levels: Array, n: int, seed: int | None) -> Floats:
    """A random probability in each of these strata, out of n."""
    # PCG64's raw stream is fixed between numpy's versions. 32 bits keep clear of a stratum's edges.
    entropy = [0] if seed is None else [1, seed]
    bits = np.random.PCG64(entropy).jumped().random_raw(levels.shape) >> np.uint64(32)
    return (levels + (bits + 0.5) / 2**32) / n


def _with_endpoints(levels: Array, model: Model) -> Floats:
    n = len(levels)
    unit = (levels + 0.5) / n
    unbounded = []
    for column, variable in enumerate(model.varying):
        law = variable.law
        if isinstance(law, Margin) and law.bounds and n > 1:
            unit[:, column] = levels[:, column] / (n - 1)
        elif not isinstance(law, Margin) or not (law.bounds or law.count < math.inf):
            unbounded.append(repr(variable.name))
    if unbounded:
        note(f"Without both a min and a max, these stay at midpoints: {', '.join(unbounded)}.")
    return unit
