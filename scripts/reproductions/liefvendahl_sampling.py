"""Liefvendahl and Stocki (2006), Tables 1 and 2: the error of a model's estimated mean."""

import click
import numpy as np
from scipy import stats

from lhdcat.utils.arrays import Floats
from scripts.markdown_table import print_table
from scripts.studies.samplers import unit_points

RUNS = (20, 50, 100, 200)
ROSENBROCK_MEAN = 187
# Table 1 is Rosenbrock's mean absolute error, in per cent.
PRINTED_ROSENBROCK = {
    "Monte Carlo": (17.8, 12.5, 9.4, 6.0),
    "Plain LHS": (14.3, 10.2, 6.6, 5.6),
    "Sobol'": (3.6, 8.8, 1.7, 2.0),
    "maximin": (7.9, 3.9, 2.7, 1.8),
    "force": (3.5, 1.5, 1.1, 0.6),
}
# Table 2 is the standard deviation of the bar's estimates.
PRINTED_BAR = {
    "Monte Carlo": (0.859, 0.514, 0.417),
    "Plain LHS": (0.568, 0.386, 0.276),
    "force": (0.387, 0.180, 0.095),
}


def rosenbrock(unit: Floats) -> Floats:
    x, y = 2 * unit.T
    return 100 * (y - x**2) ** 2 + (1 - x) ** 2


def snap_through_bar(unit: Floats) -> Floats:
    """Liefvendahl and Stocki's equation 19: its real root of least size. Five inputs span 1%."""
    means = np.array([5e5, 100, 2_500, 25, 0.9])
    modulus, area, length, rise, spring = (means * (1 + 0.01 * (unit[:, :5] - 0.5))).T
    load, stiffness = unit[:, 5] - 23, modulus * area / length**3
    # With t = w + rise, the equation is t³ + pt + q = 0, and the root wanted is its largest.
    p = 2 * spring / stiffness - rise**2
    q = -2 * (spring * rise + load) / stiffness
    scale = 2 * np.sqrt(-p / 3)
    cosine = 3 * q / (p * scale)
    with np.errstate(invalid="ignore"):
        snapped = np.sign(cosine) * np.cosh(np.arccosh(np.abs(cosine)) / 3)
        return scale * np.where(np.abs(cosine) <= 1, np.cos(np.arccos(cosine) / 3), snapped) - rise


def mean_error(estimates: Floats) -> float:
    return float(100 * np.abs(estimates / ROSENBROCK_MEAN - 1).mean())


@click.command(help=__doc__)
@click.option("--seeds", type=click.IntRange(2), default=300)
def main(seeds: int) -> None:
    for title, model, k, printed, measure in [
        ("Table 1, Rosenbrock's function", rosenbrock, 2, PRINTED_ROSENBROCK, mean_error),
        ("Table 2, the snap-through bar", snap_through_bar, 6, PRINTED_BAR, stats.tstd),
    ]:
        rows = []
        for place, n in enumerate(RUNS[: len(printed["force"])]):
            ours = {
                method: measure(
                    np.array([model(u).mean() for u in unit_points(method, n, k, seeds)])
                )
                for method in (*printed, "simulation")
            }
            pairs = [f"{printed[method][place]} / {ours[method]:.3g}" for method in printed]
            rows.append([n, *pairs, f"{ours['simulation']:.3g}"])
        print_table(f"{title}: the paper's figure, then ours", ["n", *printed, "simulation"], rows)
    mean = snap_through_bar(stats.qmc.Sobol(6, rng=0).random_base2(20)).mean()
    print(f"\nThe bar's mean is {mean:.2f}.")


if __name__ == "__main__":
    main()
