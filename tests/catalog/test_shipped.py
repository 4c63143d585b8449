from pathlib import Path

import pytest

import lhdcat
from catalog_builder.comparison import comparison
from catalog_builder.grid import wanted_entries
from catalog_builder.storage.store import entry_of
from lhdcat.catalog.reader import open_catalog
from lhdcat.criteria import CATALOG_CRITERIA
from lhdcat.search.edition import EDITION
from lhdcat.utils.data import DATA


@pytest.fixture(scope="module")
def rows():
    return open_catalog(DATA).rows()


def test_every_entry_verifies(shell):
    assert "11,966 designs checked, and no fault" in shell("lhdcat verify").stdout


def test_it_covers_the_grid_within_30_megabytes(rows):
    assert set(map(entry_of, rows)) == wanted_entries()
    assert sum((DATA / name).stat().st_size for name in ("catalog.h5", "catalog.db")) <= 30e6


def test_every_entry_has_had_the_default_search(rows):
    assert {row["search_edition"] for row in rows} == {EDITION}


@pytest.mark.parametrize("name", CATALOG_CRITERIA)
@pytest.mark.parametrize("size", [(11, 3), (37, 9), (64, 2)])
def test_the_default_search_does_not_beat_it(name, size):
    searched, stored = lhdcat.optimize(*size, name), lhdcat.lookup(*size, name)
    assert not CATALOG_CRITERIA[name].better(searched.scores, stored.scores)


def test_the_docs_hold_its_comparison(rows):
    page = (Path(__file__).parents[2] / "docs" / "catalog.md").read_text(encoding="utf-8")
    shown = page.split("<!-- comparison -->")[1].strip()
    assert shown == comparison(rows), "Paste in the tables from `lhdcat-build status`."
