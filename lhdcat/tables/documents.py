"""Reading JSON, TOML and YAML."""

import json
import re
import tomllib
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any

SECTIONS = {"variables", "variable", "parameters", "params", "inputs", "factors"}
"""The keys under which a document may keep its main content."""
_YAML_KEY = re.compile(r"[^\s:,;][^:,;]*:(\s|$)")
_YAML_NESTING = re.compile(r"(?m)^ +(- )?[^\s:,;]+:(\s|$)|^- [^\s:,;]+: |: [{\[]|^ *- \{")
_START = 20_000


@dataclass
class Document:
    """The content of a JSON, TOML or YAML file."""

    source: str
    content: Any
    text: str

    @property
    def parts(self) -> list[str]:
        """Its sections, if the variables are just one of them."""
        keys = list(self.content) if isinstance(self.content, dict) else []
        return keys if SECTIONS & set(map(str.casefold, keys)) else []

    def where(self, name: str) -> str:
        """The file, and the line that introduces `name` if there is just one."""
        lines = self._lines.get(name, ())
        return f"{self.source}, line {min(lines)}" if len(lines) == 1 else self.source

    @cached_property
    def _lines(self) -> dict[str, set[int]]:
        pattern = re.compile(r""""([^"]*)"|'([^']*)'|^\s*([\w-]+)\s*[=:]|[\[.]([\w-]+)\]""")
        lines: dict[str, set[int]] = {}
        for number, line in enumerate(self.text.split("\n"), 1):
            for groups in pattern.findall(line):
                lines.setdefault("".join(groups), set()).add(number)
        return lines


def language_of(text: str, suffix: str) -> str | None:
    """That of a document, by its suffix or its first lines. None for any other text."""
    if suffix == ".toml":
        return "TOML"
    if suffix == ".json" or re.match(r'\s*(\{\s*"|\[\s*[\[{])', text):
        return "JSON"
    lines = text[:_START].split("\n")[: -1 if len(text) > _START else None]
    outer = [line for line in lines if line.strip() and not line.startswith((" ", "#", "-"))]
    is_nested = all(map(_YAML_KEY.match, outer)) and _YAML_NESTING.search(text, 0, _START)
    return "YAML" if suffix in (".yaml", ".yml") or is_nested else None


def read_document(text: str, source: str, language: str) -> Document:
    try:
        if language == "TOML":
            return Document(source, tomllib.loads(text), text)
        if language == "YAML":
            from lhdcat.tables.plain_yaml import load

            return Document(source, load(text), text)
        return Document(source, json.loads(text, object_pairs_hook=_without_repeats), text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{source} is not valid {language}: {error}.") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        raise ValueError(f"the name {key!r} is used twice")
    return mapping
