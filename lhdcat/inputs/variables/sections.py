"""Taking the constraints and the correlation out of a source of variables."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

from lhdcat.inputs.variables import headers, kinds, words
from lhdcat.inputs.variables.records import Context, Fault, Record
from lhdcat.tables.columns import has_no_value
from lhdcat.tables.sheets import Workbook
from lhdcat.tables.steering import IGNORE
from lhdcat.tables.style import unescape_formula
from lhdcat.tables.table import Table
from lhdcat.tables.text import Text

_COMPARISON = re.compile(r"[<>=≤≥≠]|\bin\s*[(\[{]")
_LOGIC = re.compile(r"(?i)not \w+|(not )?\w+( (and|or)( not)? \w+)+")
_HEADING = re.compile(r'(?i)[\s,;|"]*+\[?(constraint|correlation|variable)s?\]?:?[\s,;|"]*+')
_TOPIC = re.compile(r"(?i)(?<![a-z])(constraint|correlation)s?(?![a-z])")


def _topics(rows: list[str], context: Context) -> list[str]:
    """The section that each row is in, or "" for a heading."""
    headings = [_HEADING.fullmatch(row) for row in rows]
    if not any(found and found[1].casefold() != "variable" for found in headings):
        return ["variable"] * len(rows)
    topics, topic = [], "variable"
    for found in headings:
        topic = found[1].casefold() if found else topic
        topics.append("" if found or (topic != "variable" and _is_off(topic, context)) else topic)
    if not any(re.search(r"\w", r) for r, t in zip(rows, topics, strict=True) if t == "variable"):
        raise ValueError(
            f"{context.source} has no variables above its other sections. If they come below, "
            "put a line that says variables above their header."
        )
    return topics


def _is_off(name: str, context: Context) -> bool:
    return context.ignores(name) or context.ignores(f"{name}s")


def of_text(file: Text, context: Context) -> Table:
    lines = file.text.split("\n")
    topics = _topics(lines, context)

    def only(topic: str) -> list[str]:
        return [line if own == topic else "" for line, own in zip(lines, topics, strict=True)]

    def table(topic: str) -> Table:
        return Text.of("\n".join(only(topic)), file.source).table()

    variables = table("variable")
    context.constraints += in_rows(_cells(line, variables.delimiter) for line in only("constraint"))
    if any(re.search(r"\w", line) for line in only("correlation")):
        context.correlation = table("correlation")
    return variables


def _cells(line: str, delimiter: str) -> list[str]:
    """A constraint may have commas in brackets and names in quotes, and so is no row of CSV."""
    cuts, depth, is_quoted = [-1], 0, False
    for at, letter in enumerate(line):
        is_quoted ^= letter == '"'
        depth += (letter in "([{") - (letter in ")]}")
        if letter == delimiter != " " and not depth and not is_quoted:
            cuts.append(at)
    parts = (line[start + 1 : end].strip() for start, end in pairwise([*cuts, len(line)]))
    quoted = re.compile(r'"((?:[^"]|"")*+)"').fullmatch
    return [unescape_formula(q[1].replace('""', '"') if (q := quoted(p)) else p) for p in parts]


def of_sheet(table: Table, context: Context) -> Table:
    rows = table.rows()
    topics = _topics([row.text for row in rows], context)

    def only(topic: str) -> Table:
        part = table.take([at for at, own in enumerate(topics) if own == topic])
        used = [at for at, c in enumerate(part.columns) if table.headers or any(x != "" for x in c)]
        return replace(part, columns=[part.columns[at] for at in used])

    context.constraints += in_rows(row.cells for row in only("constraint").rows())
    if "correlation" in topics:
        context.correlation = replace(only("correlation"), headers=[])
    return only("variable")


def of_workbook(book: Workbook, title: str, context: Context) -> Table:
    """The sheet `title`, less its sections. The other sheets may be sections too."""
    variables, matrices = of_sheet(book.table(title), context), []
    for other in book.titles:
        if other == title or not (found := _TOPIC.search(other)) or context.ignores(other):
            continue
        if other not in book.visible:
            context.note(f"the sheet {other!r} is hidden, so it is not applied.")
        elif found[1].casefold() == "constraint":
            context.constraints += in_rows(row.cells for row in book.table(other).rows())
        elif len(book.table(other)):
            matrices.append(replace(book.table(other), source=f"{book.source}, sheet {other!r}"))
    if matrices:
        context.correlation = [*filter(None, [context.correlation]), *matrices]
    return variables


def of_mapping(content: Mapping[Any, Any], is_outer: bool, context: Context) -> dict[Any, Any]:
    """The mapping less its sections. Unless it `is_outer`, a variable may have such a name."""
    kept = {}
    for key, value in content.items():
        topic = found[1].casefold() if (found := _TOPIC.search(str(key))) else ""
        texts = list(_texts(value)) if topic == "constraint" else []
        is_rules = topic == "constraint" and (not texts or any(map(_is_rule, texts)))
        if not topic or not (is_outer or is_rules or _is_matrix(value, content)):
            kept[key] = value
        elif not context.ignores(key):
            context.constraints += texts
            if topic == "correlation" and (hasattr(value, "shape") or value):
                context.correlation = value
    return kept


def _is_matrix(value: Any, siblings: Mapping[Any, Any]) -> bool:
    if isinstance(value, Mapping):
        return all(isinstance(key, tuple) or key in siblings for key in value)
    return isinstance(value, list) and all(isinstance(row, list | Mapping) for row in value)


def _is_rule(text: str) -> bool:
    return bool(_COMPARISON.search(text) or _LOGIC.fullmatch(text))


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, Mapping):
        yield from _texts(list(value.values()))
    elif isinstance(value, list | tuple):
        for item in value:
            yield from in_rows([item.values()]) if isinstance(item, Mapping) else _texts(item)
    elif not has_no_value(value):
        yield from (line.strip() for line in str(value).split("\n") if line.strip())


def in_rows(rows: Iterable[Iterable[Any]]) -> list[str]:
    """One constraint from each row of a section, which may also have labels and remarks.

    What is not understood is handed on whole, so that the parser refuses it.
    """
    texts: list[str] = []
    for row in rows:
        cells = [text for cell in row if (text := str(cell).strip())]
        is_header = {*map(headers.word_of, cells)} <= {*words.CONSTRAINT_HEADINGS.split()}
        if not cells or cells[0].startswith("#") or (is_header and not texts):
            continue
        stated = [cell for cell in cells if _COMPARISON.search(cell)]
        later = cells[cells.index(stated[0]) + 1 :] if stated else []
        # Such as a < 0,5 cut at its comma, a sign in a cell of its own, or a switch that is off.
        is_cut = any(c[0].isdecimal() or kinds.switch_of(c) is False for c in later)
        is_whole = stated and not is_cut and all(re.search(r"\w", cell) for cell in stated)
        texts += stated if is_whole else [" ".join(cells)]
    return texts


def of_record(record: Record) -> Iterator[str]:
    """Those in a column of constraints. One such as "> 0" is about its own variable."""
    for cell in record.cells:
        for text in _texts(cell.value) if cell.key == "constraints" else ():
            if not _is_rule(text):
                message = f"{text!r} is no constraint, since it compares nothing."
                record.fault = Fault(message, {cell.title: IGNORE})
            else:
                yield f'"{record.name}" {text}' if text[0] in "<>=≤≥≠!" else text
