"""The design behind a sample: a stored one, or one arranged for discrete variables or batches."""

import numpy as np

from lhdcat.api import designs
from lhdcat.design import Design
from lhdcat.sampling.model import Model
from lhdcat.sampling.pairing import columns_to_pair, has_few_values, needs_pairing
from lhdcat.sampling.placement import Placement
from lhdcat.utils.arrays import Floats, Levels
from lhdcat.utils.messages import note
from lhdcat.utils.randomness import Stream

# Above this, a search from scratch has too little time to match a stored design.
_MOST_RUNS_FROM_SCRATCH = 300


def design_for(
    model: Model,
    n: int,
    criterion: str,
    placement: Placement,
    seed: int | None,
    batches: int,
    found: Design | None = None,
) -> tuple[Design, Floats]:
    """The design, and a probability for each of its entries.

    `found` is the stored design of this size, from a caller that has looked it up already.
    """
    k = len(model.varying)

    def stored() -> Design:
        return designs.get(n, k, criterion, seed=seed) if found is None else found.rearranged(seed)

    ascending = np.broadcast_to(np.arange(n)[:, None], (n, k))
    if batches == 1 and not needs_pairing(columns_to_pair(model, (ascending + 0.5) / n)):
        design = stored()
        return design, placement.unit(design.levels, model, seed)

    from lhdcat.search.arranging.arrange import MOST_RUNS, arrange
    from lhdcat.search.arranging.slots import copies_of

    unit = placement.unit(ascending, model, seed)
    columns = columns_to_pair(model, unit)
    start: Levels | None = None
    if batches == 1 and (n > _MOST_RUNS_FROM_SCRATCH or not has_few_values(columns)):
        start = stored().levels
    elif n > MOST_RUNS:
        note(f"Above n = {MOST_RUNS:,}, each batch is optimised by itself, and the whole is not.")
        start = copies_of(designs.get(n // batches, k, criterion).levels, batches, Stream(seed))
    levels = arrange(columns, n, criterion, seed, batches, start)
    method = "sliced" if batches > 1 else "crossed"
    return Design(levels, criterion, "search", method), np.take_along_axis(unit, levels, axis=0)
