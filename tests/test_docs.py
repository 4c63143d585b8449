"""The manual's examples run, its links lead somewhere, and its references are complete."""

import inspect
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import catalog_builder.cli
import lhdcat
import lhdcat.cli
from catalog_builder.optimizers import OPTIMIZERS
from lhdcat.sampling.distributions import FAMILIES

ROOT = Path(__file__).parent.parent
PAGES = {page.stem: page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
PROGRAMS = {"lhdcat": lhdcat.cli.main, "lhdcat-build": catalog_builder.cli.main}


def text(name):
    return PAGES[name].read_text(encoding="utf-8")


def blocks(name):
    return re.findall(r"^```(\w+)\n(.*?)^```", text(name), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("name", [n for n in PAGES if {"sh", "python"} & dict(blocks(n)).keys()])
def test_the_examples_run(name, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs/examples", tmp_path / "docs/examples")
    (tmp_path / "data").symlink_to(ROOT / "data")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    namespace = {}
    for language, code in blocks(name):
        if language == "python":
            exec(compile(code, PAGES[name], "exec"), namespace)
        elif language == "sh":
            done = subprocess.run(["bash", "-ec", code], capture_output=True, text=True)
            assert done.returncode == 0, done.stderr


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
                headings = re.findall(r"^#+ (.*)", text(target.stem).lower(), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]
        paths = re.findall(r"scripts/[\w./]*\w", text(name))
        modules = re.findall(r"-m (scripts[\w.]+)", text(name))
        paths += [module.replace(".", "/") + ".py" for module in modules]
        assert all((ROOT / path).exists() for path in paths)


def test_the_example_file_is_shown_as_it_is():
    assert ("csv", (ROOT / "docs/examples/variables.csv").read_text()) in blocks("inputs")


def test_every_command_and_option_is_in_the_reference():
    for program, group in PROGRAMS.items():
        for name, command in group.commands.items():
            row = re.search(rf"^\| `{program} {name}\b.*", text("cli"), re.MULTILINE)[0]
            options = {flag for each in command.params for flag in each.opts if flag[:2] == "--"}
            assert set(re.findall(r"--[\w-]+", row)) == options


def test_every_public_name_and_argument_is_in_the_reference():
    page, members = text("python"), [*lhdcat.__all__, *lhdcat.metrics.__all__]
    members += [
        name for kind in (lhdcat.Design, lhdcat.Sample, lhdcat.Scores) for name in dir(kind)
    ]
    assert [name for name in members if name[0] != "_" and f"`{name}" not in page] == []
    for name in ("get", "lookup", "optimize", "score", "sample", "extend"):
        shown = re.search(rf"`{name}\((.*?)\)`", page)[1].replace("*, ", "").split(", ")
        arguments = inspect.signature(getattr(lhdcat, name)).parameters
        assert [each.partition("=")[0] for each in shown] == list(arguments)


def test_every_distribution_and_method_is_listed():
    assert all(f"`{family.name}`" in text("inputs") for family in FAMILIES)
    assert all(f"`{name}`" in text("methods") for name in OPTIMIZERS)
