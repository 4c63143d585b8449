"""Reading variables from a file, a SALib problem or a mapping."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from lhdcat.inputs.variables import headers, parameters
from lhdcat.inputs.variables.layouts import salib
from lhdcat.sampling import distributions
from lhdcat.sampling.variable import Conditional, Margin, Variable
from lhdcat.tables.numerals import Numerals, is_number
from lhdcat.tables.reading import Document, Row, Table, read_file
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.messages import note

Variables: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]
_CONDITIONAL = 'A conditional variable is {"given": ["a"], "distribution": lambda a: ...}.'


class _Entry(NamedTuple):
    name: Any
    make: Callable[[], Margin | Conditional]
    where: str = ""


@contextmanager
def blaming(origin: str) -> Iterator[None]:
    """Start the text of an error with the variable that caused it."""
    try:
        yield
    except (ValueError, TypeError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"{origin}: {error}") from error
    except OverflowError as error:
        raise ValueError(f"{origin}: a parameter is too large. Change its units.") from error


def read_variables(variables: Variables, *, uncorrelated: bool = False) -> list[Variable]:
    """If they are to be `uncorrelated`, a note says when their file has a correlation too."""
    if isinstance(variables, str | os.PathLike):
        found = read_file(Path(variables), "variables")
        entries = _table_entries(found) if isinstance(found, Table) else _document_entries(found)
        if uncorrelated and any(part.casefold().startswith("correlation") for part in found.parts):
            note(f"{found.source} also has a correlation. To use it, give that file as one too.")
        try:
            return _checked(entries, found.source)
        except TypeError as error:  # The argument's type was right; the file's content is wrong.
            raise ValueError(str(error)) from error
    if salib.is_problem(variables):
        return _checked(_problem_entries(variables), "The SALib problem")
    if not isinstance(variables, Mapping):
        raise TypeError(
            "variables must be a path, a SALib problem, or a mapping such as "
            f"{{'load': (0, 10)}}; got {type(variables).__name__}."
        )
    _note_passed_over("variables", variables.values())
    entries = (_Entry(name, partial(_law_of, name, spec)) for name, spec in variables.items())
    return _checked(entries, "The mapping")


def _scipy_keys(records: Iterable[Mapping[Any, Any]]) -> set[str]:
    names = (record.get(headers.header_for("distribution", record)) for record in records)
    return {key for name in names for key in parameters.scipy_keys(name)}


def _note_passed_over(source: str, specs: Iterable[Any]) -> None:
    records = [spec for spec in specs if isinstance(spec, Mapping)]
    headers.note_passed_over(source, records, {"given", *_scipy_keys(records)})


def _checked(entries: Iterable[_Entry], source: str) -> list[Variable]:
    variables: dict[str, Variable] = {}
    for name, make, where in entries:
        origin = f"{where}: variable {name!r}" if where else f"Variable {name!r}"
        with blaming(origin):
            if not isinstance(name, str):
                raise TypeError("a name must be text.")
            if not name.strip():
                raise ValueError("it has no name. Give it one.")
            if name in variables:
                raise ValueError("that name is used twice. Rename one of them.")
            law = make()
            for given in law.given if isinstance(law, Conditional) else ():
                if given not in variables:
                    raise ValueError(f"it is given {given!r}, which must be listed before it.")
        if isinstance(law, Margin) and law.caveat:
            note(f"{origin}: {law.caveat}")
        variables[name] = Variable(name, law, origin)
    if not variables:
        raise ValueError(f"{source} has no variables. List at least one.")
    return list(variables.values())


def _law_of(name: str, spec: Any) -> Margin | Conditional:
    if isinstance(spec, Mapping) and "given" in spec:
        given = [spec["given"]] if isinstance(spec["given"], str) else list(spec["given"])
        function = spec.get("distribution")
        if not given or not callable(function):
            raise TypeError(f"it needs names and a function. {_CONDITIONAL}")
        return Conditional(given, partial(_margin_given, function))
    margin = _margin_of(spec)
    if _looks_like_range(spec) and list(spec) != [0, 1]:
        note(f"Variable {name!r} takes only the two values {spec}. For a range, use a tuple.")
    return margin


def _margin_given(function: Callable[..., Any], *values: Any) -> Margin:
    return _margin_of(function(*values))


def _looks_like_range(spec: Any) -> bool:
    is_pair = isinstance(spec, list | np.ndarray) and len(spec) == 2
    return is_pair and all(is_number(end) and not isinstance(end, str) for end in spec)


def _margin_of(spec: Any) -> Margin:
    if hasattr(spec, "ppf") or hasattr(spec, "icdf"):
        if isinstance(spec, type) or getattr(spec, "shapes", None):
            raise TypeError("give the distribution its parameters, as in stats.gamma(2).")
        return replace(distributions.from_scipy(spec), description=_scipy_record(spec))
    if callable(spec):
        return Margin(partial(_call_quantile, spec), description={"distribution": "function"})
    if isinstance(spec, tuple):
        if len(spec) != 2:
            raise ValueError(f"a tuple is (min, max); got {spec}. For categories, use a list.")
        spec = {"min": spec[0], "max": spec[1]}
    elif isinstance(spec, list | range | np.ndarray):
        spec = {"distribution": "categorical", "values": list(spec)}
    elif not isinstance(spec, Mapping):
        raise TypeError(
            f"{spec!r} is not a (min, max) tuple, a dict of parameters, a list of categories, "
            "a scipy distribution or a quantile function."
        )
    return parameters.margin_of(spec, Numerals())


def _scipy_record(spec: Any) -> dict[str, Any]:
    """As a variables file would give it. The newer kind has no such form, so it is only named."""
    name = f"scipy.{getattr(getattr(spec, 'dist', spec), 'name', '')}"
    if not (keys := parameters.scipy_keys(name)):
        return {"distribution": f"scipy {spec}"}
    positional = dict(zip(keys, getattr(spec, "args", ()), strict=False))
    return {"distribution": name, **positional, **getattr(spec, "kwds", {})}


def _call_quantile(function: Callable[[Any], Any], unit: Floats) -> Array:
    try:
        values = function(unit.copy())
    except (TypeError, ValueError):  # It may take one probability at a time.
        values = [function(probability) for probability in unit.tolist()]
    if np.asarray(values).dtype == object:
        raise TypeError(f"a quantile function must return numbers. {_CONDITIONAL}")
    return np.asarray(values)


def _salib_margin(dist: str, cells: Sequence[Any], numerals: Numerals) -> Margin:
    record = salib.record_of(str(dist), [numerals.read(cell) for cell in cells])
    return parameters.margin_of(record, numerals)


def _problem_entries(problem: Any, where: str = "") -> Iterator[_Entry]:
    for name, dist, bounds in salib.problem_rows(problem):
        yield _Entry(name, partial(_salib_margin, dist, bounds, Numerals()), where)


def _document_entries(document: Document) -> Iterator[_Entry]:
    content = document.content
    if salib.is_problem(content):
        yield from _problem_entries(content, document.source)
        return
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
    _note_passed_over(document.source, (spec for _, spec in pairs))
    for name, spec in pairs:
        yield _Entry(name, partial(_document_margin, spec), document.where(str(name)))


def _holds_variables(content: Any) -> bool:
    items = content.values() if isinstance(content, dict) else content
    return isinstance(content, dict | list) and any(isinstance(item, dict) for item in items)


def _document_margin(spec: Any) -> Margin:
    if _looks_like_range(spec):
        raise ValueError(
            f"{spec} could be a range or two categories. "
            "Give min and max, or the distribution categorical and its values."
        )
    if not isinstance(spec, dict | list):
        raise ValueError(f"{spec!r} is not a set of parameters, such as min and max.")
    return _margin_of(spec)


def _table_entries(table: Table) -> Iterator[_Entry]:
    header = _find_header(table)
    if header is not None:
        yield from _entries_under(header, table)
    elif salib.is_parameter_file(table):
        rows = [row for row in table.rows if not row.commented]
        numerals = table.numerals(rows, range(len(rows[0].cells)))
        for row, name, dist, cells in salib.file_rows(table):
            yield _Entry(name, partial(_salib_margin, dist, cells, numerals), table.where(row))
    else:
        raise ValueError(
            f"{table.where(table.rows[0])}: found no header here or below. It needs a column "
            "'name' and columns for the parameters, as in: name,distribution,min,max."
        )


def _find_header(table: Table) -> Row | None:
    """The row that names the most parameters. A SALib file's commented header does not count."""

    def keys(row: Row) -> set[str | None]:
        return set(map(headers.key_of, row.cells)) - {None}

    rows = [row for row in table.rows[:100] if "name" in keys(row) and len(keys(row)) > 1]
    if salib.is_parameter_file(table):
        rows = [row for row in rows if not row.commented]
    return max(rows, key=lambda row: (not row.commented, len(keys(row))), default=None)


def _entries_under(header: Row, table: Table) -> Iterator[_Entry]:
    titles = [str(cell) for cell in header.cells]
    for title in titles:
        if headers.key_of(title) and titles.count(title) > 1:
            raise ValueError(f"{table.where(header)}: two columns are named {title!r}. Keep one.")
    rows = _variable_rows(header, table)
    records = [dict(zip(titles, row.cells, strict=True)) for row in rows]
    name, in_use = headers.header_for("name", titles), _scipy_keys(records)
    known = [
        at
        for at, title in enumerate(titles)
        if title.casefold() in in_use or headers.key_of(title) not in (None, "name")
    ]
    numerals = table.numerals(rows, known)
    numbering = [title for title in titles[: titles.index(name)] if not headers.key_of(title)]
    headers.note_passed_over(table.source, records, {*in_use, *numbering})
    headers.note_mixed_units(table.source, titles)
    for row, record in zip(rows, records, strict=True):
        make = partial(parameters.margin_of, record, numerals, in_use)
        yield _Entry(str(record[name]), make, table.where(row))


def _variable_rows(header: Row, table: Table) -> list[Row]:
    first = header.cells.index(header.filled[0])
    rows = []
    for row in table.rows:
        if row.line <= header.line or row.cells == header.cells:
            continue
        if row.commented:
            if any(map(is_number, row.cells)) or any("|" in cell for cell in row.cells):
                note(f"{table.where(row)} starts with #, so it is passed over as a comment.")
            continue
        for title, cell in list(zip(header.cells, row.cells, strict=True))[first:]:
            if title == "" and is_number(cell):
                raise ValueError(
                    f"{table.where(row)}: {cell!r} has no header above it. "
                    "Name the column, or quote any number that holds a comma."
                )
        rows.append(row)
    return rows
