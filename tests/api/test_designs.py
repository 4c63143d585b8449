import pickle

import naive
import numpy as np
import pytest
from processes import python

import lhdcat
from lhdcat.criteria import CRITERIA


@pytest.mark.parametrize("criterion", CRITERIA)
def test_a_hit_is_a_latin_hypercube_from_the_catalog(criterion):
    design = lhdcat.get(50, 5, criterion)
    assert (design.n, design.k, design.criterion, design.source) == (50, 5, criterion, "catalog")
    assert naive.is_latin(design.levels)
    assert design.levels.dtype.kind == "i"
    assert (design.unit == (design.levels + 0.5) / 50).all()
    assert design.scores.d2 <= design.upper_bound
    assert design.id == lhdcat.lookup(50, 5, criterion).id


def test_a_lookup_imports_neither_numba_nor_scipy():
    code = "import sys, lhdcat; lhdcat.get(50, 5, seed=1).scores.as_dict(); print(*sys.modules)"
    assert not {"numba", "scipy"} & set(python(code).stdout.split())


def test_a_miss_searches_and_says_so(caplog):
    design = lhdcat.get(14, 22)
    assert design.source == "search"
    assert "searching" in caplog.text
    assert naive.is_latin(design.levels)
    assert design.scores.d2 > 0.9 * design.upper_bound


def test_lookup_names_the_nearest_sizes():
    with pytest.raises(lhdcat.NotInCatalog, match="140 × 25") as caught:
        lhdcat.lookup(137, 23)
    assert isinstance(caught.value, LookupError)


@pytest.mark.parametrize("size", [(30, 6), (9, 21)], ids=["hit", "miss"])
def test_a_seed_rearranges_the_columns_and_keeps_every_score(size):
    plain, seeded = lhdcat.get(*size), lhdcat.get(*size, seed=1)
    assert seeded.id == lhdcat.get(*size, seed=1).id
    assert len({plain.id, seeded.id, lhdcat.get(*size, seed=2).id}) == 3
    assert seeded.scores.as_dict() == pytest.approx(plain.scores.as_dict())


@pytest.mark.parametrize("size", [(30, 6), (9, 21)], ids=["hit", "miss"])
def test_changing_a_result_changes_no_later_one(size):
    design = lhdcat.get(*size)
    before = design.levels.tolist()
    for array in (design.levels, design.unit, np.asarray(design)):
        array[:] = 0
    assert design.levels.tolist() == lhdcat.get(*size).levels.tolist() == before


def test_a_design_can_be_sent_to_another_process():
    design = lhdcat.get(20, 3)
    assert pickle.loads(pickle.dumps(design)).id == design.id


@pytest.mark.parametrize("size", [(1, 1), (1, 3), (2, 5), (3, 20), (32, 1), (3, 200)])
@pytest.mark.parametrize("function", [lhdcat.get, lhdcat.optimize])
def test_the_smallest_sizes(function, size):
    design = function(*size)
    assert design.levels.shape == size
    assert naive.is_latin(design.levels)
    assert np.isfinite(list(design.scores.as_dict().values())).all()


def test_beyond_the_search_there_is_a_construction(caplog):
    design = lhdcat.get(20_000, 3)
    assert design.source == "construction"
    assert "No search" in caplog.text
    assert naive.is_latin(design.levels)
    cells = np.unique(design.levels // 2000, axis=0, return_counts=True)[1]
    assert cells.std() < 0.6 * np.sqrt(cells.mean())  # Random points would have 1 for 0.6.


@pytest.mark.parametrize("function", [lhdcat.get, lhdcat.lookup, lhdcat.optimize])
@pytest.mark.parametrize(
    ("arguments", "kind", "says"),
    [
        ((0, 2), ValueError, "runs.*got 0"),
        ((5, -1), ValueError, "variables.*got -1"),
        ((2.5, 2), ValueError, "whole number"),
        ((float("nan"), 2), ValueError, "whole number"),
        (("5", 2), TypeError, "whole number"),
        ((True, 2), TypeError, "whole number"),
        ((1_000_001, 2), ValueError, "1,000,000 runs"),
        ((10, 1001), ValueError, "1,000 variables"),
        ((1_000_000, 51), ValueError, "50,000,000 values"),
        ((5, 2, "maxmin"), ValueError, ", ".join(CRITERIA)),
    ],
)
def test_a_bad_size_or_criterion_is_named(function, arguments, kind, says):
    with pytest.raises(kind, match=says):
        function(*arguments)


@pytest.mark.parametrize(
    "options",
    [{"seed": -1}, {"effort": 0}, {"seconds": -1}, {"workers": 0}, {"effort": 2, "seconds": 1}],
)
def test_a_bad_option_is_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        lhdcat.optimize(10, 3, **options)


def test_optimize_never_reads_the_catalog(monkeypatch, tmp_path):
    monkeypatch.setattr(lhdcat.catalog.reader, "DATA", tmp_path)
    assert lhdcat.optimize(10, 3, effort=0.1).source == "search"
    with pytest.raises(lhdcat.CatalogError, match="Reinstall"):
        lhdcat.get(10, 3)


@pytest.mark.parametrize(("k", "count"), [(1, 2), (2, 8), (3, 48), (4, 384)])
def test_seeds_use_every_arrangement_before_any_repeats(k, count):
    design = lhdcat.get(20, k)
    assert len({design.rearranged(seed).id for seed in [None, *range(count - 1)]}) == count


def test_a_miss_is_offered_the_nearest_design_as_a_start(monkeypatch):
    starts = []

    def search(rule, n, k, neighbour):
        starts.append(None if neighbour is None else neighbour.tolist())
        return lhdcat.Design(naive.latin(n, k), rule.name, "search", "mock")

    monkeypatch.setattr("lhdcat.search.optimizing.searched_design", search)
    lhdcat.get(103, 15), lhdcat.get(103, 77)
    lhdcat.api.designs._searched.cache_clear()
    assert starts == [lhdcat.lookup(100, 15).levels.tolist(), None]
