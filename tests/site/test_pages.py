import io
import json
import re
import shutil
from pathlib import Path

import h5py
import naive
import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st
from pages import words

from lhdcat.catalog.published import best_figure
from lhdcat.cli import main
from lhdcat.criteria import CRITERIA
from lhdcat.scores import SCORE_MEANINGS
from lhdcat.site.app import Site
from lhdcat.site.metadata import QUERIES
from lhdcat.site.size_map import VIEWS
from lhdcat.site.wording import SCORE_LABELS, number
from lhdcat.utils.data import DATA


def map_cells(response):
    found = re.findall(r'<a class="(\w+)" href="/design/(\d+)/(\d+)/\w+" title', response.text)
    return {(int(n), int(k)): shade for shade, n, k in found}


@pytest.fixture(scope="module")
def shipped():
    return Site(DATA)


def test_the_form_offers_every_criterion(get):
    offered = re.findall(r'name="criterion" value="(\w+)"', get("/").text)
    assert sorted(offered) == sorted(CRITERIA)


def test_the_maps_shade_each_size(get):
    gain = {(4, 2): "equal", (12, 3): "worse", (20, 6): "worse"}
    assert map_cells(get("/?map=gain")) == gain
    assert map_cells(get("/")).keys() == {*gain, (30, 21)}
    assert "/design/12/3/maximin_l1" in get("/?map=l1").text
    assert map_cells(get("/?map=bound"))[4, 2] == "proven"
    assert "/design/12/3/force" in get("/?map=force").text
    assert map_cells(get("/?map=uniform"))[12, 3] == "worse"


def test_the_map_has_every_size_of_the_shipped_catalog(shipped, visitor):
    sizes = {(row["n"], row["k"]) for row in shipped.catalog.query("select n, k from designs")}
    shades = map_cells(visitor(shipped)("/"))
    assert shades.keys() == sizes
    assert set(shades.values()) == {"other", *(f"step{step}" for step in range(5))}
    coloured = {size for size, shade in shades.items() if shade != "other"}
    assert coloured == set(shipped.catalog.sizes("maximin"))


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
    assert all(f'href="/design/4/2/{name}"' in page.text for name in CRITERIA)


@pytest.mark.parametrize("name", CRITERIA)
def test_a_design_page_leads_with_its_own_score(get, site, name):
    score, text = CRITERIA[name].score, words(get(f"/design/12/3/{name}"))
    value = getattr(site.catalog.design(12, 3, name).scores, score)
    assert f"( {name} ). {SCORE_LABELS[score]} {number(value, 4)} " in text
    assert ("Published figure none" in text) == (best_figure(12, 3, name) is None)
    assert ("Upper bound" in text) == (name in ("maximin", "maximin_l1"))


def test_each_published_figure_is_named_by_its_own_score(tmp_path, write_catalog, visitor):
    site = Site(write_catalog(tmp_path, [naive.latin(17, 7), naive.latin(17, 2)]))
    get, scores = visitor(site), site.catalog.design(17, 2, "maximin_l1").scores
    text = words(get("/design/17/7/orthogonal"))
    assert "Published D² 140 From Cioppa and Lucas (2007), with no correlation above 0.01" in text
    assert "worse in its correlation" in text
    assert "Published L1 distance 6 From" in words(get("/design/17/2/maximin_l1"))
    (row,) = get("/catalog/below_published.json?k=2&criterion=maximin_l1&_shape=array").json()
    assert (row["score"], row["published"]) == (scores.d1, 6)


def test_a_design_page_has_the_first_rows_and_plots_the_picked_variables(get, site):
    page = get("/design/30/21?show=x21&show=x7&show=x99")
    first = site.catalog.design(30, 21, "maximin").levels[0]
    assert f"x20 x21 1 {' '.join(map(str, first))} 2 " in words(page)
    assert re.findall('aria-label="The runs, (.*?)"', page.text) == ["x21 against x7"]
    assert page.text.count('name="show"') == 21


def test_a_catalog_of_format_1_is_served_whole(visitor):
    site = Site(Path(__file__).parent.parent / "released/format-1")
    get, rows = visitor(site), site.catalog.stored_rows()
    tables = ["", "/designs", "/method_results", "/meta", *(f"/{name}" for name in QUERIES)]
    for address in [f"/?map={name}" for name in VIEWS] + [f"/catalog{table}" for table in tables]:
        assert get(address).status_code == 200, address
    assert len(get("/catalog/by_size.json").json()["rows"]) == len(rows) == 5
    for row in rows:
        design, address = site.catalog.design(9, 33, row["criterion"]), "/design/9/33/{criterion}"
        text = words(get(address.format(**row)))
        assert f"Simulation score {number(design.scores.simulation)} " in text
        assert np.array_equal(
            np.load(io.BytesIO(get(address.format(**row) + ".npy").content)), design
        )
    assert "Other criteria at this size maximin" in words(get("/design/9/33/simulation"))
    variables = "name,min,max\n" + "".join(f"v{at},0,1\n" for at in range(33))
    form = {"variables": variables, "runs": 9, "criterion": "uniform"}
    assert len(get("/sample.csv", params=form).text.splitlines()) == 10


def test_a_design_below_the_published_figure_says_so(get, site):
    row = site.catalog.row(12, 3, "maximin")
    shortfall = 100 * (1 - row["d2"] / row["published"])
    text = words(get("/design/12/3"))
    assert f"This design is {shortfall:.1f}% worse" in text
    assert "Proven optimal" not in text
    assert "need not exist" not in text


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
        ("/sample.pdf", 404, "Choose csv or xlsx"),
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
        ("/a/b/c/d", 404, "No such page"),
        ("/nope", 404, "No such page"),
        ("/catalog/nope", 404, "No such page"),
        ("/nope.json", 404, "No such page"),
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
