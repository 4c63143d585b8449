import re
import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from datasette.app import Datasette
from pages import words

from lhdcat.criteria import CRITERIA
from lhdcat.site.app import Site
from lhdcat.site.metadata import QUERIES
from lhdcat.utils.data import DATA


@pytest.fixture(scope="module")
def get_edited(folder, tmp_path_factory, visitor):
    """The small catalog, in which 20 × 6 counts as a record and two methods have results."""
    copy = shutil.copytree(folder, tmp_path_factory.mktemp("edited") / "catalog")
    with closing(sqlite3.connect(copy / "catalog.db")) as tables:
        tables.executescript("""
            update designs set gain = 0.125 where n = 20 and criterion = 'maximin';
            update designs set d2 = 10 where n = 12;
            insert into method_results (n, k, method, d2, j1, phi_p, force, discrepancy, maxpro,
                                        seconds, time_limit, seed)
            values (4, 2, 'swarm', 5, 4, 1, 1, 1, 1, 1, 9, 0),
                   (4, 2, 'genetic', 2, 1, 1, 1, 1, 1, 1, 9, 0),
                   (12, 3, 'swarm', 6, 1, 1, 1, 1, 1, 3, 9, 0);
        """)
    return visitor(Site(copy))


def rows(get, query, **fields):
    return get(f"/catalog/{query}.json", params={**fields, "_shape": "array"}).json()


@pytest.mark.parametrize(
    ("query", "fields", "designs"),
    [
        ("new_records", {}, ["20/6/maximin"]),
        ("new_records", {"k": 3}, []),
        ("below_published", {"criterion": "maximin"}, ["12/3/maximin"]),
        ("below_published", {"n": 20, "criterion": "Force"}, ["20/6/force"]),
        ("proven_optima", {}, ["4/2/maximin"]),
        (
            "by_size",
            {"n": 12, "k": 3},
            [f"12/3/{name}" for name in sorted(CRITERIA)],
        ),
    ],
)
def test_saved_queries_find_and_link_their_designs(get_edited, query, fields, designs):
    addresses = [f"/design/{design}" for design in designs]
    assert [row["design"] for row in rows(get_edited, query, **fields)] == addresses
    page = get_edited(f"/catalog/{query}", params=fields)
    assert re.findall(r'href="(/design/[^"]+)"', page.text) == addresses


def test_methods_are_compared_with_the_catalog(get_edited):
    assert [tuple(row.values()) for row in rows(get_edited, "methods_compared")] == [
        ("swarm", 2, 80, 60, 1, 2),
        ("genetic", 1, 40, 40, 0, 1),
    ]
    assert re.findall("swarm|genetic", get_edited("/design/4/2").text) == ["swarm", "genetic"]


def test_every_table_and_column_is_described(site, get):
    for table in get("/catalog.json").json()["tables"]:
        about = site.table_metadata("catalog", table["name"])
        assert set(about["columns"]) == set(table["columns"])
        assert about["title"] in get(f"/catalog/{table['name']}").text


def test_the_designs_table_has_facets_links_and_credit(get):
    facets = get("/catalog/designs.json").json()["facet_results"]
    assert {value["value"] for value in facets["k"]["results"]} == {2, 3, 6, 21}
    page = get("/catalog/designs").text
    assert 'href="/catalog/designs/12,3,force"' in page
    assert "spacefillingdesigns.nl tables" in page
    assert "<i>random" not in page


def test_an_empty_field_of_the_tables_form_matches_every_row(get):
    page = get("/catalog/designs?n=&k=3&criterion=", follow_redirects=True)
    assert f"{len(CRITERIA)} rows where k = 3" in words(page)


def test_a_page_shows_some_rows_and_json_holds_them_all(visitor):
    site = Site(DATA)
    get = visitor(site)
    assert get("/catalog/by_size").text.count(">Open</a>") == 100
    assert "Next page" in get("/catalog/designs?_size=max").text
    assert len(rows(get, "by_size")) == len(site.catalog.query("select n from designs"))


def test_data_are_whole_and_a_page_gives_its_total_and_a_download(visitor):
    site = Site(DATA)
    get, count = visitor(site), lambda sql: len(site.catalog.query(f"select n from designs {sql}"))
    wanted = count("where k = 5 and gain > 0")
    assert len(rows(get, "designs", k=5, gain__gt=0)) == wanted > 100
    assert get("/catalog/designs?k=5&gain__gt=0").text.count('class="col-n ') == 50
    assert f"first 100 of {count('where gain > 0'):,} rows" in words(get("/catalog/new_records"))
    assert f"first 100 of {wanted} rows" in words(get("/catalog/new_records?k=5"))
    for address in ("/catalog/new_records.csv?k=5", "/catalog/designs.csv?k=5&gain__gt=0"):
        download = get(address)
        assert download.headers["content-disposition"].startswith("attachment")
        assert len(download.text.splitlines()) == wanted + 1


def test_the_tables_cannot_be_changed(site, get):
    assert get("/catalog", params={"sql": "delete from designs"}).status_code == 400
    with pytest.raises(sqlite3.OperationalError, match="readonly"):
        site.get_database("catalog").connect(write=True).execute("delete from designs")


def test_a_running_site_keeps_its_edition(tmp_path, write_catalog, visitor):
    diagonal = np.tile(np.arange(5)[:, None], 2)
    get = visitor(Site(write_catalog(tmp_path, [diagonal])))
    write_catalog(tmp_path, [np.array([[0, 0], [1, 2], [2, 4], [3, 1], [4, 3]])])
    assert {row["d2"] for row in rows(get, "by_size")} == {2}
    assert all(run["x1"] == run["x2"] for run in get("/design/5/2.json").json())


@pytest.mark.parametrize("base", ["/lhd", "/design"])
def test_every_link_keeps_to_the_base_url(folder, visitor, base):
    get = visitor(Site(folder, base))
    pages = ["/", "/design/4/2", "/design/5/2", "/catalog", "/catalog/designs", "/nothing"]
    pages += ["/sample", "/sample?variables=name,min,max%0Aa,0,1&runs=4"]
    pages += [f"{base}/-/{name}" for name in ("versions", "plugins", "settings", "metadata")]
    inside = rf"{base}/($|\?|-/|static/|sample\b|catalog\b|design(/\d|$|\?))"
    for page in pages + [f"/catalog/{name}" for name in QUERIES]:
        links = re.findall(r'(?:href|src|action)="(?:http://localhost)?(/[^"]*)"', get(page).text)
        assert links
        assert [link for link in links if not re.match(inside, link)] == []
    assert get("/design?n=4&k=2").headers["location"] == f"{base}/design/4/2/maximin"
    assert get("/static/site.css").status_code == 200


def test_another_datasette_is_left_alone(site, visitor):
    get = visitor(Datasette(immutables=[str(DATA / "catalog.db")]))
    assert "site.css" not in get("/").text
    assert get("/design/4/2").status_code == 404
    assert get("/catalog/designs/4,2,maximin").status_code == 200
    assert "0.123456789" in get("/catalog", params={"sql": "select 123456789 / 1e9 as x"}).text
