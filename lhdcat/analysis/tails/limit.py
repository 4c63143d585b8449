"""A threshold on one result, as its model sees it. To *fail* is to be on the rare side of it."""

import numpy as np

from lhdcat.analysis.clouds.chart import Chart
from lhdcat.analysis.clouds.cloud import Cloud, approach, cloud_along
from lhdcat.emulator.features import Columns, Encoding, Features
from lhdcat.emulator.scales import Centred
from lhdcat.emulator.surrogate import Surrogate
from lhdcat.utils.arrays import Floats
from lhdcat.utils.randomness import Stream

# The caution comes from this share of the runs, those nearest to failing.
_NEAR_SHARE = 0.75


def _best_near(usual: Surrogate, threshold: float) -> Surrogate:
    """The usual model or one centred on the threshold, whichever better predicts the near runs."""
    actual, gaps = usual.actual, np.abs(usual.actual - threshold)
    is_near = gaps <= np.median(gaps)
    models = [usual.reaching(threshold)]
    if gaps.min() < np.ptp(actual):  # From farther off, that scale is as good as straight.
        models.append(Surrogate(usual.support, actual, usual.unit, [Centred(actual, threshold)]))
    return min(models, key=lambda model: float(np.abs(model.predicted - actual)[is_near].mean()))


class Limit:
    """`side` is 1 if results above the threshold fail, and −1 if those below it do."""

    def __init__(self, surrogate: Surrogate, encode: Encoding, threshold: float, side: int) -> None:
        self.surrogate = surrogate = _best_near(surrogate, threshold / surrogate.unit)
        self.encode, self.side, self.process = encode, side, surrogate.process
        self._level = float(self.process.to_values(np.array([threshold / surrogate.unit]))[0])
        self.run_margins = side * (self._level - self.process.values)
        # A miss does no harm where both the run and its prediction are far from failing.
        foreseen = side * (self._level - self.process.to_values(surrogate.predicted))
        nearness = np.minimum(self.run_margins, foreseen)
        self.caution = surrogate.caution_among(nearness <= np.quantile(nearness, _NEAR_SHARE))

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
        return np.hypot(self.caution * self.process.sds(points), hidden) + 1e-300
