import shutil
import sqlite3
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from multiprocessing import get_context

import h5py
import naive
import pytest

import lhdcat
from lhdcat.catalog import verification
from lhdcat.catalog.reader import Catalog, open_catalog
from lhdcat.catalog.verification import problems


@pytest.fixture(scope="module")
def original(tmp_path_factory, write_catalog):
    designs = [naive.latin(12, 3), naive.latin(9, 33)]
    return write_catalog(tmp_path_factory.mktemp("catalog"), designs)


@pytest.fixture
def own(original, tmp_path, monkeypatch):
    folder = shutil.copytree(original, tmp_path / "mes données #1 ?100%")
    monkeypatch.setenv("LHDCAT_CATALOG", str(folder))
    return folder


def change(folder, sql):
    with closing(sqlite3.connect(folder / "catalog.db")) as db, db:
        db.execute(sql)


def test_an_own_catalog_adds_sizes_and_never_makes_one_worse(own):
    assert naive.row_set(lhdcat.lookup(9, 33).levels) == naive.row_set(naive.latin(9, 33))
    assert lhdcat.lookup(12, 3).method != "random"


def test_an_own_design_is_returned_where_it_is_better(own, tmp_path, write_catalog, monkeypatch):
    better = write_catalog(tmp_path / "better", [lhdcat.lookup(12, 3).levels], "mine")
    monkeypatch.setattr(lhdcat.catalog.reader, "DATA", own)
    monkeypatch.setenv("LHDCAT_CATALOG", str(better))
    assert lhdcat.lookup(12, 3).method == "mine"


def test_a_damaged_score_does_not_make_the_worse_design_win(own):
    change(own, "update designs set d2 = 1e9")
    assert lhdcat.lookup(12, 3).method != "random"


def test_the_cure_for_a_damaged_catalog_works(own, shell):
    (own / "catalog.h5").write_bytes(b"damaged")
    assert "move catalog.h5 and catalog.db away" in shell("lhdcat get 9 33", fails=True).stderr
    for name in ("catalog.h5", "catalog.db"):
        (own / name).unlink()
    shell("lhdcat-build publish")
    assert lhdcat.lookup(9, 33).method == "random"


def test_a_running_program_sees_a_new_edition(own, write_catalog):
    before = lhdcat.lookup(9, 33).scores.d2
    write_catalog(own, [lhdcat.optimize(9, 33, effort=0.05).levels])
    assert lhdcat.lookup(9, 33).scores.d2 > before


@pytest.mark.parametrize("name", ["catalog.h5", "catalog.db"])
def test_a_missing_or_truncated_file_is_reported(own, name):
    content = (own / name).read_bytes()
    for length in (0, 100, len(content) // 2):
        (own / name).write_bytes(content[:length])
        with pytest.raises(lhdcat.CatalogError, match="damaged"):
            lhdcat.get(9, 33)
    (own / name).unlink()
    with pytest.raises(lhdcat.CatalogError, match=f"has no {name}"):
        lhdcat.get(9, 33)


@pytest.mark.parametrize("name", ["catalog.h5", "catalog.db"])
def test_no_flipped_byte_gives_a_wrong_design(own, name):
    right, content = lhdcat.lookup(9, 33).levels.tolist(), (own / name).read_bytes()
    reported = 0
    for place in [at for at, byte in enumerate(content) if byte][::7]:
        damaged = bytearray(content)
        damaged[place] ^= 0x10
        (own / name).unlink()
        (own / name).write_bytes(damaged)
        try:
            with closing(Catalog(own)) as catalog:
                assert catalog.design(9, 33, "maximin").levels.tolist() == right
        except lhdcat.CatalogError:
            reported += 1
    assert reported > 20


def test_a_newer_format_asks_for_an_upgrade(own):
    with h5py.File(own / "catalog.h5", "r+") as file:
        file.attrs["format_version"] = 3
    with pytest.raises(lhdcat.CatalogError, match=r"version 3.*Upgrade"):
        lhdcat.get(50, 5)


def test_files_of_two_editions_are_not_mixed(own):
    change(own, "update meta set value = 'other' where key = 'edition'")
    with pytest.raises(lhdcat.CatalogError, match="not published together"):
        lhdcat.get(9, 33)


def test_a_sound_catalog_verifies(own):
    assert list(problems(open_catalog(own))) == []


def test_another_process_finds_the_same_faults(own):
    change(own, "update designs set j1 = 99 where criterion = 'force'")
    found, sizes = list(problems(open_catalog(own))), sorted(open_catalog(own).sizes("force"))
    assert len(found) == 2
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        elsewhere = pool.map(verification.size_problems, [own] * len(sizes), sizes)
    assert [line for lines in elsewhere for line in lines] == found


@pytest.mark.parametrize(
    ("sql", "says"),
    [
        ("update designs set d2 = d2 + 1", "its d2 is stored as"),
        ("update designs set maxpro = maxpro * 1.001", "its maxpro is stored as"),
        ("update designs set d1 = d1 + 1", "its d1 is stored as"),
        ("update designs set simulation = simulation * 1.001", "its simulation is stored as"),
        ("update designs set id = 'f00'", "does not match its hash"),
        ("update designs set upper_bound = 1", "below any that is proven"),
        ("delete from designs where n = 9", "has no row"),
    ],
)
def test_verification_finds_each_kind_of_fault(own, sql, says):
    change(own, sql)
    assert says in next(problems(open_catalog(own)))
