"""What a column's header says that it is. Its values never say that."""

import re
from collections.abc import Iterable
from typing import Any

_NUMBER = r"[ _.-]?(id|idx|index|no|nr|num|number|nummer|#)?\.?"
_INDEX = re.compile(r"(?i)|unnamed: 0[.\d]*")
_SURE_ID = re.compile(rf"(?i)(run|eval|row)?{_NUMBER}|(run|std) ?order")
# These may be inputs too, unless every run has its own.
_LIKELY_ID = re.compile(
    r"(?i)(case|sample|trial|point|sim|simulation|exp|experiment|evaluation|reali[sz]ation|real"
    rf"|member|scenario|job|design|test|draw|lauf|versuch){_NUMBER}"
)
_KEY = re.compile(r"(?i:[ _.-](id|no|nr|key|code)\.?$)|[a-z](ID|Id)$|^(OBJECT|F)ID$")
_RESPONSE = re.compile(r"(response_fn|obj_fn|least_sq_term|nln_(in)?eq_con)(_\d+)?")
_LABEL = re.compile(r"(\D*)(\d{1,18})")


def is_index(name: str) -> bool:
    """Whether it is what pandas or R puts above its own numbers of the rows."""
    return bool(_INDEX.fullmatch(name))


def is_sure_id(name: str) -> bool:
    return is_index(name) or bool(_SURE_ID.fullmatch(name))


def is_id(name: str) -> bool:
    return is_sure_id(name) or bool(_LIKELY_ID.fullmatch(name))


def is_key(name: str) -> bool:
    """Such as site_id and PlotID, which may name each row or a group of them."""
    return bool(_KEY.search(name))


def is_response(name: str) -> bool:
    """Whether it is a name that Dakota gives to results."""
    return bool(_RESPONSE.fullmatch(name))


def number_in(label: Any) -> Any:
    """The 7 of run_07 or out7.txt, or else the label."""
    digits = re.search(r"\d{1,18}", label) if isinstance(label, str) else None
    return int(digits[0]) if digits else label


def next_labels(labels: Iterable[Any], count: int) -> list[Any]:
    """They are blank if the old ones have no numbers.

    >>> next_labels(["run_08", "run_09"], 2)
    ['run_10', 'run_11']
    """
    if not (parts := [match for label in labels if (match := _LABEL.fullmatch(str(label)))]):
        return [None] * count
    last, width = max(int(part[2]) for part in parts), min(len(part[2]) for part in parts)
    return [f"{parts[-1][1]}{last + step:0{width}}" for step in range(1, count + 1)]
