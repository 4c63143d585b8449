"""The page that turns a visitor's own variables into runs, and its downloads."""

from functools import partial
from urllib.parse import unquote

from datasette.utils.asgi import NotFound, Request, Response

from lhdcat.catalog.reader import Catalog, open_catalog
from lhdcat.site.addresses import read_choice
from lhdcat.site.base import CatalogSite
from lhdcat.site.pages.responses import render
from lhdcat.site.pages.sample_form import BLANK, EXAMPLE, PLACEMENTS, Typed, UnreadForm, read_form
from lhdcat.site.pages.sample_runs import Outcome, follow
from lhdcat.site.workers import Unavailable
from lhdcat.utils.data import DATA

_FORMATS = ("csv", "xlsx")


def _catalogs(site: CatalogSite) -> list[Catalog]:
    """Those that `lhdcat sample` reads when LHDCAT_CATALOG names the site's."""
    return [site.catalog] if site.catalog.folder == DATA else [open_catalog(DATA), site.catalog]


async def _show(
    site: CatalogSite, request: Request, typed: Typed, outcome: Outcome, status: int = 200
) -> Response:
    return await render(
        site,
        request,
        "sample.html",
        status,
        typed=typed,
        outcome=outcome,
        placements=PLACEMENTS,
        own_catalog=site.catalog.folder != DATA,
        **outcome.preview,
    )


async def page(site: CatalogSite, request: Request) -> Response:
    """A mistake brings the form back as it was typed, even in place of a download."""
    if extension := request.url_vars["extension"]:
        extension = read_choice(unquote(extension), "format", _FORMATS, NotFound)
    try:
        typed = await read_form(request)
    except UnreadForm as error:
        return await _show(site, request, Typed(), Outcome(str(error)), error.status)
    if typed is None:
        start = {name: request.args[name] for name in ("runs", "criterion") if name in request.args}
        typed = Typed() if extension else BLANK._replace(**start)
        if not extension:
            return await _show(site, request, typed, Outcome())
    if "example" in request.args and not typed.variables.strip():
        return await _show(site, request, typed._replace(variables=EXAMPLE.variables), Outcome())
    try:
        outcome = await site.workers.run(partial(follow, typed, _catalogs(site), extension))
    except Unavailable as error:
        return await _show(site, request, typed, Outcome(str(error)), 503)
    if outcome.download:
        return outcome.download
    return await _show(site, request, typed, outcome, 400 if outcome.problem else 200)
