"""The home page: the two forms, the map of sizes, and the tally against published figures."""

from datasette.utils.asgi import Request, Response
from markupsafe import Markup

from lhdcat.site import size_map
from lhdcat.site.addresses import read_choice
from lhdcat.site.base import CatalogSite
from lhdcat.site.pages.responses import render
from lhdcat.site.pages.sample_form import BLANK
from lhdcat.site.wording import PURPOSES


async def _map(site: CatalogSite, name: str) -> str:
    if name not in site.drawn_maps:
        cells = size_map.cells(site.catalog, size_map.VIEWS[name])
        context = {"cells": cells, "panels": size_map.panels(set(cells))}
        site.drawn_maps[name] = Markup(await site.render_template("_map.html", context))
    return site.drawn_maps[name]


async def page(site: CatalogSite, request: Request) -> Response:
    name = read_choice(request.args.get("map", next(iter(size_map.VIEWS))), "map", size_map.VIEWS)
    tallies = site.catalog.query(
        "select criterion, count(*) as designs, count(gain) as compared, "
        "total(gain > 0) as better, total(gain = 0) as equal, total(gain < 0) as worse, "
        "total(proven_optimal) as proven from designs group by criterion"
    )
    # The form opens on a size that the catalog has.
    start = site.catalog.query(
        "select n, k, criterion from designs "
        "order by criterion != 'maximin', abs(n - 50) + 10 * abs(k - 5) limit 1"
    )
    return await render(
        site,
        request,
        "home.html",
        tallies=[tally for known in PURPOSES for tally in tallies if tally["criterion"] == known],
        form=start[0] if start else {},
        typed=BLANK,
        views=size_map.VIEWS,
        shown=name,
        map=await _map(site, name),
    )
