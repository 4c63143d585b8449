"""What each column is for. A record or its header says that, and its values can only deny it."""

import re

import numpy as np

from lhdcat.inputs.runs.failures import is_status
from lhdcat.inputs.runs.fields import Field
from lhdcat.sampling.marks import AIM
from lhdcat.sampling.provenance import BOOKKEEPING, INPUT, RESULT
from lhdcat.tables.steering import IGNORE

ID, STATUS = "id", "status"
"""A column may number or name the runs, or tell which failed. The other roles are imported."""
BOOKS = (ID, AIM, BOOKKEEPING)
"""A provenance records each of these as bookkeeping."""

_NUMBER = r"[ _.-]?(id|idx|index|no|nr|num|number|nummer|#)?\.?"
INDEX = re.compile(r"(?i)|unnamed: 0[.\d]*")
"""What pandas or R puts above its own numbers of the rows."""
_SURE_ID = re.compile(rf"{INDEX.pattern}|(run|eval|row)?{_NUMBER}|(run|std) ?order")
# These may be inputs too, unless every run has its own.
ANY_ID = re.compile(
    rf"{_SURE_ID.pattern}|(case|sample|trial|point|sim|simulation|exp|experiment|evaluation|real"
    rf"|reali[sz]ation|member|scenario|job|design|test|draw|lauf|versuch|name"
    rf"|design[ _]?point){_NUMBER}"
)
KEY = re.compile(r"(?i:[ _.-](id|no|nr|key|code)\.?$)|[a-z](ID|Id)$|^(OBJECT|F)ID$")
"""Such as site_id and PlotID, which may name each row or a group of them."""
_DAKOTAS_RESULT = re.compile(r"(response_fn|obj_fn|least_sq_term|nln_(in)?eq_con)(_\d+)?")


def role_of(field: Field, recorded: str | None) -> str | None:
    """`recorded` is the role that the provenance gives it, if any."""
    name, names = field.name.casefold(), field.table.names
    if field.said == IGNORE:
        return IGNORE
    if recorded in (None, RESULT) and is_status(name):
        return STATUS
    if recorded in (INPUT, RESULT):
        return recorded
    if name == AIM:  # A measurement in every run is no mark.
        numbers = field.numbers()
        return AIM if np.isnan(numbers).any() or np.isin(numbers, (0, 1)).all() else recorded
    if recorded:
        return BOOKKEEPING if name == "batch" else ID
    if len(names) > 1 and ANY_ID.fullmatch(name) and float not in map(type, ids := field.ids()):
        return ID if _SURE_ID.fullmatch(name) or len(set(ids)) == len(ids) else None
    if len(names) > 1 and name == "iteration":  # It is as often a solver's input or result.
        return ID if field.ids() == list(range(1, len(field.table) + 1)) else None
    if len(names) > 1 and name == "batch":
        return BOOKKEEPING if all(type(each) is int or not each for each in field.ids()) else None
    if names[:2] == ["eval_id", name] and name == "interface":
        return BOOKKEEPING
    return RESULT if _DAKOTAS_RESULT.fullmatch(name) else None


def number_in(label: int | float | str) -> int | float | str:
    """The 7 of run_07 or out7.txt, or else the label."""
    digits = re.search(r"\d{1,18}", label) if isinstance(label, str) else None
    return int(digits[0]) if digits else label
