"""The Datasette plugin. Its hooks do nothing for any Datasette but a `CatalogSite`."""

import sqlite3
from collections.abc import Callable
from typing import Any

from datasette import hookimpl
from datasette.app import Datasette
from datasette.utils.asgi import NotFound, Request
from datasette.views.base import DatasetteError
from jinja2 import Environment
from markupsafe import Markup

from lhdcat.scores import LARGER_IS_BETTER
from lhdcat.site import charts, pages, wording
from lhdcat.site.addresses import design_path
from lhdcat.site.base import CatalogSite
from lhdcat.site.database import DATABASE, wants_page
from lhdcat.site.metadata import CREDIT
from lhdcat.site.pages.responses import error_response
from lhdcat.site.pages.sample_form import EXAMPLE
from lhdcat.version import __version__


@hookimpl
def register_routes(datasette: Datasette) -> list[tuple[str, Callable[..., Any]]]:
    return pages.routes() if isinstance(datasette, CatalogSite) else []


@hookimpl
def prepare_jinja2_environment(env: Environment, datasette: Datasette) -> None:
    if isinstance(datasette, CatalogSite):
        env.filters.update(
            number=wording.number,
            percent=wording.percent,
            against=wording.against,
            cell=wording.cell,
            with_code=wording.with_code,
        )
        env.globals.update(
            CREDIT=CREDIT,
            DATABASE=DATABASE,
            EXAMPLE=EXAMPLE,
            LARGER_IS_BETTER=LARGER_IS_BETTER,
            MOST_SHOWN=charts.MOST_SHOWN,
            PURPOSES=wording.PURPOSES,
            SCORE_LABELS=wording.SCORE_LABELS,
            version=__version__,
            count_rows=datasette.count_rows,
            design_url=lambda *entry: datasette.urls.path(design_path(*entry)),
        )


@hookimpl
def render_cell(value: Any, column: str, datasette: Datasette) -> str | None:
    """Round long floats, and link a saved query's `design` to its page."""
    if not isinstance(datasette, CatalogSite):
        return None
    if isinstance(value, float):
        return f"{value:.7g}"
    if column == "design" and str(value).startswith("/design/"):
        return Markup('<a href="{}">Open</a>').format(datasette.urls.path(value))
    return None


@hookimpl
def skip_csrf(datasette: Datasette, scope: dict[str, Any]) -> bool:
    """The form of variables changes nothing, so it needs no token.

    Datasette would demand one of any browser that has a cookie from this host, as Jupyter leaves.
    """
    is_form = scope.get("path", "").rstrip("/").rpartition("/")[2].partition(".")[0] == "sample"
    return isinstance(datasette, CatalogSite) and is_form


@hookimpl
def asgi_wrapper(datasette: Datasette) -> Callable[[Any], Any]:
    def wrap(app: Any) -> Any:
        async def noting_format(scope: dict[str, Any], receive: Any, send: Any) -> None:
            before = wants_page.set(not scope.get("path", "").endswith((".json", ".jsono", ".csv")))
            if scope.get("path", "").endswith(".csv"):  # Datasette would show it as text.
                scope = {**scope, "query_string": scope["query_string"] + b"&_dl=1"}
            try:
                await app(scope, receive, send)
            finally:
                wants_page.reset(before)

        return noting_format if isinstance(datasette, CatalogSite) else app

    return wrap


@hookimpl
def handle_exception(datasette: Datasette, request: Request, exception: Exception) -> Any:
    """Datasette answers some mistakes in a table's address with a 500. Make them a 400."""
    if isinstance(datasette, CatalogSite) and isinstance(exception, NotFound):
        return error_response(datasette, request, 404, "No such page.")
    if not isinstance(datasette, CatalogSite) or "database" not in request.url_vars:
        return None
    if isinstance(exception, DatasetteError) and exception.status == 500:
        exception.status = 400
    elif isinstance(exception, ValueError | LookupError | OverflowError | sqlite3.ProgrammingError):
        message = f"Part of this address cannot be read ({exception}). Correct or remove it."
        return error_response(datasette, request, 400, message)
    return None
