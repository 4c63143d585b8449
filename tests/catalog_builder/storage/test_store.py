import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import h5py
import naive
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from processes import wait_until

import lhdcat
from catalog_builder.storage.merge import merge
from catalog_builder.storage.store import Candidate, Store, levels_of
from lhdcat.catalog.reader import Entry, open_catalog
from lhdcat.criteria import CRITERIA
from lhdcat.design import design_id


def candidate(levels):
    return Candidate(levels, "test", 0, 1.0)


@settings(max_examples=10)
@given(seeds=st.lists(st.integers(0, 30), min_size=1, max_size=8))
def test_each_entry_is_the_best_design_ever_offered(tmp_path_factory, seeds):
    designs = [naive.latin(8, 3, seed) for seed in seeds]
    with Store(tmp_path_factory.mktemp("store")) as store:
        for levels in designs:
            store.offer(candidate(levels))
        kept = {row["criterion"]: levels_of(row) for row in store.rows()}
    best = max([(d, -j) for d, j in naive.distance_list(levels)] for levels in designs)
    assert [(d, -j) for d, j in naive.distance_list(kept.pop("maximin"))] == best
    assert len(kept) == 8
    assert naive.scores(kept.pop("maximin_l1"))["d1"] == max(naive.scores(d)["d1"] for d in designs)
    for name, levels in kept.items():
        score = CRITERIA[name].score
        least = min(naive.scores(each)[score] for each in designs)
        assert naive.scores(levels)[score] == pytest.approx(least)


@pytest.mark.parametrize(
    ("columns", "old", "new", "gain"),
    [
        # Their correlations are 0 and 1/143, which are both negligible, so D² decides.
        (
            ([4, 9, 5, 1, 7, 8, 6, 3, 11, 2, 0, 10], [8, 6, 0, 2, 10, 7, 5, 9, 4, 1, 11, 3]),
            2,
            5,
            1.5,
        ),
        (
            ([4, 8, 10, 6, 0, 3, 2, 11, 1, 9, 7, 5], [6, 10, 2, 7, 5, 0, 3, 11, 4, 8, 1, 9]),
            2,
            5,
            1.5,
        ),
        # Here the correlation halves, at a cost in D².
        (
            ([3, 9, 4, 1, 5, 2, 8, 10, 6, 0, 7, 11], [5, 4, 8, 3, 9, 2, 6, 1, 7, 10, 0, 11]),
            4 / 13,
            2 / 13,
            0.5,
        ),
    ],
)
def test_an_orthogonal_record_is_in_the_score_that_decided(tmp_path, columns, old, new, gain):
    with Store(tmp_path) as store:
        for column in columns:
            [record] = store.offer(candidate(np.c_[range(12), column]), ["orthogonal"])
    assert (record.old, record.new, record.gain) == pytest.approx((old, new, gain))


@pytest.mark.parametrize("size", [(10, 2), (42, 2), (62, 3), (200, 2), (30, 20)])
@pytest.mark.parametrize("name", ["uniform", "centered", "simulation", "maxpro", "maximin"])
def test_an_equal_design_replaces_no_entry(tmp_path, size, name):
    """Rearranging a design changes only how its scores are rounded."""
    design, rng = lhdcat.lookup(*size, name), np.random.default_rng(0)
    with Store(tmp_path) as store:
        store.offer(candidate(design.levels), [name], name)
        for seed in range(12):
            assert store.offer(candidate(rng.permutation(design.rearranged(seed).levels)), []) == []
        assert np.array_equal(levels_of(store.row(Entry(*size, name))), design.levels)


@pytest.mark.parametrize(
    "levels", [np.zeros((4, 2), int), naive.latin(4, 2) + 1, naive.latin(4, 2) + 0.0, np.arange(4)]
)
def test_what_is_not_a_latin_hypercube_is_refused(tmp_path, levels):
    with Store(tmp_path) as store:
        with pytest.raises(ValueError, match="not a Latin hypercube"):
            store.offer(candidate(levels))
        assert store.rows() == []


def test_a_writer_outwaits_a_long_merge(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr("catalog_builder.storage.store._BUSY_SECONDS", 0.01)

    def offer():
        with Store(tmp_path) as store:
            return store.offer(candidate(naive.latin(8, 3)))

    with Store(tmp_path) as merger, ThreadPoolExecutor(1) as pool:
        with merger.transaction():
            records = pool.submit(offer)
            wait_until(lambda: "Waiting for another process" in caplog.text or records.done())
        assert len(records.result()) == 9


def test_a_newer_or_damaged_store_is_named(tmp_path):
    with Store(tmp_path) as store:
        store.query("pragma user_version = 3")
    with pytest.raises(lhdcat.CatalogError, match="newer lhdcat"):
        Store(tmp_path)
    (tmp_path / "build.db").write_bytes(b"x" * 5000)
    with pytest.raises(lhdcat.CatalogError, match="damaged"):
        Store(tmp_path)


def test_merge_keeps_the_better_of_each(shell, tmp_path, write_catalog):
    good, poor = (lhdcat.get(n, 3).levels for n in (10, 11)), naive.latin
    write_catalog(tmp_path / "a", [next(good), poor(11, 3)])
    write_catalog(tmp_path / "b", [poor(10, 3), next(good), poor(12, 3)])
    shell("lhdcat-build merge a b --catalog both")
    merged = open_catalog(tmp_path / "both")
    assert len(merged.rows()) == 27
    for n in (10, 11):
        assert merged.row(n, 3, "maximin")["d2"] == lhdcat.get(n, 3).scores.d2
    shell("lhdcat verify --catalog both")


def test_merge_believes_no_stored_score(tmp_path, write_catalog):
    other = write_catalog(tmp_path / "other", [naive.latin(10, 3)])
    with closing(sqlite3.connect(other / "catalog.db")) as db, db:
        db.execute("update designs set d2 = 9999")
    with Store(tmp_path / "own") as store:
        merge(store, other)
        assert store.row(Entry(10, 3, "maximin"))["d2"] == naive.d2(naive.latin(10, 3))


def test_one_forged_design_stops_a_whole_merge(tmp_path, write_catalog):
    other = write_catalog(tmp_path / "other", [naive.latin(9, 3), naive.latin(10, 3)])
    forged = naive.latin(10, 3) * 5
    with h5py.File(other / "catalog.h5", "r+") as file:
        file["uniform/10x3"][...] = forged
    with closing(sqlite3.connect(other / "catalog.db")) as db, db:
        where = "n = 10 and criterion = 'uniform'"
        db.execute(f"update designs set id = ? where {where}", [design_id(forged)])
    with Store(tmp_path / "own") as store:
        with pytest.raises(lhdcat.CatalogError, match="not a Latin hypercube"):
            merge(store, other)
        assert store.rows() == []


@pytest.mark.parametrize(
    "sql",
    [
        "update designs set effort = 1e999",
        "update designs set found_after = -1",
        "insert into method_results values (10, 3, 'ga', 9999, 1, 1, 1, 1, 1, 1, 1, 0)",
        "insert into method_results values (10, 3, 'ga', 'abc', 1, 1, 1, 1, 1, 1, 1, 0)",
        "insert into method_results values (11, 3, 'ga', 3, 1, 1, 1, 1, 1, 1, 1, 0)",
    ],
)
def test_merge_refuses_figures_that_cannot_be_true(tmp_path, write_catalog, sql):
    other = write_catalog(tmp_path / "other", [naive.latin(10, 3)])
    with closing(sqlite3.connect(other / "catalog.db")) as db, db:
        db.execute(sql)
    with Store(tmp_path / "own") as store:
        with pytest.raises(lhdcat.CatalogError, match="damaged"):
            merge(store, other)
        assert store.rows() == []
