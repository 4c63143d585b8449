import os

import naive
import pytest
from processes import python

import lhdcat
from lhdcat.api import designs
from lhdcat.catalog import cache
from lhdcat.search import optimizing

SIZE = 7, 23


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("LHDCAT_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def get(monkeypatch):
    """`get` as in a new process. It also says whether it had to search."""
    searches, search = [], optimizing.searched_design

    def counted(*size, **options):
        searches.append(size)
        return search(*size, effort=0.02, **options)

    def get():
        searches.clear()
        designs._searched.cache_clear()
        design = lhdcat.get(*SIZE, seed=3)
        designs._searched.cache_clear()
        return (repr(design), design.method), bool(searches)

    monkeypatch.setattr(optimizing, "searched_design", counted)
    return get


def test_the_result_is_the_same_with_it_or_without(folder, get, monkeypatch):
    design, searched = get()
    assert searched
    assert get() == (design, False)
    monkeypatch.setenv("LHDCAT_CACHE", "off")
    assert get() == get() == (design, True)


def test_another_process_needs_neither_numba_nor_scipy(folder, get):
    (design, _), _ = get()
    code = (
        f"import lhdcat, sys; print(repr(lhdcat.get(*{SIZE}, seed=3)));"
        "assert not {'numba', 'scipy'} & sys.modules.keys()"
    )
    result = python(code, LHDCAT_CACHE=str(folder))
    assert (result.stdout.strip(), result.stderr) == (design, "")


def test_a_damaged_file_is_passed_over_and_mended(folder, get):
    design, _ = get()
    (path,) = folder.iterdir()
    whole = path.read_bytes()
    for damaged in (b"", whole[:-2], whole[:-1] + b"\1", whole.replace(b"search", b"seance")):
        path.write_bytes(damaged)
        assert get() == (design, True)
        assert path.read_bytes() == whole


def test_a_folder_that_cannot_be_made_is_passed_over(folder, get):
    folder.write_text("a file")
    assert get() == get()


def test_another_edition_of_the_search_searches_again(folder, get, monkeypatch):
    get()
    monkeypatch.setattr(designs, "EDITION", designs.EDITION + 1)
    assert get()[1]


def test_optimize_never_uses_it(folder):
    lhdcat.optimize(*SIZE, effort=0.01)
    assert not folder.exists()


def test_the_least_recently_used_go_first_and_other_files_stay(folder, monkeypatch):
    monkeypatch.setattr(cache, "MOST_BYTES", 2 * 4096)
    design = lhdcat.Design(naive.latin(5, 3), "maximin", "search", "anneal")
    for key in "ab":
        cache.keep(key, design)
    (folder / "thesis.lhd").write_text("mine")
    for path in folder.iterdir():
        os.utime(path, (0, 0))
    cache.recall("a")
    cache.keep("c", design)
    assert [key for key in "abc" if cache.recall(key)] == ["a", "c"]
    assert (folder / "thesis.lhd").exists()


BEAM = {"material": ["steel", "alloy", "carbon"], "layers": [1, 2, 3, 4], "load": (0, 10)}


def test_another_process_arranges_discrete_variables_without_numba(folder):
    runs = lhdcat.sample(BEAM, 12)
    code = f"import lhdcat, sys; print(lhdcat.sample({BEAM}, 12).rows(), 'numba' in sys.modules)"
    result = python(code, LHDCAT_CACHE=str(folder))
    assert (result.stdout.strip(), result.stderr) == (f"{runs.rows()} False", "")


def test_an_arrangement_serves_only_its_own_request(folder, monkeypatch):
    weighted = BEAM | {"layers": {"values": [1, 2, 3, 4], "weights": [3, 1, 1, 1]}}
    requests = [{}, {"seed": 1}, {"jitter": True}, {"batches": 2}, {"criterion": "uniform"}]

    def samples():
        made = [lhdcat.sample(BEAM, 12, **options) for options in requests]
        return [(runs.rows(), runs.provenance) for runs in [*made, lhdcat.sample(weighted, 12)]]

    first = samples()
    assert len(list(folder.iterdir())) == len(first)
    assert samples() == first
    monkeypatch.setenv("LHDCAT_CACHE", "off")
    assert samples() == first


def test_an_uneven_crossing_gets_its_note_every_time(folder, caplog):
    for _ in range(2):
        lhdcat.sample({name: [0, 1] for name in "abcd"}, 4)
    assert caplog.text.count("some values meet more often than others") == 2
