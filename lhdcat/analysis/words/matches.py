"""A calibration as text, made from the same plain values as its JSON."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from lhdcat.analysis.calibration.matching import Matching
from lhdcat.analysis.calibration.region import Conflict
from lhdcat.analysis.words.figures import Record
from lhdcat.analysis.words.phrases import listed, table, wrapped
from lhdcat.utils.arrays import Floats
from lhdcat.utils.messages import counted

# With this part of what is left expected to match, the observations' errors are what limits it.
_SETTLED = 0.6
_BAR = 30
_MOST_INPUTS_SHOWN = 8


def conflict(found: Conflict, matching: Matching, results: Mapping[str, Floats]) -> str:
    if count := int(np.sum(matching.misfits.sizes <= 1)):
        return (
            f"The observations are matched by {counted(count, 'run')}, but what is left around "
            "there is too small to find, or lies outside the variables. Check the variables, and "
            "give each observation an sd or a range that is not 0."
        )
    names = found.names
    cure = "Check the values, their units and sds, and the variables' ranges."
    if found.culprits and len(matching.windows) > len(names):
        cure = f"Without {' or '.join(found.culprits)}, all the others can be matched. {cure}"
    if len(names) > 1:
        return (
            f"Nothing matches: {listed(names)} conflict. No inputs match these together, though "
            f"some match all but any one. {cure} An sd must cover the simulator's own error too."
        )
    (low, high), values = matching.windows[names[0]], results[names[0]]
    wanted = f"from {low:.6g} to {high:.6g}"
    if math.isinf(high - low):
        wanted = f"above {low:.6g}" if math.isinf(high) else f"below {high:.6g}"
    seen = f"The runs give from {np.nanmin(values):.6g} to {np.nanmax(values):.6g}."
    if names[0] in matching.constants:
        seen = f"Every run gives {np.nanmax(values):.6g}, so nothing hints at other values."
    return f"Nothing matches: no inputs give {names[0]} {wanted}. {seen} {cure}"


def advice(expected: float) -> str:
    part = f"about {expected:.0%}" if expected >= 0.01 else "under 1%"
    start = f"The models expect {part} of what is left to match."
    if expected >= _SETTLED:
        return f"{start} Another wave would rule out little more."
    return f"{start} The rest is their own doubt, so another wave is worth it (extend --observed)."


def outside(names: Sequence[str]) -> str:
    return (
        f"Most of what is left has {listed(names)} beyond the range of the runs, where the models "
        "can only guess. Another wave tests that."
    )


def _share(share: float) -> str:
    if share >= 1e-3:
        return f"{100 * share:.3g}%"
    return f"1 part in {float(f'{1 / share:.2g}'):,.0f}" if share > 1e-12 else f"{share:.2g}"


def _range(ends: Sequence[Any], is_labels: bool) -> str:
    if is_labels:
        return listed(ends)
    low, high = ends
    size, width = max(abs(low), abs(high)), high - low
    digits = 3 + math.ceil(math.log10(size / width)) if size > width > 0 else 3
    return " to ".join(_number(end, digits) for end in ends)


def _number(value: Any, digits: int = 4) -> str:
    return f"{float(f'{value:.{digits}g}'):.12g}" if isinstance(value, float) else str(value)


def _paragraphs(record: Record, labelled: Sequence[str]) -> Iterator[str]:
    yield wrapped(
        f"{counted(len(record['fit']), 'observation')}, {counted(record['n'], 'run')}. A result "
        f"matches within {record['tolerance']:g} sds of its value, or within its range."
    )
    yield from (wrapped(f"Warning: {warning}") for warning in record["warnings"])
    if record["ranges"]:
        yield f"Not ruled out: {_share(record['share'])} of the variables' distribution."
        rows = [["", "what is left", "of its distribution", ""]]
        for name, ends in record["ranges"].items():
            kept = record["kept"][name]
            bar = "#" * round(_BAR * kept)
            rows.append([name, _range(ends, name in labelled), f"{kept:.2f}", bar])
        yield table(rows)
    if best := record["best"]:
        names = list(best[0]["inputs"])[:_MOST_INPUTS_SHOWN]
        rows = [["run", "miss", "in", *names]]
        for run in best:
            inputs = (_number(run["inputs"][name]) for name in names)
            rows.append([str(run["run"]), f"{run['miss']:.2f}", run["worst"], *inputs])
        count = record["matching"]
        start = f"Runs that match: {count:,}." if count else "No run matches yet."
        heading = f"{start} These come nearest, where a miss of up to 1 is a match."
        yield f"{wrapped(heading)}\n{table(rows)}"
    yield wrapped(record["advice"])


def text(record: Record, labelled: Sequence[str]) -> str:
    return "\n\n".join(_paragraphs(record, labelled))
