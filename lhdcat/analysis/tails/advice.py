"""What is said of a small probability: what it rests on, and whether another batch would help."""

import shlex

from lhdcat.analysis.tails.estimate import Footing, Sampled
from lhdcat.analysis.tails.failure import Failure
from lhdcat.analysis.tails.scouts import SMALLEST, Scouting
from lhdcat.analysis.words.phrases import listed
from lhdcat.utils.messages import counted

# An interval is narrow, fair or of little use if its ends are within these factors, or beyond.
_NARROW, _FAIR, _USELESS = 1.25, 2.0, 10.0

CRASHES = (
    "The simulator gives no result in part of the range, where the cases may all fail or none. To "
    "close the ends, mend those runs, or rule that part out with a constraint."
)
UNRUN = "No run with a result comes near some values of {}. To close their ends, add runs there."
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


def _aim(event: Failure) -> tuple[str, str]:
    """The event as said of runs, and the flag that aims there."""
    if event.is_flag and (one := event.threshold()):
        beyond = f"{'above' if one.side == event.sign else 'below'} {one.value:.12g}"
        return beyond, f"--{beyond}"
    side = "failing" if event.sign > 0 else "safe"
    return f"on the {side} side", f"--fails {shlex.quote(event.text)}"


def of(found: Sampled, event: Failure, to_close: str, crashed: int) -> str:
    """`event` is the rare side of the failure, and `to_close` is that of its probability."""
    beyond, flag = _aim(event)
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
    return f"{start} {_next_batch(found, to_close)}"


def _next_batch(found: Sampled, to_close: str) -> str:
    _, low, high = found.interval
    if found.scouting.wanted:
        return f"Another batch is worth it. {_KINK * found.scouting.suspects_cliff}".strip()
    if to_close:
        return "Aiming alone cannot settle it."
    if high <= max(_NARROW * low, SMALLEST):
        return "Another batch is not needed."
    if high <= _FAIR * low or found.footing is not Footing.SOUND:
        return "Another batch is worth it only if the interval is too wide for you."
    return f"Another batch is worth it. {_KINK * (high > _USELESS * low)}".strip()
