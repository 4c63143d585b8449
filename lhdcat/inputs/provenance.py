"""Reading a provenance: the record of a study's variables, options and columns."""

import json
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from lhdcat.sampling.borders import rounding_of
from lhdcat.sampling.provenance import FORMAT, INPUT, KEPT_DIGITS, ROLES, beside
from lhdcat.tables.table import Table
from lhdcat.utils.arrays import Floats

_OPTIONS = {
    **dict.fromkeys(["design_id", "criterion", "correlation_method", "correlation_kind"], str),
    **dict.fromkeys(["jitter", "endpoints", "means"], bool),
    **dict.fromkeys(["correlation", "constraints", "constraint_functions"], list),
    "batches": int,
}
_PARTS = {"format": int, **dict.fromkeys(["variables", "columns", "headers", "runs"], Mapping)}
_PARTS |= {"predicted": list, "made": list}
_OBJECT = re.compile("function|conditional|scipy ")
# Of the fewer of the table's runs and the record's, this share must be in both. Two designs of one
# size have a run or two in common by chance.
_LEAST_SHARED = 0.2


def is_provenance(content: Any) -> bool:
    if not isinstance(content, Mapping) or not isinstance(content.get("version", ""), str):
        return False
    is_first = isinstance(content.get("design_id"), str) and "variables" in content
    return is_first or (isinstance(content.get("format"), int) and "version" in content)


def _family(spec: Any) -> str:
    return str(spec.get("distribution")) if isinstance(spec, Mapping) else ""


class Provenance:
    """`options` has the names of `sample`'s arguments. Without a `source`, it records nothing."""

    def __init__(self, record: Any = None, source: str = "") -> None:
        if source and not is_provenance(record):
            raise ValueError(f"{source} is no provenance that lhdcat wrote. Move it away.")
        self.record, self.source = record or {}, source
        stated = {name: value for name, value in self.record.items() if value not in (None, [])}
        if isinstance(stated.get("format"), int) and record["format"] > FORMAT:
            raise ValueError(f"{source} is from a later release of lhdcat. Upgrade to open it.")
        for name, kind in (_OPTIONS | _PARTS).items():
            if name in stated and not isinstance(stated[name], kind):
                raise self._damaged(name)
        self.options = {name: stated[name] for name in _OPTIONS if name in stated}
        self.options |= {name: stated.get(name) for name in ("n", "seed", "added")}
        self.variables: Mapping[str, Any] = stated.get("variables", {})
        self.varying = [n for n, spec in self.variables.items() if _family(spec) != "constant"]
        self.roles = stated.get("columns") or dict.fromkeys(self.variables, INPUT)
        pairs = self.options.get("correlation", ())
        if not all(isinstance(p, Mapping) and {"first", "second"} <= p.keys() for p in pairs):
            raise self._damaged("correlation")
        if any(role not in (*ROLES, None) for role in self.roles.values()):
            raise self._damaged("columns")

    def _damaged(self, name: str) -> ValueError:
        shown = repr(self.record[name])[:80]
        return ValueError(f"{self.source}: {name} cannot be {shown}. Correct it, or remove it.")

    def foreign(self, table: str, reason: str) -> ValueError:
        return ValueError(
            f"{table} is not the table that {self.source} describes: it {reason}. If it is of "
            "another study, move that file away."
        )

    def names_in(self, table: Table) -> list[str]:
        """Those of its columns, as --column once gave them. With no header, they are in order."""
        renamed = self.record.get("headers") or {}
        if not table.has_header and len(table.names) >= len(self.roles):
            renamed = dict(zip(table.names, self.roles, strict=False))
        free = {theirs: str(ours) for theirs, ours in renamed.items() if ours not in table.headers}
        pairs = zip(table.names, table.said, strict=True)
        return [name if said else free.get(name, name) for name, said in pairs]

    def roles_of(self, names: list[str]) -> dict[str, str]:
        """Those that are recorded, for these names or else for ones that differ only in case."""
        known = {name.casefold(): role for name, role in self.roles.items()} | {**self.roles}
        return {
            name: role for name in names if (role := known.get(name, known.get(name.casefold())))
        }

    def functions(self) -> list[str]:
        """The variables and constraints that were Python's objects, which a file cannot hold."""
        lost = [name for name, spec in self.variables.items() if _OBJECT.match(_family(spec))]
        return [*lost, *self.options.get("constraint_functions", ())]

    def has_runs_of(self, columns: Mapping[str, Floats]) -> bool:
        """Whether these may be its runs, after sorting, rounding, cutting or adding to them."""
        is_same: Any = True
        for name, values in columns.items():
            try:
                kept = np.array(self.record["runs"][name].split(), dtype=float)
                values = np.nan_to_num(values[: 10 * len(kept)])
                slack = rounding_of(values) + np.abs(values) * 10.0 ** (1 - KEPT_DIGITS)
                is_same = is_same & np.array([np.abs(values - x) <= slack for x in kept])
            except (AttributeError, ValueError):
                raise self._damaged("runs") from None
        return not columns or bool(is_same.any(axis=1).sum() >= _LEAST_SHARED * min(is_same.shape))


def provenance_of(runs: Any) -> Provenance:
    """A Sample's own, that of a data frame of draws, or the one beside a file."""
    if not isinstance(runs, str | os.PathLike):
        is_frame = hasattr(runs, "iloc")
        record = runs.attrs.get("provenance") if is_frame else getattr(runs, "provenance", None)
        return Provenance(record, "The sample") if is_provenance(record) else Provenance()
    if str(runs) == "-" or not os.path.isfile(runs) or not os.path.isfile(beside(Path(runs))):
        return Provenance()
    path = beside(Path(runs))
    try:
        record = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} is damaged: {error}. Restore it, or move it away.") from None
    return Provenance(record, str(path))
