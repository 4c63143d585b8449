"""It works where simulations run."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from processes import python, start

import lhdcat
from lhdcat.utils.data import DATA

POOL = """
import multiprocessing, sys, lhdcat

def ids(n):
    return lhdcat.get(n, 5).id, lhdcat.optimize(n, 7, effort=0.02, workers=2).id

if __name__ == "__main__":
    expected = [ids(n) for n in range(10, 14)]
    with multiprocessing.get_context(sys.argv[1]).Pool(2) as pool:
        print(pool.map(ids, range(10, 14)) == expected)
"""


def test_many_threads_get_the_same_designs():
    def ids(n):
        return lhdcat.get(n, 5).id, lhdcat.optimize(n, 7, effort=0.01).id

    sizes = list(range(10, 26)) * 2
    with ThreadPoolExecutor(16) as pool:
        assert list(pool.map(ids, sizes)) == list(map(ids, sizes))


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_workers_get_the_same_designs_as_their_parent(method, tmp_path):
    (tmp_path / "pool.py").write_text(POOL)
    command = [sys.executable, tmp_path / "pool.py", method]
    assert subprocess.check_output(command, text=True, timeout=600) == "True\n"


def test_piping_into_head_is_quiet():
    with start("-m", "lhdcat", "get", 1000, 30, "--unit") as process:
        assert process.stdout.readline().startswith("x1,x2,")
        process.stdout.close()
        assert process.stderr.read() == ""
    assert process.returncode == 0


def test_an_install_with_nowhere_to_write_and_an_awkward_path(tmp_path):
    package = tmp_path / "études #1 100%" / "lhdcat"
    shutil.copytree(Path(lhdcat.__file__).parent, package, ignore=lambda *_: ["__pycache__"])
    shutil.copytree(DATA, package / "data", ignore=shutil.ignore_patterns("build.*"))
    # Permissions do not stop root, so a file stands where each cache folder would be made.
    for folder, _, _ in list(os.walk(package)):
        Path(folder, "__pycache__").touch()
    blocked = str(package / "__pycache__" / "home")
    before = sorted(tmp_path.rglob("*"))
    done = python(
        "import sys; sys.path.insert(0, sys.argv[1]); import lhdcat;"
        "print(lhdcat.__file__, lhdcat.get(50, 5).id, lhdcat.optimize(12, 7, 'force').id)",
        package.parent,
        HOME=blocked,
        XDG_CACHE_HOME=blocked,
        NUMBA_CACHE_DIR="",
    )
    ids = lhdcat.get(50, 5).id, lhdcat.optimize(12, 7, "force").id
    assert done.stdout == f"{package / '__init__.py'} {' '.join(ids)}\n"
    assert done.stderr.count("Compiling") == 1
    assert sorted(tmp_path.rglob("*")) == before
