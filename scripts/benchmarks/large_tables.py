"""The time and memory that a table at the limit of 200 MB takes, in a non-Latin script too.

Run `python -m scripts.benchmarks.large_tables [TABLE]... [TASK]...`. It needs Linux or macOS.
"""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

BYTES = 199_000_000
_DISTINCT_ROWS = 20_011
_WORDS = ["сосна", "берёза", "пихта", "лиственница"]


def _numbers(columns: int, digits: int) -> list[str]:
    values = np.random.default_rng(0).random((_DISTINCT_ROWS, columns))
    return [",".join(f"{value:.{digits}f}" for value in row) for row in values]


def _write(path: Path, header: str, row: Callable[[int], str], encoding: str = "utf-8") -> None:
    with path.open("wb") as file:
        size = file.write(f"{header}\n".encode(encoding))
        for at in range(999_000):
            if (size := size + file.write(f"{row(at)}\n".encode(encoding))) > BYTES:
                break


def numbers(path: Path, columns: int = 10, digits: int = 17) -> None:
    """One sign beyond Latin-1 would double or quadruple the text, were it one string."""
    rows = _numbers(columns, digits)
    header = ",".join(["σ🌲", *(f"глубина{at}" for at in range(1, columns))])
    _write(path, header, lambda at: rows[at % len(rows)])


def cells(path: Path) -> None:
    """As many cells as candidates may have."""
    numbers(path, 50, 1)


def texts(path: Path, encoding: str = "utf-8") -> None:
    """Half of it is names and remarks, of which no two are alike."""
    rows = _numbers(6, 12)
    header = "участок,порода,заметка," + ",".join(f"глубина{at}" for at in range(1, 7))

    def row(at: int) -> str:
        remark = f"{_WORDS[at % 3]} {at} " * 4
        return f"Лес {at:x}а,{_WORDS[at % 4]},{remark.strip()},{rows[at % len(rows)]}"

    _write(path, header, row, encoding)


TABLES = {"numbers": numbers, "cells": cells, "texts": texts}
TABLES["cp1251"] = lambda path: texts(path, "cp1251")
TASKS = {
    "copy": """
from lhdcat.inputs.runs.points import read_inputs
from lhdcat.inputs.runs.reading import read_table
table = read_table("table.csv")
inputs = read_inputs(table, dict.fromkeys(name for name in table.names if "глубина" in name))
table.write(Path("out.csv"), {"y": inputs["глубина1"]})
""",
    "select": "import lhdcat.cli; lhdcat.cli.main('select table.csv -n 20 -o out.csv'.split())",
    "summarize": "import lhdcat; lhdcat.summarize('table.csv', 'глубина1', quiet=True)",
    "extend": """
import lhdcat
lhdcat.extend("table.csv", 10, variables={"глубина1": (0, 1)}).save("out.csv")
""",
}


def main(chosen: list[str]) -> None:
    for table in [name for name in TABLES if name in chosen] or TABLES:
        with TemporaryDirectory() as folder:
            TABLES[table](path := Path(folder, "table.csv"))
            for task in [name for name in TASKS if name in chosen] or TASKS:
                command = [sys.executable, "-c", f"from pathlib import Path\n{TASKS[task]}"]
                start = time.perf_counter()
                _, status, usage = os.wait4(subprocess.Popen(command, cwd=folder).pid, 0)
                peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
                seconds, ended = time.perf_counter() - start, "failed" if status else "done"
                size = path.stat().st_size / 1e6
                print(f"{table} ({size:.0f} MB), {task}: {ended} in {seconds:.0f} s, {peak:.0f} MB")


if __name__ == "__main__":
    main(sys.argv[1:])
