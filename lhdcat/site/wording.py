"""How the pages name criteria and scores, and print numbers."""

import math
import re
from typing import NamedTuple

from markupsafe import Markup, escape


class Purpose(NamedTuple):
    """A criterion, for someone who has not met it."""

    goal: str
    use: str


PURPOSES = {
    "simulation": Purpose("Accurate averages", "for means, spreads and surrogate models"),
    "maximin": Purpose("Runs as far apart as possible", "so that no two are alike"),
    "orthogonal": Purpose("Uncorrelated variables", "for regression and screening"),
    "maxpro": Purpose("Well spread in any subset", "of the variables, by the MaxPro measure"),
    "uniform": Purpose("Even coverage of the whole range", "by the mixture discrepancy"),
    "centered": Purpose("Even by scipy's measure", "which is the centred discrepancy"),
    "phi_p": Purpose("Few close pairs of runs", "a smooth form of maximin"),
    "force": Purpose("Runs that repel each other", "by the Audze–Eglais energy"),
    "maximin_l1": Purpose("Far apart along the axes", "by the L1 (Manhattan) distance"),
}

SCORE_LABELS = {
    "d2": "D²",
    "j1": "J₁",
    "phi_p": "φ50",
    "force": "Force",
    "discrepancy": "Mixture discrepancy",
    "centered_discrepancy": "Centred discrepancy",
    "maxpro": "MaxPro",
    "max_correlation": "Largest correlation",
    "simulation": "Simulation score",
    "d1": "L1 distance",
    "d1_pairs": "Pairs at that L1 distance",
}


def number(value: float | None, digits: int = 6) -> str:
    """A whole or large number in full, and any other to `digits` significant digits."""
    if value is None:
        return "–"
    in_full = abs(value) >= 10**digits or float(value).is_integer()
    return f"{value:,.0f}" if in_full and abs(value) < 1e15 else f"{value:,.{digits}g}"


def cell(value: object, digits: int = 6) -> str:
    """A visitor's value, with no thousands separator that could be read as a decimal comma."""
    if isinstance(value, list | tuple):
        return " | ".join(cell(part, digits) for part in value)
    if isinstance(value, float):
        if abs(value) >= 10 ** (digits + 1):  # In full, it would be too long for a phone.
            return re.sub(r"e\+0?", "e", f"{value:.{digits}g}")
        return number(value, digits).replace(",", "")
    return "–" if value is None else str(value)


def with_code(message: str) -> Markup:
    """A message as HTML, in which what stands between backticks is set as code."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(message))))


def percent(fraction: float) -> str:
    """The size of a fraction in per cent. Rounding never makes it read as 0 or as 100."""
    size = abs(100 * fraction)
    if 0 < size < 0.0001:
        return "less than 0.0001%"
    if 99.9 < size < 100:
        return "over 99.9%"
    return f"{size:.1f}%" if size >= 1 else f"{size:.2g}%"


def against(score: float, yardstick: float) -> str:
    """How a score stands to another, in words that follow "is"."""
    if math.isclose(score, yardstick, abs_tol=1e-12):
        return "the same"
    low, high = sorted((score, yardstick))
    direction = "smaller" if score < yardstick else "larger"
    if low < 1e-12:
        return direction
    if high >= 2 * low:
        return f"{number(high / low, 2)} times {direction}"
    return f"{percent(score / yardstick - 1)} {direction}"
