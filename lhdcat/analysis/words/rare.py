"""A tail and a design curve as text, made from the same plain values as their JSON."""

from collections.abc import Mapping

from lhdcat.analysis.words.figures import Record, cells, chance_cells, closing_lines
from lhdcat.analysis.words.phrases import listed, table, wrapped


def bar(share: float) -> str:
    return "#" * round(30 * share)


def causes(drivers: Mapping[str, float], likeliest: Mapping[str, object]) -> str:
    rows = [["", "likeliest case", "drives it", ""]]
    for variable in sorted(drivers, key=lambda name: -drivers[name]):
        value, share = likeliest.get(variable, ""), drivers[variable]
        shown = f"{value:.4g}" if isinstance(value, float) else str(value)
        rows.append([variable, shown, f"{share:.2f}", bar(share)])
    return table(rows)


def tail_report(record: Record) -> str:
    modes = record["modes"] if len(record.get("modes", ())) > 1 else {}
    rows = [["", "probability", "95% interval", "from"]]
    for text, each in [("in all" if modes else "", record), *modes.items()]:
        rows.append([text, *chance_cells(each), each["basis"]])
    parts = [wrapped(f"P({record['fails']})")] if "fails" in record else []
    lines = [*closing_lines([record, *modes.values()]), record.get("advice", "")]
    parts += [table(rows), *map(wrapped, filter(None, lines))]
    if "drivers" in record:
        parts.append(causes(record["drivers"], record.get("likeliest", {})))
    return "\n\n".join(parts)


def _shown(place: object) -> str:
    return f"{place:.5g}" if isinstance(place, float) else str(place)


def _is_sure(probabilities: list[Record], target: float, is_met: bool) -> bool:
    """Whether every interval lies on that one side of the target."""
    return all(each["high"] <= target if is_met else each["low"] > target for each in probabilities)


def verdict(record: Record) -> str:
    """Which values meet the target."""
    name, places, target = record["along"], record["places"], f"the target of {record['target']:g}"
    values = [each["value"] for each in record["probabilities"]]
    is_met, span = (
        values[0] <= record["target"],
        f"from {_shown(places[0])} to {_shown(places[-1])}",
    )
    if not (crossings := [cells(each) for each in record["crossings"]]):
        at = values.index(max(values) if is_met else min(values))
        nearest = f"probability is about {values[at]:.2g}, at {_shown(places[at])}."
        if not _is_sure(record["probabilities"], record["target"], is_met):
            which = "every" if is_met else "no"
            return (
                f"The intervals do not settle which {name} meets {target}. The model's guess is "
                f"that {which} value {span} does."
            )
        if is_met:
            return f"Every {name} {span} meets {target}. The highest {nearest}"
        return f"No {name} {span} meets {target}. The lowest {nearest}"
    if any(value == "unknown" for value, _ in crossings):
        return f"The {name} that meets {target} is unknown."
    if len(crossings) == 1:
        (value, interval), way = crossings[0], "less" if is_met else "more"
        return f"{name} meets {target} at {value} or {way} (95% interval: {interval})."
    ends = [_shown(places[0])] * is_met + ["{} ({})".format(*each) for each in crossings]
    ends += [_shown(places[-1])] * (len(ends) % 2)
    stretches = [f"from {start} to {end}" for start, end in zip(ends[::2], ends[1::2], strict=True)]
    count = "several stretches" if stretches[1:] else "one stretch with two ends"
    return f"{name} meets {target} in {count}: {listed(stretches)}."


def curve_report(record: Record) -> str:
    rows = [[record["along"], "probability", "95% interval"]]
    for place, each in zip(record["places"], record["probabilities"], strict=True):
        is_open = each["high"] == 1 and "to_close" in each
        interval = "at least {low:.3g}" if is_open else "{low:.3g} to {high:.3g}"
        value = "" if each["is_bound"] else f"{each['value']:.3g}"
        if is_open and not each["low"]:
            value, interval = "unknown", "open"
        rows.append([_shown(place), value, interval.format_map(each)])
    lines = closing_lines(record["probabilities"])
    if "verdict" in record:
        more = [line for line in closing_lines(record["crossings"]) if line not in lines]
        lines.append(" ".join([record["verdict"], *more]))
    title = wrapped(f"P({record['fails']}), with {record['along']} set to each value")
    return "\n\n".join([title, table(rows), *map(wrapped, lines)])
