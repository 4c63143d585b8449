"""Datasette's own tables and saved queries, with their forms' fields checked first."""

from urllib.parse import parse_qsl, urlencode

from datasette.utils.asgi import Request, Response
from datasette.views.table import TableView

from lhdcat.catalog.reader import Entry
from lhdcat.site.addresses import check_filters, design_path, entry_in_path, typed_entry
from lhdcat.site.base import CatalogSite


async def table(site: CatalogSite, request: Request) -> Response:
    """A field left empty in the form means any value, but Datasette would match it as text."""
    fields = parse_qsl(request.query_string, keep_blank_values=True)
    filled = [(name, text) for name, text in fields if text or name not in Entry._fields]
    if filled == fields:
        return await TableView(site).dispatch_request(request)
    parts = request.url_vars
    path = site.urls.table(parts["database"], parts["table"], parts["format"])
    return Response.redirect(f"{path}?{urlencode(filled)}".rstrip("?"))


async def saved_query(site: CatalogSite, request: Request) -> Response:
    """Datasette would answer nonsense in a field with an empty table."""
    check_filters(**typed_entry(request))
    return await TableView(site).dispatch_request(request)


async def row(site: CatalogSite, request: Request) -> Response:
    """A table links each row to a page of its own, which is its design's."""
    section = "" if request.url_vars.get("criterion") else "#methods"
    return Response.redirect(site.urls.path(design_path(*entry_in_path(request))) + section)
