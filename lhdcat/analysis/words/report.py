"""A summary as text, made from the same plain values as its JSON."""

from collections.abc import Iterator, Mapping

from lhdcat.analysis.words.cautions import each_once
from lhdcat.analysis.words.figures import Record, cells, cells_in_order, chance_cells, closing_lines
from lhdcat.analysis.words.phrases import percent, runs_named, table, wrapped
from lhdcat.utils.messages import counted

MOST_IN_FULL = 5
"""Above this many results, each gets one row."""
_BAR = 30
_MOST_IN_ROW = 3
_LEAST_IN_ROW = 0.05


def text(records: Mapping[str, Record]) -> str:
    if len(records) > MOST_IN_FULL:
        return "\n\n".join(_overview(records))
    return "\n\n\n".join("\n\n".join(_in_full(name, each)) for name, each in records.items())


def _count(record: Record) -> str:
    count = counted(record["n"], "run")
    if failed := record["failed"]:
        count += f" with a result, and {len(failed):,} failed ({runs_named(failed)})"
    return count


def _event(name: str, probability: Record) -> str:
    side, sign = ("above", ">") if "above" in probability else ("below", "<")
    return f"P({name} {sign} {probability[side]:.12g})"


def _ranked(importance: Mapping[str, float]) -> list[str]:
    return sorted(importance, key=lambda variable: -importance[variable])


def _causes(drivers: Mapping[str, float], likeliest: Mapping[str, object]) -> str:
    rows = [["", "likeliest case", "drives it", ""]]
    for variable in _ranked(drivers):
        value, share = likeliest.get(variable, ""), drivers[variable]
        shown = f"{value:.4g}" if isinstance(value, float) else str(value)
        rows.append([variable, shown, f"{share:.2f}", "#" * round(_BAR * share)])
    return table(rows)


def _closing(record: Record) -> list[str]:
    estimates = [record["mean"], record["sd"], *record["percentiles"].values()]
    return closing_lines([*estimates, *record["probabilities"]])


def _in_full(name: str, record: Record) -> Iterator[str]:
    yield wrapped(f"{name}: {_count(record)}")
    yield from (wrapped(f"Warning: {warning}") for warning in record["warnings"])

    rows = [["", "estimate", "95% interval", "from"]]
    rows += [[key, *cells(record[key]), record[key]["basis"]] for key in ("mean", "sd")]
    percentiles = record["percentiles"]
    for key, shown in zip(percentiles, cells_in_order([*percentiles.values()]), strict=True):
        rows.append([f"P{key}", *shown, percentiles[key]["basis"]])
    for each in record["probabilities"]:
        rows.append([_event(name, each), *chance_cells(each), each["basis"]])
    yield table(rows)
    yield from map(wrapped, _closing(record))
    for each in record["probabilities"]:
        if "advice" in each:
            yield wrapped(f"{_event(name, each)}: {each['advice']}")
        if "drivers" in each:
            yield _causes(each["drivers"], each.get("likeliest", {}))

    note, rows = wrapped(record["importance_note"]), []
    for variable in _ranked(record["importance"] or {}):
        share, ends = record["importance"][variable], record["importance_interval"]
        interval = "{:.2f} to {:.2f}".format(*ends[variable]) if ends else ""
        rows.append([variable, f"{share:.2f}", interval, "#" * round(_BAR * share)])
    yield f"{note}\n{table(rows)}" if rows else note
    yield wrapped(f"{record['basis_note']} {record['advice']}")


def _row(name: str, record: Record) -> list[str]:
    row = [name, f"{record['n']:,}", *cells(record["mean"]), cells(record["sd"])[0]]
    row += [value for value, _ in cells_in_order([*record["percentiles"].values()])]
    for each in record["probabilities"]:
        value, interval = chance_cells(each)
        row.append(value if each["is_bound"] else f"{value} ({interval})")
    importance = record["importance"] or {}
    leading = [each for each in _ranked(importance) if importance[each] >= _LEAST_IN_ROW]
    matter = ", ".join(f"{each} {importance[each]:.2f}" for each in leading[:_MOST_IN_ROW])
    fit = "" if record["fit"] is None else percent(record["fit"]).replace("over ", ">")
    return [*row, fit, record["basis"], matter]


def _overview(records: Mapping[str, Record]) -> Iterator[str]:
    first = next(iter(records.values()))
    yield counted(len(records), "result")
    warnings = {name: record["warnings"] for name, record in records.items()}
    yield from (wrapped(f"Warning: {line}") for line in each_once(warnings))

    header = [
        "",
        "runs",
        "mean",
        "95% interval",
        "sd",
        *(f"P{key}" for key in first["percentiles"]),
    ]
    header += [_event("result", each) for each in first["probabilities"]]
    rows = [_row(name, record) for name, record in records.items()]
    yield table([[*header, "fit", "from", "most important"], *rows])

    yield from map(wrapped, each_once({name: _closing(each) for name, each in records.items()}))
    if failed := list(dict.fromkeys(run for each in records.values() for run in each["failed"])):
        yield wrapped(f"Some results or all are missing in {runs_named(failed)}.")
    for key in ("importance_note", "advice"):
        lines = each_once({name: [record[key]] for name, record in records.items()})
        yield "\n".join(map(wrapped, lines))
    advice = {
        name: [each["advice"] for each in record["probabilities"] if "advice" in each]
        for name, record in records.items()
    }
    if lines := each_once(advice):
        yield "\n".join(map(wrapped, lines))
    yield wrapped(
        "The fit is the share of the variance that the model predicts in unseen runs. The "
        "column 'from' says whether the estimates are the model's or the runs' own. For a result's "
        "other intervals, ask for it alone (--result), or for JSON."
    )
