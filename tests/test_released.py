"""What users stored with a release still opens, whole. The files are never rewritten."""

import json
import pickle
import shutil
from pathlib import Path

import naive
import program
import pytest

import lhdcat
from lhdcat.catalog.reader import open_catalog

STORED = Path(__file__).parent / "released" / "0.1.0"
SAMPLES = sorted(path.stem for path in STORED.glob("*.json"))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """It has 9 × 33 published, and 10 × 33 only in the build store."""
    monkeypatch.setenv("LHDCAT_CATALOG", str(tmp_path / "own"))
    return shutil.copytree(Path(__file__).parent / "released" / "format-1", tmp_path / "own")


def test_a_catalog_of_format_1(folder, shell):
    assert lhdcat.lookup(9, 33).scores.d2 == 492
    assert "5 designs checked, and no fault" in shell("lhdcat verify --catalog own").stdout


def test_a_build_store_of_format_1(folder, shell):
    shell("lhdcat-build publish")
    assert [lhdcat.lookup(n, 33).scores.d2 for n in (9, 10)] == [492, 601]


def test_the_scores_that_format_1_lacks_are_computed(folder, shell):
    def check():
        catalog = open_catalog(folder)
        for row in catalog.rows():
            scores = naive.scores(catalog.design(row["n"], row["k"], row["criterion"]).levels)
            assert {name: row[name] for name in scores} == pytest.approx(scores)
        return catalog.format_version, len(catalog.rows())

    assert check() == (1, 5)
    shell("lhdcat-build publish")
    assert check() == (2, 10)


def unpickled(name):
    return pickle.loads((STORED / f"{name}.pickle").read_bytes())


def test_the_released_program_gives_the_same_values(tmp_path):
    results = program.results(tmp_path)
    assert results["design"].scores.d2 == 13
    for name in SAMPLES:
        old, new = unpickled(name), results[name]
        assert (new.names, new.latin, len(new)) == (old.names, old.latin, len(old))
        # Where the pairing of the columns sets these values, a better design changes them.
        for column in set(old.names) - {"depth", "result", "loss", name == "nataf" and "modulus"}:
            assert sorted(new[column]) == pytest.approx(sorted(old[column]))
        stored = json.loads((STORED / f"{name}.json").read_text())
        for key in stored.keys() - {"version", "design_id", "design_source", "correlation"}:
            assert new.provenance[key] == stored[key]
    assert results["nataf"].correlations[0].achieved == pytest.approx(0.7, abs=0.1)


def test_a_pickled_design():
    design = unpickled("design")
    assert design.rearranged(1).scores.d2 == design.scores.d2 == 13
    assert design.scores.as_dict() == lhdcat.score(design.levels).as_dict()


@pytest.mark.parametrize("name", SAMPLES)
def test_a_pickled_sample_writes_the_same_bytes(name, tmp_path):
    runs = pickle.loads(pickle.dumps(unpickled(name)))
    runs.save(tmp_path / "runs.csv")
    assert (tmp_path / "runs.csv").read_bytes() == (STORED / f"{name}.csv").read_bytes()
    assert (
        runs.provenance["variables"]
        == json.loads((STORED / f"{name}.json").read_text())["variables"]
    )


@pytest.mark.parametrize("name", SAMPLES)
def test_a_pickled_sample_can_be_extended(name):
    runs = unpickled(name)
    more = lhdcat.extend(runs, len(runs))
    assert more.rows()[: len(runs)] == runs.rows()
    assert (more.latin, more.design.criterion) == (runs.latin, "uniform")


def test_a_provenance_file_gives_its_sample_again():
    record = STORED / "reordered.json"
    runs = lhdcat.sample(record, 20, correlation=record, correlation_method="iman-conover")
    assert runs.provenance["criterion"] == "uniform"
    assert sorted(runs["modulus"]) == pytest.approx(sorted(unpickled("reordered")["modulus"]))


def test_a_pickled_summary_says_what_it_said(tmp_path):
    folder = STORED.parent / "summary"
    summary = pickle.loads((folder / "summary.pickle").read_bytes())
    said = json.loads((folder / "summary.json").read_text())["y"]
    says = summary["y"].to_dict(above=2, percentiles=[10, 50, 90])
    assert {key: says[key] for key in said} == said
    assert "noise: 20 runs" in str(summary)
    assert len(summary.plot(tmp_path / "summary.png").axes) == 6
    with pytest.raises(ValueError, match=r"lhdcat\.emulate"):
        _ = summary.emulator


SECOND = STORED.parent / "c0063dd"


def second(name):
    """Through a second pickle too, as it would go to a worker process."""
    return pickle.loads(pickle.dumps(pickle.loads((SECOND / f"{name}.pickle").read_bytes())))


def test_a_design_of_the_second_release():
    design = second("design")
    assert (design.n, design.k, design.criterion) == (12, 3, "maxpro")
    assert design.scores.as_dict() == lhdcat.score(design.levels).as_dict()


@pytest.mark.parametrize(
    "name", ["families", "functions", "batches", "constrained", "extended", "aimed"]
)
def test_a_sample_of_the_second_release(name, tmp_path):
    runs = second(name)
    runs.save(tmp_path / "runs.csv")
    assert (tmp_path / "runs.csv").read_bytes() == (SECOND / f"{name}.out.csv").read_bytes()
    stored = json.loads((SECOND / f"{name}.json").read_text())
    assert all(runs.provenance[key] == stored[key] for key in stored.keys() - {"version"})
    if name != "families":  # Its 17 variables would take a long search.
        assert lhdcat.extend(runs, 2).rows()[: len(runs)] == runs.rows()


@pytest.mark.parametrize("name", ["plain", "aimed", "constrained", "correlated", "crashing"])
def test_a_summary_of_the_second_release(name):
    summary = second(f"summary_{name}")
    said = json.loads((SECOND / f"summary_{name}.json").read_text())
    says = summary["y"].to_dict(above=1.3)
    assert says.keys() >= said.keys()
    assert (says["n"], says["failed"]) == (said["n"], said["failed"])
    assert says["importance"] == pytest.approx(said["importance"])
    for key in ("mean", "sd"):
        assert says[key]["value"] == pytest.approx(said[key]["value"])
    assert "y" in str(summary)
    assert summary["y"].to_dict(below=0.5)["probabilities"][0]["value"] > 0
    if name == "plain":
        predicted = summary.emulator.predict({"a": [0.5], "b": [0.0]})["y"]
        assert predicted.value == pytest.approx([0.9975], abs=0.01)
