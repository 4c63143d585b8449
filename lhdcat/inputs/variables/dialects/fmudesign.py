"""The Monte Carlo rows of fmudesign's design input, with the meanings of semeio's source."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from lhdcat.inputs.variables.context import SHEET, Context
from lhdcat.inputs.variables.grid import Grid, Record, grid_of_records
from lhdcat.tables.numerals import Numerals
from lhdcat.tables.reading import Row, Table, table_of
from lhdcat.tables.steering import listed
from lhdcat.tables.workbooks import Workbook
from lhdcat.utils.messages import counted, silenced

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


def input_sheet(book: Workbook) -> str | None:
    titles = (t for t in book.visible if t.casefold().replace("_", "").strip() == "designinput")
    return next(titles, None)


def grid(table: Table, context: Context) -> Grid | None:
    """None also if a flag says that one of its columns means something else."""
    header = table.rows[0]
    if not set(header.cells) >= _REQUIRED or any(map(context.peek, header.filled)):
        return None
    records = []
    for row, own in _chosen_rows(table, context):
        for title in own.keys() & _NOT_APPLIED:
            context.pass_over(title, _NOT_APPLIED[title])
        if "corr_sheet" in own:
            context.pass_over("corr_sheet")
            if context.uncorrelated:
                context.note(
                    f"the correlations in {own['corr_sheet']!r} are not applied. To use them, give "
                    "this workbook as the correlation too: --correlation FILE."
                )
        name = str(own.get("param_name", ""))
        records.append(Record(name, table.where(row), own, partial(_keyed, own)))
    found = grid_of_records(records, context)
    sensitivities = (line.original.get("sensname") for line in found.lines if line.original)
    found.proposals = [{SHEET: str(name)} for name in sensitivities if name]
    return found


def correlation_tables(book: Workbook, context: Context) -> list[Table]:
    """The sheets that the column corr_sheet names, if this is a workbook of fmudesign's."""
    if not (title := input_sheet(book)):
        return []
    with silenced():
        table = table_of(book.source, book.shown_rows(title)[0])
    rows = _chosen_rows(table, context) if set(table.rows[0].cells) >= _REQUIRED else ()
    titles = dict.fromkeys(str(own["corr_sheet"]) for _, own in rows if "corr_sheet" in own)
    if absent := titles.keys() - book.titles:
        raise ValueError(f"{book.source} has no sheet {listed(absent)}, which corr_sheet names.")
    return [table_of(f"{book.source}, sheet {title!r}", book.rows(title)) for title in titles]


def _chosen_rows(table: Table, context: Context) -> Iterator[tuple[Row, dict[str, Any]]]:
    """Those of every sensitivity of the type dist, or of the one that was chosen as a sheet."""
    header, *rows = table.rows
    sensitivities: dict[str, list[tuple[Row, dict[str, Any]]]] = {}
    name = ""
    for row in rows:
        own = row.under(header)
        name = str(own.get("sensname", name))
        if own.keys() - {""}:
            sensitivities.setdefault(name, []).append((row, own))
    names = [name for name, found in sensitivities.items() if found[0][1].get("type") == "dist"]
    if not names:
        raise ValueError(f"{table.source}: only fmudesign's sensitivities of type dist are read.")
    if chosen := context.steering.set_among(names):
        names = [chosen]
    elif others := [name for name in sensitivities if name not in names]:
        context.note(f"passed over the sensitivities {listed(others)}, which are not of type dist.")
    if len(names) > 1:
        text = f"{listed(names)} vary together here, where fmudesign varies one at a time."
        context.doubt(text, None, ({SHEET: name} for name in names))
    return (found for name in names for found in sensitivities[name])


def _keyed(own: dict[str, Any]) -> dict[str, Any]:
    name = str(own.get("dist_name", "")).casefold()
    if not (start := next(filter(name.startswith, _PARAMETERS), None)):
        raise ValueError(f"{name!r} is not one of fmudesign's: {', '.join(_PARAMETERS)}.")
    family, *orders = _PARAMETERS[start].split()
    cells = [own[key] for at in range(1, 5) if (key := f"dist_param{at}") in own]
    if family == "pert" and cells[3:] and Numerals().read(cells.pop()) != 4:
        raise ValueError("a PERT whose fourth number, the scale, is not 4 is not supported.")
    if family == "categorical":
        cells = [str(cell).replace(",", "|") for cell in cells]
    for keys in (order.split(",") for order in orders):
        if len(keys) == len(cells):
            return {"distribution": family, **dict(zip(keys, cells, strict=True))}
    raise ValueError(
        f"{name} takes {' or '.join(orders)}, and it has {counted(len(cells), 'number')}."
    )
