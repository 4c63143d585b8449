import pytest

from lhdcat.inputs.variables.constraints import in_rows, split_off


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([["Rules and limits"], ["name", "rule"], ["fit", "a < b"]], ["a < b"]),
        ([["not heated"], ["a < b"]], ["not heated", "a < b"]),
        ([["fan or pump"]], ["fan or pump"]),
        ([["heated"]], ["heated"]),
        ([["Constraint", "Remark"]], []),
        # The parser refuses these, where dropping them would go unseen.
        ([["a less than b"]], ["a less than b"]),
        ([["name", "expression", "max"], ["first", "a", 0.5]], ["first a 0.5"]),
    ],
)
def test_only_a_heading_is_passed_over_in_silence(rows, expected, caplog):
    assert in_rows(rows, "in.csv") == expected
    assert not caplog.text


def test_a_row_that_may_be_a_heading_gets_a_note(caplog):
    assert in_rows([["Geometry"], ["a < b"]], "in.csv") == ["a < b"]
    assert "passed over 'Geometry'" in caplog.text


def test_a_test_of_switches_is_no_list_of_categories():
    content = {"fan": [True, False], "constraints": ["not fan"]}
    assert split_off(content, "in.json") == ({"fan": [True, False]}, ["not fan"])
