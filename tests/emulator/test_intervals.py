"""Predictions hold the truth, or are open."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lhdcat
from lhdcat.emulator.blind_spots import blind_spots
from lhdcat.emulator.features import Encoding
from lhdcat.emulator.training import sites_of


def cube(k):
    return {f"x{at}": (0, 1) for at in range(k)}


def held(found, truth):
    return np.mean((found.low <= truth) & (truth <= found.high))


def is_open(found):
    assert np.isfinite(found.value).all()
    assert np.array_equal(found.outside, np.isinf(found.low))
    assert np.array_equal(found.outside, np.isinf(found.high))
    return found.outside.tolist()


def rough(x):
    return x[:, 0] + 0.35 * np.sin(40 * x[:, 1] * x[:, 2] + 17 * x[:, 0])


@pytest.mark.parametrize(
    "copies",
    [
        lambda x: x.round(6),
        lambda x: x.round(3),
        lambda x: x.astype(np.float32),
        lambda x: x[:10].round(6),
        lambda x: np.vstack([x.round(6), x * 1.0001]),
    ],
)
def test_near_twins_do_not_vouch_for_each_other(copies):
    first, new = np.split(np.random.default_rng(0).random((530, 3)), [30])
    runs = np.vstack([first, copies(first)])
    alone, both = (lhdcat.emulate(each, {"y": rough(each)}, cube(3)) for each in (first, runs))
    assert both.fit["y"] < alone.fit["y"] + 0.05 < 0.6
    assert held(both.predict(new)["y"], rough(new)) > 0.9


def test_twins_are_found_in_any_units_and_order_and_never_across_labels():
    generator = np.random.default_rng(0)
    first = {
        "wide": 10 ** generator.uniform(-12, 3, 40),
        "large": 2e11 + 1e10 * generator.random(40),
    }
    columns = {name: np.append(x, [float(f"{v:.5g}") for v in x]) for name, x in first.items()}
    sites, order = sites_of(columns, 80), generator.permutation(80)
    assert np.array_equal(sites[:40], sites[40:])
    assert len(set(sites)) == 40
    assert np.array_equal(
        sites_of({name: x[order] for name, x in columns.items()}, 80), sites[order]
    )
    assert (
        len(set(sites_of(columns | {"kind": np.repeat(["a", "b"], 40).astype(object)}, 80))) == 80
    )
    assert len(set(sites_of({"x": np.linspace(0, 1, 1000)}, 1000))) == 1000


@pytest.mark.parametrize(
    ("points", "repeats", "sd"),
    [
        (20, 10, lambda a: 0.02 + 0.5 * a**2),
        (200, 1, lambda a: 0.02 + 0.5 * (1 - a) ** 2),
        (200, 1, lambda a: 0.05 + 0.4 * np.sin(np.pi * a) ** 2),
        (200, 1, lambda a: np.full(len(a), 0.2)),
    ],
)
def test_an_interval_follows_the_noise_where_it_is(points, repeats, sd):
    generator = np.random.default_rng(0)

    def noisy(x):
        return x[:, 0] + 2 * x[:, 1] + sd(x[:, 0]) * generator.normal(size=len(x))

    runs = np.repeat(stats.qmc.LatinHypercube(2, rng=0).random(points), repeats, axis=0)
    emulator = lhdcat.emulate(runs, {"y": noisy(runs)}, cube(2))
    for a in (0.1, 0.5, 0.9):
        new = np.column_stack([np.full(2000, a), generator.random(2000)])
        found = emulator.predict(new)["y"]
        assert held(found, noisy(new)) > 0.9
        assert np.median((found.high - found.low) / (2 * 1.96 * sd(new[:, 0]))) < 2.5


@pytest.mark.parametrize("is_stated", [True, False])
def test_beyond_the_runs_the_ends_are_open(is_stated, caplog):
    variables = {"a": (0, 10), "b": (0, 1)}
    runs = lhdcat.sample(variables, 30).to_pandas()
    results = {"y": np.sin(runs.a / 2) + runs.b, "flat": np.ones(30)}
    emulator = lhdcat.emulate(runs, results, variables if is_stated else None)
    for found in emulator.predict({"a": [0, 10, 12, 15, -3], "b": 0.5}).values():
        assert is_open(found) == [False, False, True, True, True]
    assert "in a. The interval there is open" in caplog.text


@pytest.mark.parametrize(
    ("law", "values", "tested", "untested"),
    [
        ((0, 10), np.linspace(0, 1, 30), 0.5, 5),
        ((0, 1), np.r_[np.linspace(0, 0.25, 15), np.linspace(0.75, 1, 15)], 0.8, 0.5),
        ((0, 1), np.tile([0, 1], 15), 1, 0.5),
        (stats.bernoulli(0.02), np.zeros(30), 0, 1),
        (stats.randint(1, 7), np.tile([1, 2, 3, 5, 6], 6), 3, 4),
        (["ash", "oak", "elm"], np.tile(["ash", "oak"], 15), "oak", "elm"),
    ],
)
def test_a_value_or_range_with_no_run_is_open(law, values, tested, untested):
    runs = pd.DataFrame(np.random.default_rng(0).random((30, 3)), columns=[*cube(3)]).assign(
        m=values
    )
    emulator = lhdcat.emulate(runs, {"y": runs.x0 + runs.x1}, cube(3) | {"m": law})
    found = emulator.predict(dict.fromkeys(cube(3), 0.5) | {"m": [tested, untested]})
    assert is_open(found["y"]) == [False, True]


@pytest.mark.parametrize(
    ("fails", "inside"),
    [
        (lambda x: x[:, 0] > 0.6, [0.64, 0.5, 0.5]),
        (lambda x: np.abs(x[:, 0] - 0.5) < 0.12, [0.5, 0.2, 0.7]),
        (lambda x: (x[:, 0] > 0.6) & (x[:, 1] > 0.6), [0.8, 0.8, 0.5]),
        (lambda x: x[:, 0] + x[:, 1] > 1.4, [0.8, 0.7, 0.5]),
    ],
)
def test_where_the_runs_failed_the_ends_are_open(fails, inside, caplog):
    runs = np.asarray(lhdcat.sample(cube(3), 60))
    whole = 10 * runs[:, 0] + runs[:, 1]
    results = {"y": np.where(fails(runs), np.nan, whole), "whole": whole}
    emulator = pickle.loads(pickle.dumps(lhdcat.emulate(runs, results, cube(3))))
    found = emulator.predict(np.array([[0.2, 0.3, 0.5], inside]))
    assert (is_open(found["y"]), is_open(found["whole"])) == ([False, True], [False, False])
    assert "where the runs failed" in caplog.text
    assert is_open(pickle.loads(pickle.dumps(emulator))["y"].predict(inside)["y"]) == [True]


@pytest.mark.parametrize("lost", [0, 0.1, 0.4])
def test_ordinary_predictions_are_closed_though_some_runs_fail(lost):
    laws = [
        stats.norm(),
        stats.lognorm(0.5),
        stats.gumbel_r(),
        stats.uniform(),
        stats.randint(0, 4),
    ]
    runs = lhdcat.sample(dict(zip("abcde", laws, strict=True)), 50)
    results = np.asarray(runs, dtype=float).sum(axis=1)
    results[np.random.default_rng(0).random(50) < lost] = np.nan
    shares = stats.qmc.LatinHypercube(5, scramble=False, rng=0).random(1000).T
    new = np.column_stack([law.ppf(each) for law, each in zip(laws, shares, strict=True)])
    found = lhdcat.emulate(runs, {"y": results}).predict(new)["y"]
    assert sum(is_open(found)) <= (3 if lost else 0)
    assert held(found, new.sum(axis=1)) > 0.95


def test_between_the_levels_of_a_grid_the_ends_are_closed():
    runs = np.stack(np.meshgrid(*[np.linspace(0, 1, 4)] * 3), axis=-1).reshape(-1, 3)
    emulator = lhdcat.emulate(runs, {"y": runs.sum(axis=1)}, cube(3))
    assert not any(is_open(emulator.predict(np.random.default_rng(0).random((200, 3)))["y"]))


def test_predictions_come_out_as_a_data_frame_with_the_points_index():
    runs = lhdcat.sample(cube(2), 20).to_pandas()
    emulator = lhdcat.emulate(runs.assign(y=runs.x0 + runs.x1), "y")
    points = pd.DataFrame({"x1": [0.2, 0.5, 0.5], "x0": [0.1, 0.4, 3]}, index=[7, 3, 5])
    frame = emulator.predict(points[:2]).to_pandas()
    assert (list(frame), list(frame.index)) == (["y", "y_low", "y_high"], [7, 3])
    assert frame.y.tolist() == pytest.approx([0.3, 0.9], abs=1e-3)
    assert emulator.predict(points).to_pandas().y_outside.to_dict() == {7: False, 3: False, 5: True}


@pytest.mark.parametrize("worth_compiling", [5000, 10_000])
def test_many_points_give_what_few_do(worth_compiling, monkeypatch):
    monkeypatch.setattr("lhdcat.api.emulator._WORTH_COMPILING", worth_compiling)
    runs = lhdcat.sample(cube(2), 20)
    emulator = lhdcat.emulate(runs, {"y": np.sin(9 * runs["x0"]) * runs["x1"]})
    points = np.random.default_rng(0).uniform(0, 1.2, (9000, 2))
    many, few = (emulator.predict(each).to_pandas() for each in (points, points[::10]))
    assert many[::10].to_numpy(float) == pytest.approx(few.to_numpy(float), abs=1e-6)
    assert emulator(points) == pytest.approx(many.y)


def test_an_exact_fit_has_room_for_its_rounding():
    runs, new = np.split(np.random.default_rng(0).normal(size=(600, 2)), [100])
    for exact in (lambda x: x.sum(axis=1), lambda x: 3 * x[:, 0], lambda x: (x * x).sum(axis=1)):
        found = lhdcat.emulate(runs, {"y": exact(runs)}).predict(new)["y"]
        assert held(found, exact(new)) > 0.9
        assert np.median(found.high - found.low) < 0.01


def test_barely_more_runs_than_variables_are_no_blind_spot():
    def named(x):
        return dict(zip(cube(20), x.T, strict=True))

    generator = np.random.default_rng(0)
    population = named(generator.random((512, 20)))
    encode = Encoding(population)
    for n in (25, 26, 27, 28, 29, 30, 31, 32):
        assert not blind_spots(encode(named(generator.random((n, 20)))), encode(population))


def test_with_no_more_runs_than_variables_only_the_runs_are_tested():
    runs, new = np.split(np.random.default_rng(0).random((14, 12)), [12])
    emulator = lhdcat.emulate(runs, {"y": runs.sum(axis=1)}, cube(12))
    assert is_open(emulator.predict(np.vstack([runs[:2], new]))["y"]) == [False, False, True, True]


def test_a_step_is_not_taken_for_noise_that_varies():
    runs = lhdcat.sample(dict.fromkeys("abcd", stats.norm()), 100, seed=1)
    points = np.random.default_rng(0).normal(size=(2000, 4))
    found, truth = (
        3 + x[:, 2] + 8 * (x @ [1, 0.6, 0, 0] > 1.2) for x in (np.asarray(runs), points)
    )
    assert np.mean((lhdcat.emulate(runs, {"y": found})(points) - truth) ** 2) < 0.23 * truth.var()


def test_leaving_out_negligible_waves_changes_no_interval_much(monkeypatch):
    runs, points = lhdcat.sample(cube(6), 60), np.random.default_rng(0).random((500, 6))
    x = np.asarray(runs)
    results = {"y": np.exp(x[:, 0] * x[:, 1]) + np.sin(5 * x[:, 2]) * x[:, 3] + 0.1 * x[:, 4]}
    pruned = lhdcat.emulate(runs, results)
    assert len(pruned._models["y"]._settings.kept_terms) < 45
    monkeypatch.setattr("lhdcat.emulator.process._NEGLIGIBLE", 0)
    found, whole = (each.predict(points)["y"] for each in (pruned, lhdcat.emulate(runs, results)))
    widths = whole.high - whole.low
    changes = np.abs((found.high - found.low) / widths - 1)
    assert np.median(changes) < 0.02
    assert changes.max() < 0.12
    assert np.all(np.abs(found.value - whole.value) < 0.05 * widths)


def test_the_fit_of_a_few_variables_among_many_is_not_understated():
    generator = np.random.default_rng(2)
    x = (np.argsort(generator.random((150, 50)), axis=0) + 0.5) / 150
    a, b, c, d, e, f = x.T[:6]
    y = np.sin(6 * a * b) + c + 3 * abs(d - 0.5) * e + f / 2 + 0.15 * generator.normal(size=150)
    assert lhdcat.emulate(x, {"y": y}, cube(50)).fit["y"] > 0.75  # In new runs it is 0.9.
