import math

import pytest

from lhdcat.analysis.calibration.targets import Observation
from lhdcat.inputs.observations import matched, read_observations
from lhdcat.tables.steering import Steering

PEAK = Observation(41.5, 41.5, 2)


def read(tmp_path, text, columns=None):
    (path := tmp_path / "observed.csv").write_text(text)
    return read_observations(path, Steering(columns=columns))


@pytest.mark.parametrize(
    "text",
    [
        "name,value,sd\npeak,41.5,2\n",
        "Result;Unit;Measured (V);Std. dev.\npeak;V;41,5;2\n",
        "Test 3\n\n# At 20 C\nname,sd,value,min,max\npeak,2,41.5,,\n# old,1,3,,\nlater,,,,\n",
        ",value,sd\npeak,41.5,2\n",
        '[{"name": "peak", "value": 41.5, "sd": 2}]',
    ],
)
def test_a_table_as_people_write_it(tmp_path, text):
    assert read(tmp_path, text) == {"peak": PEAK}


def test_ranges_may_be_open_and_a_row_named_total_is_an_observation(tmp_path):
    found = read(tmp_path, "name,min,max\na,1,2\nb,,4\ntotal,1,6\n")
    assert found == {"a": (1, 2, 0), "b": (-math.inf, 4, 0), "total": (1, 6, 0)}


def test_an_error_of_unknown_meaning_must_be_named(tmp_path):
    text = "name,value,error\npeak,41.5,2\n"
    with pytest.raises(ValueError, match="--column error=sd"):
        read(tmp_path, text)
    assert read(tmp_path, text, {"error": "sd"}) == {"peak": PEAK}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,value,sd (%)\npeak,41.5,2\n", "need the columns"),
        ("name,value,sd\npeak,41.5,5%\n", "line 2: '5%' is not a number"),
        ("name,value,sd\npeak,41.5,\n", "line 2 gives value. Give a value and its sd"),
        ("name,value,sd\n,41.5,2\n", "line 2 has no name"),
        ("name,value,sd\npeak,41.5,-2\n", "0 or more"),
        ("name,value,sd\npeak,41.5,2\npeak,40,2\n", "observed twice"),
        ("name,min,max\npeak,4,3\n", "min must not be above"),
        ("name,value,sd,min,max\npeak,41.5,2,0,50\n", "or else a min"),
        ("name,value,mean,sd\npeak,41.5,40,2\n", "could be the value"),
        ("name,value,sd\n", "no observation"),
    ],
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, text)


def test_in_python():
    given = {"peak": (41.5, 2), "name": {"value": 41.5, "sd": 2}, "low": {"max": 3}}
    found = read_observations(given, Steering())
    assert found == {"peak": PEAK, "name": PEAK, "low": (-math.inf, 3, 0)}
    with pytest.raises(TypeError, match=r"must be \(value, sd\)"):
        read_observations({"peak": 41.5}, Steering())
    assert matched({"PEAK": PEAK}, ["peak", "time"]) == {"peak": PEAK}
    with pytest.raises(ValueError, match="'peek' is observed, but is no result"):
        matched({"peek": PEAK}, ["peak"])
