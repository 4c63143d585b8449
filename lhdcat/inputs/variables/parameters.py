"""Which of a variable's cells gives each parameter of its distribution."""

import re

from lhdcat.inputs.variables import cells, forms, headers, kinds
from lhdcat.inputs.variables.records import Cell, Fault
from lhdcat.inputs.variables.statements import Statement
from lhdcat.tables.numerals import is_number
from lhdcat.tables.steering import IGNORE
from lhdcat.utils.messages import counted

NOMINAL = ("value", "nominal")
_START_AT_ZERO = ("weibull", "gamma", "exponential", "lognormal")


def gather(row: Statement) -> None:
    """Fill in what is `given`. Two columns for one parameter must agree, unless it is nominal."""
    given, family = row.given, row.family
    row.cells = [_for_family(cell, row) for cell in row.cells]
    parts = [part for cell in row.cells for part in _parts(cell, row)]
    if kinds.OFF not in row.traits:
        parts = _with_positions_named(parts, row)
    for cell in sorted(parts, key=lambda cell: not cell.is_said):
        key = re.sub(r"^\d|_percent$", "", cell.key)  # As in 2sd and cv_percent.
        first = given.setdefault(key, cell)
        if first is not cell and key not in NOMINAL and row.parsed(first) != row.parsed(cell):
            message = f"{key} is given twice, as {first.title!r} and {cell.title!r}. Keep one."
            raise Fault(message, {cell.title: IGNORE}, {first.title: IGNORE})
    if (relative := row.traits.get(kinds.RELATIVE)) and "cv" not in given:
        if "sd" not in given:
            message = f"{relative.title!r} says {relative.value!r}, which only an sd can be."
            raise Fault(message, {relative.title: IGNORE})
        given["cv"] = given.pop("sd")._replace(key="cv")
    # Beside a mean or a percentile, it would be open whether those include the location.
    is_shaped = given.keys() - NOMINAL <= {"loc", "shape", "scale", "rate", "log_mean", "log_sd"}
    if family.name in _START_AT_ZERO and "loc" in given and is_shaped:
        given["shift"] = given.pop("loc")


def _for_family(cell: Cell, row: Statement) -> Cell:
    """With the key that its column has in the rows of this distribution."""
    family, title = row.family, cell.title
    if ours := row.context.said(f"{family.name}:{title}"):
        key = ours if ours in family.keys else headers.key_named(ours)
        return cell._replace(key=key, is_said=True)
    if family.name.startswith("scipy.") and not cell.is_said:
        own = (key for key in (title, title.casefold()) if key in family.keys)
        return cell._replace(key=next(own, cell.key))
    is_weights = cell.key == "probability" and cell.key not in family.keys
    return cell._replace(key="weights") if is_weights else cell


def _parts(cell: Cell, row: Statement) -> list[Cell]:
    """A cell for each parameter that this one holds."""
    if cell.key == "arguments" or kinds.is_kind(cell):
        listed = cell.value if cell.key == "arguments" else kinds.split_call(cell.value)[1] or []
        parts = []
        for at, item in enumerate(cells.listed_in(listed), 1):
            name, _, number = map(str.strip, str(item).rpartition("="))
            key = name if name in row.family.keys else headers.key_of(name) or name
            parts.append(cell._replace(key=key or f"param{at}", value=number if name else item))
        return parts
    if cell.key == "range" or re.fullmatch(r"ci[\d.]+", cell.key):
        return _ends(cell, row)
    is_unused = cell.key == "step" and _is_zero(cell)
    return [cell] if headers.is_parameter(cell.key) and not is_unused else []


def _ends(cell: Cell, row: Statement) -> list[Cell]:
    """Those of a range, or of a confidence interval. A range does not truncate."""
    keys, ends = ["min", "max"], cells.ends_of(cell.value)
    is_spare = {*keys} <= {c.key for c in row.cells} or row.family.name in ("normal", "lognormal")
    if cell.key != "range":
        keys = [headers.percentile_key(50 + side * float(cell.key[2:]) / 2) for side in (-1, 1)]
    elif is_spare and not cell.is_said:
        return []
    elif not ends and row.family.name == "categorical":
        return [cell._replace(key="values")]
    if not ends:
        raise Fault(f"{cell.value!r} is not a range. Write it as [1, 9], or give min and max.")
    return [cell._replace(key=key, value=end) for key, end in zip(keys, ends, strict=True)]


def _is_zero(cell: Cell) -> bool:
    """Unused columns are often filled with zeros."""
    return is_number(cell.value) and not str(cell.value).strip("0.,")


def _with_positions_named(parts: list[Cell], row: Statement) -> list[Cell]:
    """Each parameter that is known by its position gets the key that it stands for."""
    family, others = row.family, [cell for cell in parts if not cell.key.startswith("param")]
    listed = sorted((c for c in parts if c.key.startswith("param")), key=lambda cell: cell.key)
    if not listed:
        return parts
    if not row.is_named and "distribution" not in row.context.columns.values():
        raise Fault("its parameters are by position, and it has no distribution. Name one.")
    known = family.orders
    if (said := row.context.said(family.name)) and not kinds.traits_of(said):
        known = [said.replace(" ", "")]
    elif family.name == "categorical" and not is_number(listed[0].value):
        known = ["values", "values,weights"]
    filled = max((at for at, cell in enumerate(listed, 1) if not _is_zero(cell)), default=0)
    orders = [keys for order in known if filled <= len(keys := order.split(",")) <= len(listed)]
    orders = [order for order in orders if len(order) == min(map(len, orders))]
    if not orders:
        ways = " or ".join(known) or forms.ways_of(family)
        raise Fault(f"{family.name} takes {ways}, and it has {counted(len(listed), 'number')}.")
    keys = [key if key in family.keys else headers.key_named(key) for key in orders[0]]
    named = [cell._replace(key=key) for key, cell in zip(keys, listed, strict=False)]
    if len(orders) > 1 and (family.disputed or not _is_plausible(named, row)):
        texts = [",".join(order) for order in orders]
        message = f"its {family.name} could take {' or '.join(texts)}, since tools disagree."
        raise Fault(message, *({family.name: text} for text in texts))
    row.note(f"for {family.name}, read its numbers as {','.join(keys)}.")
    return others + [cell for cell in named if cell.key != IGNORE]


def _is_plausible(named: list[Cell], row: Statement) -> bool:
    given = {cell.key: row.parsed(cell) for cell in named}
    if "alpha" in given:  # A U-shaped beta is rare, and a mean with its standard error is common.
        first, second = given["alpha"], given["beta"]
        return not (0 < first < 1 and (second < first or second**2 < first * (1 - first)))
    centre = given.get("mode", given.get("mean", 0))
    return given.get("min", centre) <= centre <= given.get("max", centre)
