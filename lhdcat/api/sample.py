"""Choosing runs of the user's variables."""

from dataclasses import asdict
from typing import Any

from lhdcat.api.model import Constraints, settle
from lhdcat.api.pairing import design_for
from lhdcat.inputs.correlations import Correlations
from lhdcat.inputs.variables.reading import Variables
from lhdcat.sampling.batches import check_batches
from lhdcat.sampling.placement import place_runs
from lhdcat.sampling.sample import Sample
from lhdcat.tables.steering import Columns, Sheet, Steering
from lhdcat.utils.checks import check_seed, check_size
from lhdcat.utils.messages import note

_REQUEST = ("n", "added", "criterion", "batches", "constraints", "jitter", "endpoints", "means")
"""What a provenance records of the request for a design, beside its seed."""


def sample(
    variables: Variables,
    n: int,
    *,
    criterion: str | None = None,
    correlation: Correlations | None = None,
    seed: int | None = None,
    jitter: bool = False,
    endpoints: bool = False,
    means: bool = False,
    correlation_method: str | None = None,
    correlation_kind: str | None = None,
    constraints: Constraints = None,
    batches: int | None = None,
    sheet: Sheet = None,
    columns: Columns = None,
) -> Sample:
    """Choose n runs of the variables, from an optimised Latin hypercube.

    Parameters
    ----------
    variables
        A path, a SALib problem, or a mapping from names to any of: a `(min, max)` tuple, a dict
        of parameters, a list of categories, a scipy distribution, a quantile function, or
        `{"given": names, "distribution": function}` for a conditional variable.
    n
        The number of runs. Level m of a variable becomes F⁻¹((m + 0.5) / n).
    criterion
        What the design is optimised for: "simulation", unless `variables` is a provenance file
        that records another.
    correlation
        A matrix in the variables' order, a mapping such as `{("a", "b"): 0.7}`, or a path.
        By default it is the one that the variables' file or provenance has.
    seed
        Permutes and reflects the design's columns. None, too, gives one result every time.
    jitter
        Draw each value inside its stratum, not at the midpoint.
    endpoints
        Spread each bounded variable from its minimum to its maximum.
    means
        Give each continuous variable the mean of its stratum, which makes its own mean exact. A
        correlation is then imposed by reordering.
    correlation_method
        "nataf", the default, mixes the columns. "iman-conover" reorders them, and keeps every
        stratum's value.
    correlation_kind
        Whether the correlations are "pearson" or "spearman". They are Pearson's, unless their
        table or provenance says otherwise.
    constraints
        Texts such as "a + b <= 1", or functions of a dict of columns, beside any in the variables
        file. Every run satisfies them, and the runs are then no Latin hypercube.
    batches
        Split the runs into this many batches, each a Latin hypercube as the whole is.
    sheet, columns
        The sheet to read in a workbook, and what its columns are: see `describe`.

    Examples
    --------
    >>> runs = sample({"load": (0, 8), "material": ["steel", "carbon"]}, 4)
    >>> sorted(runs["load"].tolist())
    [1.0, 3.0, 5.0, 7.0]
    """
    seed = None if seed is None else check_seed(seed)
    steering = Steering(sheet, columns)
    if variables is None:
        raise TypeError("variables must be a path, a SALib problem or a mapping; got None.")
    model, criterion, placement, recorded, _ = settle(
        None,
        variables,
        steering,
        criterion=criterion,
        correlation=correlation,
        correlation_method=correlation_method,
        correlation_kind=correlation_kind,
        jitter=bool(jitter),
        endpoints=bool(endpoints),
        means=bool(means),
        constraints=constraints,
    )
    assert model is not None
    steering.check_used()
    placement.check(model)
    n, _ = check_size(n, len(model.varying))
    batches = check_batches(batches, n, model)
    for name, value in {**asdict(placement), "batches": batches}.items():
        if recorded.get(name) and recorded[name] != value:
            note(f"The provenance records {name}={recorded[name]}. To use that, give it again.")

    def latin_runs() -> Sample:
        design, unit = design_for(
            model, n, criterion, placement, seed, batches or 1, is_cached=True
        )
        return place_runs(design, unit, model, placement, seed, batches)

    if model.constraints:
        from lhdcat.sampling.constrained import Study

        study = Study(model, n, criterion, seed)
        runs = study.admitted(latin_runs) or study.sample(n, batches)
    else:
        runs = latin_runs()
    _note_other_design(recorded, runs)
    return runs


def _note_other_design(recorded: dict[str, Any], runs: Sample) -> None:
    """The same request gives another design once the catalog or the search has been improved."""
    if recorded.get("design_id") in (None, runs.design.id):
        return
    record = runs.provenance
    is_same_request = all(
        (recorded.get(key) or None) == (record.get(key) or None) for key in _REQUEST
    )
    if is_same_request and recorded["seed"] == record["seed"]:
        note(
            f"The provenance names the design {recorded['design_id']}, and lhdcat now has "
            f"{runs.design.id} for this size. These runs are therefore not the recorded ones. "
            "To carry on that study, extend its table of runs."
        )
