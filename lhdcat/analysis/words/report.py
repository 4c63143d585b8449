"""A summary as text, made from the same plain values as its JSON."""

from collections.abc import Iterator, Mapping

from lhdcat.analysis.words.cautions import each_once
from lhdcat.analysis.words.figures import Record, cells, cells_in_order, chance_cells, closing_lines
from lhdcat.analysis.words.phrases import percent, runs_named, table, wrapped
from lhdcat.analysis.words.rare import bar, causes
from lhdcat.utils.messages import counted

MOST_IN_FULL = 5
"""Above this many results, each gets one row."""
_MOST_IN_ROW = 3
_LEAST_IN_ROW = 0.05
# Of more variables than this, those that matter less than that share one line.
_MOST_LISTED, _LEAST_LISTED = 8, 0.015


def text(records: Mapping[str, Record]) -> str:
    if len(records) > MOST_IN_FULL:
        return "\n\n".join(_overview(records))
    return "\n\n\n".join("\n\n".join(_in_full(name, each)) for name, each in records.items())


def _count(record: Record) -> str:
    count = counted(record["n"], "run")
    if failed := record["failed"]:
        count += f" with a result, and {len(failed):,} failed ({runs_named(failed)})"
    if pending := record["pending"]:
        count += f", and {len(pending):,} pending ({runs_named(pending)})"
    return count


def _event(name: str, probability: Record) -> str:
    side, sign = ("above", ">") if "above" in probability else ("below", "<")
    return f"P({name} {sign} {probability[side]:.12g})"


def _ranked(importance: Mapping[str, float]) -> list[str]:
    return sorted(importance, key=lambda variable: -importance[variable])


def estimates(name: str, record: Record) -> dict[str, Record]:
    """Each of a result's estimates by what it is called."""
    found = {key: record[key] for key in ("mean", "sd")}
    found |= {f"P{key}": each for key, each in record["percentiles"].items()}
    return found | {_event(name, each): each for each in record["probabilities"]}


def _moment(record: Record, key: str) -> tuple[str, str]:
    return cells(record[key], is_positive=key == "sd")


def _closing(record: Record) -> list[str]:
    return closing_lines(estimates("", record).values())


def _warnings(record: Record) -> list[str]:
    """What would close the open ends is said below the figures."""
    return [each for each in record["warnings"] if each not in _closing(record)]


def _importances(record: Record) -> str:
    importance, ends, rows = record["importance"], record["importance_interval"], []
    ranked = _ranked(importance)
    slight = [each for each in ranked[_MOST_IN_ROW:] if importance[each] < _LEAST_LISTED]
    if len(ranked) <= _MOST_LISTED or len(slight) < 2:
        slight = []
    for variable in ranked[: len(ranked) - len(slight)]:
        share, way = importance[variable], (record["direction"] or {}).get(variable, "")
        interval = "{:.2f} to {:.2f}".format(*ends[variable]) if ends else ""
        rows.append([variable, f"{share:.2f}", interval, way, bar(share)])
    if not slight:
        return table(rows)
    total = sum(importance[each] for each in slight)
    rest = f"The other {len(slight)} have {total:.2f} together."
    return f"{table(rows)}\n  {rest}"


def _in_full(name: str, record: Record) -> Iterator[str]:
    yield wrapped(f"{name}: {_count(record)}")
    yield from (wrapped(f"Warning: {warning}") for warning in _warnings(record))

    rows = [["", "estimate", "95% interval", "from"]]
    rows += [[key, *_moment(record, key), record[key]["basis"]] for key in ("mean", "sd")]
    percentiles = record["percentiles"]
    for key, shown in zip(percentiles, cells_in_order([*percentiles.values()]), strict=True):
        rows.append([f"P{key}", *shown, percentiles[key]["basis"]])
    for each in record["probabilities"]:
        rows.append([_event(name, each), *chance_cells(each), each["basis"]])
    for key, each in (record["survivors"] or {}).items():
        rows.append([f"{key} of the runs with a result", *cells(each), each["basis"]])
    yield table(rows)
    yield from map(wrapped, _closing(record))
    for each in record["probabilities"]:
        if "advice" in each:
            yield wrapped(f"{_event(name, each)}: {each['advice']}")
        if "drivers" in each:
            yield causes(each["drivers"], each.get("likeliest", {}))

    note = wrapped(record["importance_note"])
    yield f"{note}\n{_importances(record)}" if record["importance"] else note
    yield wrapped(f"{record['basis_note']} {record['advice']}")


def _row(name: str, record: Record) -> list[str]:
    row = [name, f"{record['n']:,}", *cells(record["mean"])]
    shown = [_moment(record, "sd"), *cells_in_order([*record["percentiles"].values()])]
    # Where ground is untested, a value is only a guess, and so its interval stands in.
    row += [interval if record["survivors"] else value for value, interval in shown]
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
    warnings = {name: _warnings(record) for name, record in records.items()}
    yield from (wrapped(f"Warning: {line}") for line in each_once(warnings))

    header = ["", "runs", "mean", "95% interval", *[*estimates("result", first)][1:]]
    rows = [_row(name, record) for name, record in records.items()]
    yield table([[*header, "fit", "from", "most important"], *rows])

    yield from map(wrapped, each_once({name: _closing(each) for name, each in records.items()}))
    for key, state in (("failed", "missing"), ("pending", "pending")):
        if runs := list(dict.fromkeys(run for each in records.values() for run in each[key])):
            yield wrapped(f"Results are {state} in {runs_named(runs)}.")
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
