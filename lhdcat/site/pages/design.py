"""A design's page and its downloads."""

import asyncio
from functools import partial
from typing import Any
from urllib.parse import unquote

from datasette.utils.asgi import BadRequest, NotFound, Request, Response

from lhdcat.catalog.published import best_figure
from lhdcat.catalog.reader import Catalog, Entry, Row, nearest_sizes
from lhdcat.criteria import CRITERIA
from lhdcat.criteria.orthogonal import NEGLIGIBLE_CORRELATION
from lhdcat.design import Design
from lhdcat.scores import SCORE_MEANINGS
from lhdcat.site import chance, charts
from lhdcat.site.addresses import (
    design_path,
    entry_in_path,
    quoted,
    read_choice,
    read_entry,
    typed_entry,
)
from lhdcat.site.base import CatalogSite
from lhdcat.site.pages.responses import attachment, render
from lhdcat.site.wording import PURPOSES
from lhdcat.tables.writing import write_matrix
from lhdcat.utils.checks import MAX_SEARCH_RUNS
from lhdcat.utils.data import DATA

_FORMATS = ("csv", "json", "npy", "xlsx")
_NEAREST_SIZES = 6
_FIRST_ROWS = 8


async def find(site: CatalogSite, request: Request) -> Response:
    """Where the form goes."""
    return Response.redirect(site.urls.path(design_path(*read_entry(**typed_entry(request)))))


def _rows_at_size(catalog: Catalog, entry: Entry) -> dict[str, Row]:
    rows = catalog.query("select * from designs where n = ? and k = ?", entry.n, entry.k)
    by_name = {row["criterion"]: row for row in rows}
    return {name: by_name[name] for name in PURPOSES if name in by_name}


async def _missing(site: CatalogSite, request: Request, entry: Entry) -> Response:
    nearest = nearest_sizes([site.catalog], entry, _NEAREST_SIZES) or nearest_sizes(
        [site.catalog], entry._replace(criterion="maximin"), _NEAREST_SIZES
    )
    return await render(
        site,
        request,
        "missing.html",
        404,
        entry=entry,
        form=entry._asdict(),
        nearest=nearest,
        others=_rows_at_size(site.catalog, entry),
        searched=entry.n <= MAX_SEARCH_RUNS,
    )


def _facts(catalog: Catalog, entry: Entry, design: Design, picked: list[str]) -> dict[str, Any]:
    n, k, criterion = entry
    rows, levels, score = _rows_at_size(catalog, entry), design.levels, CRITERIA[criterion].score
    columns = {f"x{at}": column for at, column in enumerate(levels.T, 1)}
    shown = charts.shown_names(list(columns), picked)
    return {
        "entry": entry,
        "row": catalog.completed(rows[criterion]),
        "rows": rows,
        "own_score": score,
        "ties": CRITERIA[criterion].ties,
        "by_chance": chance.median_score(n, k, score),
        "figure": best_figure(n, k, criterion),
        "negligible_correlation": NEGLIGIBLE_CORRELATION,
        "ranked": list(dict.fromkeys(CRITERIA[name].score for name in rows)),
        "methods": catalog.query(
            "select * from method_results where n = ? and k = ? order by d2 desc, j1", n, k
        ),
        "meanings": SCORE_MEANINGS,
        "names": list(columns),
        "first_rows": levels[:_FIRST_ROWS].tolist(),
        "shown": shown,
        "scatters": charts.scatters([charts.level_axis(name, columns[name]) for name in shown]),
        "bars": charts.neighbour_bars(levels),
        "own_catalog": catalog.folder != DATA,
    }


async def page(site: CatalogSite, request: Request) -> Response:
    entry = entry_in_path(request)
    design = site.catalog.design(*entry)
    if design is None:
        return await _missing(site, request, entry)
    picked = request.args.getlist("show")
    facts = await asyncio.to_thread(_facts, site.catalog, entry, design, picked)
    return await render(site, request, "design.html", **facts)


async def download(site: CatalogSite, request: Request) -> Response:
    """What `lhdcat get` writes."""
    n, k, criterion = entry = entry_in_path(request)
    extension = read_choice(unquote(request.url_vars["extension"]), "format", _FORMATS, NotFound)
    unit = request.args.get("unit", "0")
    if unit not in ("0", "1"):
        raise BadRequest(f"unit must be 0 (levels) or 1 (the unit cube); got {quoted(unit)}.")
    design = site.catalog.design(*entry)
    if design is None:
        command = f"lhdcat get {n} {k} --criterion {criterion}"
        raise NotFound(f"The catalog has no {criterion} design of {n} × {k}. Run: {command}")
    name = f"lhd-{n}x{k}-{criterion}{'-unit' if unit == '1' else ''}.{extension}"
    write = partial(write_matrix, design.unit if unit == "1" else design.levels)
    if extension == "xlsx":  # Only a workbook takes long enough to hold up other pages.
        return await site.workers.run(lambda worker: attachment(name, partial(worker.call, write)))
    return await asyncio.to_thread(attachment, name, write)


async def unknown_address(site: CatalogSite, request: Request) -> Response:
    example = site.urls.path(design_path(50, 5))
    raise NotFound(f"A design's address gives its runs, variables and criterion: {example}")
