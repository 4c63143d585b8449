import functools
import os
import threading
import types
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from processes import python

import lhdcat
from lhdcat.runner.function import Function

RUNS = {"x": [3.0, 0.0, 4.0]}


def test_a_samples_results_go_straight_into_summarize():
    runs = lhdcat.sample({"a": (0, 1), "batch": [16, 32]}, 12)
    results = lhdcat.run(runs, lambda values: values["a"] + values["batch"])
    np.testing.assert_array_equal(results["result"], runs["a"] + runs["batch"])
    assert list(lhdcat.summarize(runs, results)) == ["result"]


def test_a_run_that_raises_is_nan_with_its_reason(caplog):
    results = lhdcat.run(RUNS, lambda values: {"y": [1 / values["x"], np.nan]})
    np.testing.assert_array_equal(results["y_1"], [1 / 3, np.nan, 0.25])
    assert np.isnan(results["y_2"]).all()
    assert "Run 2 failed: it raised ZeroDivisionError (test_function.py, line" in caplog.text


def test_a_function_gets_the_runs_number_if_it_asks():
    runs = {"n": [1, 2, 3], "x": [0.5] * 3}
    assert lhdcat.run(runs, lambda values: values["n"])["result"].tolist() == [1, 2, 3]
    runs["run"] = [7, 8, 9]
    assert lhdcat.run(runs, len)["result"].tolist() == [2, 2, 2]
    assert lhdcat.run(runs, lambda values: values["run"])["result"].tolist() == [7, 8, 9]


def test_nothing_but_failures_is_an_error():
    with pytest.raises(lhdcat.SimulatorError, match=r"KeyError.*'z'"):
        lhdcat.run(RUNS, lambda values: values["z"])


def test_jobs_are_processes_and_a_crash_fails_only_its_run():
    def solve(values):
        print("This must not disturb anything.")
        return {"pid": os.getpid() if values["x"] else os._exit(9)}

    pids = lhdcat.run(RUNS, solve, jobs=2)["pid"]
    assert np.isnan(pids).tolist() == [False, True, False]
    assert os.getpid() not in pids


def test_a_function_that_cannot_be_sent_is_explained():
    lock = threading.Lock()
    with pytest.raises(TypeError, match="Use jobs=1"):
        lhdcat.run(RUNS, lambda _: lock.locked(), jobs=2)


def test_ctrl_c_keeps_the_finished_runs(bench):
    calls = []

    def solve(values):
        calls.append(values["x"])
        if len(calls) == 2:
            raise KeyboardInterrupt
        return values["x"]

    with pytest.raises(KeyboardInterrupt):
        lhdcat.run(RUNS, solve, folder="kept")
    assert lhdcat.run(RUNS, solve, folder="kept")["result"].tolist() == RUNS["x"]
    assert calls == [3, 0, 0, 4]


def test_a_models_own_counter_outdates_nothing(bench):
    class Model:
        def __init__(self):
            self.calls, self.factor = 0, 2

        def __call__(self, values):
            self.calls += 1
            return self.factor * values["x"]

    model = Model()
    for factor, calls in ((2, 3), (2, 3), (5, 6)):
        model.factor = factor
        assert lhdcat.run(RUNS, model, folder="kept")["result"][0] == 3 * factor
        assert model.calls == calls


def test_reading_a_data_frame_outdates_nothing_and_editing_it_does(bench):
    calls, frame = [], pd.DataFrame({"k": [2.0], "name": ["a"]})

    def solve(values):
        calls.append(values)
        return values["x"] * frame.set_index("name").loc["a", "k"] + 0 * frame["k"].sum()

    for k, count in ((2, 3), (2, 3), (5, 6)):
        frame.loc[0, "k"] = k
        assert lhdcat.run(RUNS, solve, folder="kept")["result"][0] == 3 * k
        assert len(calls) == count


@pytest.mark.parametrize(
    "code",
    [
        "import pk.m\nf = lambda v: pk.m.K",
        "def f(v):\n  from pk import m\n  return m.K",
    ],
)
def test_an_edit_of_a_module_that_a_function_reaches_outdates_its_runs(bench, code):
    Path("pk").mkdir()
    Path("pk/m.py").write_text("from .law import K")
    for k in (2, 30):
        Path("pk/law.py").write_text(f"K = {k}")
        call = "lhdcat.run({'x': [1]}, f, folder='kept')"
        python(f"import lhdcat\n{code}\nassert {call} == {{'result': [{k}]}}")


def test_objects_of_other_libraries_outdate_nothing_by_themselves(bench):
    code = (
        "import itertools, logging, lhdcat, numpy as np, pandas as pd\n"
        "from scipy import interpolate, stats\n"
        "law, curve = stats.norm(0, 1), interpolate.interp1d([0, 2], [0, 1])\n"
        "rng, count, log = np.random.default_rng(), itertools.count(), logging.getLogger('own')\n"
        "seen = pd.DataFrame({'x': [0.0], 'by': ['me']})\n"
        "def f(v):\n  open('log', 'a').write('x'); log.debug(next(count))\n"
        "  seen.loc[0, 'x'] = rng.random()\n  return law.cdf(curve(v['x']))\n"
        "for _ in range(2): lhdcat.run({'x': [0.5, 1.5]}, f, folder='kept')"
    )
    for seed in "12":
        python(code, PYTHONHASHSEED=seed)
    assert Path("log").read_text() == "xx"


def test_a_script_needs_no_main_guard_and_goes_on_in_a_new_process(bench):
    code = (
        "import lhdcat\nclass Law:\n  k = {'a', 'b'}\n"
        "def f(v):\n  open('log', 'a').write('x')\n  return v['x'] * len(Law.k)\n"
        "assert lhdcat.run({'x': [1.5]}, f, jobs=2, folder='kept') == {'result': [3]}"
    )
    for seed in "12":
        python(code, PYTHONHASHSEED=seed)
    assert Path("log").read_text() == "x"


@pytest.mark.parametrize(
    "code",
    [
        "def f(v): return v * @",
        "K = @\ndef f(v): return [v * K for _ in v]",
        "K = {'a': [@]}\ndef f(v): return v * K['a'][0]",
        "K = np.array([@])\ndef f(v): return v * K",
        "def g(v): return v * @\ndef f(v): return g(v) or f(v)",
        "@functools.cache\ndef g(v): return v * @\ndef f(v): return g(v)",
        "K = pd.DataFrame({'k': [@]})\ndef f(v): return v * K.k[0]",
        "K = types.SimpleNamespace(k=@, rng=np.random.default_rng())\ndef f(v): return v * K.k",
        "def f(v, k=@): return v * k",
        "f = functools.partial(pow, exp=@)",
        "f = (lambda k: lambda v: v * k)(@)",
        "class M:\n  def f(self, v): return v * self.k\nm = M(); m.k = @; f = m.f",
        "class M:\n  def __call__(self, v): return v * @\nf = M()",
    ],
)
def test_an_edit_of_what_a_function_reads_outdates_its_runs(code):
    def identity(number):
        space = {
            "np": np,
            "pd": pd,
            "types": types,
            "functools": functools,
            "__name__": "__main__",
        }
        exec(code.replace("@f", "\0").replace("@", number).replace("\0", "@f"), space)
        function = Function(space["f"], (), is_stored=True)
        return function.identity, function.data

    assert identity("2") == identity("2") != identity("3")
