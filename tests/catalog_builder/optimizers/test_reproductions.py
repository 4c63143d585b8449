"""The scripts that reproduce the papers, at their smallest."""

from importlib import import_module

import pytest
from click.testing import CliRunner


@pytest.fixture
def rows_of():
    def rows(script, *words):
        main = import_module(f"scripts.reproductions.{script}").main
        printed = CliRunner().invoke(main, words, catch_exceptions=False).stdout
        return [line[2:-2].split(" | ") for line in printed.splitlines() if line.startswith("|")]

    return rows


def test_parui_reproduces_but_for_one_misprint(rows_of):
    rows = rows_of("parui")
    assert [row[-1] for row in rows if row[0] in ("2.1", "2.2")] == ["the same"] * 2
    figures = [row for row in rows if row[0].isdecimal()]
    assert len(figures) == 23
    # From n = 22 the entropy's matrix is so nearly singular that rounding shows.
    cells = [cell for row in figures for cell in (row if int(row[0]) < 22 else row[:3])]
    assert [cell for cell in cells if "differs" in cell] == ["0.0628 / 0.0640 (differs)"]
    entropies = [[float(x) for x in row[3].split()[0:3:2]] for row in figures]
    assert all(found == pytest.approx(printed, rel=0.002) for printed, found in entropies)


def test_ebert(rows_of):
    assert ["dls", "on", "65", "65"] in rows_of("ebert", "--largest", "10")


def test_chen_comes_near_the_true_minimum(rows_of):
    rows = rows_of("chen", "--repetitions", "1", "--particles", "16")
    least = [row[2].split(" / ") for row in rows if row[0] == "8 × 3"]
    assert len(least) == 4
    assert all(1 <= float(found) / float(printed) < 1.05 for printed, found in least)


def test_liefvendahl(rows_of):
    rows = rows_of("liefvendahl", "--seeds", "1", "-n", "10")
    forces = [(float(row[1]), float(row[3])) for row in rows if row[0] in ("cp", "ga")]
    assert [found / printed for printed, found in forces] == pytest.approx([1, 1], rel=0.005)
