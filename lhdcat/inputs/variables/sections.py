"""Taking the constraints and the correlation out of a source of variables."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from lhdcat.inputs.variables import headers, kinds, words
from lhdcat.inputs.variables.records import Cell, Context, Fault
from lhdcat.tables.columns import has_no_value
from lhdcat.tables.sheets import Workbook
from lhdcat.tables.steering import IGNORE
from lhdcat.tables.style import unescape_formula
from lhdcat.tables.table import Table
from lhdcat.tables.text import Text

_COMPARISON = re.compile(r"[<>=≤≥≠]|\bin\s*[(\[{]")
_RULE = re.compile(rf"(?i){_COMPARISON.pattern}|^(not \w+|(not )?\w+( (and|or)( not)? \w+)+)$")
# An inequality, and no sentence with one in it.
_FORMULA = re.compile(r"(?!.*\w \w+ \w)[^<>≤≥]++[<>≤≥].+")
_HEADING = re.compile(r'(?i)[\s,;|"]*+\[?(constraint|correlation)s?\]?:?[\s,;|"]*+')
_TOPIC = re.compile(r"(?i)(?<![a-z])(constraint|correlation)s?(?![a-z])")
_QUOTED = re.compile(r'"((?:[^"]|"")*+)"')


def _places(rows: list[str], context: Context) -> dict[str, list[int]]:
    """The rows of each section. The variables come first, and a heading starts each other one."""
    places: dict[str, list[int]] = {"variables": [], "constraint": [], "correlation": []}
    section = places["variables"]
    for at, row in enumerate(rows):
        if found := _HEADING.fullmatch(row):
            if not places["variables"]:
                raise ValueError(f"{context.source}: put the variables above the {found[1]}s.")
            topic = found[1].casefold()
            section = [] if context.ignores(topic, f"{topic}s") else places[topic]
        elif row.strip(' \t,;|"'):
            section.append(at)
    return places


def of_text(file: Text, context: Context) -> Table:
    lines = file.text.split("\n")
    places = _places(lines, context)

    def table(topic: str) -> Table:
        own = set(places[topic])
        text = "\n".join(line if at in own else "" for at, line in enumerate(lines))
        return Text.of(text, file.source).table()

    variables = table("variables")
    rows = (_cells(lines[at], variables.delimiter) for at in places["constraint"])
    context.constraints += in_rows(rows)
    context.correlation = table("correlation") if places["correlation"] else None
    return variables


def _cells(line: str, delimiter: str) -> list[str]:
    """A constraint may have commas in brackets and names in quotes, and so is no row of CSV."""
    parts, depth, is_quoted = [""], 0, False
    for letter in line:
        is_quoted ^= letter == '"'
        depth += (letter in "([{") - (letter in ")]}")
        if letter == delimiter != " " and not depth and not is_quoted:
            parts.append("")
        else:
            parts[-1] += letter
    cells = (q[1].replace('""', '"') if (q := _QUOTED.fullmatch(p.strip())) else p for p in parts)
    return [unescape_formula(cell.strip()) for cell in cells]


def of_sheet(table: Table, context: Context) -> Table:
    places = _places([row.text for row in table.rows()], context)

    def only(topic: str) -> Table:
        part = table.take(places[topic])
        used = [c for c in part.columns if table.headers or any(cell != "" for cell in c)]
        return replace(part, columns=used)

    context.constraints += in_rows(row.cells for row in only("constraint").rows())
    if places["correlation"]:
        context.correlation = replace(only("correlation"), headers=[])
    return only("variables")


def of_workbook(book: Workbook, title: str, context: Context) -> Table:
    """The sheet `title`, less its sections. The other sheets may be sections too."""
    variables = of_sheet(book.table(title), context)
    for other in book.titles:
        if other == title or not (found := _TOPIC.search(other)) or context.ignores(other):
            continue
        if other not in book.visible:
            context.note(f"the sheet {other!r} is hidden, so it is not applied.")
        elif found[1].casefold() == "constraint":
            context.constraints += in_rows(row.cells for row in book.table(other).rows())
        elif len(book.table(other)):
            take_matrix(book, other, context)
    return variables


def take_matrix(book: Workbook, title: str, context: Context) -> None:
    earlier = context.correlation or []
    matrix = replace(book.table(title), source=f"{book.source}, sheet {title!r}")
    context.correlation = [*(earlier if isinstance(earlier, list) else [earlier]), matrix]


def of_mapping(content: Mapping[Any, Any], is_outer: bool, context: Context) -> dict[Any, Any]:
    """The mapping less its sections. Unless it `is_outer`, a variable may have such a name."""
    kept = {}
    for key, value in content.items():
        topic = found[1].casefold() if (found := _TOPIC.search(str(key))) else ""
        texts = _texts(value) if topic == "constraint" else []
        is_rules = topic == "constraint" and (not texts or any(map(_RULE.search, texts)))
        if not topic or not (is_outer or is_rules or _is_matrix(value, content)):
            kept[key] = value
        elif not context.ignores(key):
            context.constraints += texts
            if topic == "correlation" and (hasattr(value, "shape") or value):
                context.correlation = value
    return kept


def topic_of(key: str, value: Any) -> str:
    """The section that an entry beside the variables may be, under a name that is not known."""
    if any(_FORMULA.fullmatch(text) for text in _texts(value)):
        return "constraints"
    return "correlation" if headers.hint_of(key, False) == "correlation" else ""


def _is_matrix(value: Any, siblings: Mapping[Any, Any]) -> bool:
    if isinstance(value, Mapping):
        return all(isinstance(key, tuple) or key in siblings for key in value)
    return isinstance(value, list) and all(isinstance(row, list | Mapping) for row in value)


def _texts(value: Any) -> list[str]:
    if isinstance(value, Mapping | list | tuple):
        items = value.values() if isinstance(value, Mapping) else value
        return [text for item in items for text in _texts(item)]
    return [] if has_no_value(value) else [x.strip() for x in str(value).split("\n") if x.strip()]


def in_rows(rows: Iterable[Iterable[Any]]) -> list[str]:
    """One constraint from each row of a section, which may also have labels and remarks.

    What is not understood is handed on whole, so that the parser refuses it.
    """
    texts: list[str] = []
    for row in rows:
        cells = [text for cell in row if (text := str(cell).strip())]
        is_header = {*map(headers.word_of, cells)} <= words.CONSTRAINT_HEADINGS
        if not cells or cells[0].startswith("#") or (is_header and not texts):
            continue
        stated = [cell for cell in cells if _COMPARISON.search(cell)]
        later = cells[cells.index(stated[0]) + 1 :] if stated else []
        # Such as a number or a sign in a cell of its own, or a switch that is off.
        is_cut = any(c[0].isdecimal() or kinds.switch_of(c) is False for c in later)
        is_whole = stated and not is_cut and all(re.search(r"\w", cell) for cell in stated)
        texts += stated if is_whole else [" ".join(cells)]
    return texts


def take_cell(cell: Cell, name: str, context: Context) -> None:
    """Those in a column of constraints. One such as "> 0" is about its own variable."""
    for text in _texts(cell.value):
        if not _RULE.search(text):
            message = f"{text!r} is no constraint, since it compares nothing."
            raise Fault(message, {cell.title: IGNORE})
        context.constraints.append(f'"{name}" {text}' if text[0] in "<>=≤≥≠!" else text)
