"""Measure lookups, start-up, compilation, the use of two cores, and the kernels' vector code."""

import os
import random
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from statistics import median
from typing import Any
from unittest import mock

# Machine code cannot be read back from numba's cache.
_CACHE = tempfile.TemporaryDirectory()
os.environ["NUMBA_CACHE_DIR"] = _CACHE.name

import numpy as np
from scipy import stats

import lhdcat
from lhdcat.catalog.reader import open_catalog
from lhdcat.criteria import CRITERIA
from lhdcat.search.annealing import kernel
from lhdcat.utils.data import DATA
from scripts.markdown_table import print_table

COMMAND = Path(sys.executable).with_name("lhdcat")


def seconds_for(function: Any, *arguments: Any, **options: Any) -> float:
    began = time.perf_counter()
    function(*arguments, **options)
    return time.perf_counter() - began


def lookups() -> str:
    sizes = random.Random(0).sample(open_catalog(DATA).sizes("maximin"), 1000)
    times = sorted(1000 * seconds_for(lhdcat.get, n, k) for n, k in sizes)
    largest = median(1000 * seconds_for(lhdcat.get, 1000, 30) for _ in range(50))
    return f"median {times[500]:.2f} ms, 99% within {times[989]:.2f} ms; 1000 × 30 {largest:.2f} ms"


def start_up() -> str:
    commands = [[COMMAND, "get", "50", "5"], [sys.executable, "-c", "import numpy, h5py"]]
    quiet = {"stdout": subprocess.DEVNULL, "check": True}
    pairs = [[seconds_for(subprocess.run, each, **quiet) for each in commands] for _ in range(21)]
    ours, floor = (1000 * median(times) for times in zip(*pairs, strict=True))
    return f"{ours:.0f} ms, {ours / floor:.2f} times the {floor:.0f} ms to import numpy and h5py"


def correlated() -> str:
    """Each has a margin of its own. The search for the design is not counted."""
    variables = {f"x{j}": stats.gamma(1 + j / 10) for j in range(50)}
    matrix = 0.3 + 0.7 * np.eye(50)
    lhdcat.get(200, 50, "uniform")
    return f"{seconds_for(lhdcat.sample, variables, 200, correlation=matrix):.2f} s"


def compilation() -> str:
    """Maximin with few variables needs the most kernels."""
    return f"{seconds_for(lhdcat.optimize, 40, 3, effort=0.01):.1f} s"


def moves_tried(workers: int) -> int:
    counts, advance = [], kernel.advance

    def counting(*arguments: Any) -> None:
        counts.append(arguments[5] * arguments[6])
        advance(*arguments)

    with mock.patch.object(kernel, "advance", counting):
        lhdcat.optimize(300, 19, seconds=1, workers=workers)
    return sum(counts)


def scaling() -> str:
    pairs = [(moves_tried(1), moves_tried(2)) for _ in range(9)]
    one, two = map(median, zip(*pairs, strict=True))
    return f"{two / one:.2f} times the {one / 1e6:.1f} million swaps a second of one, at 300 × 19"


def vector_code() -> str:
    """Counts x86 instructions. Packed ones end in ps or pd, and scalar ones in ss or sd."""
    for name in CRITERIA:
        lhdcat.optimize(12, 7, name, effort=0.01)
    code = "".join(kernel.advance.inspect_asm().values())  # type: ignore[attr-defined]
    found = re.findall(r"\tv?(?:add|sub|mul|div|max|min)([ps])[sd]\t.*%([xyz])mm\d+", code)
    kinds = Counter("scalar" if form == "s" else f"packed {width}mm" for form, width in found)
    return ", ".join(f"{count:,} {kind}" for kind, count in kinds.most_common())


def main() -> None:
    measures = {
        "`get`, warm, over 1,000 sizes": lookups,
        "The whole command `lhdcat get 50 5`": start_up,
        "Compiling, for the first search on a machine": compilation,
        "`sample` of 50 variables, all correlated, after the design's search": correlated,
        "Two cores": scaling,
        "Float instructions in the annealer's kernels": vector_code,
    }
    print_table("Speed", ["What", "Measured"], ([name, f()] for name, f in measures.items()))


if __name__ == "__main__":
    main()
