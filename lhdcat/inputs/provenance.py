"""The options of a study, as `Sample.provenance` records them."""

from collections.abc import Mapping
from typing import Any

_OPTIONS = {
    "design_id": str,
    "criterion": str,
    "jitter": bool,
    "endpoints": bool,
    "means": bool,
    "correlation": list,
    "correlation_method": str,
    "correlation_kind": str,
    "batches": int,
    "constraints": list,
    "constraint_functions": list,
}


def is_provenance(content: Any) -> bool:
    return (
        isinstance(content, Mapping)
        and isinstance(content.get("design_id"), str)
        and isinstance(content.get("variables"), Mapping)
    )


def recorded_options(content: Any, source: str) -> dict[str, Any]:
    """The options under the names of `sample`'s arguments. Any other content records none."""
    if not is_provenance(content):
        return {}
    options = {name: content[name] for name in _OPTIONS if content.get(name) not in (None, [])}
    for name, value in options.items():
        if not isinstance(value, _OPTIONS[name]):
            raise ValueError(f"{source}: {name} cannot be {value!r}. Correct it, or remove it.")
    return options | {name: content.get(name) for name in ("n", "seed", "added")}
