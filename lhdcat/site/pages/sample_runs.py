"""From the form's fields to the runs that `lhdcat sample` gives.

It reads no file, and takes only sizes that the catalog has. Discrete variables are arranged as the
command arranges them, which is the only search that a visitor can start.
"""

import hashlib
import re
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Any

from datasette.utils.asgi import BadRequest, Response

from lhdcat.api.designs import stored
from lhdcat.api.pairing import design_for
from lhdcat.catalog.reader import Catalog, Entry, nearest_sizes
from lhdcat.criteria import CRITERIA
from lhdcat.design import Design
from lhdcat.errors import CompilerDisabled
from lhdcat.sampling.model import Model
from lhdcat.sampling.placement import Placement, place_runs
from lhdcat.sampling.sample import Sample
from lhdcat.site import steps
from lhdcat.site.addresses import quoted, read_choice, read_count, read_criterion
from lhdcat.site.pages.responses import attachment
from lhdcat.site.pages.sample_form import MOST_BYTES, PLACEMENTS, Typed
from lhdcat.site.steps import ON_YOUR_COMPUTER
from lhdcat.site.wording import PURPOSES
from lhdcat.site.workers import Worker
from lhdcat.utils.arrays import Floats
from lhdcat.utils.checks import MAX_RUNS, check_seed
from lhdcat.utils.messages import counted
from lhdcat.utils.processes import Overdue

_MOST_RUNS_OF_ONE_VARIABLE = 2000
_MOST_REMEMBERED = 16


@dataclass
class Outcome:
    """As far as the form could be followed. There are runs if there is no `problem`."""

    problem: str = ""
    notes: list[str] = field(default_factory=list)
    readings: list[dict[str, Any]] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)
    sample: Sample | None = None
    preview: dict[str, Any] = field(default_factory=dict)
    download: Response | None = None
    other_runs: list[int] = field(default_factory=list)
    other_criteria: list[str] = field(default_factory=list)
    other_sizes: list[Entry] = field(default_factory=list)


def _read_variables(text: str, worker: Worker, outcome: Outcome) -> Model:
    if not text.strip():
        raise ValueError("Type or paste your variables: a header, and then a row for each.")
    if (size := len(text.encode())) > MOST_BYTES:
        raise ValueError(
            f"The table has {size:,} bytes, and this page's limit is {MOST_BYTES // 1000} kB. "
            f"Remove long comments. {ON_YOUR_COMPUTER}"
        )
    listing, outcome.readings = worker.call(steps.read_table, text)
    outcome.passed_over = listing.passed_over
    if listing.constraints:
        raise ValueError(
            "The variables have constraints, which need a search that this page does not run. "
            "Remove them, or run `lhdcat sample` on your own computer."
        )
    return Model(listing.variables)


def _read_seed(text: str) -> int | None:
    if not text.strip():
        return None
    if not re.fullmatch("[0-9]{1,40}", text.strip()):
        raise ValueError(f"The seed must be a whole number, 0 or more; got {quoted(text)}.")
    return check_seed(int(text))


def _read_placement(text: str) -> Placement:
    name = read_choice(text or "midpoints", "placement", PLACEMENTS)
    return Placement() if name == "midpoints" else Placement(**{name: True})


def _offer_others(entry: Entry, catalogs: list[Catalog], outcome: Outcome) -> None:
    """The nearest numbers of runs on each side, the criteria with this size, and near sizes."""
    n, k, criterion = entry
    sql = "select n, criterion from designs where k = ?"
    held = {(row["n"], row["criterion"]) for catalog in catalogs for row in catalog.query(sql, k)}
    runs = sorted(count for count, name in held if name == criterion)
    if k == 1:
        runs = [_MOST_RUNS_OF_ONE_VARIABLE]
    fewer, more = [count for count in runs if count < n], [count for count in runs if count > n]
    outcome.other_runs = fewer[-2:] + more[:2]
    outcome.other_criteria = [name for name in PURPOSES if (n, name) in held]
    outcome.other_sizes = nearest_sizes(catalogs, entry, 4)


@lru_cache(maxsize=_MOST_REMEMBERED)
def _remembered(digest: bytes) -> list[tuple[Design, Floats]]:
    """A place for one form's arrangement, so that its plots and downloads need no second search.

    It is found by a hash and holds only ranks and probabilities, so no visitor's text is kept.
    """
    return []


def _sample(
    typed: Typed, model: Model, catalogs: list[Catalog], worker: Worker, outcome: Outcome
) -> Sample:
    criterion = read_criterion(typed.criterion or Typed().criterion)
    entry = Entry(read_count(typed.runs, "runs"), len(model.varying), criterion)
    seed, placement = _read_seed(typed.seed), _read_placement(typed.placement)
    most = _MOST_RUNS_OF_ONE_VARIABLE if entry.k <= 1 else MAX_RUNS
    design = stored(entry.n, entry.k, CRITERIA[criterion], catalogs) if entry.n <= most else None
    if design is None:
        _offer_others(entry, catalogs, outcome)
        raise ValueError(
            f"The catalog has no {criterion} design with {counted(entry.n, 'run')} of "
            f"{counted(entry.k, 'variable')}. On your own computer, `lhdcat sample` searches for "
            "the sizes that the catalog lacks."
        )
    study = typed.variables, design.id, criterion, placement, seed
    arranged = _remembered(hashlib.sha256(ascii(study).encode()).digest())
    if arranged:
        design, unit = arranged[0]
    else:
        notes_before = len(worker.notes)
        design, unit = worker.call(
            design_for, model, entry.n, criterion, placement, seed, 1, design
        )
        if len(worker.notes) == notes_before:  # A note would be missing the next time.
            arranged.append((design, unit))
    return worker.call(place_runs, design, unit, model, placement, seed)


def follow(typed: Typed, catalogs: list[Catalog], extension: str | None, worker: Worker) -> Outcome:
    """The runs come from the best design that one of these catalogs has."""
    outcome = Outcome(notes=worker.notes)
    try:
        model = _read_variables(typed.variables, worker, outcome)
        sample = _sample(typed, model, catalogs, worker, outcome)
        if extension:
            try:
                write = partial(worker.call, sample.save)
                outcome.download = attachment(f"runs.{extension}", write)
                return outcome
            except ValueError as error:  # The other format may still be able to hold the runs.
                outcome.problem = str(error)
        outcome.preview = worker.call(steps.preview, sample, model, typed.show)
        outcome.sample = sample
    except Overdue as error:
        outcome.problem = f"{error} Ask for fewer runs or variables. {ON_YOUR_COMPUTER}"
    except (ValueError, TypeError, BadRequest, CompilerDisabled) as error:
        outcome.problem = str(error)
    return outcome
