"""Random edits between calls: every result is the current simulator's, and no run is repeated."""

import csv
import random
from collections import Counter
from pathlib import Path

import openpyxl
import pytest

import lhdcat

SCRIPT = (
    """awk -v a=$1 -v b=$2 'BEGIN { printf "y = %.17g", FACTOR * a + b; exit b == 4 }' || exit"""
)


class Study:
    """A table as a user holds it. A run is known by its values, the first name and the factor."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.a, self.factor, self.made = "a", 2, Counter()
        self.rows = [{"a": rng.uniform(1, 9), "b": rng.randint(1, 4)} for _ in range(4)]
        self.rows[0]["b"], self.first = 1, self.rows[0]
        self.is_numbered, self.count = seed % 2, len(self.rows)
        for number, row in enumerate(self.rows if self.is_numbered else (), 1):
            row["run"] = number
        self.history = [row["a"] for row in self.rows]

    def sort(self):
        self.rng.shuffle(self.rows)

    def delete(self):
        self.rows = [row for row in self.rows if row is self.first or self.rng.random() < 0.7]

    def copy(self):
        self.rows.append(dict(self.rng.choice(self.rows)))
        self.count += 1
        self.rows[-1] |= {"run": self.count} if self.is_numbered else {}

    def edit(self):
        self.history.append(self.rng.uniform(1, 9))
        self.rng.choice(self.rows)[self.a] = self.rng.choice(self.history[-4:])

    def round(self):
        digits = self.rng.randrange(4)
        for row in self.rows:
            row["y"] = round(row["y"], digits) if isinstance(row["y"], float) else row["y"]

    def convert(self):
        for row in self.rows:
            row["y"] = 1000 * row["y"] if isinstance(row["y"], float) else row["y"]

    def save_again(self):
        for row in self.rows:
            row |= {name: float(f"{v:.15g}") for name, v in row.items() if isinstance(v, float)}

    def rename(self):
        old, self.a = self.a, self.a + "a"
        for row in self.rows:
            row[self.a] = row.pop(old)

    def add_column(self):
        name = f"note{len(self.rows[0])}"
        for row in self.rows:
            row[name] = self.rng.choice(["checked", None, "see log"])

    def clear(self):
        self.rng.choice(self.rows)["y"] = None

    def change_script(self):
        self.factor = self.rng.choice([2, 3, 5])

    def change(self):
        edits = [self.sort, self.delete, self.copy, self.edit, self.round, self.save_again]
        edits += [self.rename, self.add_column, self.clear, self.change_script, self.convert]
        for edit in self.rng.sample(edits, self.rng.randint(1, 4)):
            edit()

    def check(self, results, calls):
        for row, result in zip(self.rows, results, strict=True):
            right = pytest.approx(self.factor * row[self.a] + row["b"], rel=1e-12)
            assert result == ("failed" if row["b"] == 4 else right)
            row["y"] = result
        runs = Counter((self.a, self.factor, round(r[self.a], 9), r["b"]) for r in self.rows)
        new = runs - self.made
        # A replicate with a number or a note of its own is a new run, even if another was deleted.
        is_marked = self.is_numbered or len(self.rows[0]) > 3
        replicates = sum(n for run, n in runs.items() if is_marked and self.made[run] > 1)
        assert new.total() <= calls <= new.total() + replicates
        self.made += new


@pytest.mark.parametrize("seed", range(30))
def test_a_functions_results_follow_any_edits(bench, seed):
    study, calls = Study(seed), []

    def simulator(name, factor):
        def solve(values):
            calls.append(values)
            return {"y": factor * values[name] + values["b"] + 0 / (values["b"] - 4)}

        return solve

    for _ in range(8):
        calls.clear()
        results = lhdcat.run(study.rows, simulator(study.a, study.factor), folder="kept")["y"]
        study.check([y if y == y else "failed" for y in results.tolist()], len(calls))
        study.change()


@pytest.mark.parametrize(("seed", "suffix"), [(0, "csv"), (1, "xlsx")])
def test_a_programs_results_follow_any_edits(bench, shell, seed, suffix):
    study, path = Study(seed), Path(f"study.{suffix}")
    for _ in range(6):
        names = list(study.rows[0])
        table = [names, *([row[name] for name in names] for row in study.rows)]
        if suffix == "xlsx":
            book = openpyxl.Workbook()
            for cells in table:
                book.active.append(cells)
            book.save(path)
        else:
            with path.open("w", newline="") as file:
                csv.writer(file).writerows(table)
        bench.script(SCRIPT.replace("FACTOR", str(study.factor)))
        before = len(list(Path().glob("lhdcat-runs/0*")))
        output = path.name if suffix == "csv" else "out.csv"
        shell(f"lhdcat run {path} -o {output} -- sim.sh {{{{{study.a}}}}} {{{{b}}}}")
        results = [y if y == "failed" else float(y) for y in bench.column("y", output)]
        study.check(results, len(list(Path().glob("lhdcat-runs/0*"))) - before)
        study.change()
