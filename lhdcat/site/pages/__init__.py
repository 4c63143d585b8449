"""The pages and downloads that the site adds to Datasette's."""

from collections.abc import Awaitable, Callable

from datasette.utils.asgi import Response

from lhdcat.site.database import DATABASE
from lhdcat.site.metadata import QUERIES
from lhdcat.site.pages import design, home, sample, tables
from lhdcat.site.pages.responses import View, explaining_errors


def routes() -> list[tuple[str, Callable[..., Awaitable[Response]]]]:
    size = r"/design/(?P<n>[^/]+)/(?P<k>[^/]+?)"
    entry = size + r"(/(?P<criterion>[^/.]+))?"
    extension = r"\.(?P<extension>[A-Za-z][^/.]*)"
    row_size = r"(?P<n>\d+),(?P<k>\d+)"
    table = rf"/(?P<database>{DATABASE})/(?P<table>{{}})(\.(?P<format>\w+))?"
    views: dict[str, View] = {
        r"/": home.page,
        rf"/sample(/|{extension})?": sample.page,
        r"/design/?": design.find,
        entry + extension: design.download,
        entry + r"/?": design.page,
        r"/design/.*": design.unknown_address,
        rf"/{DATABASE}/designs/{row_size},(?P<criterion>\w+)": tables.row,
        rf"/{DATABASE}/method_results/{row_size},[^/.]+": tables.row,
        table.format("designs|method_results"): tables.table,
        table.format("|".join(QUERIES)): tables.saved_query,
    }
    return [(f"^{pattern}$", explaining_errors(view)) for pattern, view in views.items()]
