"""Finding the texts of the constraints in a variables file."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from lhdcat.sampling.variable import Margin, Variable
from lhdcat.utils.messages import note

_COMPARISON = re.compile(r"[<>=≤≥≠]|\bin\s*[(\[{]")
_LOGIC = re.compile(r"(?i)not \w+|(not )?\w+( (and|or)( not)? \w+)+")
_HEADING = re.compile(
    r"(?i)\b(constraint|rule|condition|limit|expression|formula|equation|name|label|id)s?\b"
)
_SECTION = re.compile(
    r'^[ \t,;]*"?(#+ *|\[)?(constraints?|variables)\]?:?"?[ \t,;]*$', re.IGNORECASE | re.MULTILINE
)


def is_constraints_key(key: Any) -> bool:
    return bool(re.fullmatch(r"(?i)constraint|(\w+[ _])?constraints", str(key).strip()))


def compares(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_COMPARISON.search(cell))


def split_section(text: str) -> tuple[str, list[str]]:
    """The text with its section of constraints blanked out, and that section's lines."""
    headings = list(_SECTION.finditer(text))
    kept, lines, start = [], [], 0
    for heading, following in zip(headings, [*headings[1:], None], strict=False):
        end = following.start() if following else len(text)
        body = text[heading.end() : end]
        first = body.lstrip().partition("\n")[0]
        is_remark = (heading[1] or "").startswith("#") and not re.search("[<>=≤≥]", first)
        if heading[2].casefold().startswith("constraint") and not is_remark:
            kept += [text[start : heading.start()], "\n" * body.count("\n")]
            lines += body.split("\n")
            start = end
        elif heading[2].casefold() == "variables" and (lines or len(headings) > 1):
            kept.append(text[start : heading.start()])
            start = heading.end()
    return "".join(kept) + text[start:], lines


def why_not_one(text: str, variables: list[Variable]) -> str:
    """Why a cell such as ">0" is no constraint on these variables. Empty if it is one."""
    from lhdcat.sampling.constraints.parser import Vocabulary, parse

    names = [variable.name for variable in variables]
    labels = {v.name: v.law.labels for v in variables if isinstance(v.law, Margin) and v.law.labels}
    try:
        parse(text, Vocabulary(names, names, labels, {}))
    except ValueError as error:
        return str(error)
    return ""


def in_rows(rows: Iterable[Iterable[Any]], source: str) -> list[str]:
    """One from each row of a sheet or section, which may also have a header, labels and remarks."""
    texts: list[str] = []
    doubtful: list[str] = []
    for row in rows:
        cells = [text for cell in row if cell is not None and (text := str(cell).strip())]
        if not cells:
            continue
        if cells[0].startswith("#"):
            if any(map(compares, cells)):
                note(f"{source}: passed over {' '.join(cells)!r}, as a comment.")
            continue
        if not texts and _may_be_heading(cells):
            if not any(map(_HEADING.search, cells)):
                doubtful.append(" ".join(cells))
            continue
        stated = [cell for cell in cells if compares(cell)]
        is_spread = any(re.fullmatch("[<>=≤≥≠!]+", cell) for cell in cells)
        if len(cells) == 1 or (stated and not is_spread and not _has_setting(cells, stated)):
            texts += stated or cells
        else:
            # Whatever is not understood is handed on whole, so that the parser refuses it.
            texts.append(" ".join(cells))
    if not texts:
        return doubtful
    for text in doubtful:
        note(f"{source}: passed over {text!r}, as a heading. A constraint needs a comparison.")
    return texts


def _may_be_heading(cells: list[str]) -> bool:
    """Not a test of switches, such as `not a`, nor a row that has a limit in a cell of its own."""
    if not all(re.fullmatch(r"[\w #.:]+", cell) for cell in cells):
        return False
    return not any(
        re.fullmatch(r"[\d.]+", cell) or (_LOGIC.fullmatch(cell) and not _HEADING.search(cell))
        for cell in cells
    )


def _has_setting(cells: list[str], stated: list[str]) -> bool:
    """Such as the 5 of an unquoted 0,5, or a switch that turns the constraint off."""
    later = cells[cells.index(stated[0]) + 1 :]
    is_off = any(cell.casefold() in ("false", "no", "off") for cell in cells)
    return is_off or any(re.match(r"\d", cell) for cell in later)


def split_off(content: Any, source: str) -> tuple[Any, list[str]]:
    """A mapping or list without its constraints, and their texts.

    In TOML, a key written last belongs to the last table, so every level is searched.
    """
    texts: list[str] = []

    def without(part: Any, depth: int, is_section: bool) -> Any:
        if depth > 3:
            return part
        if isinstance(part, list) and part and isinstance(part[0], Mapping):
            return [without(item, depth + 1, False) for item in part]
        if not isinstance(part, Mapping):
            return part
        kept = {}
        for key, value in part.items():
            found = list(_texts(value)) if is_constraints_key(key) else None
            if found is None or not (is_section or any(map(_is_rule, found)) or _is_empty(value)):
                kept[key] = without(value, depth + 1, False)
            elif found or _is_empty(value):
                texts.extend(found)
            else:
                raise ValueError(f'{source}: {key} must be a list of texts, such as "a + b <= 1".')
        return kept

    keys = {str(key).casefold() for key in content} if isinstance(content, Mapping) else set()
    return without(content, 0, bool(keys & {"variable", "variables", "bounds"})), texts


def _is_rule(text: str) -> bool:
    """Not one such as ">0", which is a remark on the variable beside it."""
    return (compares(text) and not _COMPARISON.match(text)) or bool(_LOGIC.fullmatch(text))


def _is_empty(value: Any) -> bool:
    return value is None or (isinstance(value, str | list | tuple | dict) and not value)


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield from (line.strip() for line in value.split("\n") if line.strip())
    elif isinstance(value, list | tuple):
        for item in value:
            if isinstance(item, Mapping):
                yield from in_rows([item.values()], "") or [str(item)]
            else:
                yield from _texts(item) if isinstance(item, str) else [str(item)]
    elif isinstance(value, Mapping):
        yield from _texts(list(value.values()))
