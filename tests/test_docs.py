"""The manual's examples run, its links lead somewhere, and its references are complete."""

import inspect
import os
import re
import shlex
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from subprocess import PIPE

import pytest

import catalog_builder.cli
import lhdcat
import lhdcat.cli
from catalog_builder.optimizers import OPTIMIZERS
from lhdcat.sampling.distributions import FAMILIES

ROOT = Path(__file__).parent.parent
DOCS = ROOT / "docs"
PAGES = {
    **{name: ROOT / f"{name}.md" for name in ("README", "CHANGELOG")},
    **{page.relative_to(DOCS).as_posix()[:-3]: page for page in sorted(DOCS.rglob("*.md"))},
}
IN_EXAMPLES = ("study", "running", "aiming")
PROGRAMS = {"lhdcat": lhdcat.cli.main, "lhdcat-build": catalog_builder.cli.main}


def text(name):
    return PAGES[name].read_text(encoding="utf-8")


def blocks(name):
    return re.findall(r"^```(\w+)\n(.*?)^```", text(name), re.MULTILINE | re.DOTALL)


def words_and_numbers(output):
    """Without what depends on the machine: the note on compiling, and the lengths of bars."""
    output = re.sub(r"^Compiling .*|#+", "", output, flags=re.MULTILINE)
    parts = re.split(r"(\d+\.?\d*)", " ".join(output.split()))
    return parts[::2], [float(number) for number in parts[1::2]]


def assert_is_printed(shown, printed):
    """A last line of "…" stands for the rest. A fitted model's digits may vary by processor."""
    if shown.endswith("…\n"):
        shown = shown.removesuffix("…\n")
        printed = "\n".join(printed.splitlines()[: shown.count("\n")])
    (words, numbers), (true_words, true_numbers) = map(words_and_numbers, (shown, printed))
    assert words == true_words, printed
    assert numbers == pytest.approx(true_numbers, rel=0.01, abs=0.011), printed
    small = [(a, b) for a, b in zip(numbers, true_numbers, strict=True) if 0 < a < 0.005]
    assert all(a / 2 < b < 2 * a for a, b in small), printed


@pytest.mark.parametrize("name", [n for n in PAGES if {"sh", "python"} & dict(blocks(n)).keys()])
def test_the_examples_run(name, tmp_path, monkeypatch):
    if "-- ngspice" in text(name) and not shutil.which("ngspice"):
        pytest.skip("ngspice is not installed.")
    shutil.copytree(ROOT / "docs/examples", tmp_path / "docs/examples")
    (tmp_path / "data").symlink_to(ROOT / "data")
    monkeypatch.chdir(tmp_path / "docs/examples" if name in IN_EXAMPLES else tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    namespace = {}
    for language, code in blocks(name):
        if language == "python":
            exec(compile(code, PAGES[name], "exec"), namespace)
        elif language == "sh":
            done = subprocess.run(["bash", "-ec", f"exec 2>&1\n{code}"], stdout=PIPE, text=True)
            assert done.returncode == 0, done.stdout
        elif language == "text" and name in ("README", "study"):
            assert_is_printed(code, done.stdout)


def test_commands_too_long_to_run_have_real_options():
    lines = [line for name in PAGES for _, code in blocks(name) for line in code.splitlines()]
    found = [re.match(r"\$ .*?\b(lhdcat(?:-build)?) (\w+)(.*)", line) for line in lines]
    assert any(found)
    for program, command, rest in (match.groups() for match in found if match):
        PROGRAMS[program].commands[command].make_context(command, shlex.split(rest))


def test_every_link_and_script_exists():
    for name, page in PAGES.items():
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text(name)):
            target = page.parent / path if path else page
            assert target.exists(), (name, path)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.MULTILINE)
                anchors = [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]
                assert anchor in anchors, (name, path, anchor)
        paths = re.findall(r"scripts/[\w./]*\w", text(name))
        modules = re.findall(r"-m (scripts[\w.]+)", text(name))
        assert all((ROOT / path).exists() for path in paths)
        assert all(find_spec(module) for module in modules)


@pytest.mark.parametrize(
    ("page", "file"),
    [
        ("inputs", "variables.csv"),
        ("README", "bracket.csv"),
        ("study", "hotplug.csv"),
        ("study", "hotplug.cir"),
    ],
)
def test_the_example_files_are_shown_as_they_are(page, file):
    assert (ROOT / "docs/examples" / file).read_text() in [code for _, code in blocks(page)]


def test_every_command_and_option_is_in_the_reference():
    reference = text("cli") + text("maintainers/building")
    groups = dict(re.findall(r"^\| \*(\w+)\* \|(.*)", reference, re.MULTILINE))
    for program, group in PROGRAMS.items():
        for name, command in group.commands.items():
            row = re.search(rf"^\| `{program} {name}\b.*", reference, re.MULTILINE)[0]
            row = re.sub(r"\*(\w+)\*", lambda found: groups[found[1]], row)
            options = {flag for each in command.params for flag in each.opts if flag[:2] == "--"}
            assert set(re.findall(r"--[\w-]+", row)) == options, name


def test_every_public_name_and_argument_is_in_the_reference():
    page, members = text("python"), [*lhdcat.__all__, *lhdcat.metrics.__all__]
    members += [
        name for kind in (lhdcat.Design, lhdcat.Sample, lhdcat.Scores) for name in dir(kind)
    ]
    assert [name for name in members if name[0] != "_" and f"`{name}" not in page] == []
    study = ", ".join(re.findall(r"`(\w+)`", re.search(r"\*study\* stands for\n(.*)", page)[1]))
    for name in (each for each in lhdcat.__all__ if inspect.isfunction(getattr(lhdcat, each))):
        shown = re.search(rf"`{name}\((.*?)\)`", page)[1].replace("study", study).split(", ")
        arguments = inspect.signature(getattr(lhdcat, name)).parameters
        assert {*shown} == {*arguments} - {"sheet", "columns"}, name


def test_the_manual_is_short_enough_to_finish():
    words = {name: len(text(name).split()) for name in PAGES}
    assert sum(count for name, count in words.items() if "/" not in name) <= 16_000
    assert sum(words.values()) <= 26_000


def test_every_distribution_and_method_is_listed():
    assert all(f"`{family.name}`" in text("inputs") for family in FAMILIES)
    assert all(f"`{name}`" in text("evidence/methods") for name in OPTIMIZERS)
