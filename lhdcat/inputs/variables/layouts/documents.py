"""JSON or TOML that maps names to parameters, or lists records."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from lhdcat.inputs.variables import headers, specs
from lhdcat.inputs.variables.entry import Entry
from lhdcat.sampling.variable import Margin
from lhdcat.tables.reading import Document


def entries(document: Document) -> Iterator[Entry]:
    content = document.content
    for key in content if isinstance(content, dict) else ():
        if key.casefold() in ("variables", "variable") and _holds_variables(content[key]):
            content = content[key]
            break
    if isinstance(content, dict):
        pairs = list(content.items())
    elif isinstance(content, list) and all(isinstance(record, dict) for record in content):
        pairs = [(record.get(headers.header_for("name", record), ""), record) for record in content]
    else:
        raise ValueError(f"{document.source} must map names to parameters, or list records.")
    specs.note_passed_over(document.source, (spec for _, spec in pairs))
    for name, spec in pairs:
        yield Entry(name, partial(_document_margin, spec), document.where(str(name)))


def _holds_variables(content: Any) -> bool:
    items = content.values() if isinstance(content, dict) else content
    return isinstance(content, dict | list) and any(isinstance(item, dict) for item in items)


def _document_margin(spec: Any) -> Margin:
    if specs.looks_like_range(spec):
        raise ValueError(
            f"{spec} could be a range or two categories. "
            "Give min and max, or the distribution categorical and its values."
        )
    if not isinstance(spec, dict | list):
        raise ValueError(f"{spec!r} is not a set of parameters, such as min and max.")
    return specs.margin_of(spec)
