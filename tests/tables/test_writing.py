import csv
import json
import math
import pickle

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import lhdcat
from lhdcat.inputs.runs.points import read_points
from lhdcat.tables.writing import write_table
from lhdcat.utils.files import replacing

FORMATS = ["csv", "tsv", "json", "xlsx", "npy"]
FORMULAS = {"=1+1": ["=SUM(A1)", "<b>", "@x", "-y", 'a,"b"'], "+z": (-5, -1)}


@pytest.mark.parametrize("suffix", FORMATS)
def test_tiny_values_read_back_as_the_same_floats(suffix, tmp_path):
    runs = lhdcat.sample({"a": (1e-7, 1e-6), "b": (0, 1)}, 30)
    runs.save(tmp_path / f"runs.{suffix}")
    assert (read_points(tmp_path / f"runs.{suffix}") == np.asarray(runs)).all()


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=5))
def test_any_float_survives_csv(tmp_path, numbers):
    # With the same numbers in both columns, a last row such as 0 + 1 + 1 = 2 could be a total.
    write_table(["a", "b"], [np.array(numbers), np.ones(len(numbers))], tmp_path / "runs.csv")
    assert read_points(tmp_path / "runs.csv")[:, 0].tolist() == numbers


def test_a_formula_stays_text_in_a_workbook(tmp_path):
    runs = lhdcat.sample(FORMULAS, 5)
    runs.save(tmp_path / "runs.xlsx")
    labels, numbers = openpyxl.load_workbook(tmp_path / "runs.xlsx").active.columns
    assert [cell.value for cell in labels] == ["=1+1", *runs["=1+1"]]
    assert {cell.data_type for cell in labels} == {"s"}
    assert [cell.data_type for cell in numbers] == ["s", *"nnnnn"]


def test_a_formula_is_escaped_in_csv_and_a_negative_number_is_not(tmp_path):
    lhdcat.sample(FORMULAS, 5).to_csv(tmp_path / "runs.csv")
    header, *rows = csv.reader((tmp_path / "runs.csv").read_text().splitlines())
    assert header == ["'=1+1", "'+z"]
    assert {row[0] for row in rows} == {"'=SUM(A1)", "<b>", "'@x", "'-y", 'a,"b"'}
    assert all(float(row[1]) < 0 for row in rows)


@pytest.mark.parametrize("suffix", FORMATS[:-1])
def test_labels_read_back_as_they_were(suffix, tmp_path):
    runs = lhdcat.sample(FORMULAS, 5)
    runs.save(tmp_path / f"runs.{suffix}")
    more = lhdcat.extend(tmp_path / f"runs.{suffix}", 1, variables=FORMULAS)
    assert more.rows()[:5] == runs.rows()


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "runs.npy"
    path.write_text("old")
    with pytest.raises(ValueError, match="only numbers"):
        lhdcat.sample(FORMULAS, 5).save(path)

    def fill_the_disk():
        with replacing(path) as scratch:
            scratch.write_text("half")
            raise OSError(28, "No space left on device")

    with pytest.raises(OSError, match=r"No space.*runs\.npy"):
        fill_the_disk()
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


@pytest.mark.parametrize("method", ["nataf", "iman-conover"])
def test_the_provenance_makes_the_sample_again(method, tmp_path):
    variables = {
        "a": {"distribution": "normal", "mean": 1, "sd": 2, "min": -math.inf},
        "b": ["x", "y"],
        "c": (0, 1),
        "d": stats.gamma(2, 5, scale=3),
    }
    given = {"correlation": {("a", "d"): 0.5, ("a", "c"): 0}, "correlation_method": method}
    runs = lhdcat.sample(variables, 12, criterion="maxpro", seed=5, jitter=True, **given)
    (path := tmp_path / "how.json").write_text(json.dumps(runs.provenance))
    record = json.loads(path.read_text())
    assert (record["version"], record["design_id"]) == (lhdcat.__version__, runs.design.id)
    names = ("n", "criterion", "seed", "jitter", "endpoints", "correlation_method")
    options = {name: record[name] for name in names}
    for variables, correlation in ((record["variables"], record["correlation"]), (path, path)):
        assert lhdcat.sample(variables, correlation=correlation, **options).rows() == runs.rows()


def test_a_distribution_with_no_file_form_is_recorded_and_not_misread():
    record = lhdcat.sample({"a": stats.Normal(mu=5, sigma=2)}, 4).provenance["variables"]
    assert "mu=5.0, sigma=2.0" in record["a"]["distribution"]
    with pytest.raises(ValueError, match="is not a distribution"):
        lhdcat.sample(record, 4)


def depth_given(load):
    return stats.norm(load, 1)


def test_a_sample_can_be_pickled_and_then_extended():
    runs = lhdcat.sample(
        {
            "load": (0, 1),
            "gust": {"distribution": "normal", "mean": 1, "sd": 2},
            "modulus": {"distribution": "lognormal", "mean": 9, "sd": 2, "max": 20},
            "layers": {"distribution": "integer", "min": 1, "max": 5},
            "material": ["steel", "carbon"],
            "faults": stats.poisson(2),
            "wear": stats.Normal(),
            "depth": {"given": "load", "distribution": depth_given},
        },
        10,
        correlation={("load", "gust"): 0.5},
    )
    copy = pickle.loads(pickle.dumps(runs))
    assert lhdcat.extend(copy, 2).rows() == lhdcat.extend(runs, 2).rows()


def test_csv_is_not_written_under_another_formats_name(tmp_path):
    with pytest.raises(ValueError, match=r"use save\(\)"):
        lhdcat.sample({"a": (0, 1)}, 3).to_csv(tmp_path / "runs.xlsx")
