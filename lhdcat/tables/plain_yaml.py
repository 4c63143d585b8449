"""YAML through PyYAML's safe loader, with the scalars of YAML 1.2 and a limit on aliases."""

import re
from typing import Any

import yaml

MAX_CHARACTERS = 2_000_000
MAX_ALIASED = 100_000
_MAX_DEPTH = 50
_TAG = "tag:yaml.org,2002:"
# PyYAML follows YAML 1.1, in which 1e-3 is text, `no` is false, 010 is 8 and 1:30 is 90.
_SCALARS = {
    "null": "~|null|Null|NULL|",
    "bool": "true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?(0|[1-9][0-9]{0,17})",
    "float": r"(?!0[0-9]+$)[-+]?(([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?|\.(inf|Inf|INF))",
    "merge": "<<",
}


class _Loader(yaml.SafeLoader):
    yaml_implicit_resolvers = {  # noqa: RUF012
        None: [(_TAG + name, re.compile(f"({pattern})$")) for name, pattern in _SCALARS.items()]
    }

    def fetch_flow_collection_start(self, token: Any) -> None:
        if self.flow_level > _MAX_DEPTH:  # The scanner's time grows with the square of the depth.
            raise ValueError(f"it is nested over {_MAX_DEPTH} deep")
        super().fetch_flow_collection_start(token)


def load(text: str) -> Any:
    """Mappings with text for keys, lists and scalars. An error's text starts with its cause."""
    if len(text) > MAX_CHARACTERS:
        raise ValueError(f"it is over the limit of {MAX_CHARACTERS:,} characters")
    try:
        loader = _Loader(text)
        if (root := loader.get_single_node()) is None:
            return {}
        _check(root, len(text) + MAX_ALIASED)
        return loader.construct_document(root)
    except yaml.MarkedYAMLError as error:
        line = f" in line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise ValueError(f"{error.problem}{line}") from None
    except (yaml.YAMLError, LookupError) as error:  # The second is for a tag such as !!bool maybe.
        raise ValueError(f"cannot read {error}".split("\n")[0]) from None


def _check(root: Any, most_nodes: int) -> None:
    """Visit each node as often as an alias repeats it, and make every key text."""
    waiting, count = [root], 0
    while waiting:
        node = waiting.pop()
        line = node.start_mark.line + 1
        if node.tag.removeprefix(_TAG) not in (*_SCALARS, "str", "seq", "map"):
            raise ValueError(f"the tag {node.tag.replace(_TAG, '!!')} in line {line} is not read")
        if isinstance(node, yaml.ScalarNode):
            continue
        if (count := count + len(node.value)) > most_nodes:
            raise ValueError(f"its aliases repeat over {MAX_ALIASED:,} values")
        if isinstance(node, yaml.SequenceNode):
            waiting += node.value
            continue
        seen = set()
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise ValueError(f"a key in line {line} is not plain text")
            if key.value in seen:
                raise ValueError(f"the name {key.value!r} is used twice")
            seen.add(key.value)
            key.tag = key.tag if key.value == "<<" else _TAG + "str"
            waiting.append(value)
