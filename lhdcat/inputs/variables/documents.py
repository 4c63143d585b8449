"""Mappings of variables, as Python, JSON, TOML and YAML give them, and lists of records."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

from lhdcat.inputs.variables import cells, headers, laws, sections, specs, words
from lhdcat.inputs.variables.records import Context, Fault, Record
from lhdcat.tables.numerals import Numerals, is_number
from lhdcat.tables.steering import IGNORE, listed

_DEEPEST_GROUP = 4


class Document(NamedTuple):
    """The content of a JSON, TOML or YAML file."""

    source: str
    content: Any


def with_lists_typed(content: Any) -> Any:
    """YAML's scalars are all text, so each list of them is read as a cell of values is."""
    if isinstance(content, dict):
        return {key: with_lists_typed(value) for key, value in content.items()}
    if isinstance(content, list) and all(isinstance(item, str) for item in content):
        return cells.typed(content, Numerals())
    return list(map(with_lists_typed, content)) if isinstance(content, list) else content


def of_mapping(
    variables: Mapping[Any, Any], context: Context, prefix: str = ""
) -> Iterator[Record]:
    """In a file, the variables in a group, such as soil, have names such as soil.depth."""
    own = variables if prefix else sections.of_mapping(variables, False, context)
    for key, spec in own.items():
        name, where = (key, "") if context.is_python else (prefix + key, context.source)
        if where and prefix.count(".") < _DEEPEST_GROUP and _is_group(spec, dict):
            yield from of_mapping(spec, context, f"{name}.")
        else:
            original = spec if isinstance(spec, dict) else {"entry": spec}
            yield Record(name, where, original, partial(specs.law_of, name, spec, context))


def of_document(content: Any, context: Context) -> Iterator[Record]:
    if isinstance(content, dict) and (key := _section(content, context)):
        others = sections.of_mapping(content, True, context)
        for other in (other for other in others if other != key):
            if (topic := sections.topic_of(other, others[other])) and not context.ignores(other):
                message = f"{context.source}: {other!r} is not read. Name it {topic}."
                raise Fault(message, {other: IGNORE})
            context.columns[other] = ""
        content = content[key]
    if isinstance(content, dict):
        return of_mapping(content, context)
    if not _is_records(content):
        raise ValueError(f"{context.source} must map names to parameters, or list records.")
    return (_named(record, context) for record in content)


def _section(content: dict[str, Any], context: Context) -> str | None:
    """The key under which the variables are, if they are not at the top."""
    nested = [key for key, value in content.items() if isinstance(value, dict | list)]
    named = [key for key in nested if key.casefold() in words.SECTIONS]
    found = [key for key in named if _is_group(content[key], dict | list)]
    found += [key for key in (nested if len(nested) == 1 else named) if _is_records(content[key])]
    return context.steering.sheet_among(nested, "variables") or next(iter(found), None)


def _is_records(content: Any) -> bool:
    return isinstance(content, list) and {dict} == set(map(type, content))


def _is_group(spec: Any, kind: Any) -> bool:
    """Whether it holds that `kind` or several ranges, and none of a variable's own parameters."""
    if not isinstance(spec, dict) or words.WRAPPERS & {key.casefold() for key in spec}:
        return False
    keys = {headers.key_of(key) for key, value in spec.items() if not isinstance(value, dict)}
    pairs = [value for value in spec.values() if isinstance(value, list) and cells.ends_of(value)]
    has_kind = any(isinstance(value, kind) for value in spec.values())
    return keys <= {None, "constraints"} and (has_kind or sum(is_number(p[0]) for p in pairs) > 1)


def _named(record: dict[str, Any], context: Context) -> Record:
    stated = specs.cells_of(record, True, context)
    if not (names := [str(cell.value) for cell in stated if cell.key == "name"]):
        raise ValueError(f"{context.source}: a record has no name. Its keys are {listed(record)}.")
    return laws.record_of("_".join(names), context.source, stated, context)
