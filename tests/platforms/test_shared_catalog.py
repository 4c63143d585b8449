"""A catalog that other programs open and edit."""

import shutil
import sqlite3
from contextlib import closing

import h5py
import naive
import psutil
import pytest

import lhdcat
from lhdcat.catalog.reader import Catalog


@pytest.fixture(scope="module")
def original(tmp_path_factory, write_catalog):
    return write_catalog(tmp_path_factory.mktemp("catalog"), [naive.latin(9, 33)])


@pytest.fixture
def own(original, tmp_path, monkeypatch):
    folder = shutil.copytree(original, tmp_path / "own", ignore=shutil.ignore_patterns("build.*"))
    monkeypatch.setenv("LHDCAT_CATALOG", str(folder))
    return folder


@pytest.mark.parametrize("options", [{}, {"locking": False}])
@pytest.mark.parametrize("lookup_first", [False, True])
def test_h5py_and_lhdcat_read_one_file_in_one_process(own, lookup_first, options):
    if lookup_first:
        lhdcat.lookup(9, 33)
    with h5py.File(own / "catalog.h5", **options) as file:
        assert (lhdcat.lookup(9, 33).levels == file["maximin/9x33"][()]).all()
    assert lhdcat.lookup(9, 33, "force").n == 9


@pytest.mark.parametrize(
    ("sql", "says"),
    [
        ("alter table designs rename column d2 to distance", "has no column d2"),
        ("alter table designs drop column d1_bound", "has no column d1_bound"),
        ("alter table method_results rename column seed to s", "has no column seed"),
        ("drop table method_results", "has no table method_results"),
    ],
)
def test_every_command_names_a_changed_table_as_damage(own, shell, sql, says):
    with closing(sqlite3.connect(own / "catalog.db")) as tables:
        tables.execute(sql)
    for line in (
        "lhdcat get 9 33",
        "lhdcat info 9 33",
        "lhdcat verify --catalog own",
        "lhdcat serve --port 0",
        "lhdcat-build status",
        "lhdcat-build merge own --catalog new",
    ):
        message = shell(line, fails=True).stderr
        assert "is damaged" in message, line
        assert says in message, line


def test_a_damaged_catalog_is_not_left_open(own):
    (own / "catalog.db").write_bytes(b"damaged")
    with pytest.raises(lhdcat.CatalogError) as caught:
        Catalog(own)
    assert "damaged" in str(caught.value)
    assert not [file for file in psutil.Process().open_files() if file.path.startswith(str(own))]
