"""Steps of whole studies that cross from one command, or one kind of table, to the next."""

import logging

import numpy as np
import openpyxl
import pandas as pd
import pytest

import lhdcat


def flood(run, rain=1):
    return {"Q_5": rain * run["a"] + run["b"], "Q_10": rain * run["a"] - run["b"]}


@pytest.fixture(scope="module")
def runs():
    return lhdcat.sample({"a": (0, 1), "b": (0, 1)}, 20)


def test_draws_in_a_data_frame_go_on_to_another_scenario(runs):
    draws = lhdcat.calibrate(runs, flood(runs), observed={"Q_5": (1, 0.1)}).posterior(200)
    frame = draws.to_pandas()
    chosen = lhdcat.select(frame, 12)
    assert chosen.tolist() == lhdcat.select(draws, 12).tolist()
    scenario = frame.iloc[chosen]
    results = lhdcat.run(scenario, lambda run: flood(run, 2) | {"volume": run["a"]})
    assert list(results) == ["Q_5", "Q_10", "volume"]
    assert results["Q_5"] == pytest.approx(flood(scenario, 2)["Q_5"].to_numpy())
    assert "Unless the runs come from a posterior" in " ".join(
        str(lhdcat.summarize(scenario, results)).split()
    )


@pytest.mark.parametrize(
    "columns", [{"minute": [5, 10], "Q": [1, 0.2]}, {"name": ["Q_5", "Q_10"], "value": [1, 0.2]}]
)
def test_observations_may_be_indexed_by_place_or_name(runs, columns):
    observed = pd.DataFrame(columns).assign(sd=0.02).set_index(next(iter(columns)))
    found = lhdcat.calibrate(runs, flood(runs), observed=observed).estimates
    assert [found[name]["P50"] for name in "ab"] == pytest.approx([0.6, 0.4], abs=0.01)


@pytest.mark.parametrize("place", [0, 1])
def test_the_correlation_sheet_is_no_rival_of_the_variables(tmp_path, caplog, place):
    book = openpyxl.Workbook()
    book.active.title = "Inputs"
    for row in ["name", "min", "max"], ["a", 0, 1], ["b", 0, 1]:
        book.active.append(row)
    sheet = book.create_sheet("Correlation", place)
    for row in [None, "a", "b"], ["a", 1], ["b", 0.5, 1]:
        sheet.append(row)
    book.save(tmp_path / "study.xlsx")
    with caplog.at_level(logging.INFO, "lhdcat"):
        assert lhdcat.sample(tmp_path / "study.xlsx", 20).correlations[0].target == 0.5
    assert "read the sheet" not in caplog.text


def test_aimed_runs_do_not_count_in_the_achieved_correlation():
    fair = lhdcat.sample({"a": (0, 1), "b": (0, 1)}, 20, correlation={("a", "b"): 0.5})
    more = lhdcat.extend(fair, 10, results={"y": fair["a"] - fair["b"]}, above=0.7)
    assert more.correlations == fair.correlations
    assert np.corrcoef(more["a"], more["b"])[0, 1] < 0.4
