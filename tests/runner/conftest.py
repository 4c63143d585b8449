import csv
import logging
from pathlib import Path

import pytest


class Bench:
    """An empty folder with a table of runs and a simulator that logs each run that it finishes."""

    def __init__(self, folder):
        self.log = folder / "finished.log"
        self.table("x", 3, 1, 4, 2)

    def table(self, *lines, name="runs.csv"):
        Path(name).write_text("".join(f"{line}\n" for line in lines))

    def script(self, body="echo $(($1 * 2))", name="sim.sh"):
        home = self.log.parent
        Path(name).write_text(f'#!/bin/sh\nHERE="{home}"\n{body}\necho "$1" >> "{self.log}"\n')
        Path(name).chmod(0o755)

    def finished(self):
        return sorted(self.log.read_text().split(), key=float) if self.log.exists() else []

    def column(self, name="result", file="out.csv"):
        with open(file, newline="") as table:
            return [row[name] for row in csv.DictReader(table)]


@pytest.fixture
def bench(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # The notes go to standard error, as they do outside pytest.
    monkeypatch.setattr(logging.getLogger("lhdcat"), "handlers", [logging.lastResort])
    return Bench(tmp_path)
