"""A Datasette on one catalog, which is all that the pages need to know of the site."""

import re
from pathlib import Path

from datasette.app import Datasette
from datasette.url_builder import Urls
from datasette.utils import PrefixedUrlString

from lhdcat.catalog.reader import Catalog
from lhdcat.site import steps
from lhdcat.site.database import DATABASE, CatalogDatabase, wants_page
from lhdcat.site.metadata import site_metadata
from lhdcat.site.size_map import VIEWS
from lhdcat.site.workers import Workers

_THEME = Path(__file__).parent / "theme"
_PAGE_ROWS = 100
_SETTINGS = {
    "default_page_size": 50,
    "max_returned_rows": 50_000,
    # Suggestions cost a query for each column on every page; the metadata names the useful facets.
    "suggest_facets": False,
}


class _Urls(Urls):
    """Datasette builds some links from the request's path, and adds the base URL again."""

    def path(self, path: str, format: str | None = None) -> str:
        base = self.ds.setting("base_url")
        if path.startswith((base + DATABASE, base + "-/")):
            path = PrefixedUrlString(path)
        return super().path(path, format)


class CatalogSite(Datasette):
    """A Datasette on the catalog in `folder`. The plugin acts only on one of these."""

    def __init__(self, folder: Path, base_url: str = "/") -> None:
        if not re.fullmatch(r"/([\w~-][\w.~-]*/)*([\w~-][\w.~-]*)?", base_url, re.ASCII):
            raise ValueError(f"The base URL must be a path such as /designs/; got {base_url!r}.")
        self.catalog = Catalog(folder)
        self.workers = Workers(steps.prepare)
        self.drawn_maps: dict[str, str] = {}
        super().__init__(
            metadata=site_metadata(self.catalog.format_version),
            template_dir=str(_THEME / "templates"),
            static_mounts=[("static", str(_THEME / "static"))],
            settings={**_SETTINGS, "base_url": base_url.rstrip("/") + "/"},
        )
        self.remove_database("_memory")
        self.add_database(CatalogDatabase(self, self.catalog.tables_path), DATABASE)

    @property
    def urls(self) -> Urls:
        return _Urls(self)

    @property
    def max_returned_rows(self) -> int:
        """Few on a page, which keeps it quick, and many as JSON or CSV."""
        return _PAGE_ROWS if wants_page.get() else self._max_data_rows

    @max_returned_rows.setter
    def max_returned_rows(self, rows: int) -> None:
        self._max_data_rows = rows

    @property
    def page_size(self) -> int:
        """Only a page of a table is cut short. Its data are whole."""
        return self._page_size if wants_page.get() else self._max_data_rows

    @page_size.setter
    def page_size(self, rows: int) -> None:
        self._page_size = rows

    async def count_rows(self, sql: str, fields: dict[str, str]) -> int:
        found = await self.get_database(DATABASE).execute(f"select count(*) from ({sql})", fields)
        return int(found.single_value())

    async def warm_up(self) -> None:
        """Start the workers, draw the maps and compile the templates, so that no visitor waits."""
        await self.workers.start()
        for name in VIEWS:
            await self.client.get(f"/?map={name}")
        for template in self.jinja_env.list_templates():
            self.jinja_env.get_template(template)
