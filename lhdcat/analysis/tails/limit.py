"""A threshold on one result, as its model sees it. To *fail* is to be on the rare side of it."""

import numpy as np
from scipy import special

from lhdcat.analysis.clouds.chart import Chart
from lhdcat.analysis.clouds.cloud import Cloud, approach, cloud_along
from lhdcat.emulator.features import Columns, Encoding, Features
from lhdcat.emulator.surrogate import Surrogate
from lhdcat.utils.arrays import Floats
from lhdcat.utils.randomness import Stream


class Limit:
    """`side` is 1 if results above the threshold fail, and −1 if those below it do."""

    def __init__(self, surrogate: Surrogate, encode: Encoding, threshold: float, side: int) -> None:
        self.surrogate = surrogate = surrogate.reaching(threshold / surrogate.unit)
        self.encode, self.side, self.process = encode, side, surrogate.process
        self._level = float(self.process.to_values(np.array([threshold / surrogate.unit]))[0])
        self.run_margins = side * (self._level - self.process.values)

    def margins(self, points: Features) -> Floats:
        """How far each prediction is from failing, on the process's scale."""
        return self.side * (self._level - self.process.predict(points))

    def cloud(self, chart: Chart, reach: float, stream: Stream) -> Cloud:
        """It crowds where the model fails, and where it is within `reach` sds of that."""

        def from_failing(columns: Columns, _level: float) -> Floats:
            return self.margins(self.encode(columns))

        def from_doubt(columns: Columns, _level: float) -> Floats:
            points = self.encode(columns)
            return self.margins(points) - reach * self.spreads(points)

        ways = [approach(chart, excess, stream) for excess in (from_failing, from_doubt)]
        return cloud_along(chart, ways, stream)

    def spreads(self, points: Features) -> Floats:
        """The sd of each margin, with what the runs' blind spots may hide."""
        hidden = np.linalg.norm(self.surrogate.blindness(points), axis=0)
        return np.hypot(self.surrogate.caution * self.process.sds(points), hidden) + 1e-300


def indecision(margins: Floats, spreads: Floats) -> Floats:
    """The variance of whether each point fails."""
    chances = special.ndtr(-np.abs(margins) / spreads)
    return chances * (1 - chances)
