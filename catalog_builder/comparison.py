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


def _line(label: object, group: list[Outcome], digits: int) -> str:
    counts = (sum(outcome.verdict == verdict for outcome in group) for verdict in (1, 0, -1))
    gains = [outcome.gain for outcome in group]
    cells = [label, len(group), *counts, f"{fmean(gains):+.{digits}%}", f"{max(gains):+.{digits}%}"]
    return "| " + " | ".join(f"{cell:>9}" for cell in map(str, cells)) + " |"


def _section(rows: list[Row], table: Table) -> Iterator[str]:
    found = outcomes(rows, table)
    if not found:
        return
    yield f"\n{table.criterion} against {table.source}:\n"
    headings = ("k", "sizes", "better", "equal", "worse", "mean gain", "best gain")
    yield "| " + " | ".join(f"{heading:>9}" for heading in headings) + " |"
    yield "|" + " --------: |" * len(headings)
    digits = 3 if table.criterion == "force" else 2
    if table.source == published.WEB_TABLES:
        for k in sorted({outcome.size[1] for outcome in found}):
            yield _line(k, [outcome for outcome in found if outcome.size[1] == k], digits)
        if wide := [outcome for outcome in found if outcome.size[1] >= 4]:
            yield _line("4 and up", wide, digits)
    yield _line("all", found, digits)
    if below := [outcome for outcome in found if outcome.verdict < 0]:
        yield "\nStill below the published figure:\n"
        yield from (f"- {o.size[0]} × {o.size[1]}: {o.ours} against {o.theirs}" for o in below)


def comparison(rows: list[Row]) -> str:
    """The comparison with every table, by k, as Markdown that also reads well in a terminal."""
    return "\n".join(line for table in TABLES for line in _section(rows, table)).strip()


def outlying_entries(rows: list[Row]) -> list[Entry]:
    d2 = {(row["n"], row["k"]): row["d2"] for row in rows if row["criterion"] == "maximin"}
    maximin = (entry_of(row) for row in rows if row["criterion"] == "maximin")
    return [entry for entry in maximin if is_outlier(lambda n, k: d2.get((n, k)), *entry[:2])]


def outlier_list(rows: list[Row]) -> str:
    by_k = sorted(outlying_entries(rows), key=lambda entry: (entry.k, entry.n))
    return ", ".join(f"{entry.n}×{entry.k}" for entry in by_k) or "none"
