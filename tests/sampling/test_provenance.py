import json

import lhdcat


def test_guessed_variables_are_never_recorded_as_stated(tmp_path):
    more = lhdcat.extend(lhdcat.extend(lhdcat.get(4, 2).unit, 4), 8)
    more.save(tmp_path / "runs.csv")
    record = json.loads((tmp_path / "runs.csv.provenance.json").read_text())
    assert "variables" not in record
    assert record["columns"] == {"x1": "input", "x2": "input"}
