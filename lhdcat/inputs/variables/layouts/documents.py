"""JSON or TOML that maps names to parameters, or lists records."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from lhdcat.inputs.variables import headers, specs
from lhdcat.inputs.variables.entry import Context, Entry
from lhdcat.sampling.variable import Margin
from lhdcat.tables.reading import SECTIONS, Document
from lhdcat.tables.steering import listed


def entries(document: Document, context: Context) -> Iterator[Entry]:
    content = document.content
    for key in content if isinstance(content, dict) else ():
        if (key.casefold() in SECTIONS or _is_only_list(key, content)) and _holds_variables(
            content[key]
        ):
            for other in [k for k in content if k != key and "design_id" not in content]:
                context.pass_over(other)
            content = content[key]
            break
    if isinstance(content, dict):
        pairs = list(content.items())
    elif isinstance(content, list) and all(isinstance(record, dict) for record in content):
        pairs = [_named(record, context) for record in content]
    else:
        raise ValueError(f"{document.source} must map names to parameters, or list records.")
    for name, spec in pairs:
        if not context.leaves_out(name):
            yield Entry(name, partial(_margin, spec, name, context), document.where(str(name)))


def _named(record: dict[str, Any], context: Context) -> tuple[Any, dict[str, Any]]:
    steered = [key for key in record if context.steering.peek(key, "variables") == "name"]
    usual = sorted((key for key in record if headers.key_of(key) == "name"), key=headers.rank_of)
    if key := next(iter(steered or usual), None):
        return record[key], record
    texts = [
        key for key, cell in record.items() if isinstance(cell, str) and not headers.key_of(key)
    ]
    if len(texts) != 1:
        advice = context.advice(*((f"If it is {key!r}", [(key, "name")]) for key in texts[:4]))
        raise ValueError(
            f"{context.source}: a record has no name. Its keys are {listed(record)}.{advice}"
        )
    return record[texts[0]], {key: cell for key, cell in record.items() if key != texts[0]}


def _is_only_list(key: str, content: dict[str, Any]) -> bool:
    """Whether this is a list, and all beside it are plain settings."""
    others = (value for other, value in content.items() if other != key)
    return isinstance(content[key], list) and not any(isinstance(v, dict | list) for v in others)


def _holds_variables(content: Any) -> bool:
    items = content.values() if isinstance(content, dict) else content
    return isinstance(content, dict | list) and any(isinstance(item, dict) for item in items)


def _margin(spec: Any, name: str, context: Context) -> Margin | None:
    if specs.looks_like_range(spec):
        if context.said("pairs") == "range":
            return specs.margin_of(tuple(spec), name, context)
        raise ValueError(
            f"{spec} could be a range or two categories. "
            "Give min and max, or the distribution categorical and its values."
            + context.advice(("If every pair of numbers is a range", [("pairs", "range")]))
        )
    if not isinstance(spec, dict | list):
        raise ValueError(f"{spec!r} is not a set of parameters, such as min and max.")
    return specs.margin_of(spec, name, context)
