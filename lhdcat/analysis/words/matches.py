"""A calibration as text, made from the same plain values as its JSON."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from lhdcat.analysis.calibration.matching import Matching
from lhdcat.analysis.calibration.posterior import PERCENTILES
from lhdcat.analysis.words.figures import Record
from lhdcat.analysis.words.phrases import listed, table, wrapped
from lhdcat.utils.arrays import Floats
from lhdcat.utils.messages import counted

_MOST_MODES_SHOWN = 4


def conflict(matching: Matching, results: Mapping[str, Floats]) -> str:
    found = matching.conflict
    assert found
    if count := int(np.sum(matching.misses <= 1)):
        return (
            f"The observations are matched by {counted(count, 'run')}, but what is left around "
            "there is too small to find, or lies outside the variables. Check the variables, and "
            "give each observation an sd or a range that is not 0."
        )
    names, cure = found.names, "Check the values, their units and sds, and the variables' ranges."
    if found.sliver:
        cure = f"Only the models' own doubt leaves {_share(found.sliver)} of the inputs. {cure}"
    if found.culprits and len(matching.observed) > 1:
        cure = f"Without {' or '.join(found.culprits)}, all the others can be matched. {cure}"
    cure += " An sd must cover the simulator's own error too."
    if len(names) > 1:
        blame = "conflict" if found.culprits else "are the likeliest to be at fault"
        return f"Nothing matches: {listed(names)} {blame}. {cure}"
    (low, high), values = matching.observed[names[0]].window(matching.sds), results[names[0]]
    wanted = f"from {low:.6g} to {high:.6g}"
    if math.isinf(high - low):
        wanted = f"above {low:.6g}" if math.isinf(high) else f"below {high:.6g}"
    seen = f"The runs give from {np.nanmin(values):.6g} to {np.nanmax(values):.6g}."
    if names[0] not in matching.targets:
        seen = f"Every run gives {np.nanmax(values):.6g}, so nothing hints at other values."
    elif len(matching.observed) > 1:
        wanted += " along with the other observations"
    return f"Nothing matches: no inputs give {names[0]} {wanted}. {seen} {cure}"


def advice(unsettled: Sequence[str], is_open: bool) -> str:
    if unsettled:
        return (
            f"The models of {listed(unsettled, 5)} are still in doubt here, which widens these "
            "estimates. Another wave is worth it (extend --observed)."
        )
    if is_open:
        return "Do not stop yet, since the ends are open. The warning says what closes them."
    return "You can stop. The models' doubt is now small, so another wave would change little."


def _share(share: float) -> str:
    if share >= 1e-3:
        return f"{100 * share:.3g}%"
    return f"1 part in {float(f'{1 / share:.2g}'):,.0f}" if share > 1e-12 else f"{share:.2g}"


def _numbers(values: Sequence[Any]) -> list[str]:
    """With digits enough to tell them apart. None is an open end."""
    reals = [value for value in values if isinstance(value, float)] or [0.0]
    size, width = max(map(abs, reals)), max(reals) - min(reals)
    digits = max(2 + math.ceil(math.log10(size / width)), 4) if size > width > 0 else 4
    return [
        f"{float(f'{value:.{digits}g}'):.12g}" if isinstance(value, float) else str(value)
        for value in ("open" if value is None else value for value in values)
    ]


def _percentiles(title: str, figures: Mapping[str, Record]) -> str:
    rows, labelled = [[title, *PERCENTILES]], []
    for name, found in figures.items():
        if "chances" in found:
            chances = sorted(found["chances"].items(), key=lambda pair: -pair[1])
            labelled.append(f"  {name}: {listed([f'{a} {b:.0%}' for a, b in chances])}")
        else:
            rows.append([name, *_numbers([*found.values()])])
    return "\n".join([table(rows), *labelled])


def _posterior(heading: str, record: Record) -> Iterator[str]:
    yield f"{heading}:\n{_percentiles('variable', record['estimates'])}"
    if record["forecast"]:
        yield _percentiles("forecast", record["forecast"])


def _paragraphs(record: Record) -> Iterator[str]:
    yield wrapped(
        f"{counted(len(record['fit']), 'observation')}, {counted(record['n'], 'run')}. A result "
        f"matches within {record['tolerance']:g} sds of its value, or within its range."
    )
    yield from (wrapped(f"Warning: {warning}") for warning in record["warnings"])
    if record["estimates"]:
        yield f"Not ruled out: {_share(record['share'])} of the variables' distribution."
        parts = f", over its {len(record['modes'])} separate modes" if record["modes"] else ""
        yield from _posterior(f"The posterior{parts}", record)
    for at, mode in enumerate(record["modes"][:_MOST_MODES_SHOWN], 1):
        yield from _posterior(f"Mode {at}, with {mode['share']:.0%} of the posterior", mode)
    if best := record["best"]:
        rows = [
            ["run", *(str(run["run"]) for run in best)],
            ["miss", *(f"{run['miss']:.2f}" for run in best)],
            ["in", *(run["worst"] for run in best)],
            *([n, *_numbers([run["inputs"][n] for run in best])] for n in best[0]["inputs"]),
        ]
        count = record["matching"]
        start = f"Runs that match: {count:,}." if count else "No run matches yet."
        heading = f"{start} These come nearest, where a miss of up to 1 is a match."
        yield f"{wrapped(heading)}\n{table(rows)}"
    yield wrapped(record["advice"])


def text(record: Record) -> str:
    return "\n\n".join(_paragraphs(record))
