"""Getting a design: from the catalog, or from a search. numba is imported only for a search."""

import math
from collections.abc import Sequence
from functools import lru_cache

from numpy.typing import ArrayLike

from lhdcat.catalog import cache
from lhdcat.catalog.reader import Catalog, Entry, active_catalogs, best_entry, nearest_sizes
from lhdcat.criteria import Criterion, criterion_named
from lhdcat.design import Design
from lhdcat.errors import NotInCatalog
from lhdcat.inputs.scaling import read_design
from lhdcat.search.edition import EDITION
from lhdcat.search.starts.constructions import RANKED_SOBOL, only_design, ranked_sobol
from lhdcat.utils.arrays import Levels
from lhdcat.utils.checks import (
    MAX_SEARCH_RUNS,
    check_seed,
    check_size,
    positive_number,
    ranks,
    whole_number,
)
from lhdcat.utils.messages import note

_MOST_WORKERS = 1024
# A catalog design is a useful start if its n and k, as ratios, differ by less than this in all.
_NEAR = 0.25


def lookup(n: int, k: int, criterion: str = "maximin") -> Design:
    """The catalog's design of n runs and k variables. It never searches.

    Raises
    ------
    NotInCatalog
        If the catalog lacks it. The message names the nearest sizes.
    CatalogError
        If a catalog is missing, damaged or too new.

    Examples
    --------
    >>> lookup(50, 5).levels.shape
    (50, 5)
    """
    n, k = check_size(n, k)
    rule = criterion_named(criterion)
    if design := stored(n, k, rule):
        return design
    sizes = nearest_sizes(active_catalogs(), Entry(n, k, rule.name), count=3)
    nearest = ", ".join(f"{runs} × {columns}" for runs, columns, _ in sizes)
    others = f"Its nearest sizes are {nearest}" if sizes else "It has none for that criterion"
    raise NotInCatalog(
        f"The catalog has no {n} × {k} {rule.name} design. {others}; `get` searches for any size."
    )


def get(n: int, k: int, criterion: str = "maximin", *, seed: int | None = None) -> Design:
    """The best design at hand for n runs and k variables: the catalog's, or else a search's.

    A searched design is kept in the user's cache folder. LHDCAT_CACHE names another, or is "off".

    Parameters
    ----------
    criterion
        "maximin", "simulation", "orthogonal", "uniform", "centered", "maxpro", "phi_p", "force"
        or "maximin_l1".
    seed
        Permutes and reflects the columns, which keeps every score.

    Examples
    --------
    >>> design = get(50, 5)
    >>> design.source, design.unit.shape
    ('catalog', (50, 5))
    """
    n, k = check_size(n, k)
    rule = criterion_named(criterion)
    seed = None if seed is None else check_seed(seed)
    if design := stored(n, k, rule) or _constructed(n, k, rule, 0):
        return design if seed is None else design.rearranged(seed)
    return _searched(n, k, rule, tuple(active_catalogs())).rearranged(seed)


def optimize(
    n: int,
    k: int,
    criterion: str = "maximin",
    *,
    seed: int = 0,
    effort: float = 1.0,
    seconds: float | None = None,
    start: ArrayLike | Design | None = None,
    workers: int | None = None,
) -> Design:
    """Search for a design of n runs and k variables, without reading the catalog.

    Parameters
    ----------
    seed
        One `seed` and `effort` give one design, in every process and with any `workers`.
    effort
        How long to search, as a multiple of the usual: 2 s of one core at 200 × 20.
    seconds
        A deadline in place of `effort`. The result then varies from run to run. Compiling or
        loading the kernels, once in a process, comes on top.
    start
        A design to improve, on any scale that `score` reads. It is made Latin by ranking, and
        grown or shrunk if it is of another size.
    workers
        The number of threads; by default, one for each core.

    Examples
    --------
    >>> optimize(12, 2).scores.d2
    13
    """
    n, k = check_size(n, k)
    rule, seed = criterion_named(criterion), check_seed(seed)
    effort = positive_number(effort, "effort")
    if seconds is not None:
        seconds = positive_number(seconds, "seconds")
        if effort != 1:
            raise ValueError(
                "Give effort or seconds, not both: seconds is a deadline in its place."
            )
    if workers is not None:
        workers = min(whole_number(workers, "workers"), _MOST_WORKERS)
    levels = None if start is None else _starting_levels(start, n)
    if design := _constructed(n, k, rule, seed):
        return design

    from lhdcat.search.optimizing import searched_design

    return searched_design(
        rule, n, k, seed=seed, effort=effort, seconds=seconds, start=levels, workers=workers
    )


def _starting_levels(start: ArrayLike | Design, n: int) -> Levels:
    levels = ranks(read_design(start).positions)
    if max(n, len(levels)) > MAX_SEARCH_RUNS:
        raise ValueError(f"No search runs above n = {MAX_SEARCH_RUNS:,}. Leave out start.")
    return levels


def stored(n: int, k: int, rule: Criterion, catalogs: Sequence[Catalog] = ()) -> Design | None:
    """The design that needs no search, from these catalogs or else from the usual ones."""
    if n <= 1 or k <= 1:
        return _constructed(n, k, rule, 0)
    entry = best_entry(n, k, rule, catalogs)
    return entry.design if entry else None


def _constructed(n: int, k: int, rule: Criterion, seed: int) -> Design | None:
    """The design for a size that needs no search, or is too large for one."""
    if (levels := only_design(n, k)) is not None:
        return Design(levels, rule.name, "construction", "only design")
    if n <= MAX_SEARCH_RUNS:
        return None
    note(f"No search runs above n = {MAX_SEARCH_RUNS:,}. This design is ranked Sobol' points.")
    return Design(ranked_sobol(n, k, seed), rule.name, "construction", RANKED_SOBOL)


def _neighbour(n: int, k: int, rule: Criterion, catalogs: tuple[Catalog, ...]) -> Levels | None:
    """The nearest catalog design, if it is near enough to be a better start than none."""
    for runs, columns, _ in nearest_sizes(catalogs, Entry(n, k, rule.name), count=1):
        if abs(math.log(runs / n)) + abs(math.log(columns / k)) < _NEAR:
            return lookup(runs, columns, rule.name).levels
    return None


@lru_cache(maxsize=16)
def _searched(n: int, k: int, rule: Criterion, catalogs: tuple[Catalog, ...]) -> Design:
    """Kept, since a program often asks for one size again with another seed."""
    # The search may start from a catalog's design, so its result depends on the catalogs.
    key = repr((EDITION, n, k, rule.name, [catalog.edition for catalog in catalogs]))
    if design := cache.recall(key):
        if design.source == "construction":
            note(f"This design is a construction ({design.method}); a search would gain little.")
        return design
    note(f"The catalog has no {n} × {k} {rule.name} design, so lhdcat is searching for one.")
    from lhdcat.search.optimizing import searched_design

    design = searched_design(rule, n, k, neighbour=_neighbour(n, k, rule, catalogs))
    cache.keep(key, design)
    return design
