"""The page that turns a visitor's variables into runs."""

import asyncio
import html
import io
import re
import shlex

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pages import words

from lhdcat.api.pairing import design_for
from lhdcat.criteria import CRITERIA
from lhdcat.sampling.distributions import FAMILIES
from lhdcat.site.pages.sample_form import EXAMPLE, PLACEMENTS
from lhdcat.site.workers import Worker

THREE = """name,distribution,min,max,mean,sd,values,value
a,uniform,0,8
b,lognormal,,,12,3
c,categorical,,,,,x|y
d,constant,,,,,,7
"""
RANGES = "name,min,max\na,0,1\nb,2,3\nc,4,5\n"


@pytest.fixture
def post(site):
    def send(variables=THREE, path="/sample", headers=None, **fields):
        form = {"variables": variables, "runs": "12", **fields}
        return asyncio.run(site.client.post(path, data=form, headers=headers))

    return send


@pytest.fixture
def command(shell, folder, tmp_path, monkeypatch):
    """Runs a command line on these variables, with the site's catalog."""
    monkeypatch.setenv("LHDCAT_CATALOG", str(folder))

    def run(line, variables=THREE):
        (tmp_path / "variables.csv").write_text(variables, encoding="utf-8")
        return shell(line).stdout_bytes

    return run


def typed_text(response):
    return html.unescape(re.search(r"<textarea[^>]*>\n(.*?)</textarea>", response.text, re.S)[1])


def cells(content):
    sheet = openpyxl.load_workbook(io.BytesIO(content)).active
    return [[(cell.value, cell.data_type) for cell in row] for row in sheet]


@pytest.mark.parametrize(
    "fields",
    [
        {},
        *({"criterion": name} for name in CRITERIA),
        *({"placement": name, "seed": "0"} for name in PLACEMENTS),
        {"placement": "jitter"},
    ],
    ids=str,
)
@pytest.mark.parametrize("table", [THREE, RANGES], ids=["mixed", "ranges"])
def test_the_download_is_what_the_pages_own_lines_give(post, command, tmp_path, table, fields):
    page, download = post(table, **fields).text, post(table, "/sample.csv", **fields).content
    shell, python = map(html.unescape, re.findall(r'<pre id="\w+">(.*?)</pre>', page, re.S))
    assert all(value in shell for value in fields.values() if value != "midpoints")
    command(shell, table)
    names = {}
    exec(python, names)
    names["runs"].save("python.csv")
    assert (
        download == (tmp_path / "runs.csv").read_bytes() == (tmp_path / "python.csv").read_bytes()
    )


@pytest.mark.parametrize(
    "variables",
    [
        "Name\tMin\tMax\r\nspan\t1,5\t2,5\r\nload\t3\t4\r\ndepth\t0\t1\r\n\t\t\r\n",
        "Plate study\n\nname;min;max\né;0;1\n力;2;3\nc;4;5",
        '{"a": {"min": 0, "max": 1}, "b": ["x", "y", "z"], "c": {"min": 2, "max": 3}}',
        "name,min,max\nalone,0,1",
    ],
    ids=["spreadsheet", "title", "json", "one variable"],
)
def test_pasted_text_is_read_as_a_file_is(post, command, variables):
    expected = command("lhdcat sample variables.csv -n 12", variables)
    assert post(variables, "/sample.csv").content == expected
    assert post(variables).status_code == 200


def test_the_page_shows_how_each_variable_was_read_and_plots_the_runs(post):
    page = post()
    assert "a uniform min 0, max 8 4 2.3094 0.4 7.6" in words(page)
    assert "b lognormal mean 12, sd 3 12 3 " in words(page)
    assert [path.count("M") for path in re.findall(r'<path d="([^"]*)"', page.text)] == [12] * 3
    assert re.findall('aria-label="The runs, (.*?)"', post(show=["c", "a"]).text) == ["c against a"]


def test_the_example_gives_runs(get, post):
    assert typed_text(get("/sample")) == typed_text(get("/")) == ""
    assert typed_text(post("", "/sample?example=1")) == EXAMPLE.variables
    assert typed_text(post(RANGES, "/sample?example=1")) == RANGES
    assert "50 runs of 4 variables" in words(post(EXAMPLE.variables, runs=EXAMPLE.runs))


@pytest.mark.parametrize("path", ["/sample", "/sample.xlsx"])
@pytest.mark.parametrize(
    ("variables", "fields", "says"),
    [
        ("\n \n", {}, "Type or paste your variables"),
        ("\nname,min,max\na,5,1\n", {}, "line 3: variable 'a': min (5) must be below max (1)"),
        ("name,distribution,a\nx,scipy.gamma,2", {}, "scipy"),
        ("docs/examples/variables.csv", {}, "header"),
        ("name,distribution,value\na,constant,1", {}, "Every variable is constant"),
        (THREE + "#" + "é" * 10_000, {}, "limit is 20 kB"),
        ("name,min,max\n" + "".join(f"x{at},0,1\n" for at in range(101)), {}, "limit is 100"),
        (
            '{"variables": {"a": {"min": 0, "max": 2}}, "constraints": ["a < 1"]}',
            {},
            "have constraints",
        ),
        (THREE, {"runs": "1.5"}, "number of runs must be a whole number"),
        (THREE, {"runs": "9" * 30}, "The catalog has no"),
        ("name,min,max\na,0,1", {"runs": "2001"}, "Take 2,000 runs"),
        (THREE, {"seed": "-1"}, "seed must be a whole number"),
        (THREE, {"criterion": "best"}, "no criterion “best”"),
        (THREE, {"placement": "edge"}, "no placement “edge”"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_mistake_is_explained_and_keeps_what_was_typed(post, path, variables, fields, says):
    page = post(variables, path, **fields)
    assert page.status_code == 400
    assert says in words(page)
    assert typed_text(page) == variables
    assert f'name="runs" value="{fields.get("runs", 12)}"' in page.text
    assert "Download CSV" not in page.text


def test_only_what_works_on_the_page_is_offered(post):
    problem = re.search('role="alert">(.*?)</p>', post("name,distribution,mean\na,poisson,3").text)
    assert "is not a distribution" in problem[1]
    assert "scipy.poisson" not in problem[1]


def test_the_limit_counts_a_line_break_once(post):
    full = THREE + "\n" * (20_000 - len(THREE))
    assert post(full.replace("\n", "\r\n")).status_code == 200
    assert post(full + "\n").status_code == 400
    assert post("x" * 1_100_000).status_code == 413


def test_a_size_outside_the_catalog_gets_offers_that_work_and_no_search(post, monkeypatch):
    monkeypatch.setattr("lhdcat.api.designs._searched", None)
    page = post(runs="301", criterion="maximin")
    assert "How your variables were read" in page.text
    offers = re.findall(r'formaction="(/sample\?[^#"]*)#', page.text)
    assert offers == [f"/sample?runs={n}" for n in (299, 300, 400, 500)]
    assert "400 runs of 4 variables" in words(post(path=offers[2], runs="301", criterion="maximin"))


def test_a_number_of_variables_outside_the_catalog_gets_the_nearest_sizes(post):
    table = "name,min,max\n" + "".join(f"x{at},0,1\n" for at in range(35))
    page = post(table, runs="100", criterion="maximin")
    assert (
        re.findall(r'class="button" href="(/design/[^"]*)', page.text)[0]
        == "/design/100/30/maximin"
    )


def test_notes_and_warnings_go_to_the_page_and_not_to_the_log(post, caplog):
    table = "name,distribution,values\na,choice,x|y\nb,choice,x|y\nc,choice,x|y"
    for _ in range(2):
        assert "Only 8 distinct runs exist" in words(post(table))
        assert "these stay at midpoints: 'b'" in words(post(placement="endpoints"))
    assert not caplog.text


def test_text_stays_text_on_the_page_and_in_both_downloads(post, command, tmp_path):
    name, label = "</textarea><em>{{7*7}}", "=1+1"
    table = f"name,min,max,values,type,<em>\n{name},0,1,,,mm\n@b,,,{label}|<em>,choice\n-c,0,1\n"
    page = post(table)
    assert page.status_code == 200
    assert "<em>" not in page.text
    assert typed_text(page) == table
    assert name in words(page)
    assert "passed over: <em>" in words(page)
    assert b",'=1+1," in post(table, "/sample.csv").content
    sheet = cells(post(table, "/sample.xlsx").content)
    assert sheet[0] == [(name, "s"), ("@b", "s"), ("-c", "s")]
    assert {row[1] for row in sheet[1:]} == {(label, "s"), ("<em>", "s")}
    command(shlex.join(["lhdcat", "sample", "variables.csv", "-n", "12", "-o", "r.xlsx"]), table)
    assert sheet == cells((tmp_path / "r.xlsx").read_bytes())


NUMBERS = st.sampled_from(["0", "1", "-1", "1e308", "-1e308", "5e-324", "1e-300", "inf", "nan", ""])
KINDS = st.sampled_from(["uniform", "loguniform", "normal", "lognormal", "integer", "gumbel"])


@settings(max_examples=60)
@given(KINDS, st.lists(NUMBERS, min_size=2, max_size=2), st.booleans(), st.text(max_size=6))
def test_no_table_gives_a_server_error(post, kind, numbers, is_range, name):
    columns = "min,max" if is_range else "mean,sd"
    row = f"<em>{name},{kind},{','.join(numbers)}"
    page = post(f"name,distribution,{columns}\n{row}\nb,,1,2\nc,,1,2")
    assert page.status_code in (200, 400)
    assert "<em>" not in page.text
    assert "nan" not in "".join(re.findall(r'<path d="([^"]*)"', page.text))


def test_a_cookie_from_another_local_program_does_not_block_the_form(post):
    assert post(headers={"cookie": "_xsrf=jupyter"}).status_code == 200


def test_a_download_after_the_page_needs_no_second_search(post, monkeypatch):
    steps, call = [], Worker.call
    monkeypatch.setattr(Worker, "call", lambda *given: steps.append(given[1]) or call(*given))
    post(seed="41")
    post(seed="41", show=["a", "c"])
    first = post(path="/sample.csv", seed="41").text
    assert steps.count(design_for) == 1
    assert post(THREE.replace("x|y", "x|y|z"), "/sample.csv", seed="41").text != first
    assert steps.count(design_for) == 2


def test_the_help_names_every_distribution(get):
    listed = ", ".join(re.findall("<dt>(.*?)</dt>", get("/sample").text)).split(", ")
    assert sorted(listed) == sorted(family.name for family in FAMILIES)


@pytest.mark.parametrize("wrapping", ["{}", "{}\n", '"{}"', '{{"variables": "{}"}}'])
def test_a_file_that_the_text_names_is_not_read(post, tmp_path, wrapping):
    file = tmp_path / "variables.csv"
    file.write_text("name,min,max\nprivate,0,1\nb,0,1\n")
    page = post(wrapping.format(file.as_posix()))
    assert page.status_code == 400
    assert "private" not in page.text.replace(file.as_posix(), "")
