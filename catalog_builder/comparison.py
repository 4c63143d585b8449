"""A catalog beside the published tables."""

from collections.abc import Iterable, Iterator
from statistics import fmean
from typing import NamedTuple

from catalog_builder.grid import Size
from catalog_builder.outliers import is_outlier
from catalog_builder.storage.store import entry_of
from lhdcat.catalog import published
from lhdcat.catalog.published import TABLES, Figure, Table
from lhdcat.catalog.reader import Entry, Row

_HEADINGS = ["Criterion", "Against", "Better", "Equal", "Worse", "Mean gain"]
_SPLIT = {", k = 2": range(2, 3), ", k = 3": range(3, 4), ", k ≥ 4": range(4, 11)}


class Outcome(NamedTuple):
    size: Size
    gain: float
    verdict: int
    """1 if better, 0 if equal, -1 if worse."""
    ours: str
    theirs: str


def _outcome(row: Row, table: Table, figure: Figure) -> Outcome:
    value, gain = row[figure.score], published.gain(row.__getitem__, figure)
    verdict = (gain > 0) - (gain < 0)
    if table.source == published.CHEN and figure.j1:  # Its sizes are so small that J₁ decides.
        verdict = verdict or (row["j1"] < figure.j1) - (row["j1"] > figure.j1)
        ours, theirs = f"{value} (J₁ {row['j1']})", f"{figure.value} (J₁ {figure.j1})"
    else:
        ours, theirs = f"{value:.10g}", f"{figure.value:.10g}"
    return Outcome((row["n"], row["k"]), gain, verdict, ours, theirs)


def outcomes(rows: Iterable[Row], table: Table) -> list[Outcome]:
    figures = published.figures(table)
    return [
        _outcome(row, table, figures[row["n"], row["k"]])
        for row in rows
        if row["criterion"] == table.criterion and (row["n"], row["k"]) in figures
    ]


def falls_short(row: Row) -> bool:
    return any(outcome.verdict < 0 for table in TABLES for outcome in outcomes([row], table))


def _cells(table: Table, variables: str, group: list[Outcome]) -> list[str]:
    counts = (sum(outcome.verdict == verdict for outcome in group) for verdict in (1, 0, -1))
    gain = fmean(outcome.gain for outcome in group)
    return [table.criterion + variables, table.source, *map(str, counts), f"{gain:+.2%}"]


def _lines(table: Table, found: list[Outcome]) -> Iterator[list[str]]:
    """The largest table is split, since two and three variables leave little to gain."""
    is_split = (table.criterion, table.source) == ("maximin", published.WEB_TABLES)
    for variables, ks in _SPLIT.items() if is_split else [("", None)]:
        if group := [outcome for outcome in found if ks is None or outcome.size[1] in ks]:
            yield _cells(table, variables, group)


def comparison(rows: list[Row]) -> str:
    """The comparison with every table, as Markdown that also reads well in a terminal."""
    found = {table: outcomes(rows, table) for table in TABLES}
    if not (lines := [line for table in TABLES for line in _lines(table, found[table])]):
        return ""
    widths = [max(map(len, column)) for column in zip(_HEADINGS, *lines, strict=True)]
    lines = [_HEADINGS, ["-" * width for width in widths], *lines]
    text = ["| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in lines]
    below = [
        f"- {table.criterion}, {o.size[0]} × {o.size[1]}: {o.ours} against {o.theirs}"
        for table in TABLES
        for o in found[table]
        if o.verdict < 0
    ]
    return "\n".join(text + (["\nStill below the published figure:\n", *below] if below else []))


def outlying_entries(rows: list[Row]) -> list[Entry]:
    d2 = {(row["n"], row["k"]): row["d2"] for row in rows if row["criterion"] == "maximin"}
    maximin = (entry_of(row) for row in rows if row["criterion"] == "maximin")
    return [entry for entry in maximin if is_outlier(lambda n, k: d2.get((n, k)), *entry[:2])]


def outlier_list(rows: list[Row]) -> str:
    by_k = sorted(outlying_entries(rows), key=lambda entry: (entry.k, entry.n))
    return ", ".join(f"{entry.n}×{entry.k}" for entry in by_k) or "none"
