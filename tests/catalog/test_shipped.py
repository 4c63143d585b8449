from itertools import groupby
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import lhdcat
from catalog_builder.comparison import comparison, falls_short
from catalog_builder.grid import wanted_entries
from catalog_builder.storage.store import entry_of
from lhdcat.catalog.reader import open_catalog
from lhdcat.catalog.verification import size_problems
from lhdcat.criteria import CATALOG_CRITERIA
from lhdcat.utils.checks import is_latin
from lhdcat.utils.data import DATA


@pytest.fixture(scope="module")
def rows():
    return open_catalog(DATA).rows()


def of_criterion(rows, name):
    return {(row["n"], row["k"]): row for row in rows if row["criterion"] == name}


def test_every_design_is_latin_and_matches_its_hash(rows):
    assert all(is_latin(lhdcat.lookup(*entry_of(row)).levels) for row in rows)


def test_every_eleventh_size_verifies():
    """Scoring them all again takes minutes, so that is left to `lhdcat verify`."""
    catalog = open_catalog(DATA)
    sizes = [list(rows) for _, rows in groupby(catalog.stored_rows(), lambda r: (r["n"], r["k"]))]
    assert [line for rows in sizes[::11] for line in size_problems(catalog, rows)] == []


def test_it_covers_the_grid_within_45_megabytes(rows):
    assert set(map(entry_of, rows)) == wanted_entries()
    assert sum((DATA / name).stat().st_size for name in ("catalog.h5", "catalog.db")) <= 45e6


def test_nothing_is_below_a_published_figure(rows):
    assert [entry_of(row) for row in rows if falls_short(row)] == []


def test_uniform_beats_the_plain_good_lattice_at_55_by_6():
    assert lhdcat.lookup(55, 6, "uniform").scores.discrepancy < 0.020757


def test_orthogonal_designs_keep_their_stated_correlations(rows):
    for (n, k), row in of_criterion(rows, "orthogonal").items():
        limit = 0.01 if n >= max(30, 3 * k) else 0.05 if n >= max(12, 2 * k) else 1
        assert row["max_correlation"] <= limit, (n, k)


def chance_of_its_farthest_run(levels):
    """About how many of n independent normal runs would be as far from the centre."""
    n, k = levels.shape
    scores = stats.zscore(stats.norm.ppf((levels + 0.5) / n))
    return n * stats.chi2.sf(np.square(scores).sum(axis=1).max(), k)


def test_no_run_of_a_simulation_design_gathers_the_extremes(rows):
    diagonal = np.tile(np.arange(91)[:, None], 11)
    assert chance_of_its_farthest_run(diagonal) < 1e-6
    for size in of_criterion(rows, "simulation"):
        levels = lhdcat.lookup(*size, "simulation").levels
        assert chance_of_its_farthest_run(levels) > 0.1, size


@pytest.mark.parametrize("name", CATALOG_CRITERIA)
@pytest.mark.parametrize("size", [(11, 3), (20, 9)])
def test_the_default_search_does_not_beat_it(name, size):
    searched, stored = lhdcat.optimize(*size, name), lhdcat.lookup(*size, name)
    assert not CATALOG_CRITERIA[name].better(searched.scores, stored.scores)


def test_the_docs_hold_its_comparison(rows):
    page = (Path(__file__).parents[2] / "docs" / "catalog.md").read_text(encoding="utf-8")
    shown = page.split("<!-- comparison -->")[1].strip()
    assert shown == comparison(rows), "Paste in the tables from `lhdcat-build status`."
