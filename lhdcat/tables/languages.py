"""Reading JSON, TOML and YAML as plain dicts and lists."""

import json
import re
import tomllib
from collections import Counter
from typing import Any

from lhdcat.tables.table import check_size
from lhdcat.tables.text import Text

# Each is parsed whole, so the limits are lower than a table's.
_MAX_JSON_VALUES = 20_000_000
_MAX_CHARACTERS = 2_000_000
_MAX_ALIASED = 100_000
_SUFFIXES = {".json": "JSON", ".toml": "TOML", ".yaml": "YAML", ".yml": "YAML"}
_YAML_KEY = re.compile(r"[^\s:,;][^:,;]*:(\s|$)|[ #-]|$")
_YAML_NESTING = re.compile(r" +(- )?[^\s:,;]+:(\s|$)|- [^\s:,;]+: |.*: [{\[]| *- \{")


def language_of(text: Text) -> str | None:
    """That of a document, by its suffix or its first lines. None for any other text."""
    top = [line[:1000] for line in text.top]
    if text.suffix in _SUFFIXES:
        return _SUFFIXES[text.suffix]
    if re.match(r'\s*(\{\s*"|\[\s*[\[{])', "\n".join(top)):
        return "JSON"
    return "YAML" if all(map(_YAML_KEY.match, top)) and any(map(_YAML_NESTING.match, top)) else None


def read_document(text: Text) -> Any:
    """YAML's scalars all stay text, to be read as the cells of a CSV file are."""
    language, count = language_of(text), text.content.count
    check_size(text.source, count(b"{") + count(b"[") - 2, 1)
    if count(b",") > _MAX_JSON_VALUES:
        raise ValueError(f"{text.source} is over the limit of {_MAX_JSON_VALUES:,} values.")
    if language != "JSON" and len(text.content) > _MAX_CHARACTERS:
        raise ValueError(f"{text.source} is over the limit of 2 MB for {language}.")
    try:
        if language == "JSON":
            return json.loads(text.text, object_pairs_hook=_without_repeats)
        return tomllib.loads(text.text) if language == "TOML" else _yaml(text.text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{text.source} is not valid {language}: {error}.") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(mapping := dict(pairs)) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        raise ValueError(f"the name {key!r} is used twice")
    return mapping


def _yaml(text: str) -> Any:
    import yaml

    left = len(text) + _MAX_ALIASED

    def plain(node: Any) -> Any:
        nonlocal left
        line = node.start_mark.line + 1
        if (left := left - 1) < 0:
            raise ValueError(f"its aliases repeat over {_MAX_ALIASED:,} values")
        if not re.fullmatch(r"tag:yaml.org,2002:(str|seq|map|int|float)", node.tag):
            raise ValueError(f"the tag {node.tag} in line {line} is not read")
        if isinstance(node, yaml.ScalarNode):
            return "" if node.value in ("~", "null") and not node.style else node.value
        if isinstance(node, yaml.SequenceNode):
            return list(map(plain, node.value))
        if not all(isinstance(key, yaml.ScalarNode) for key, _ in node.value):
            raise ValueError(f"a key in line {line} is not plain text")
        own = _without_repeats([(key.value, plain(value)) for key, value in node.value])
        merged = own.pop("<<", [])
        for other in merged if isinstance(merged, list) else [merged]:
            own = dict(other) | own
        return own

    try:
        root = yaml.compose(text, yaml.BaseLoader)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", str(error).partition("\n")[0])
        raise ValueError(f"{problem} in line {mark.line + 1}" if mark else problem) from None
    return {} if root is None else plain(root)
