"""A replacement for `scipy.stats.qmc.LatinHypercube` that draws on the catalog."""

from typing import Any

import numpy as np
from scipy.stats import qmc

from lhdcat.api import designs
from lhdcat.criteria import criterion_named
from lhdcat.utils.arrays import Floats, Levels
from lhdcat.utils.checks import check_size, whole_number
from lhdcat.utils.messages import note

__all__ = ["LatinHypercube"]

_MOST_DRAWS = 20


class LatinHypercube(qmc.QMCEngine):
    """Optimised Latin hypercubes, with the interface of scipy's class of the same name.

    Each call of `random(n)` takes the n × d design, permutes its rows, and permutes and reflects
    its columns. A size beyond lhdcat's limits is handed over to scipy's class, with a note.

    Parameters
    ----------
    d
        The number of variables.
    scramble
        If true, each column is also shifted cyclically and each point is drawn inside its cell.
        Every point is then uniform on the cube, so estimates are unbiased and the spread between
        calls is an honest error bar. If false, the points are midpoints and keep every score.
    strength
        With 2, the points are scipy's own, since the catalog has no orthogonal arrays.
    optimization
        "random-cd" or "lloyd" asks for spread above all, so the cyclic shift is left out.
    rng, seed
        As in scipy, where `seed` is the older name.
    criterion
        What the design is optimised for. By default it is "uniform", and with "random-cd" it is
        "centered", the discrepancy that scipy's method lowers.

    Examples
    --------
    >>> LatinHypercube(3, rng=1).random(20).shape
    (20, 3)
    """

    _has_handed_over = False

    def __init__(
        self,
        d: int,
        *,
        scramble: bool = True,
        strength: int = 1,
        optimization: str | None = None,
        rng: Any = None,
        seed: Any = None,
        criterion: str | None = None,
    ) -> None:
        if rng is not None and seed is not None:
            raise TypeError("Give rng or seed, not both.")
        if strength not in (1, 2):
            raise ValueError(f"strength must be 1 or 2; got {strength!r}.")
        if optimization is not None and str(optimization).lower() not in ("random-cd", "lloyd"):
            raise ValueError(f"optimization must be 'random-cd' or 'lloyd'; got {optimization!r}.")
        super().__init__(d, rng=np.random.default_rng(_entropy(seed if rng is None else rng)))
        self.scramble = scramble
        if criterion is None:
            criterion = "centered" if str(optimization).lower() == "random-cd" else "uniform"
        self.criterion = criterion_named(criterion).name
        self._strength = strength
        self._last: Levels = np.empty((0, d), dtype=np.int64)
        self._spread_method = optimization
        # scipy.integrate.qmc_quad makes its further engines from this. They must be unbiased.
        self._init_quad = {"d": d, "strength": strength, "criterion": self.criterion}

    def _random(self, n: int = 1, *, workers: int = 1) -> Floats:
        n = whole_number(n, "n", least=0)
        if n == 0 or self.d == 0:
            return np.empty((n, self.d))
        if self._strength == 2 or self._is_beyond_limits(n):
            options = {"scramble": self.scramble, "optimization": self._spread_method}
            seed = self.rng.integers(2**63)
            engine = qmc.LatinHypercube(self.d, strength=self._strength, rng=seed, **options)
            return engine.random(n)
        levels = self.rng.permutation(self._next_levels(n))
        if not self.scramble:
            return (levels + 0.5) / n
        if self._spread_method is None:
            levels = (levels + self.rng.integers(n, size=self.d)) % n
        return (levels + self.rng.random(levels.shape)) / n

    def _is_beyond_limits(self, n: int) -> bool:
        try:
            check_size(n, self.d)
        except ValueError:
            if not self._has_handed_over:
                note(f"{n:,} × {self.d:,} is beyond lhdcat's limits, so these points are scipy's.")
            self._has_handed_over = True
            return True
        return False

    def _next_levels(self, n: int) -> Levels:
        """A symmetric design has few sets of midpoints, so the last call's is drawn again."""
        for _ in range(_MOST_DRAWS):
            design = designs.get(n, self.d, self.criterion, seed=int(self.rng.integers(2**63)))
            levels = design.levels
            ordered = levels[np.argsort(levels[:, 0])]
            if self.scramble or not self.num_generated or not np.array_equal(ordered, self._last):
                break
        self._last = ordered
        return levels


def _entropy(source: Any) -> Any:
    """qmc_quad spawns generators from the engine's, which a legacy RandomState cannot do."""
    if isinstance(source, np.random.RandomState):
        return source.randint(2**31, size=4)
    return source
