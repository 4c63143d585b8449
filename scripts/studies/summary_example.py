"""Write the manual's example of runs with results, and draw its summary."""

import numpy as np

import lhdcat

VARIABLES, RUNS = "docs/examples/beam.csv", "docs/examples/beam_runs.csv"


def main() -> None:
    runs = lhdcat.sample(VARIABLES, 30, criterion="simulation").to_pandas()
    # A cantilever that is loaded off its axis: bending and twisting, joined as von Mises does.
    bending = 6 * runs.load * runs.length / (runs.width * runs.height**2)
    twisting = runs.load * runs.offset / (0.231 * runs.height * runs.width**2)
    runs["stress"] = np.sqrt(bending**2 + 3 * twisting**2).where(runs.index != 16)
    runs.to_csv(RUNS, index=False, float_format="%.5g", na_rep="failed")
    summary = lhdcat.summarize(RUNS, variables=VARIABLES)
    summary.plot().savefig("docs/images/summary.png", dpi=90)
    summary.plot_effects().savefig("docs/images/effects.png", dpi=90)


if __name__ == "__main__":
    main()
