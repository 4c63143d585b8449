"""Output in a code page, as Windows gives to a command whose output is redirected."""

import os
import subprocess
import sys

import naive
import pytest
from click.testing import CliRunner

import catalog_builder.cli
import lhdcat.cli

PROGRAMS = {"lhdcat": lhdcat.cli.main, "lhdcat-build": catalog_builder.cli.main}
VARIABLES = "name,min,max\n力 φ,0,1\nb,2,3\n"


@pytest.fixture(scope="module")
def folder(tmp_path_factory, write_catalog):
    folder = write_catalog(tmp_path_factory.mktemp("каталог"), [naive.latin(8, 10)])
    (folder / "variables.csv").write_text(VARIABLES, encoding="utf-8")
    (folder / "runs.csv").write_text("力,b\n0,1\n1,2\n2,0\n", encoding="utf-8")
    return folder


@pytest.mark.parametrize("encoding", ["cp1252", "cp932", "cp437", "koi8-r"])
def test_every_command_prints_in_any_encoding(encoding, folder, monkeypatch):
    monkeypatch.chdir(folder)
    lines = [
        "lhdcat info 20 3",
        "lhdcat score runs.csv",
        "lhdcat verify --catalog .",
        "lhdcat-build optimize --list",
        "lhdcat-build status --catalog .",
        *(f"{name} {verb} --help" for name, main in PROGRAMS.items() for verb in main.commands),
    ]
    for line in lines:
        program, *words = line.split()
        result = CliRunner(encoding).invoke(PROGRAMS[program], words, catch_exceptions=False)
        assert result.exit_code == 0, (line, result.stderr)
        assert result.stdout_bytes.decode(), line


def test_runs_are_utf_8_whatever_the_encoding(folder):
    words = ["sample", str(folder / "variables.csv"), "-n", "4", "-c", "maximin"]
    assert CliRunner("cp1252").invoke(lhdcat.cli.main, words).stdout_bytes.decode()[:4] == "力 φ,"


def test_a_real_process_prints_utf_8_whatever_its_code_page():
    command = [sys.executable, "-m", "lhdcat", "info", "20", "3"]
    printed = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert "φ50" in printed.decode()
    assert "1/d²" in printed.decode()
