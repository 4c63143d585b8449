"""The design behind a sample: a stored one, or one arranged for discrete variables or batches."""

import hashlib
import pickle

import numpy as np

from lhdcat.api import designs
from lhdcat.catalog import cache
from lhdcat.design import Design
from lhdcat.sampling.model import Model
from lhdcat.sampling.pairing import columns_to_pair, has_few_values, needs_pairing
from lhdcat.sampling.placement import Placement
from lhdcat.search.edition import EDITION
from lhdcat.utils.arrays import Floats
from lhdcat.utils.messages import note
from lhdcat.utils.randomness import Stream
from lhdcat.version import __version__

# Above this, a search from scratch has too little time to match a stored design.
_MOST_RUNS_FROM_SCRATCH = 300
# Usual studies are cached, since loading numba takes longer than arranging them.
_MOST_RUNS_CACHED = 1_000


def design_for(
    model: Model,
    n: int,
    criterion: str,
    placement: Placement,
    seed: int | None,
    batches: int,
    found: Design | None = None,
    is_cached: bool = False,
) -> tuple[Design, Floats]:
    """The design, and a probability for each of its entries.

    `found` is the stored design of this size, from a caller that has looked it up already. If it
    `is_cached`, an arrangement is kept in the user's cache folder, and looked for there.
    """
    k = len(model.varying)

    def stored() -> Design:
        return designs.get(n, k, criterion, seed=seed) if found is None else found.rearranged(seed)

    ascending = np.broadcast_to(np.arange(n)[:, None], (n, k))
    if batches == 1 and not needs_pairing(columns_to_pair(model, (ascending + 0.5) / n)):
        plain = stored()
        return plain, placement.unit(plain.levels, model, seed)

    unit = placement.unit(ascending, model, seed)
    columns = columns_to_pair(model, unit)
    is_started = batches == 1 and (n > _MOST_RUNS_FROM_SCRATCH or not has_few_values(columns))
    start, key = stored().levels if is_started else None, None
    if is_cached and n <= _MOST_RUNS_CACHED:
        request = __version__, EDITION, columns, criterion, seed, batches, start
        key = hashlib.sha256(pickle.dumps(request)).hexdigest()
        if design := cache.recall(key):
            return design, np.take_along_axis(unit, design.levels, axis=0)

    from lhdcat.search.arranging.arrange import MOST_RUNS, arrange
    from lhdcat.search.arranging.crossing import new_crossing, uneven_pairs
    from lhdcat.search.arranging.slots import copies_of

    if start is None and n > MOST_RUNS:
        note(f"Above n = {MOST_RUNS:,}, each batch is optimised by itself, and the whole is not.")
        start = copies_of(designs.get(n // batches, k, criterion).levels, batches, Stream(seed))
    levels = arrange(columns, n, criterion, seed, batches, start)
    design = Design(levels, criterion, "search", "sliced" if batches > 1 else "crossed")
    classes = {at: column.classes for at, column in enumerate(columns) if column.classes}
    codes = np.array([own.codes[levels[:, at]] for at, own in classes.items()])
    # An uneven crossing comes with a note, which would be missing the next time.
    if key and (len(classes) < 2 or not uneven_pairs(new_crossing([*classes.values()], codes))):
        cache.keep(key, design)
    return design, np.take_along_axis(unit, levels, axis=0)
