"""The page that turns a visitor's own variables into runs, and its downloads."""

import asyncio
from typing import Any
from urllib.parse import unquote

from datasette.utils.asgi import NotFound, Request, Response

from lhdcat.catalog.reader import Catalog, open_catalog
from lhdcat.sampling.model import Model
from lhdcat.sampling.sample import Sample
from lhdcat.sampling.variable import Margin, Variable
from lhdcat.site import charts
from lhdcat.site.addresses import quoted
from lhdcat.site.base import CatalogSite
from lhdcat.site.pages.responses import attachment, render
from lhdcat.site.pages.sample_form import EXAMPLE, PLACEMENTS, Typed, UnreadForm, read_form
from lhdcat.site.pages.sample_runs import Outcome, follow
from lhdcat.utils.data import DATA

_FORMATS = ("csv", "xlsx")
_FIRST_ROWS = 10


def _catalogs(site: CatalogSite) -> list[Catalog]:
    """Those that `lhdcat sample` reads when LHDCAT_CATALOG names the site's."""
    return [site.catalog] if site.catalog.folder == DATA else [open_catalog(DATA), site.catalog]


def _axis(variable: Variable, sample: Sample) -> charts.Axis:
    law, column = variable.law, sample[variable.name]
    if isinstance(law, Margin) and law.labels is not None:
        return charts.label_axis(variable.name, law.positions(column), law.labels)
    return charts.value_axis(variable.name, column)


def _preview(sample: Sample, model: Model, typed: Typed) -> dict[str, Any]:
    axes = {variable.name: _axis(variable, sample) for variable in model.varying}
    # A browser changes the line breaks in a value, so the picker sends names without any.
    picked = [name for name in axes if " ".join(name.split()) in typed.show]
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


async def _show(
    site: CatalogSite, request: Request, typed: Typed, outcome: Outcome, status: int = 200
) -> Response:
    sample, model = outcome.sample, outcome.model
    preview = _preview(sample, model, typed) if sample and model else {}
    return await render(
        site,
        request,
        "sample.html",
        status,
        typed=typed,
        outcome=outcome,
        placements=PLACEMENTS,
        own_catalog=site.catalog.folder != DATA,
        **preview,
    )


async def page(site: CatalogSite, request: Request) -> Response:
    """A mistake brings the form back as it was typed, even in place of a download."""
    extension = request.url_vars["extension"]
    if extension and extension not in _FORMATS:
        formats = " or ".join(_FORMATS)
        raise NotFound(f"There is no format {quoted(unquote(extension))}. Choose {formats}.")
    try:
        typed = await read_form(request)
    except UnreadForm as error:
        return await _show(site, request, Typed(), Outcome(str(error)), error.status)
    if typed is None:
        start = {name: request.args[name] for name in ("runs", "criterion") if name in request.args}
        typed = Typed() if extension else EXAMPLE._replace(**start)
        if not extension:
            return await _show(site, request, typed, Outcome())
    outcome = await asyncio.to_thread(follow, typed, _catalogs(site))
    if outcome.sample and extension:
        try:
            return await asyncio.to_thread(attachment, f"runs.{extension}", outcome.sample.save)
        except ValueError as error:
            outcome.problem = str(error)
    return await _show(site, request, typed, outcome, 400 if outcome.problem else 200)
