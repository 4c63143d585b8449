"""JSON, TOML or YAML that maps names to parameters, or lists records."""

from collections.abc import Iterator, Mapping
from typing import Any

from lhdcat.inputs.variables import headers, specs
from lhdcat.inputs.variables.context import Context, Fault
from lhdcat.inputs.variables.grid import Grid, Line
from lhdcat.inputs.variables.strict import Entry
from lhdcat.tables.documents import SECTIONS, Document
from lhdcat.tables.steering import listed

_DEEPEST_GROUP = 4


def parts(document: Document, context: Context) -> Iterator[Grid | Entry]:
    """Each record has keys of its own, so each is a grid of one line."""
    content = document.content
    if isinstance(content, dict) and (key := _section(content, context)):
        for other in [k for k in content if k != key and "design_id" not in content]:
            context.pass_over(other)
        content = content[key]
    if isinstance(content, dict):
        pairs = list(_ungrouped(content))
    elif isinstance(content, list) and all(isinstance(record, dict) for record in content):
        pairs = [_named(record, context) for record in content]
    else:
        raise ValueError(f"{document.source} must map names to parameters, or list records.")
    for name, spec in pairs:
        where = document.where(str(name))
        if context.leaves_out(name):
            continue
        if specs.looks_like_range(spec) and context.said("pairs") == "range":
            yield specs.part_of(name, tuple(spec), where, context)
        elif specs.looks_like_range(spec):
            message = (
                f"{spec} could be a range or two categories. "
                "Give min and max, or the distribution categorical and its values."
            )
            yield _refused(name, spec, where, Fault(message, {"pairs": "range"}))
        elif isinstance(spec, dict | list):
            yield specs.part_of(name, spec, where, context)
        else:
            fault = Fault(f"{spec!r} is not a set of parameters, such as min and max.")
            yield _refused(name, spec, where, fault)


def _refused(name: Any, spec: Any, where: str, fault: Fault) -> Grid:
    return Grid([], [Line([], where, name, fault, {"entry": str(spec)})], is_specified=True)


def _section(content: dict[str, Any], context: Context) -> str | None:
    """The key under which the variables are, if they are not at the top."""
    if context.steering.has_sheets:
        nested = [key for key, value in content.items() if isinstance(value, dict | list)]
        if chosen := context.steering.set_among(nested):
            return chosen
    for key, value in content.items():
        is_section = key.casefold() in SECTIONS
        if (is_section or _is_only_list(key, content)) and _holds(value, dict):
            return key
        if is_section and isinstance(value, dict) and _holds(value, list) and _is_group(value):
            return key
    return None


def _ungrouped(content: dict[str, Any], prefix: str = "", depth: int = 0) -> Iterator[Any]:
    """The variables in a group, such as soil, have names such as soil.depth."""
    for name, spec in content.items():
        if (
            depth < _DEEPEST_GROUP
            and isinstance(spec, dict)
            and _holds(spec, dict)
            and _is_group(spec)
        ):
            yield from _ungrouped(spec, f"{prefix}{name}.", depth + 1)
        else:
            yield prefix + name, spec


def _is_group(spec: Mapping[str, Any]) -> bool:
    """Whether nothing in it is a variable's own parameter."""
    return not any(
        key.casefold() in specs.WRAPPERS or (headers.key_of(key) and not isinstance(value, dict))
        for key, value in spec.items()
    )


def _named(record: dict[str, Any], context: Context) -> tuple[Any, Any]:
    steered = [key for key in record if context.peek(key) == "name"]
    usual = sorted((key for key in record if headers.key_of(key) == "name"), key=headers.rank_of)
    if key := next(iter(steered or usual), None):
        return record[key], record
    if len(record) == 1 and _holds(record, dict | list):  # As in YAML's "- mass: {min: 1, max: 2}".
        return next(iter(record.items()))
    texts = [k for k, cell in record.items() if isinstance(cell, str) and not headers.key_of(k)]
    texts = [key for key in texts if "name" in key.casefold()] or texts
    if len(texts) != 1:
        message = f"{context.source}: a record has no name. Its keys are {listed(record)}."
        raise Fault(message, *({key: "name"} for key in texts))
    return record[texts[0]], {key: cell for key, cell in record.items() if key != texts[0]}


def _is_only_list(key: str, content: dict[str, Any]) -> bool:
    """Whether this is a list, and all beside it are plain settings."""
    others = (value for other, value in content.items() if other != key)
    return isinstance(content[key], list) and not any(isinstance(v, dict | list) for v in others)


def _holds(content: Any, kind: Any) -> bool:
    items = content.values() if isinstance(content, dict) else content
    return isinstance(content, dict | list) and any(isinstance(item, kind) for item in items)
