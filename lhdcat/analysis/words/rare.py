"""What is said of a small probability: what it rests on, and whether another batch would help."""

import shlex
from collections.abc import Mapping

from lhdcat.analysis.estimates import Estimate
from lhdcat.analysis.tails.estimate import Footing, Sampled
from lhdcat.analysis.tails.failure import Failure, threshold_of
from lhdcat.analysis.tails.scouts import SMALLEST, Scouting
from lhdcat.analysis.words.figures import Record, chance_cells, closing_lines
from lhdcat.analysis.words.phrases import listed, table, wrapped
from lhdcat.utils.messages import counted

# An interval is narrow, fair or of little use if its ends are within these factors, or beyond.
_NARROW, _FAIR, _USELESS = 1.25, 2.0, 10.0
_BAR = 30

CRASHES = (
    "The simulator gives no result in part of the range, where the cases may all fail or none. To "
    "close the ends, mend those runs, or rule that part out with a constraint."
)
REASONS = {
    Footing.STEP: (
        "A result or the formula is flat at the limit, as when many runs share one result, and a "
        "smooth model cannot place such a step. Use results that pass through their limits, such "
        "as a margin that is not cut off at 0, and compare each by < or >."
    ),
    Footing.POOR_FIT: (
        "Counting any aimed runs, the model predicts too little of a result to tell a small "
        "probability. If the result jumps, or is the worst of several margins, give each part as "
        "a result and join them in --fails. If not, add runs that are not aimed."
    ),
    Footing.NO_VARIABLES: "A small probability needs the variables' distributions. Give them.",
    Footing.UNPICKLED: (
        "This summary was pickled without its variables, since some are functions. For a small "
        "probability, ask before pickling, or call summarize again."
    ),
}
_KINK = (
    "If a result is the worst of several margins, or jumps, give each part as a result of its own "
    "and join them in --fails."
)


def to_scout(scouting: Scouting) -> str:
    if scouting.blocked and not scouting.wanted:
        return (
            f"The simulator gives no result at {listed(scouting.blocked)}, so no scout has been "
            "there. To close the open end, mend those runs, or rule that out with a constraint."
        )
    more = f", which takes {scouting.wanted} more runs" if scouting.wanted > 1 else ""
    return (
        f"Scouts have yet to clear each variable both ways{more}. To close the open end, go on "
        "with extend."
    )


def _aim(failure: Failure, is_common: bool) -> tuple[str, str]:
    """The rare side as said of runs, and the flag that aims there."""
    if failure.is_threshold and (one := threshold_of(failure.comparisons[0], failure.results)):
        way = "above" if (one.side > 0) != is_common else "below"
        return f"{way} {one.value:.12g}", f"--{way} {one.value:.12g}"
    quoted = shlex.quote(failure.text)
    return "on the safe side" if is_common else "on the failing side", f"--fails {quoted}"


def advice(found: Sampled, given: Estimate, failure: Failure, is_common: bool, crashed: int) -> str:
    """`given` is the estimate of the rare side, which is the opposite if failure `is_common`."""
    beyond, flag = _aim(failure, is_common)
    if found.footing is Footing.UNAIMED:
        return f"To settle it, aim a few batches there: extend {flag}."
    if found.footing in REASONS:
        return REASONS[found.footing]
    if found.footing is Footing.UNCROSSED:
        start = f"No run is {beyond}, so this is only a bound."
        if not found.scouting.is_done:
            start += f" The model puts it below {max(found.interval[2], SMALLEST):.1g}."
    elif found.footing is Footing.TOO_SMALL:
        start = f"It is too small to tell below {SMALLEST:g}."
    else:
        basis = counted(found.crossed, "run") if found.crossed else "runs all but"
        start = f"With {basis} {beyond}, this is the model's estimate for the stated variables."
    if crashed:
        start = (
            f"There is no result for {counted(crashed, 'run')}, so the model guesses there. {start}"
        )
    return f"{start} {_next_batch(found, given)}"


def _next_batch(found: Sampled, given: Estimate) -> str:
    _, low, high = found.interval
    if found.scouting.wanted:
        return f"Another batch is worth it. {_KINK * found.scouting.suspects_cliff}".strip()
    if given.to_close:
        return "Aiming alone cannot settle it."
    if high <= max(_NARROW * low, SMALLEST):
        return "Another batch is not needed."
    if high <= _FAIR * low or found.footing is not Footing.SOUND:
        return "Another batch is worth it only if the interval is too wide for you."
    return f"Another batch is worth it. {_KINK * (high > _USELESS * low)}".strip()


def causes(drivers: Mapping[str, float], likeliest: Mapping[str, object]) -> str:
    rows = [["", "likeliest case", "drives it", ""]]
    for variable in sorted(drivers, key=lambda name: -drivers[name]):
        value, share = likeliest.get(variable, ""), drivers[variable]
        shown = f"{value:.4g}" if isinstance(value, float) else str(value)
        rows.append([variable, shown, f"{share:.2f}", "#" * round(_BAR * share)])
    return table(rows)


def report(record: Record) -> str:
    """A `Tail` as text, made from the same plain values as its JSON."""
    modes = record["modes"] if len(record.get("modes", ())) > 1 else {}
    rows = [["", "probability", "95% interval", "from"]]
    for text, each in [("in all" if modes else "", record), *modes.items()]:
        rows.append([text, *chance_cells(each), each["basis"]])
    parts = [wrapped(f"P({record['fails']})")] if "fails" in record else []
    lines = [*closing_lines([record, *modes.values()]), record.get("advice", "")]
    parts += [table(rows), *map(wrapped, filter(None, lines))]
    if "drivers" in record:
        parts.append(causes(record["drivers"], record.get("likeliest", {})))
    return "\n\n".join(parts)
