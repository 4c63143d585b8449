"""The pages and downloads that the site adds to Datasette's. None of them starts a search."""

from collections.abc import Awaitable, Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import unquote

from datasette.utils.asgi import BadRequest, Base400, NotFound, Request, Response
from datasette.views.table import TableView
from markupsafe import Markup

from lhdcat.catalog.reader import Catalog, Entry, Row, nearest_sizes
from lhdcat.criteria import CRITERIA
from lhdcat.design import Design
from lhdcat.errors import CatalogError
from lhdcat.scores import SCORE_MEANINGS
from lhdcat.site import charts, size_map
from lhdcat.site.addresses import check_filters, design_path, quoted, read_entry
from lhdcat.site.base import CatalogSite
from lhdcat.site.database import DATABASE
from lhdcat.site.metadata import QUERIES
from lhdcat.site.wording import PURPOSES
from lhdcat.tables.writing import write_matrix
from lhdcat.utils.checks import MAX_SEARCH_RUNS
from lhdcat.utils.data import DATA
from lhdcat.utils.messages import note

View = Callable[[CatalogSite, Request], Awaitable[Response]]

_CONTENT_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "json": "application/json",
    "npy": "application/octet-stream",
}
_NEAREST_SIZES = 6


async def _page(
    site: CatalogSite, request: Request, template: str, status: int = 200, /, **context: Any
) -> Response:
    return Response.html(await site.render_template(template, context, request), status)


def _typed(request: Request) -> dict[str, str]:
    return {name: request.args.get(name, "") for name in Entry._fields}


def _entry_of(request: Request) -> Entry:
    parts = request.url_vars
    criterion = parts.get("criterion")
    return read_entry(unquote(parts["n"]), unquote(parts["k"]), criterion and unquote(criterion))


async def _map(site: CatalogSite, name: str) -> str:
    if name not in site.drawn_maps:
        cells = size_map.cells(site.catalog, size_map.VIEWS[name])
        context = {"cells": cells, "panels": size_map.panels(set(cells))}
        site.drawn_maps[name] = Markup(await site.render_template("_map.html", context))
    return site.drawn_maps[name]


async def home(site: CatalogSite, request: Request) -> Response:
    name = request.args.get("map", "gain")
    if name not in size_map.VIEWS:
        raise BadRequest(f"There is no map {quoted(name)}. Choose {', '.join(size_map.VIEWS)}.")
    (totals,) = site.catalog.query(
        "select count(*) as designs, count(gain) as compared, total(gain > 0) as better, "
        "total(proven_optimal) as proven from designs"
    )
    # The form opens on a size that the catalog has.
    start = site.catalog.query(
        "select n, k, criterion from designs "
        "order by criterion != 'maximin', abs(n - 50) + 10 * abs(k - 5) limit 1"
    )
    return await _page(
        site,
        request,
        "home.html",
        totals=totals,
        form=start[0] if start else {},
        views=size_map.VIEWS,
        shown=name,
        map=await _map(site, name),
    )


async def find(site: CatalogSite, request: Request) -> Response:
    """Where the form goes."""
    return Response.redirect(site.urls.path(design_path(*read_entry(**_typed(request)))))


async def saved_query(site: CatalogSite, request: Request) -> Response:
    """Datasette's own view, which would answer nonsense in a field with an empty table."""
    check_filters(**_typed(request))
    return await TableView(site).dispatch_request(request)


async def table_row(site: CatalogSite, request: Request) -> Response:
    """A table links each row to a page of its own, which is its design's."""
    entry = _entry_of(request)
    section = "" if request.url_vars.get("criterion") else "#methods"
    return Response.redirect(site.urls.path(design_path(*entry)) + section)


def _rows_at_size(catalog: Catalog, entry: Entry) -> dict[str, Row]:
    rows = catalog.query("select * from designs where n = ? and k = ?", entry.n, entry.k)
    by_name = {row["criterion"]: row for row in rows}
    return {name: by_name[name] for name in PURPOSES if name in by_name}


async def _missing(site: CatalogSite, request: Request, entry: Entry) -> Response:
    n, k, criterion = entry
    offered = criterion if site.catalog.sizes(criterion) else "maximin"
    sizes = [size for size in site.catalog.sizes(offered) if size != (n, k)]
    return await _page(
        site,
        request,
        "missing.html",
        404,
        entry=entry,
        form=entry._asdict(),
        nearest=nearest_sizes(sizes, n, k, _NEAREST_SIZES),
        nearest_criterion=offered,
        others=_rows_at_size(site.catalog, entry),
        searched=n <= MAX_SEARCH_RUNS,
    )


async def design_page(site: CatalogSite, request: Request) -> Response:
    entry = _entry_of(request)
    design = site.catalog.design(*entry)
    if design is None:
        return await _missing(site, request, entry)
    rows = _rows_at_size(site.catalog, entry)
    methods = site.catalog.query(
        "select * from method_results where n = ? and k = ? order by d2 desc, j1", entry.n, entry.k
    )
    return await _page(
        site,
        request,
        "design.html",
        entry=entry,
        row=rows[entry.criterion],
        rows=rows,
        own_score=CRITERIA[entry.criterion].score,
        methods=methods,
        meanings=SCORE_MEANINGS,
        scatters=charts.scatters(design.levels),
        shown_columns=charts.SHOWN_COLUMNS,
        bars=charts.neighbour_bars(design.levels),
        own_catalog=site.catalog.folder != DATA,
    )


def _file_contents(design: Design, unit: bool, extension: str) -> bytes:
    """What `lhdcat get` writes."""
    with TemporaryDirectory() as folder:
        path = Path(folder, f"design.{extension}")
        write_matrix(design.unit if unit else design.levels, path)
        return path.read_bytes()


async def download(site: CatalogSite, request: Request) -> Response:
    n, k, criterion = entry = _entry_of(request)
    extension, unit = request.url_vars["extension"], request.args.get("unit", "0")
    if extension not in _CONTENT_TYPES:
        formats = ", ".join(_CONTENT_TYPES)
        raise NotFound(f"There is no format {quoted(unquote(extension))}. Choose {formats}.")
    if unit not in ("0", "1"):
        raise BadRequest(f"unit must be 0 (levels) or 1 (the unit cube); got {quoted(unit)}.")
    design = site.catalog.design(*entry)
    if design is None:
        command = f"lhdcat get {n} {k} --criterion {criterion}"
        raise NotFound(f"The catalog has no {criterion} design of {n} × {k}. Run: {command}")
    name = f"lhd-{n}x{k}-{criterion}{'-unit' if unit == '1' else ''}.{extension}"
    return Response(
        _file_contents(design, unit == "1", extension),
        headers={"content-disposition": f'attachment; filename="{name}"'},
        content_type=_CONTENT_TYPES[extension],
    )


async def unknown_address(site: CatalogSite, request: Request) -> Response:
    example = site.urls.path(design_path(50, 5))
    raise NotFound(f"A design's address gives its runs, variables and criterion: {example}")


async def error_response(
    site: CatalogSite, request: Request, status: int, message: str
) -> Response:
    """The message, in the format that was asked for."""
    if request.path.endswith(".json"):
        return Response.json({"ok": False, "error": message, "status": status}, status)
    if request.path.endswith((".csv", ".npy")):
        return Response.text(message + "\n", status)
    context = {"status": status, "error": message, "form": _typed(request)}
    return await _page(site, request, "error.html", status, **context)


def _explaining_errors(view: View) -> Callable[..., Awaitable[Response]]:
    async def answer(datasette: CatalogSite, request: Request) -> Response:
        try:
            return await view(datasette, request)
        except Base400 as error:
            status, message = error.status, str(error)
        except CatalogError as error:
            note(str(error))  # It names a folder, which is no business of a visitor's.
            status, message = 500, "The catalog is damaged. The server's log says how to mend it."
        return await error_response(datasette, request, status, message)

    return answer


def routes() -> list[tuple[str, Callable[..., Awaitable[Response]]]]:
    size = r"/design/(?P<n>[^/]+)/(?P<k>[^/]+?)"
    entry = size + r"(/(?P<criterion>[^/.]+))?"
    row_size = r"(?P<n>\d+),(?P<k>\d+)"
    queries = "|".join(QUERIES)
    views: dict[str, View] = {
        r"/": home,
        r"/design/?": find,
        entry + r"\.(?P<extension>[A-Za-z][^/.]*)": download,
        entry + r"/?": design_page,
        r"/design/.*": unknown_address,
        rf"/{DATABASE}/designs/{row_size},(?P<criterion>\w+)": table_row,
        rf"/{DATABASE}/method_results/{row_size},[^/.]+": table_row,
        rf"/(?P<database>{DATABASE})/(?P<table>{queries})(\.(?P<format>\w+))?": saved_query,
    }
    return [(f"^{pattern}$", _explaining_errors(view)) for pattern, view in views.items()]
