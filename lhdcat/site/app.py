"""The site as one Datasette, and the server that runs it."""

import asyncio
import contextlib
import errno
import socket
from pathlib import Path
from typing import Any

import uvicorn
from datasette.plugins import pm

from lhdcat.site import plugin
from lhdcat.site.base import CatalogSite
from lhdcat.utils.messages import note

# The seconds that a slow browser gets to finish, once the server is told to stop.
_GRACE = 2


class Site(CatalogSite):
    """The catalog in `folder`, with the pages that the plugin adds."""

    def __init__(self, folder: Path, base_url: str = "/") -> None:
        # Not an entry point, which would load lhdcat into every Datasette of the environment.
        if not pm.is_registered(plugin):
            pm.register(plugin)
        # Where rich is installed, Datasette prints a traceback for each error, and fails on a 404.
        # Importing that module first would register it before its hook is defined.
        pm.get_plugin("datasette.handle_exception").rich = None
        super().__init__(folder, base_url)


def _listen(host: str, port: int) -> socket.socket:
    try:
        family, kind, protocol, _, address = socket.getaddrinfo(
            host, port, type=socket.SOCK_STREAM, proto=socket.IPPROTO_TCP
        )[0]
        listener = socket.create_server(address, family=family)
    except (OSError, UnicodeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise OSError(f"Port {port} is in use. Choose another with --port.") from error
        reason = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise OSError(
            f"Cannot listen on {host!r}, port {port} ({reason}). Check --host and --port."
        ) from error
    # asyncio turns off Nagle's 40 ms delay only on a socket that names its protocol.
    return socket.socket(family, kind, protocol, listener.detach())


class _Server(uvicorn.Server):
    def __init__(self, site: Site) -> None:
        options: dict[str, Any] = {"log_level": "warning", "lifespan": "on", "ws": "none"}
        super().__init__(uvicorn.Config(site.app(), timeout_graceful_shutdown=_GRACE, **options))
        self._workers = site.workers

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._workers.close()  # uvicorn waits for every request to be answered.
        await super().shutdown(sockets)


async def _answer(site: Site, listener: socket.socket, host: str) -> None:
    with contextlib.closing(site.workers):
        await site.warm_up()
        name = f"[{host}]" if ":" in host else host
        address = f"http://{name}:{listener.getsockname()[1]}{site.urls.instance()}"
        note(f"Serving {site.catalog.folder} at {address} (Ctrl-C stops it)")
        await _Server(site).serve([listener])


def run(site: Site, host: str, port: int) -> None:
    """Answer requests until interrupted. Port 0 takes any free port."""
    with _listen(host, port) as listener, contextlib.suppress(KeyboardInterrupt):
        asyncio.run(_answer(site, listener, host))
