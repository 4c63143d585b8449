"""Mappings of variables, as Python, JSON, TOML and YAML give them, and lists of records."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from lhdcat.inputs.variables import cells, headers, sections, specs, words
from lhdcat.inputs.variables.records import Context, Fault, Record, translated
from lhdcat.tables.steering import IGNORE, listed

_DEEPEST_GROUP = 4


class Document(NamedTuple):
    """The content of a JSON, TOML or YAML file."""

    source: str
    content: Any


def untyped(content: Any) -> Any:
    """YAML's content, with each list marked as one of cells."""
    if isinstance(content, dict):
        return {key: untyped(value) for key, value in content.items()}
    return cells.Untyped(map(untyped, content)) if isinstance(content, list) else content


def is_provenance(content: Any) -> bool:
    is_marked = isinstance(content, Mapping) and isinstance(content.get("design_id"), str)
    return is_marked and isinstance(content.get("variables"), Mapping)


def of_provenance(content: Mapping[str, Any], source: str) -> Iterator[Record]:
    """Its variables are in our own keys. Its other options are for the caller."""
    for name, spec in content["variables"].items():
        yield translated(name, source, spec if isinstance(spec, Mapping) else {}, dict)


def of_mapping(variables: Mapping[Any, Any], context: Context) -> Iterator[Record]:
    for name, spec in sections.of_mapping(variables, False, context).items():
        yield specs.record_of(name, spec, "", context)


def of_document(content: Any, context: Context) -> Iterator[Record]:
    if isinstance(content, dict) and (key := _section(content, context)):
        for other in sections.of_mapping(content, True, context).keys() - {key}:
            if headers.hint_of(other, False) == "correlation" and not context.ignores(other):
                message = f"{context.source}: {other!r} is not read. Name it correlation."
                raise Fault(message, {other: IGNORE})
            context.pass_over(other)
        content = content[key]
    if isinstance(content, dict):
        pairs = list(_ungrouped(sections.of_mapping(content, False, context)))
    elif isinstance(content, list) and all(isinstance(record, dict) for record in content):
        pairs = [_named(record, context) for record in content]
    else:
        raise ValueError(f"{context.source} must map names to parameters, or list records.")
    for name, spec in pairs:
        is_pair = specs.looks_like_range(spec)
        if is_pair and context.said("pairs") == "range":
            spec, is_pair = {"range": spec}, False
        if isinstance(spec, dict | list) and not is_pair:
            yield specs.record_of(name, spec, context.source, context)
            continue
        fault = Fault(f"{spec!r} is not a set of parameters, such as min and max.")
        if is_pair:
            fault = Fault(
                f"{spec[0]} and {spec[1]} could be a range or two categories. Give min and max, or "
                "the distribution categorical and its values.",
                {"pairs": "range"},
            )
        yield Record(name, context.source, original={"entry": str(spec)}, fault=fault)


def _section(content: dict[str, Any], context: Context) -> str | None:
    """The key under which the variables are, if they are not at the top."""
    nested = [key for key, value in content.items() if isinstance(value, dict | list)]
    if chosen := context.steering.sheet_among(nested, "variables"):
        return chosen
    for key in nested:
        value, is_named = content[key], key.casefold() in words.SECTIONS.split()
        if isinstance(value, list) and (is_named or len(nested) == 1) and _holds(value, dict):
            return key
        if is_named and isinstance(value, dict) and _holds(value, dict | list) and _is_group(value):
            return key
    return None


def _ungrouped(content: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The variables in a group, such as soil, have names such as soil.depth."""
    for name, spec in content.items():
        is_group = isinstance(spec, dict) and _holds(spec, dict) and _is_group(spec)
        if is_group and prefix.count(".") < _DEEPEST_GROUP:
            yield from _ungrouped(spec, f"{prefix}{name}.")
        else:
            yield prefix + name, spec


def _is_group(spec: Mapping[str, Any]) -> bool:
    """Whether nothing in it is a variable's own parameter."""
    return not any(
        key.casefold() in words.WRAPPERS.split()
        or (headers.key_of(key) not in (None, "constraints") and not isinstance(value, dict))
        for key, value in spec.items()
    )


def _named(record: dict[str, Any], context: Context) -> tuple[Any, Any]:
    texts = [key for key, cell in record.items() if isinstance(cell, str | int)]
    names = [key for key in texts if context.said(key) == "name"]
    headed = sorted((key for key in texts if headers.key_of(key) == "name"), key="name".__ne__)
    names = names or headed[:1]
    if not names and len(record) == 1 and _holds(record, dict | list):  # - mass: {min: 1, max: 2}
        return next(iter(record.items()))
    names = names or [k for k in texts if isinstance(record[k], str) and not headers.key_of(k)][:1]
    if not names:
        raise ValueError(f"{context.source}: a record has no name. Its keys are {listed(record)}.")
    name = "_".join(str(record[key]) for key in names)
    return name, {key: cell for key, cell in record.items() if key not in names}


def _holds(content: Any, kind: Any) -> bool:
    items = content.values() if isinstance(content, dict) else content
    return any(isinstance(item, kind) for item in items)
