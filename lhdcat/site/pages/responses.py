"""What every page shares: rendering, sending a file, and explaining an error."""

from collections.abc import Awaitable, Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from datasette.utils.asgi import Base400, Request, Response

from lhdcat.errors import CatalogError
from lhdcat.site.addresses import typed_entry
from lhdcat.site.base import CatalogSite
from lhdcat.site.workers import Unavailable
from lhdcat.utils.messages import note
from lhdcat.utils.processes import Overdue

View = Callable[[CatalogSite, Request], Awaitable[Response]]

_CONTENT_TYPES = {
    ".csv": "text/csv; charset=utf-8",
    ".json": "application/json",
    ".npy": "application/octet-stream",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


async def render(
    site: CatalogSite, request: Request, template: str, status: int = 200, /, **context: Any
) -> Response:
    return Response.html(await site.render_template(template, context, request), status)


def attachment(name: str, write: Callable[[Path], object]) -> Response:
    """The file that `write` makes, so that a download is just what a command would save."""
    with TemporaryDirectory() as folder:
        path = Path(folder, name)
        write(path)
        return Response(
            path.read_bytes(),
            headers={"content-disposition": f'attachment; filename="{name}"'},
            content_type=_CONTENT_TYPES[path.suffix],
        )


async def error_response(
    site: CatalogSite, request: Request, status: int, message: str
) -> Response:
    """The message, in the format that was asked for."""
    if request.path.endswith(".json"):
        return Response.json({"ok": False, "error": message, "status": status}, status)
    if request.path.endswith((".csv", ".npy")):
        return Response.text(message + "\n", status)
    context = {"status": status, "error": message, "form": typed_entry(request)}
    return await render(site, request, "error.html", status, **context)


def explaining_errors(view: View) -> Callable[..., Awaitable[Response]]:
    async def answer(datasette: CatalogSite, request: Request) -> Response:
        try:
            return await view(datasette, request)
        except Base400 as error:
            status, message = error.status, str(error)
        except (Unavailable, Overdue) as error:
            status, message = 503, str(error)
        except CatalogError as error:
            note(str(error))  # It names a folder, which is no business of a visitor's.
            status, message = 500, "The catalog is damaged. The server's log says how to mend it."
        return await error_response(datasette, request, status, message)

    return answer
