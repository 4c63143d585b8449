"""Measure lookups, start-up, compilation and the cache."""

import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import Any

# Both caches start empty, as on a new machine.
_CACHE = tempfile.TemporaryDirectory()
os.environ["NUMBA_CACHE_DIR"] = os.environ["LHDCAT_CACHE"] = _CACHE.name

import numpy as np
from scipy import stats

import lhdcat
from lhdcat.catalog.reader import open_catalog
from lhdcat.utils.data import DATA
from scripts.markdown_table import print_table

COMMAND = Path(sys.executable).with_name("lhdcat")


def seconds_for(function: Any, *arguments: Any, **options: Any) -> float:
    began = time.perf_counter()
    function(*arguments, **options)
    return time.perf_counter() - began


def milliseconds_for(commands: list[list[Any]], repeats: int) -> list[float]:
    """The median for each command. They take turns, so that a busy spell slows all alike."""
    quiet = {"capture_output": True, "check": True}
    rounds = [[seconds_for(subprocess.run, c, **quiet) for c in commands] for _ in range(repeats)]
    return [1000 * median(times) for times in zip(*rounds, strict=True)]


def lookups() -> str:
    sizes = random.Random(0).sample(open_catalog(DATA).sizes("maximin"), 1000)
    times = sorted(1000 * seconds_for(lhdcat.get, n, k) for n, k in sizes)
    largest = median(1000 * seconds_for(lhdcat.get, 1000, 30) for _ in range(50))
    return f"median {times[500]:.2f} ms, 99% within {times[989]:.2f} ms; 1000 × 30 {largest:.2f} ms"


def start_up() -> str:
    commands = [[COMMAND, "get", "50", "5"], [sys.executable, "-c", "import numpy, h5py"]]
    ours, floor = milliseconds_for(commands, 21)
    return f"{ours:.0f} ms, {ours / floor:.2f} times the {floor:.0f} ms to import numpy and h5py"


def sampling() -> str:
    variables = Path(_CACHE.name, "variables.csv")
    variables.write_text(
        "name,distribution,min,max,mean,sd\na,uniform,0,1,,\nb,normal,,,3,1\nc,lognormal,,,3,1\n"
    )
    commands = [[COMMAND, "sample", variables, "-n", "50"], [COMMAND, "get", "50", "3"]]
    ours, lookup = milliseconds_for(commands, 21)
    return f"{ours:.0f} ms, {ours / lookup:.2f} times `lhdcat get 50 3`"


def correlated() -> str:
    """Each has a margin of its own. The search for the design is not counted."""
    variables = {f"x{j}": stats.gamma(1 + j / 10) for j in range(50)}
    matrix = 0.3 + 0.7 * np.eye(50)
    lhdcat.get(200, 50, "simulation")
    return f"{seconds_for(lhdcat.sample, variables, 200, correlation=matrix):.2f} s"


def compilation() -> str:
    """Maximin with few variables needs the most kernels."""
    return f"{seconds_for(lhdcat.optimize, 40, 3, effort=0.01):.1f} s"


def first_extension() -> str:
    """In processor time, with a cache of its own."""
    runs, before = Path(_CACHE.name, "runs.csv"), os.times()
    lhdcat.sample(dict.fromkeys("abc", (0, 1)), 20).save(runs)
    empty = os.environ | {"NUMBA_CACHE_DIR": str(Path(_CACHE.name, "extend"))}
    command = [COMMAND, "extend", runs, "--add", "20"]
    subprocess.run(command, env=empty, capture_output=True, check=True)
    after = os.times()
    seconds = after.children_user + after.children_system
    seconds -= before.children_user + before.children_system
    return f"{seconds:.1f} s of processor time"


def cached() -> str:
    """A new process asks for a size that an earlier one searched for."""
    commands = [[COMMAND, "get", "2000", "8"], [COMMAND, "get", "1000", "8"]]
    milliseconds_for(commands, 1)
    again, lookup = milliseconds_for(commands, 11)
    return f"{again:.0f} ms, against {lookup:.0f} ms for 1000 × 8 from the catalog"


def main() -> None:
    measures = {
        "`get`, warm, over 1,000 sizes": lookups,
        "The whole command `lhdcat get 50 5`": start_up,
        "The whole command `lhdcat sample`, 50 runs of a uniform, normal and lognormal": sampling,
        "Compiling, for the first search on a machine": compilation,
        "The whole command `lhdcat extend`, the first time on a machine": first_extension,
        "`sample` of 50 variables, all correlated, after the design's search": correlated,
        "The whole command `lhdcat get 2000 8`, the second time": cached,
    }
    print_table("Speed", ["What", "Measured"], ([name, f()] for name, f in measures.items()))


if __name__ == "__main__":
    main()
