"""Draw the summary of the manual's example.

Its runs are of a cantilever that is loaded off its axis. The stress is von Mises's, of a bending
6·load·length/(width·height²) and a twisting load·offset/(0.231·height·width²).
"""

import lhdcat


def main() -> None:
    summary = lhdcat.summarize("docs/examples/beam_runs.csv", variables="docs/examples/beam.csv")
    summary.plot().savefig("docs/images/summary.png", dpi=90)
    summary.plot_effects().savefig("docs/images/effects.png", dpi=90)


if __name__ == "__main__":
    main()
