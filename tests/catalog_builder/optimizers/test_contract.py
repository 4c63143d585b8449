"""What every optimizer promises."""

import itertools
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from catalog_builder.optimizers import OPTIMIZERS, PAPER_SIZES, protocol, run_optimizer, running
from catalog_builder.optimizers.running import make_job
from lhdcat import metrics
from lhdcat.search.core.rng import permutations
from lhdcat.utils.checks import is_latin

CONSTRUCTIONS = {"tplhd", "two-factor", "periodic", "fold-over"}
SEARCHES = [name for name in OPTIMIZERS if name not in CONSTRUCTIONS]
PUBLISHED_SEARCHES = [name for name in SEARCHES if name != "anneal"]
WITH_START = [name for name in OPTIMIZERS if OPTIMIZERS[name].starts != "none"]
BRIEF = {"particles": 32, "iterations": 100, "patience": 20, "tries": 100, "effort": 0.01}


def brief(name):
    return {key: value for key, value in BRIEF.items() if key in OPTIMIZERS[name].settings}


def run(name, n, k, **options):
    return run_optimizer(name, n, k, settings=brief(name), **options)


@pytest.mark.parametrize("name", OPTIMIZERS)
def test_each_size_gives_a_latin_hypercube_or_a_clear_error(name):
    for n, k in [*itertools.product((1, 2, 3, 4, 5), (1, 2, 3)), (8, 4), (17, 2), (6, 20)]:
        if OPTIMIZERS[name].accepts(n, k):
            design = run(name, n, k)
            assert (design.shape, design.dtype, is_latin(design)) == ((n, k), np.int64, True)
        else:
            with pytest.raises(ValueError, match=f"{name} cannot make {n} × {k}: it takes"):
                run(name, n, k)
    assert not OPTIMIZERS[name].accepts(1_000_000, 50)
    assert any(OPTIMIZERS[name].accepts(n, k) for n, k in PAPER_SIZES)


@pytest.mark.parametrize("name", SEARCHES)
def test_a_seed_decides_the_design(name):
    first, again, other = (run(name, 15, 3, seed=seed) for seed in (1, 1, 2**70))
    assert np.array_equal(first, again)
    assert np.array_equal(first, other) == (name in ("dls", "edls"))


@pytest.mark.parametrize("name", SEARCHES)
def test_a_search_beats_the_best_of_many_random_designs(name):
    best = min(metrics.phi_p(permutations(seed, 3, 20).T) for seed in range(100))
    assert metrics.phi_p(run(name, 20, 3)) < best


@pytest.mark.parametrize("name", PUBLISHED_SEARCHES)
def test_a_time_limit_ends_a_long_search_with_a_latin_hypercube(name, monkeypatch):
    ticks = itertools.count()
    monkeypatch.setattr(running, "time", SimpleNamespace(monotonic=lambda: 100 * next(ticks)))
    assert is_latin(run(name, 400, 10, seconds=150))
    assert next(ticks) <= 4


@pytest.mark.parametrize("name", ["lapso-p", "lapso-l", "cp", "cp-symmetric", "ese"])
def test_the_length_of_a_slice_does_not_change_the_design(name, monkeypatch):
    whole = run(name, 12, 3)
    monkeypatch.setattr(protocol, "SLICE_STEPS", 50)
    assert np.array_equal(run(name, 12, 3), whole)


@pytest.mark.parametrize("name", WITH_START)
def test_a_start_is_improved_in_its_own_units_and_not_changed(name):
    levels = permutations(0, 3, 20).T
    start = levels * [0.5, 10, 1] + [100, -3, 0]
    kept = start.copy()
    found = run(name, 20, 3, start=start)
    assert np.array_equal(start, kept)
    from_levels = run(name, 20, 3, start=levels)
    assert from_levels.dtype == np.int64
    assert np.array_equal(found, from_levels * [0.5, 10, 1] + [100, -3, 0])
    assert metrics.phi_p(from_levels) < metrics.phi_p(levels)


@pytest.mark.parametrize("name", OPTIMIZERS)
def test_each_setting_takes_its_default_and_refuses_nonsense(name):
    n, k = 4, 2
    for key, setting in OPTIMIZERS[name].settings.items():
        assert make_job(name, n, k, settings={key: setting.default}) == make_job(name, n, k)
        for value in (-1, float("nan"), float("inf"), "many", [1]):
            with pytest.raises((ValueError, TypeError), match=f"{key} must be"):
                make_job(name, n, k, settings={key: value})


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("simplex", {}, "no method 'simplex'. Choose from dls, edls"),
        ("sa", {"settings": {"heat": 1}}, "no setting 'heat'. Choose from temperature"),
        ("tplhd", {"settings": {"p": 1}}, "It has none"),
        ("sa", {"settings": {"cooling": 1}}, "below 1"),
        ("sa", {"settings": {"p": 5_000}}, "overflow"),
        ("sa", {"seconds": 0}, "seconds must be"),
        ("sa", {"seed": -1}, "seed must be"),
        ("sa", {"device": "gpu"}, "only on the CPU"),
        ("lapso-l", {"device": "tpu"}, "cpu or gpu"),
        ("ga", {"settings": {"population": 7}}, "even"),
        ("ga", {"settings": {"population": 10**9}}, "too much memory"),
        ("lapso-g", {"settings": {"particles": 10**9}}, "too much memory"),
        ("lapso-g", {"settings": {"same_num": 5}}, "at most n = 4"),
        ("ga", {"start": np.eye(4, 2)}, "takes no starting design"),
        ("cp", {"start": np.eye(4, 2)}, "needs a Latin hypercube"),
        ("dls", {"start": np.eye(5, 2)}, "is 5 × 2, not 4 × 2"),
        ("dls", {"start": np.full((4, 2), np.nan)}, "nan in row 1"),
        ("dls", {"settings": {"fixed": 1}}, "Give one"),
        ("dls", {"start": np.eye(4, 2), "settings": {"fixed": 3}}, "at most 2"),
    ],
)
def test_a_bad_request_names_its_cause(name, options, message):
    with pytest.raises(ValueError, match=message):
        run_optimizer(name, 4, 2, **options)


def test_the_list_of_names_needs_neither_numba_nor_cupy():
    code = (
        "import sys; from catalog_builder.optimizers import OPTIMIZERS, check_device;"
        "check_device('cpu'); print(len(list(OPTIMIZERS)), {'numba', 'cupy'} & set(sys.modules))"
    )
    printed = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert printed == f"{len(OPTIMIZERS)} set()\n"
