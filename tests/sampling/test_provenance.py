import json

import lhdcat


def test_guessed_variables_are_never_recorded_as_stated(tmp_path):
    more = lhdcat.extend(lhdcat.extend(lhdcat.get(4, 2).unit, 4), 8)
    more.save(tmp_path / "runs.csv")
    record = json.loads((tmp_path / "runs.csv.provenance.json").read_text())
    assert "variables" not in record
    assert record["columns"] == {"x1": "input", "x2": "input"}


def test_a_fitted_distribution_is_the_same_study_when_read_back(tmp_path, caplog):
    variables = {
        "a": {"distribution": "lognormal", "p10": 0.2, "p90": 0.6},
        "b": {"distribution": "beta", "mean": 0.3, "sd": 0.1},
    }
    table = tmp_path / "runs.csv"
    lhdcat.sample(variables, 4).save(table)
    lhdcat.extend(table, 4).save(table)
    assert {path.name for path in tmp_path.iterdir()} == {"runs.csv", "runs.csv.provenance.json"}
    assert "another study" not in caplog.text


def test_a_new_sample_can_leave_out_the_recorded_correlation():
    variables = {"a": (0, 1), "b": (0, 1)}
    record = lhdcat.sample(variables, 12, correlation={("a", "b"): 0.8}).provenance
    assert lhdcat.sample(record, 12).correlations[0].target == 0.8
    plain = lhdcat.sample(record, 12, columns={"correlation": "ignore"})
    assert plain.rows() == lhdcat.sample(variables, 12).rows()
