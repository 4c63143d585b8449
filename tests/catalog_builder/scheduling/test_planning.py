from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import naive
import numpy as np
import pytest

import lhdcat
from catalog_builder.comparison import comparison, falls_short
from catalog_builder.grid import GRID, parse_sizes, wanted_entries
from catalog_builder.optimizers import OPTIMIZERS
from catalog_builder.outliers import is_outlier, neighbours_leads
from catalog_builder.scheduling import build as loop
from catalog_builder.scheduling.jobs import Job, work
from catalog_builder.scheduling.planner import Planner
from catalog_builder.scheduling.workers import Workers
from catalog_builder.storage.store import Candidate, Record, Store
from catalog_builder.whole_columns import choose_columns
from lhdcat.catalog.reader import Entry
from lhdcat.criteria import CRITERIA
from lhdcat.search.core.budget import Budget, usual_seconds
from lhdcat.search.edition import EDITION


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path) as opened:
        yield opened


def planner_for(store, designs, seed=0):
    for levels in designs:
        store.offer(Candidate(levels, "anneal", 0, 0.1), ["maximin"])
    return Planner(store, wanted_entries([d.shape for d in designs], ["maximin"]), seed, "cpu")


def test_the_grid():
    counts = Counter(entry.criterion for entry in wanted_entries())
    assert counts["uniform"] == counts["centered"] == 99 * 19 + 2 * 2 + 17 * 21
    assert (counts["orthogonal"], counts["maximin_l1"]) == (99 * 19 + 2, 99 * 19 + 400)
    assert GRID["simulation"] > GRID["uniform"] | {(199, 12), (2000, 20), (1000, 50)}


@pytest.mark.parametrize("text", ["50", "50x", "1x5", "9-5x3", "5x1001", "5.5x3", "axb"])
def test_unreadable_sizes_are_quoted(text):
    with pytest.raises(ValueError, match=repr(text)):
        parse_sizes(text)


def test_time_goes_below_published_figures_and_never_to_proven_optima(store):
    designs = [lhdcat.get(12, 2).levels, lhdcat.get(40, 7).levels, naive.latin(45, 7)]
    planner = planner_for(store, designs)
    shares = Counter(planner.next_job(duties_first=False).entry.n for _ in range(40))
    assert shares[12] == 0
    assert shares[45] > 3 * shares[40] > 0


def test_every_entry_gets_a_quick_search_before_any_gets_a_long_one(store):
    planner = Planner(store, wanted_entries([(9, 21), (10, 21)], ["uniform", "maxpro"]), 0, "cpu")
    kinds = [planner.next_job().kind for _ in range(planner.duties_left)]
    assert kinds == ["first"] * 2 + ["quick"] * 4 + ["usual"] * 4


def test_long_searches_go_to_the_entries_that_have_had_less_and_can_improve(store):
    planner_for(store, [lhdcat.get(12, 2).levels, naive.latin(9, 21), naive.latin(10, 21)])
    store.charge(Entry(10, 21, "maximin"), 1000)
    wanted = wanted_entries([(12, 2), (9, 21), (10, 21), (11, 21)], ["maximin"])
    planner = Planner(store, wanted, 0, "cpu", effort=20)
    jobs = [planner.next_job() for _ in range(planner.duties_left)]
    long = [(job.entry.n, job.seconds) for job in jobs if job.kind == "race"]
    assert long == [(n, 20 * usual_seconds(n, 21)) for n in (9, 11)]


def test_a_long_search_for_simulation_is_one_hot_run_from_its_design(store):
    store.offer(Candidate(start := naive.latin(40, 21), "anneal", 0, 0.1), ["simulation"])
    planner = Planner(store, wanted_entries([(40, 21)], ["simulation"]), 0, "cpu", effort=3)
    job = [planner.next_job() for _ in range(planner.duties_left)][-1]
    assert (job.kind, job.seconds) == ("long reheat", 3 * usual_seconds(40, 21))
    assert job.warmth > 0.6
    assert sorted(job.start.tolist()) == sorted(start.tolist())


def test_a_long_search_for_orthogonal_keeps_a_symmetry_unless_the_design_is_large(store):
    wanted = wanted_entries([(30, 21), (90, 21)], ["orthogonal"])
    planner = Planner(store, wanted, 0, "cpu", effort=3)
    jobs = [planner.next_job() for _ in range(planner.duties_left)][-2:]
    assert [(job.entry.n, job.kind) for job in jobs] == [(30, "low correlation"), (90, "race")]


def test_a_wider_orthogonal_design_is_handed_down_while_it_is_better(store):
    for levels in (naive.latin(17, 5), naive.latin(17, 6), lhdcat.get(17, 7, "orthogonal").levels):
        store.offer(Candidate(levels, "anneal", 0, 1000), ["orthogonal"])
        store.charge(Entry(*levels.shape, "orthogonal"), 0, EDITION)
    planner = Planner(store, wanted_entries(parse_sizes("17x5-7"), ["orthogonal"]), 0, "cpu")
    while planner.duties_left:
        job = planner.next_job()._replace(seconds=1e-5)
        loop.store_result(store, planner, job, work(job))
    assert [row["max_correlation"] <= 0.01 for row in store.rows()] == [True] * 3


@pytest.mark.parametrize("fruitful", ["race", "own design"])
@pytest.mark.parametrize("seed", range(4))
def test_time_moves_to_the_strategy_that_gains_most_though_all_set_records(store, fruitful, seed):
    planner = planner_for(store, [lhdcat.get(n, 12).levels for n in (40, 41)], seed)
    seconds = Counter()
    for turn in range(600):
        job = planner.next_job(duties_first=False)
        gain = 0.002 if job.kind == fruitful else 0.00002
        planner.learn(job, [Record(job.entry, 1, 1 + gain, "anneal")])
        seconds[job.kind] += job.seconds * (turn >= 300)
    assert seconds[fruitful] > 0.7 * seconds.total()


def test_a_neighbour_leads_by_what_it_has_above_the_trend():
    d2 = {(n, 6): 3 * n**1.7 for n in range(40, 70)}
    d2[51, 6] *= 1.03
    leads = neighbours_leads(lambda n, k: d2.get((n, k)), 50, 6)
    assert leads == pytest.approx({48: -0.004, 49: -0.002, 51: 0.028, 52: -0.004}, abs=3e-4)
    assert neighbours_leads(lambda n, k: d2.get((n, k)), 50, 7) == {}


def test_a_design_that_stands_out_is_the_start_for_its_neighbours(store):
    planner_for(store, [naive.latin(n, 15) for n in range(50, 63)])
    store.query("update entries set d2 = n * n + 60 * (n = 58)")
    planner = Planner(store, wanted_entries([(56, 15)], ["maximin"]), 0, "cpu")
    jobs = [planner.next_job(duties_first=False) for _ in range(100)]
    starts = Counter(len(job.start) for job in jobs if job.kind == "neighbour")
    assert starts.keys() == {58}


def test_a_record_is_tried_at_the_neighbouring_sizes(store):
    planner = planner_for(store, [naive.latin(n, 12) for n in (30, 31, 32)])
    job = Job("race", Entry(31, 12, "maximin"), 0, 1)
    loop.store_result(store, planner, job, Candidate(lhdcat.get(31, 12).levels, "anneal", 0, 1))
    jobs = [planner.next_job(duties_first=False) for _ in range(2)]
    assert {(job.entry.n, job.start.shape) for job in jobs} == {(30, (31, 12)), (32, (31, 12))}


def test_an_outlier_is_a_size_out_of_line_with_its_neighbours():
    d2 = {(n, k): n * n * k // 10 for n in range(40, 50) for k in range(3, 8)}

    def outliers():
        return {size for size in d2 if is_outlier(lambda n, k: d2.get((n, k)), *size)}

    d2 = {(n, k): value + 20 * k * k for (n, k), value in d2.items()}
    assert outliers() == set()
    d2[45, 5] -= 30
    assert outliers() == {(45, 5)}


def test_the_comparison_counts_and_lists_what_falls_short():
    rows = [
        {"n": n, "k": 2, "criterion": "maximin", "d2": d2, "j1": 1}
        for n, d2 in [(50, 52), (51, 26), (100, 218)]
    ]
    assert [falls_short(row) for row in rows] == [False, True, False]
    text = comparison(rows).replace(" ", "")
    assert "|maximin,k=2|spacefillingdesigns.nl|1|1|1|+16.67%|" in text
    assert text.endswith("-maximin,51×2:26against52")


@pytest.mark.parametrize(
    ("criterion", "count"), [("maximin", 11), ("uniform", 6), ("simulation", 6), ("orthogonal", 7)]
)
def test_every_strategy_gives_a_design_of_the_size_asked_for(store, criterion, count):
    for n, k in [(6, 8), (6, 4), (7, 8), (30, 3), (31, 3), (30, 4)]:
        store.offer(Candidate(naive.latin(n, k), "anneal", 0, 0.1))
    planner = Planner(store, wanted_entries([(6, 8), (30, 3), (30, 4)], [criterion]), 0, "cpu")
    kinds = Counter()
    for _ in range(1500):
        job = planner.next_job(duties_first=False)._replace(seconds=0.003)
        kinds[job.kind] += 1
        if kinds[job.kind] <= 20:
            levels = work(job).levels
            assert levels.shape == job.entry[:2]
            assert naive.is_latin(levels)
    assert len(kinds) == count


def test_whole_columns_come_within_two_of_the_bound_of_70():
    found = (choose_columns(CRITERIA["maximin"], 6, 10, s, Budget(0.005)) for s in range(40))
    assert max(map(naive.d2, found)) >= 68


def test_each_method_is_run_and_recorded_at_a_papers_size(store):
    planner = Planner(store, wanted_entries([(8, 2)], ["maximin"]), 0, "cpu")
    jobs = [planner.next_job() for _ in range(planner.duties_left)]
    expected = [name for name, method in OPTIMIZERS.items() if method.accepts(8, 2)]
    assert [job.name for job in jobs if job.kind == "method"] == expected
    job = next(job for job in jobs if job.name == "two-factor")
    loop.store_result(store, planner, job, result := work(job))
    (row,) = store.query("select * from method_results")
    assert (row["method"], row["d2"]) == ("two-factor", naive.d2(result.levels))
    assert store.row(job.entry)["method"] == "two-factor"


@pytest.mark.parametrize(
    "result",
    [
        None,
        Candidate(naive.latin(9, 22), "wrong size", 0, 1),
        Candidate(np.zeros((9, 21), int), "not Latin", 0, 1),
        Candidate(naive.latin(9, 21), "endless", 0, np.inf),
    ],
)
def test_nothing_from_a_faulty_worker_is_stored(store, monkeypatch, result):
    monkeypatch.setattr(loop, "work", lambda job: result)
    planner = Planner(store, wanted_entries([(9, 21)]), 0, "cpu")
    with ThreadPoolExecutor(1) as pool, pytest.raises(lhdcat.CatalogError, match="in a row"):
        loop.build(store, planner, Workers(pool, lambda: 1), None, list)
    assert store.rows() == []
