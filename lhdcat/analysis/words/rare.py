"""What is said of a small probability: what it rests on, and whether another batch would help."""

from lhdcat.analysis.tails.estimate import SMALLEST, Footing, Sampled
from lhdcat.utils.messages import counted

# An interval is narrow, or else fair, if its ends are within these factors.
_NARROW, _FAIR = 1.25, 2.0

STEP = (
    "Many runs share one result near this threshold, and a smooth model cannot place such a step. "
    "Use a result that passes through the threshold, such as a margin that is not cut off at 0."
)
_REASONS = {
    Footing.STEP: STEP,
    Footing.POOR_FIT: (
        "The model predicts too little of this result to tell a small probability. More runs are "
        "worth it, but first ones that are not aimed."
    ),
    Footing.NO_VARIABLES: "A small probability needs the variables' distributions. Give them.",
    Footing.UNPICKLED: (
        "This summary was pickled without its variables, since some are functions. For a small "
        "probability, ask before pickling, or call summarize again."
    ),
    Footing.TOO_SMALL: f"It is too small to tell below {SMALLEST:g}. Another batch is not needed.",
}


def advice(found: Sampled, threshold: float, side: int, unfinished: int) -> str:
    way = "above" if side > 0 else "below"
    if found.footing is Footing.UNAIMED:
        return f"To settle it, aim a few batches there: extend --{way} {threshold:.12g}."
    if found.footing in _REASONS:
        return _REASONS[found.footing]
    beyond = f"{way} {threshold:.12g}"
    text = (
        _uncrossed(found, beyond) if found.footing is Footing.UNCROSSED else _sound(found, beyond)
    )
    if unfinished:
        text = (
            f"There is no result for {counted(unfinished, 'run')}, so the model guesses "
            f"there. If a run that breaks down counts as {beyond}, this is too low. {text}"
        )
    return text


def _uncrossed(found: Sampled, beyond: str) -> str:
    high = found.interval[2]
    start = f"No run is {beyond}, so only the bound is sure."
    if high < SMALLEST:
        return (
            f"{start} The model finds no way to get there, though it cannot see one that no run "
            "hints at. Another batch is not worth it."
        )
    return f"{start} The model puts it below {high:.1g}. Another batch is worth it, to test that."


def _sound(found: Sampled, beyond: str) -> str:
    _, low, high = found.interval
    start = (
        f"With {counted(found.crossed, 'run')} {beyond}, this is the model's estimate for the "
        "stated variables. It leaves out any way to get there that no run hints at."
    )
    if high <= _NARROW * low:
        return f"{start} Another batch is not needed."
    if high <= _FAIR * low:
        return f"{start} Another batch is worth it only if the interval is too wide for you."
    return f"{start} Another batch is worth it."
