"""Time every verb through Python and the command line, at a usual size and at larger ones.

Each cell has processor seconds in Python, the same for the whole command, and its peak MB.
Run it twice on a new machine, since the first time includes compiling. It needs Linux or macOS.
"""

import contextlib
import logging
import os
import shlex
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import click
import numpy as np
import pandas as pd

import lhdcat
from lhdcat.api import designs
from scripts.markdown_table import print_table

SIZES = {
    "100 × 8 × 1": (100, 8, 1),
    "1,000 runs": (1000, 8, 1),
    "80 variables": (100, 80, 1),
    "100 results": (100, 8, 100),
}
_POINTS = 1_000


class Verb(NamedTuple):
    python: str
    line: str
    has_results: bool = True


_FAILS, _SEEN = "y0 > {limit}", "observed.csv"
VERBS = {
    "get": Verb("get({n}, {k})", "get {n} {k}", False),
    "optimize": Verb("optimize({n}, {k}, effort=0.1)", "optimize {n} {k} --effort 0.1", False),
    "info": Verb("get({n}, {k}).scores.as_dict()", "info {n} {k}", False),
    "describe": Verb("describe('variables.csv')", "describe variables.csv", False),
    "sample": Verb("sample('variables.csv', {n})", "sample variables.csv -n {n}", False),
    "score": Verb("score('inputs.csv').as_dict()", "score inputs.csv", False),
    "plot": Verb("get({n}, {k}).plot('plot.png')", "plot {n} {k} -o plot.png", False),
    "select": Verb("select('points.csv', {n} // 10)", "select points.csv -n {tenth}", False),
    "run": Verb(
        "run('inputs.csv', Command(['echo', '{{{{x0}}}}']), folder='by_python')",
        "run inputs.csv -o made.csv -- echo {{{{x0}}}}",
        False,
    ),
    "extend": Verb("extend('runs.csv', 10)", "extend runs.csv --add 10"),
    "extend --fails": Verb(
        f"extend('runs.csv', 10, fails='{_FAILS}')", f"extend runs.csv --add 10 --fails '{_FAILS}'"
    ),
    "extend --observed": Verb(
        f"extend('runs.csv', 10, observed='{_SEEN}')",
        f"extend runs.csv --add 10 --observed {_SEEN}",
    ),
    "summarize": Verb("str(summarize('runs.csv'))", "summarize runs.csv"),
    "predict": Verb(
        "emulate('runs.csv').predict('points.csv')", "predict runs.csv --at points.csv"
    ),
    "calibrate": Verb(
        f"str(calibrate('runs.csv', observed='{_SEEN}'))", f"calibrate runs.csv --observed {_SEEN}"
    ),
}


def _simulated(x: Any, count: int) -> dict[str, Any]:
    """A damped swing at `count` times. Each input matters less than the one before."""
    drift = x @ 0.7 ** np.arange(x.shape[1])
    times = np.linspace(1, 3, count)
    swings = [np.exp(-x[:, 1] * t / 2) * np.cos(t * (1 + x[:, 2])) + drift * t / 3 for t in times]
    return {f"y{at}": each for at, each in enumerate(swings)}


def _prepare(n: int, k: int, count: int) -> dict[str, Any]:
    """Write a study's files to the current folder, and give what the verbs' texts need."""
    Path("variables.csv").write_text("name,min,max\n" + "".join(f"x{at},0,1\n" for at in range(k)))
    runs = lhdcat.sample("variables.csv", n)
    runs.save("inputs.csv")
    runs.save("runs.csv")
    results = _simulated(np.asarray(runs), count)
    pd.concat([runs.to_pandas(), pd.DataFrame(results)], axis=1).to_csv("runs.csv", index=False)
    points = np.random.default_rng(0).random((_POINTS, k))
    pd.DataFrame(points).add_prefix("x").to_csv("points.csv", index=False)
    truth = _simulated(points[:1], count)
    lines = [f"{name},{value[0]},0.05\n" for name, value in truth.items()]
    Path(_SEEN).write_text("name,value,sd\n" + "".join(lines))
    return {"n": n, "k": k, "tenth": n // 10, "limit": f"{np.quantile(results['y0'], 0.99):.3f}"}


def _seconds() -> float:
    """With the children's. os.times() alone counts in steps that are longer than a lookup."""
    return time.process_time() + sum(os.times()[2:4])


def _in_python(call: str) -> float:
    names = {name: getattr(lhdcat, name) for name in lhdcat.__all__}
    designs._searched.cache_clear()
    before = _seconds()
    eval(call, names)
    return _seconds() - before


def _as_command(line: str) -> tuple[float, float]:
    # A small process stands between, or the command would start with the peak of this process.
    words = shlex.join([sys.executable, "-m", "lhdcat", *shlex.split(line)])
    usage = "resource.getrusage(resource.RUSAGE_CHILDREN)"
    timer = f"import os, resource; print(os.system({words + ' >out 2>err'!r}), *{usage}[:3])"
    printed = subprocess.check_output([sys.executable, "-S", "-c", timer])
    status, user, system, peak = map(float, printed.split())
    if status:
        raise click.ClickException(f"lhdcat {line}: {Path('err').read_text()}")
    return user + system, peak / (1e6 if sys.platform == "darwin" else 1e3)


@click.command(help=__doc__)
@click.argument("verbs", nargs=-1, type=click.Choice(list(VERBS)))
@click.option("--cold", is_flag=True, help="Time each command as the first on a new machine.")
def main(verbs: tuple[str, ...], cold: bool) -> None:
    logging.getLogger("lhdcat").setLevel("ERROR")
    # No design is remembered, and all the work is done in one process, so that it is all counted.
    os.environ.update(LHDCAT_CACHE="off", LOKY_MAX_CPU_COUNT="1", OPENBLAS_NUM_THREADS="1")
    sizes, facts = list(SIZES)[: 1 if cold else None], {}

    def cell(verb: Verb, size: str) -> str:
        if SIZES[size][2] > 1 and not verb.has_results:
            return ""
        with contextlib.chdir(Path(folder, size)), TemporaryDirectory() as empty:
            call = verb.python.format(**facts[size])
            if size == sizes[0]:
                _in_python(call.replace("by_python", "warm_up"))
            if cold:
                os.environ["NUMBA_CACHE_DIR"] = empty
            ours, (whole, peak) = _in_python(call), _as_command(verb.line.format(**facts[size]))
        return f"{ours:.2g}/{whole:.1f}/{peak:.0f}"

    with TemporaryDirectory() as folder:
        for size in sizes:
            Path(folder, size).mkdir()
            with contextlib.chdir(Path(folder, size)):
                facts[size] = _prepare(*SIZES[size])
        rows = (
            [f"`{name}`", *(cell(VERBS[name], size) for size in sizes)] for name in verbs or VERBS
        )
        print_table("Python s / command s / MB", ["", *sizes], rows)


if __name__ == "__main__":
    main()
