import math

import pytest

from lhdcat.analysis.calibration.targets import Observation
from lhdcat.inputs.observations import matched, read_observations
from lhdcat.tables.numerals import Percentage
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
        ("name,value,sd (%)\npeak,41.5,2\n", "what is 'sd \\(%\\)'"),
        ("name,value,sd,weight\npeak,41.5,2,3\n", "--column weight=ignore"),
        ("name,value\npeak,41.5\n", "need the columns"),
        ("minute,Q,T,sd\n5,1,2,3\n10,1,2,3\n", "minute,Q,Q_sd,T,T_sd"),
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


def test_a_discrepancy_adds_to_the_variance(tmp_path):
    found = read(tmp_path, "name,value,sd,discrepancy,min,max\na,1,3,4,,\nb,1,3,,,\nc,,,2,0,5\n")
    assert found == {"a": (1, 1, 5), "b": (1, 1, 3), "c": (0, 5, 2)}
    assert (
        read_observations({"a": {"value": 1, "sd": 3, "discrepancy": 4}}, Steering())["a"].sd == 5
    )


@pytest.mark.parametrize(
    "text",
    [
        "minute,Q,sd\n5,1.5,0.1\n7.50,2,0.2\n10,,0.2\n",
        "Gauge 3\n\nminute;Q;Q_sd;remark\n5,0;1,5;0,1;rain\n7,5;2;0,2;\n",
        "minute\tsd_Q\tQ\n5\t0.1\t1.5\n7.5\t0.2\t2\n",
    ],
)
def test_a_series(tmp_path, text):
    assert read(tmp_path, text) == {"Q_5": (1.5, 1.5, 0.1), "Q_7.5": (2, 2, 0.2)}


def test_several_series_and_dates(tmp_path):
    found = read(tmp_path, "day,Q,Q sd,T_min,T_max\n2024-05-01,1,2,3,4\n2024-05-02,5,6,,\n")
    assert found == {
        "Q_2024-05-01": (1, 1, 2),
        "T_2024-05-01": (3, 4, 0),
        "Q_2024-05-02": (5, 5, 6),
    }


def test_a_series_in_python():
    found = read_observations({"t": [1, 2, 3], "Q": [4, 5, 6], "sd": [1, 1, 1]}, Steering())
    assert found == {"Q_1": (4, 4, 1), "Q_2": (5, 5, 1), "Q_3": (6, 6, 1)}


def test_a_unit_need_not_be_repeated_but_must_not_differ():
    assert matched({"Q [l/s]_5": PEAK}, ["Q_5"]) == {"Q_5": PEAK}
    with pytest.raises(ValueError, match="is no result"):
        matched({"Q [l/s]_5": PEAK}, ["Q [m3/s]_5"])


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("name,value,sd (k=2)\ny,1,4", "what is 'sd .k=2.'"),
        ("name,value,sd (relative)\ny,100,0.04", "what is 'sd .relative.'"),
        ("name,value,sd,sd type\ny,100,0.04,relative", "what is 'sd type'"),
        ("name,value,sd,use\ny,1,4,no", "what is 'use'"),
        ("name,value [mm],sd [m]\ny,1,4", "has the units 'm', 'mm'"),
    ],
)
def test_what_would_change_an_observation_is_not_passed_over(tmp_path, text, says):
    (path := tmp_path / "observed.csv").write_text(text)
    with pytest.raises(ValueError, match=says):
        read_observations(path, Steering())


def test_a_workbooks_percentage_is_no_sd_of_a_plain_value():
    with pytest.raises(ValueError, match="a percentage beside plain numbers"):
        read_observations([{"name": "y", "value": 200, "sd": Percentage(0.05)}], Steering())
