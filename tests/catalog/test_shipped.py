import hashlib
import random
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import lhdcat
from catalog_builder.comparison import comparison, falls_short
from catalog_builder.grid import wanted_entries
from catalog_builder.storage.store import entry_of
from lhdcat.catalog.reader import open_catalog
from lhdcat.catalog.verification import problems, size_problems
from lhdcat.criteria import CRITERIA
from lhdcat.search.edition import last_changed
from lhdcat.utils.checks import is_latin
from lhdcat.utils.data import DATA

VERIFIED_DATA = "999cdf42066700af"
"""The digest of data/ when all of it was last scored again. The test gives it only on a pass."""


@pytest.fixture(scope="module")
def rows():
    return open_catalog(DATA).rows()


def of_criterion(rows, name):
    return {(row["n"], row["k"]): row for row in rows if row["criterion"] == name}


def digest_of_data():
    files = sorted(path for path in DATA.rglob("*") if path.suffix in (".csv", ".db", ".h5"))
    content = b"".join(path.read_bytes() for path in files if path.name != "build.db")
    return hashlib.sha256(content).hexdigest()[:16]


def test_every_design_is_latin_and_matches_its_hash(rows):
    assert all(is_latin(lhdcat.lookup(*entry_of(row)).levels) for row in rows)


def test_the_scores_are_those_of_the_designs():
    """Scoring every design takes minutes, so data that have passed once are only sampled."""
    catalog, digest = open_catalog(DATA), digest_of_data()
    if digest == VERIFIED_DATA:
        sizes = sorted({(row["n"], row["k"]) for row in catalog.stored_rows()})
        for size in random.Random(digest).sample(sizes, 300):
            assert size_problems(DATA, size) == []
    else:
        assert list(problems(catalog)) == []
        advice = f'data/ has changed, and verifies. Set VERIFIED_DATA = "{digest}".'
        warnings.warn(advice, stacklevel=1)


def test_it_covers_the_grid_within_45_megabytes(rows):
    assert set(map(entry_of, rows)) == wanted_entries()
    assert sum((DATA / name).stat().st_size for name in ("catalog.h5", "catalog.db")) <= 45e6


def test_nothing_is_below_a_published_figure(rows):
    assert [entry_of(row) for row in rows if falls_short(row)] == []


def test_uniform_beats_the_plain_good_lattice_at_55_by_6():
    assert lhdcat.lookup(55, 6, "uniform").scores.discrepancy < 0.020757


def test_orthogonal_designs_keep_their_stated_correlations(rows):
    for (n, k), row in of_criterion(rows, "orthogonal").items():
        limit = 0.01 if n > 20 else 0.05 if n > max(k, 9) else 1
        assert row["max_correlation"] <= limit, (n, k)


def test_no_orthogonal_design_is_more_correlated_than_a_wider_one(rows):
    entries = of_criterion(rows, "orthogonal")
    for (n, k), row in entries.items():
        wider = entries.get((n, k + 1), row)
        assert row["max_correlation"] <= max(wider["max_correlation"], 0.01) + 1e-9, (n, k)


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


@pytest.mark.parametrize("name", ["simulation", "orthogonal", "maximin_l1"])
def test_every_entry_has_had_the_default_search(rows, name):
    entries = of_criterion(rows, name)
    assert [s for s in entries if entries[s]["search_edition"] < last_changed(*s, name)] == []


@pytest.mark.parametrize("name", CRITERIA)
def test_the_default_search_does_not_beat_it(rows, name):
    """Or by little, if the entry has yet to have that search.

    The catalog's edition seeds the draw, so to search these sizes is to draw others.
    """
    entries = {size: row for size, row in of_criterion(rows, name).items() if size[0] <= 200}
    chance, criterion = random.Random(open_catalog(DATA).edition + name), CRITERIA[name]
    for size in chance.sample(sorted(entries), 2):
        searched, stored = lhdcat.optimize(*size, name).scores, lhdcat.lookup(*size, name).scores
        if entries[size]["search_edition"] >= last_changed(*size, name):
            assert not criterion.better(searched, stored), size
        else:
            assert criterion.gain(searched, stored) <= 0.04, size


def test_the_docs_hold_its_comparison(rows):
    page = (Path(__file__).parents[2] / "docs/evidence/catalog.md").read_text(encoding="utf-8")
    shown = page.split("<!-- comparison -->")[1].strip()
    assert shown == comparison(rows), "Paste in the table from `lhdcat-build status`."
