"""The weights of a cloud against exact probabilities, with no model in between."""

import numpy as np
import pytest
from scipy import stats

from lhdcat.analysis.clouds.chart import Chart
from lhdcat.analysis.clouds.cloud import approach, cloud_along
from lhdcat.analysis.clouds.mixture import Mixture
from lhdcat.api.model import settle
from lhdcat.tables.steering import Steering
from lhdcat.utils.randomness import Stream

NORMAL, UNIT = stats.norm(), (0, 1)
SF = NORMAL.sf


def each(law, names):
    return dict.fromkeys(names, law)


CASES = {
    "two far regions": (each(NORMAL, "ab"), {}, lambda x: 4.5 - abs(x["a"]), 2 * SF(4.5)),
    "forty variables": (
        each(NORMAL, [f"x{at}" for at in range(40)]),
        {},
        lambda x: 4.75 - sum(x.values()) / 40**0.5,
        SF(4.75),
    ),
    "a box of one part in a hundred million": (
        each(UNIT, "abcd"),
        {},
        lambda x: np.max([abs(column - 0.3) for column in x.values()], axis=0) - 0.005,
        1e-8,
    ),
    "correlated": (
        each(NORMAL, "ab"),
        {"correlation": {("a", "b"): 0.6}},
        lambda x: 8 - x["a"] - x["b"],
        SF(8 / 3.2**0.5),
    ),
    "a rare label": (
        {"a": NORMAL, "w": {"values": ["ok", "worn"], "weights": [0.99, 0.01]}},
        {},
        lambda x: 5 - x["a"] - 2 * (x["w"] == "worn"),
        0.99 * SF(5) + 0.01 * SF(3),
    ),
    "a thin corner": (
        each(UNIT, "abc"),
        {"constraints": "a + b + c <= 0.02"},
        lambda x: 0.019 - x["a"],
        0.05**3,
    ),
    "a mixture": (
        each(UNIT, "abcd"),
        {"constraints": "a + b + c + d == 1"},
        lambda x: 0.95 - x["a"],
        0.05**3,
    ),
    # Given a + b + c = 0, a has the variance 1 − 1.5²/4.
    "an equality of correlated normals": (
        each(NORMAL, "abc"),
        {"constraints": "a + b + c == 0", "correlation": {("a", "b"): 0.5}},
        lambda x: 2.5 - x["a"],
        SF(2.5 / (1 - 1.5**2 / 4) ** 0.5),
    ),
    "an equality of three that are all correlated": (
        each(NORMAL, "abc"),
        {
            "constraints": "a + b + c == 0",
            "correlation": {("a", "b"): 0.5, ("a", "c"): 0.5, ("b", "c"): 0.5},
        },
        lambda x: 2.2 - x["a"],
        SF(2.2 * 3**0.5),
    ),
    "conditional": (
        {"a": NORMAL, "b": {"given": ["a"], "distribution": lambda a: stats.norm(a, 1)}},
        {},
        lambda x: 6 - x["b"],
        SF(6 / 2**0.5),
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_weights_give_the_exact_probability(case):
    variables, options, excess, exact = CASES[case]
    chart, stream = Chart(settle(None, variables, Steering(), **options).model), Stream(0)
    cloud = cloud_along(chart, [approach(chart, lambda x, _: excess(x), stream)], stream)
    inside = excess(cloud.columns) <= 0
    error = cloud.relative_error(inside)
    assert error < 0.05
    assert cloud.weights @ inside == pytest.approx(exact, rel=3 * error)


def test_an_approach_to_nothing_ends_nearest_to_it():
    chart = Chart(settle(None, each(UNIT, "ab"), Steering()).model)
    found = approach(chart, lambda x, _: 3 - x["a"] - x["b"], Stream(0))
    assert len(found) < 20
    assert np.median(chart.locate(found[-1].draw(256, Stream(0)))[2]["a"]) > 0.95


def test_a_mixture_has_the_density_that_scipy_gives():
    generator = np.random.default_rng(0)
    mixture = Mixture(
        np.array([0.3, 0.7]), *(generator.normal(size=s) for s in [(2, 3), (2, 3, 3)])
    )
    points = mixture.draw(16, Stream(0))
    parts = (
        share * stats.multivariate_normal(mean, root @ root.T).pdf(points)
        for share, mean, root in zip(*mixture, strict=True)
    )
    assert np.exp(mixture.log_density(points)) == pytest.approx(sum(parts) * (2 * np.pi) ** 1.5)
