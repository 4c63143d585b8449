"""The real server on the shipped catalog, in headless Chromium."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from lhdcat.site.pages.sample_form import EXAMPLE

PHONE = {"width": 360, "height": 740}
LAPTOP = {"width": 1280, "height": 800}
SPILLING = """buttons => buttons
  .filter(b => b.scrollHeight > b.clientHeight + 1 || b.scrollWidth > b.clientWidth + 1)
  .map(b => b.textContent)"""
BROKEN = """cells => cells.filter(cell => {
  const range = new Range();
  range.selectNodeContents(cell);
  return range.getClientRects().length > 1 || cell.scrollWidth > cell.clientWidth + 1;
}).map(cell => cell.textContent)"""
TOUCHING = """plots => plots.flatMap(plot => {
  const labels = [...plot.querySelectorAll("text")], box = label => label.getBoundingClientRect();
  const touch = (a, b) =>
    a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  return labels.filter(a => labels.some(b => a != b && touch(box(a), box(b))))
    .map(a => a.textContent);
})"""


@pytest.fixture(scope="module")
def browser():
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if found is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("chromium is not on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found)


@pytest.fixture(scope="module")
def address(serving):
    with serving() as (_, address):
        yield address


@pytest.fixture(params=[PHONE, LAPTOP], ids=["phone", "laptop"])
def page(request, browser, address):
    """The home page. Whatever a test then does must raise no error and stay on this server."""
    page = browser.new_page(viewport=request.param, base_url=address)
    requested, errors = [], []
    page.on("request", lambda sent: requested.append(sent.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.goto("/")
    yield page
    page.close()
    assert not errors
    assert [url for url in requested if not url.startswith((address, "data:"))] == []


def test_two_clicks_from_the_form_give_the_file_of_lhdcat_get(page):
    page.get_by_label("How many can you afford").fill("37")
    page.get_by_label("How many inputs").fill("6")
    page.get_by_role("button", name="Show the design").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Levels as CSV").click()

    command = [sys.executable, "-m", "lhdcat", "get", "37", "6"]
    assert download.value.suggested_filename == "lhd-37x6-maximin.csv"
    assert download.value.path().read_bytes() == subprocess.check_output(command)


def test_the_shell_line_gives_the_download_of_the_chosen_criterion(page):
    page.get_by_role("radio", name="Even coverage").check()
    page.get_by_role("button", name="Show the design").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Unit cube as CSV").click()

    command = [sys.executable, "-m", *page.inner_text("#shell").split(), "--unit"]
    assert "uniform" in command
    assert download.value.path().read_bytes() == subprocess.check_output(command)


def test_pasted_cells_give_the_file_of_lhdcat_sample_after_a_mistake_is_mended(page, shell):
    cells = "name\tmin\tmax\nspan\t4\t6\n<b>load</b>\t9\t{}\ndepth\t0,2\t0,4\n"
    page.get_by_label("Your variables").fill(cells.format(1))
    page.get_by_label("Number of runs").fill("24")
    page.get_by_role("button", name="Choose my runs").click()
    expect(page.get_by_role("alert")).to_contain_text("variable '<b>load</b>': min (9) must be")
    expect(page.get_by_role("alert")).to_be_in_viewport()
    assert page.get_by_label("Your variables").input_value() == cells.format(1)

    page.get_by_label("Your variables").fill(cells.format(15))
    page.get_by_label("Number of runs").press("Enter")
    expect(page.get_by_role("button", name="Download CSV")).to_be_in_viewport()
    page.get_by_role("checkbox", name="span").uncheck()
    page.get_by_role("button", name="Plot these").click()
    expect(page.locator("#plot figure")).to_have_count(1)
    with page.expect_download() as download:
        page.get_by_role("button", name="Download CSV").click()
    Path("cells.csv").write_text(cells.format(15))
    assert download.value.path().read_bytes() == shell("lhdcat sample cells.csv -n 24").stdout_bytes


def choose(page, runs):
    page.get_by_label("Number of runs").fill(str(runs))
    page.get_by_role("button", name="Choose my runs").click()
    expect(page.locator(".ready h2")).to_contain_text(f"{runs} runs")


def downloaded(page):
    with page.expect_download() as download:
        page.get_by_role("button", name="Download CSV").click()
    return download.value.path().read_text().splitlines()


def test_a_download_has_the_runs_on_the_page_after_back_or_an_edit(page):
    page.get_by_label("Your variables").fill("name,min,max\na,0,1\nb,2,3\n")
    choose(page, 40)
    forty = downloaded(page)
    expect(page.locator(".stale")).to_have_count(0)
    choose(page, 20)
    page.go_back()
    expect(page.locator(".ready h2")).to_contain_text("40 runs")
    assert downloaded(page) == forty
    page.get_by_label("Your variables").fill("name,min,max\nother,0,1\n")
    expect(page.locator(".stale")).to_have_count(1)
    assert downloaded(page) == forty
    assert len(forty) == 41


def test_a_table_that_is_pasted_without_clearing_the_box_gives_its_own_runs(page):
    page.get_by_label("Your variables").click()
    page.keyboard.insert_text("name\tmin\tmax\nwidth\t1\t2\nheight\t3\t4\n")
    expect(page.get_by_role("button", name="Fill in the example")).to_be_hidden()
    choose(page, 10)
    assert downloaded(page)[0] == "width,height"

    page.get_by_label("Your variables").clear()
    page.get_by_role("button", name="Fill in the example").click()
    expect(page.get_by_label("Your variables")).to_have_value(EXAMPLE.variables)
    expect(page.get_by_label("Number of runs")).to_have_value("10")


def test_the_tables_form_keeps_the_other_filters(page):
    page.get_by_role("link", name="proven optimal").click()
    page.get_by_label("Variables (k)").fill("5")
    page.get_by_role("button", name="Show").click()
    expect(page.locator("main > h3")).to_contain_text("where k = 5 and proven_optimal = 1")


def test_long_numbers_keep_to_one_line_and_tick_labels_apart(page):
    rows = "E,uniform,1.9e11,2.1e11", "c,uniform,-1.234e-11,-1.1e-11", "k,loguniform,1e-19,1e-12"
    page.get_by_label("Your variables").fill("\n".join(["name,distribution,min,max", *rows]))
    choose(page, 20)
    assert page.locator("#reading td[data-label]").evaluate_all(BROKEN) == []
    assert page.locator("#plot svg").evaluate_all(TOUCHING) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]


def test_all_designs_has_rows_on_its_first_screen(page):
    page.get_by_role("link", name="All designs").click()
    expect(page.locator(".rows-and-columns tbody tr").nth(2)).to_be_in_viewport()
    page.get_by_label("Runs (n)").fill("37")
    page.get_by_role("button", name="Show").click()
    expect(page.locator(".rows-and-columns tbody .col-n").first).to_have_text("37")


def test_a_cell_of_the_map_opens_its_design(page):
    page.get_by_role("link", name="Ratio to the bound").click()
    page.locator(".map a[title^='64 × 8:']").click()
    page.wait_for_url("**/design/64/8/maximin")
    assert page.inner_text("h1") == "64 runs × 8 variables"


def test_no_page_is_wider_than_the_screen(page):
    for path in (
        "/",
        "/design/1000/30/maxpro",
        "/design/777/7",
        "/sample",
        f"/sample?runs=20&variables=name,min,max,values%0A{'w' * 200},0,1%0Ab,,,{'v' * 200}|u",
        "/design/" + "x" * 200 + "/2",
        "/catalog",
        "/catalog/designs",
        "/catalog/proven_optima",
    ):
        page.goto(path)
        width = page.evaluate("document.documentElement.scrollWidth")
        assert width <= page.viewport_size["width"], path
        assert page.locator(".button").evaluate_all(SPILLING) == [], path
