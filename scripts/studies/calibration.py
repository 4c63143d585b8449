"""Does calibration keep the inputs that truly match, and do its waves find them?

Each study has 30 fair runs and waves of 30. An input truly matches if the model itself puts every
result within 3 sds of its observation.
"""

import logging

import click
import numpy as np
from scipy import stats

import lhdcat
from lhdcat.utils.arrays import Floats
from scripts.markdown_table import print_table
from scripts.studies.calibration_models import REPORTING, TUNING, Model

_WAVE = 30
_WAVES = 3


def study(model: Model, seed: int, inputs: Floats, results: Floats) -> list[float]:
    """The true share. Then, after each wave: the part kept, the share left, the next that match."""
    generator = np.random.default_rng(seed)
    truth = model.inputs(generator.uniform(0.15, 0.85, (1, len(model.ranges))))
    sds = model.error * results.std(axis=0)
    values = model.results(truth)[0] + sds * generator.normal(size=len(sds))
    observed = {f"y{at}": pair for at, pair in enumerate(zip(values, sds, strict=True))}

    def matches(found: Floats) -> Floats:
        return (np.abs(found - values) <= 3 * sds).all(axis=1)

    figures = [matches(results).mean()]
    runs = lhdcat.sample(model.variables, _WAVE, seed=seed)
    for _ in range(_WAVES):
        made = dict(zip(observed, model.results(np.asarray(runs)).T, strict=True))
        match = lhdcat.calibrate(runs, made, observed=observed)
        runs = lhdcat.extend(runs, _WAVE, results=made, observed=observed)
        kept = match.plausible(inputs[matches(results)]).mean()
        figures += [kept, match.share, matches(model.results(np.asarray(runs)[-_WAVE:])).mean()]
    return figures


@click.command(help=__doc__)
@click.option("--tuning", is_flag=True, help="Use the models that the method was tuned on.")
@click.option("--seeds", default=3, show_default=True, help="Studies of each model.")
def main(tuning: bool, seeds: int) -> None:
    logging.getLogger("lhdcat").setLevel("ERROR")

    def rows():
        for model in TUNING if tuning else REPORTING:
            inputs = model.inputs(stats.qmc.Sobol(len(model.ranges), rng=0).random(2**18))
            results = model.results(inputs)
            for seed in range(seeds):
                figures = study(model, seed, inputs, results)
                yield [model.name, len(model.ranges), *(f"{100 * x:.3g}%" for x in figures)]

    waves = range(_WAVE, _WAVE * _WAVES + 1, _WAVE)
    header = [f"{what} at {n}" for n in waves for what in ("Kept", "Left", "Next match")]
    print_table("Calibration", ["Model", "Inputs", "Truly match", *header], rows())


if __name__ == "__main__":
    main()
