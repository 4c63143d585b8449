"""The costly steps from a visitor's table to a page of runs. They run in a worker's process."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from lhdcat.api.describe import describe
from lhdcat.api.pairing import design_for
from lhdcat.errors import CompilerDisabled
from lhdcat.inputs.variables.reading import Listing, read_pasted
from lhdcat.sampling.model import Model
from lhdcat.sampling.placement import Placement
from lhdcat.sampling.sample import Sample
from lhdcat.sampling.variable import Margin, Variable
from lhdcat.search.arranging.terms import MOST_COLUMNS_IN_FLOAT32
from lhdcat.site import charts

ON_YOUR_COMPUTER = "On your own computer, `lhdcat sample` has no such limit."
# Constants take no column of a design, so the catalog's sizes do not limit them.
_MOST_VARIABLES = 100
_FIRST_ROWS = 10
# maxpro has kernels of its own, in double precision, for a study as wide as this.
_WIDE_STUDY = "name,distribution,min,max\na,uniform,0,1\n" + "".join(
    f"x{at},integer,1,2\n" for at in range(MOST_COLUMNS_IN_FLOAT32)
)


def prepare() -> None:
    """Compile or load every kernel that a visitor can need, so that no deadline has to cover it."""
    model = Model(read_table(_WIDE_STUDY)[0].variables)
    with suppress(CompilerDisabled):  # Continuous variables need no compiler.
        for criterion in ("simulation", "maxpro"):
            design_for(model, 7, criterion, Placement(), None, 1)


def read_table(text: str) -> tuple[Listing, list[dict[str, Any]]]:
    """The variables, and the rows that `describe` gives for them."""
    listing = read_pasted(text)
    if len(listing.variables) > _MOST_VARIABLES:
        raise ValueError(
            f"The table has {len(listing.variables):,} variables, and this page's limit is "
            f"{_MOST_VARIABLES}. {ON_YOUR_COMPUTER}"
        )
    return listing, describe(listing).rows()


def _axis(variable: Variable, sample: Sample) -> charts.Axis:
    law, column = variable.law, sample[variable.name]
    if isinstance(law, Margin) and law.labels is not None:
        return charts.label_axis(variable.name, law.positions(column), law.labels)
    return charts.value_axis(variable.name, column)


def preview(sample: Sample, model: Model, show: Sequence[str]) -> dict[str, Any]:
    """The page's plots and first rows."""
    axes = {variable.name: _axis(variable, sample) for variable in model.varying}
    # A browser changes the line breaks in a value, so the picker sends names without any.
    picked = [name for name in axes if " ".join(name.split()) in show]
    shown = charts.shown_names(list(axes), picked)
    columns = [sample[name][:_FIRST_ROWS].tolist() for name in sample.names]
    return {
        "names": list(axes),
        "shown": shown,
        "axes": axes,
        "scatters": charts.scatters([axes[name] for name in shown]),
        "outlines": {name: charts.outline(axis) for name, axis in axes.items()},
        "first_rows": list(zip(*columns, strict=True)),
    }
