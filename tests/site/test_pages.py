import html
import io
import json
import re
import shutil

import h5py
import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

from lhdcat.cli import main
from lhdcat.criteria import CATALOG_CRITERIA
from lhdcat.scores import SCORE_MEANINGS
from lhdcat.site.app import Site
from lhdcat.utils.data import DATA


def words(response):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", response.text)).split())


def map_cells(response):
    found = re.findall(r'<a class="(\w+)" href="/design/(\d+)/(\d+)/\w+" title', response.text)
    return {(int(n), int(k)): shade for shade, n, k in found}


@pytest.fixture(scope="module")
def shipped():
    return Site(DATA)


def test_the_form_offers_every_criterion(get):
    offered = re.findall(r'name="criterion" value="(\w+)"', get("/").text)
    assert sorted(offered) == sorted(CATALOG_CRITERIA)


def test_the_maps_shade_each_size(get):
    gain = {(4, 2): "equal", (12, 3): "worse", (20, 6): "worse", (30, 21): "blank"}
    assert map_cells(get("/")) == gain
    assert map_cells(get("/?map=bound"))[4, 2] == "proven"
    assert "/design/12/3/force" in get("/?map=force").text


def test_the_map_has_every_size_of_the_shipped_catalog(shipped, visitor):
    assert set(map_cells(visitor(shipped)("/"))) == set(shipped.catalog.sizes("maximin"))


@pytest.mark.parametrize(
    ("address", "target"),
    [
        ("/design?n=12&k=3", "/design/12/3/maximin"),
        ("/design?n=+012+&k=3&criterion=Uniform", "/design/12/3/uniform"),
        ("/catalog/designs/12,3,phi_p", "/design/12/3/phi_p"),
        ("/catalog/method_results/12,3,lapso", "/design/12/3/maximin#methods"),
    ],
)
def test_the_form_and_table_rows_lead_to_the_design(get, address, target):
    assert get(address).headers["location"] == target


def test_a_design_page_explains_the_design(get, site):
    page = get("/design/4/2")
    text = words(page)
    assert "Proven optimal" in text
    assert "Upper bound on D² 5 " in text
    assert "Published D² 5 From spacefillingdesigns.nl" in text
    assert "Method <i>random</i> Seed 7" in text
    assert site.catalog.design(4, 2, "maximin").id in text
    assert all(meaning in text for meaning in SCORE_MEANINGS.values())
    assert all(f'href="/design/4/2/{name}"' in page.text for name in CATALOG_CRITERIA)


def test_a_design_below_the_published_figure_says_so(get, site):
    row = site.catalog.row(12, 3, "maximin")
    shortfall = 100 * (1 - row["d2"] / row["published"])
    text = words(get("/design/12/3"))
    assert f"This design is {shortfall:.1f}% worse" in text
    assert "Proven optimal" not in text


@pytest.mark.parametrize(("n", "k", "panels"), [(4, 2, 1), (12, 3, 3), (30, 21, 6)])
def test_each_panel_has_a_dot_for_each_run(get, n, k, panels):
    paths = re.findall(r'<path d="([^"]*)"', get(f"/design/{n}/{k}/uniform").text)
    assert [path.count("M") for path in paths] == [n] * panels


@pytest.mark.parametrize("unit", [0, 1])
@pytest.mark.parametrize("extension", ["csv", "json", "npy"])
def test_a_download_is_the_file_of_lhdcat_get(shipped, visitor, tmp_path, extension, unit):
    file = tmp_path / f"design.{extension}"
    CliRunner().invoke(main, ["get", "23", "4", "-c", "maxpro", "-o", file, *["--unit"] * unit])
    download = visitor(shipped)(f"/design/23/4/maxpro.{extension}?unit={unit}")
    assert download.content == file.read_bytes()


def test_the_python_lines_give_the_download(shipped, visitor):
    get = visitor(shipped)
    names = {}
    exec(re.search(r'<pre id="python">(.*?)</pre>', get("/design/9/3/force").text, re.S)[1], names)
    levels = np.load(io.BytesIO(get("/design/9/3/force.npy").content))
    assert np.array_equal(names["design"].levels, levels)


def test_a_missing_size_gets_its_neighbours_and_a_command(get):
    page = get("/design/13/3/force")
    assert page.status_code == 404
    assert re.findall(r'href="(/design/[^"]+)"', page.text)[0] == "/design/12/3/force"
    assert "lhdcat get 13 3 --criterion force" in words(page)


@pytest.mark.parametrize(
    ("address", "status", "message"),
    [
        ("/design/12/3/centered", 404, "Other criteria at this size maximin"),
        ("/design/12/1", 404, "nothing to optimise"),
        ("/design/20000/3", 404, "too large to search"),
        ("/design/13/3.csv", 404, "lhdcat get 13 3"),
        ("/design/12/3.xls", 404, "Choose csv, json, npy"),
        ("/design/12/3.csv?unit=maybe", 400, "unit must be 0"),
        ("/design/12x3", 404, "/design/50/5/maximin"),
        ("/design/0/3", 400, "number of runs must be a whole number"),
        ("/design/12/2.5", 400, "number of variables must be a whole number"),
        ("/design/2000000/3", 400, "over the limit of 1,000,000 runs"),
        pytest.param(f"/design/{'9' * 5000}/3", 400, "too many runs", id="5000 digits"),
        ("/design/12/3/best", 400, "no criterion “best”"),
        ("/design?k=3", 400, "got nothing"),
        ("/?map=heat", 400, "no map “heat”"),
        ("/catalog/by_size?k=many", 400, "got “many”"),
        ("/catalog/designs?_sort=colour", 400, "Cannot sort table by colour"),
        ("/catalog/designs?n__in=[", 400, "cannot be read"),
        ("/catalog/designs/12", 400, "cannot be read"),
        ("/a/b/c/d", 404, "No page has this address"),
    ],
)
def test_what_cannot_be_served_is_explained(get, address, status, message):
    response = get(address)
    assert response.status_code == status
    assert message in words(response)


def test_an_error_for_json_is_json(get):
    assert json.loads(get("/design/13/3.json").text)["status"] == 404


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.text(max_size=12))
def test_typed_text_stays_text(get, text):
    marked = f'"><em>{text}'
    for address in ("/design", "/catalog/new_records"):
        for field in ("n", "k", "criterion"):
            response = get(address, params={"n": "12", "k": "3", field: marked})
            assert response.status_code == 400
            assert "<em>" not in response.text


def test_a_damaged_design_is_reported_without_its_folder(folder, tmp_path, visitor, caplog):
    copy = shutil.copytree(folder, tmp_path / "copy")
    with h5py.File(copy / "catalog.h5", "r+") as file:
        file["maximin/12x3"][0, 0] += 1
    response = visitor(Site(copy))("/design/12/3.csv")
    assert response.status_code == 500
    assert "damaged" in response.text
    assert str(copy) not in response.text
    assert "does not match its hash" in caplog.text
