"""numba's cache in every bad state, tried on a small kernel, and numba turned off."""

import importlib.util
import os
import sys

import numba
import pytest
from processes import python, start

from lhdcat.search.core import kernel_cache

SOURCE = (
    "from lhdcat.search.core.jit import hot_kernel\n\n@hot_kernel\ndef f(x):\n    return x * {}\n"
)


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Imports the kernel anew, as the next process would."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "small.py").write_text(SOURCE.format(2))

    def load():
        kernel_cache._digest.cache_clear()
        spec = importlib.util.spec_from_file_location("small", tmp_path / "small.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "small", module)
        spec.loader.exec_module(module)
        return module.f

    return load


DAMAGE = {
    "emptied": lambda content: b"",
    "cut": lambda content: content[: len(content) // 2],
    "zeroed inside": lambda content: content[:200] + bytes(64) + content[264:],
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_damaged_file_is_compiled_and_saved_again(fresh, tmp_path, pattern, damage):
    fresh()(1)
    (file,) = tmp_path.rglob(pattern)
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    for hits in (0, 1):
        kernel = fresh()
        assert (kernel(21), len(kernel.stats.cache_hits)) == (42, hits)


def test_the_code_of_other_arguments_is_never_loaded(fresh, tmp_path):
    kernel = fresh()
    kernel(1), kernel(1.0)
    whole, fractional = sorted(tmp_path.rglob("*.nbc"))
    fractional.write_bytes(whole.read_bytes())
    assert fresh()(0.25) == 0.5


def test_the_code_of_an_older_source_is_never_loaded(fresh, tmp_path):
    fresh()(1)
    (file,) = tmp_path.rglob("*.nbc")
    old = file.read_bytes()
    (tmp_path / "small.py").write_text(SOURCE.format(30))
    fresh()(1)
    file.write_bytes(old)  # As when the index was written, and then the disk was full.
    assert fresh()(1) == 30


@pytest.mark.parametrize("edited", ["search/core/rng.py", "criteria/force.py", "../helper.py"])
def test_an_edit_to_any_source_of_the_kernels_compiles_them_again(
    fresh, tmp_path, monkeypatch, edited
):
    monkeypatch.setattr(kernel_cache, "_PACKAGE", tmp_path / "package")
    file = tmp_path / "package" / edited
    file.parent.mkdir(parents=True, exist_ok=True)
    for content, hits in [("a = 1", 0), ("a = 1", 1), ("a = 2", 0)]:
        file.write_text(content)
        kernel = fresh()
        assert (kernel(21), len(kernel.stats.cache_hits)) == (42, hits)


def test_it_goes_on_when_the_cache_cannot_be_written(fresh, tmp_path):
    done = python(
        "import resource, sys; sys.path.insert(0, sys.argv[1]); import small;"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (1024, 1024)); print(small.f(21), small.f(.25))",
        tmp_path,
        NUMBA_CACHE_DIR=str(tmp_path / "cache"),
        PYTHONDONTWRITEBYTECODE="1",  # The limit would cut a .pyc file short.
    )
    assert done.stdout == "42 0.5\n"
    assert done.stderr.count("Cannot save the compiled search") == 1


@pytest.mark.parametrize(
    "line",
    [
        "lhdcat optimize 23 31",
        "catalog_builder optimize ga 9 3",
        "catalog_builder run --catalog own --sizes 9x21",
    ],
)
def test_without_the_compiler_a_search_is_one_message(line, tmp_path):
    variables = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    with start("-m", *line.split(), env=variables, cwd=tmp_path) as process:
        output, notes = process.communicate()
    assert (process.returncode, output) == (1, "")
    (message,) = notes.splitlines()
    assert "NUMBA_DISABLE_JIT" in message
