"""The Monte Carlo rows of fmudesign's design input, with the meanings of its source."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from lhdcat.inputs.variables.dialects import Rows, by_position, rows_of
from lhdcat.inputs.variables.records import Context, Fault, Record
from lhdcat.inputs.variables.sections import take_matrix
from lhdcat.tables.header import with_header
from lhdcat.tables.sheets import Workbook
from lhdcat.tables.steering import IGNORE, listed
from lhdcat.tables.table import Table

_REQUIRED = {"sensname", "type", "param_name", "dist_name", "dist_param1"}
# fmudesign knows a distribution by the start of its name, and tries these in order. Each has the
# keys of its numbers, for each count of them.
_PARAMETERS = {
    "normal_p10_p90": "normal p10,p90 p10,p90,min,max",
    "norm": "normal mean,sd mean,sd,min,max",
    "logn": "lognormal log_mean,log_sd log_mean,log_sd,min,max",
    "uniform_p10_p90": "uniform p10,p90",
    "unif": "uniform min,max",
    "triangular_p10_p90": "triangular p10,mode,p90",
    "triang": "triangular min,mode,max",
    "beta": "beta alpha,beta alpha,beta,min,max",
    "pert_p10_p90": "pert p10,mode,p90",
    "pert": "pert min,mode,max",
    "logunif": "loguniform min,max",
    "disc": "categorical values values,weights",
    "const": "constant value",
}
_NOT_APPLIED = {
    "decimals": "so values are not rounded. For significant digits, there is --digits.",
    "dependencies": "so the parameters that depend on others are not added.",
}


def _sheet(book: Workbook, name: str) -> Any:
    """fmudesign finds a sheet whatever its case and underscores."""
    titles = {title.casefold().replace("_", "").strip(): title for title in book.titles}
    title = titles.get(name.casefold().replace("_", "").strip())
    return book.table(title) if title else None


def is_own(book: Workbook) -> bool:
    return _sheet(book, "designinput") is not None


def of_workbook(book: Workbook, context: Context) -> Iterator[Record]:
    """The background varies in every sensitivity that does not set it."""
    rows = _chosen_rows(with_header(_sheet(book, "designinput"), _REQUIRED), context)
    general = _sheet(book, "generalinput")
    settings = {row.cells[0]: row.filled[1:] for row in (general.rows() if general else ())}
    if (name := str(next(iter(settings.get("background", [])), "None"))).casefold() != "none":
        if not (sheet := _sheet(book, name)):
            message = f"a background from {name!r} is not supported. Move it to a sheet."
            raise ValueError(f"{book.source}: {message}")
        names = {own.get("param_name") for _, own in rows}
        background = rows_of(with_header(sheet, _REQUIRED))
        rows += [row for row in background if row[1].get("param_name") not in names]
    return _records(rows, book, context)


def _records(rows: Rows, book: Workbook, context: Context) -> Iterator[Record]:
    if not rows:
        raise ValueError(f"{context.source}: only fmudesign's sensitivities of type dist are read.")
    titles = dict.fromkeys(str(own["corr_sheet"]) for _, own in rows if "corr_sheet" in own)
    is_correlated = bool(titles) and not context.ignores("correlation")
    for title in titles if is_correlated else ():
        if title not in book.titles:
            message = f"{context.source} lacks the sheet {title!r}, which corr_sheet names."
            raise Fault(message, {"correlation": IGNORE})
        take_matrix(book, title, context)
    for where, own in rows:
        for title in filter(own.__contains__, _NOT_APPLIED):
            context.columns[title] = ""
            context.note(f"passed over {title!r}, {_NOT_APPLIED[title]}")
        yield Record(
            str(own.get("param_name", "")), where, own, partial(_keyed, own, is_correlated)
        )


def _chosen_rows(table: Table, context: Context) -> Rows:
    """Those of every sensitivity of the type dist, or of the one that was chosen as a sheet."""
    sensitivities: dict[str, Rows] = {}
    name = ""
    for where, own in rows_of(table):
        sensitivities.setdefault(name := str(own.get("sensname", name)), []).append((where, own))
    names = [name for name, found in sensitivities.items() if found[0][1].get("type") == "dist"]
    if chosen := context.steering.sheet_among(names, "variables"):
        names = [chosen]
    elif others := [name for name in sensitivities if name not in names]:
        context.note(f"passed over the sensitivities {listed(others)}, which are not of type dist.")
    if len(names) > 1:
        context.note(f"{listed(names)} vary together. To vary one, as fmudesign does, add --sheet.")
    return [row for name in names for row in sensitivities[name]]


def _keyed(own: dict[str, Any], is_correlated: bool) -> dict[str, Any]:
    name = str(own.get("dist_name", "")).casefold()
    if not (start := next(filter(name.startswith, _PARAMETERS), None)):
        raise ValueError(f"{name!r} is not one of fmudesign's: {', '.join(_PARAMETERS)}.")
    cells = [own[key] for at in range(1, 5) if (key := f"dist_param{at}") in own]
    if start == "disc" and is_correlated and "corr_sheet" in own:
        raise Fault(
            "fmudesign correlates a discrete variable through a hidden uniform one, which is not "
            "supported. Take it out of its corr_sheet.",
            {"correlation": IGNORE},
        )
    cells = [str(cell).replace(",", "|") for cell in cells] if start == "disc" else cells
    return by_position(name, _PARAMETERS[start], cells)
