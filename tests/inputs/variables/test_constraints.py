import pytest

import lhdcat
from lhdcat.inputs.variables.sections import in_rows


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([["name", "rule"], ["fit", "a < b"]], ["a < b"]),
        ([["not heated"], ["a < b"]], ["not heated", "a < b"]),
        ([["Constraint", "Remark"]], []),
        # The parser refuses these, where dropping them would go unseen.
        ([["a less than b"]], ["a less than b"]),
        ([["a < 0", "5"]], ["a < 0 5"]),
        ([["a < b", "no"]], ["a < b no"]),
    ],
)
def test_only_a_header_is_passed_over(rows, expected):
    assert in_rows(rows) == expected


def test_a_test_of_switches_is_no_list_of_categories():
    found = lhdcat.describe({"fan": [True, False], "constraints": ["not fan"]})
    assert ([row["name"] for row in found.rows()], found.constraints) == (["fan"], ["not fan"])


def test_a_variable_may_have_the_name_of_a_section():
    variables = {"correlation": {"min": 0, "max": 1}, "constraints": ["loose", "tight"]}
    assert [row["name"] for row in lhdcat.describe(variables).rows()] == list(variables)


def test_half_a_constraint_is_about_its_own_variable(written):
    runs = lhdcat.sample(written("name,min,max,constraint / a,-1,1,> 0.5 / b,0,1,"), 6)
    assert runs["a"].min() > 0.5
