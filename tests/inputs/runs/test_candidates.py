from pathlib import Path

import numpy as np
import openpyxl
import pandas
import pytest

import lhdcat
from lhdcat.inputs.runs.candidates import features
from lhdcat.inputs.runs.reading import read_table

RNG = np.random.default_rng(0)
FRAME = pandas.DataFrame(
    {
        "site": [f"S{at:03}" for at in range(60)],
        "depth": RNG.gamma(2, 3, 60).round(2),
        "soil": RNG.choice(["clay", "sandy; wet", "peat"], 60),
    }
)


def test_a_file_gives_the_rows_of_its_frame_as_they_were_written(shell):
    lines = FRAME.to_csv(sep=";", decimal=",", index=False, float_format="%.2f").splitlines()
    Path("t.csv").write_text("\n".join([*lines[:40], "", *lines[40:]]))
    rows = lhdcat.select(FRAME, 7)
    result = shell("lhdcat select t.csv -n 7")
    assert result.stdout.splitlines() == [lines[0], *(lines[row + 1] for row in rows)]
    shell("lhdcat select t.csv -n 7 -o out.xlsx")
    found = list(openpyxl.load_workbook("out.xlsx").active.values)
    assert found[1:] == list(FRAME.iloc[rows].itertuples(index=False, name=None))


@pytest.mark.parametrize(
    "keep",
    [FRAME.iloc[[3, 8]].to_csv(index=False), "site\nS003\nS008\n", "row\n4\n9\n"],
)
def test_a_file_of_rows_to_keep(shell, keep):
    FRAME.to_csv("t.csv", index=False)
    Path("keep.csv").write_text(keep)
    lines = shell("lhdcat select t.csv -n 2 --keep keep.csv").stdout.splitlines()
    assert [line[:4] for line in lines] == ["site", "S003", "S008"]


def test_a_kept_row_must_be_in_the_table(shell):
    FRAME.to_csv("t.csv", index=False)
    Path("keep.csv").write_text("site\nS003\nS999\n")
    assert "line 3 is no row" in shell("lhdcat select t.csv -n 5 --keep keep.csv", True).stderr


def test_blanks_get_a_note_and_their_share(caplog):
    frame = FRAME.assign(depth=FRAME["depth"].mask(FRAME.index < 15))
    assert (lhdcat.select(frame, 12) < 15).sum() == 3
    assert "blanks in 'depth'" in caplog.text


def test_a_text_among_numbers_is_refused_unless_its_column_is_unused(shell):
    FRAME.astype(str).replace({"depth": {str(FRAME["depth"][5]): "<0.1"}}).to_csv("t.csv")
    assert "line 7, column 'depth'" in shell("lhdcat select t.csv -n 5", fails=True).stderr
    assert len(shell("lhdcat select t.csv -n 5 --use soil").stdout.splitlines()) == 6


def test_too_many_rows_are_refused():
    with pytest.raises(ValueError, match="limit of 1,000,000 rows"):
        lhdcat.select(np.zeros(1_000_001), 5)


def test_rows_of_totals_are_no_candidates(tmp_path, caplog):
    depth = FRAME["depth"]
    foot = f"Total,{depth.sum():.2f},\nMean,{depth.mean():.2f},\n"
    (path := tmp_path / "t.csv").write_text(FRAME.to_csv(index=False) + foot)
    assert lhdcat.select(path, 6, "maximin").tolist() == lhdcat.select(FRAME, 6, "maximin").tolist()
    assert "line 62: passed over the totals" in caplog.text


def test_a_site_called_mean_is_a_candidate(tmp_path):
    (path := tmp_path / "t.csv").write_text(FRAME.to_csv(index=False) + "Mean,99,clay\n")
    assert 60 in lhdcat.select(path, 6, "maximin")


def test_labels_that_look_alike_are_one_and_those_that_differ_in_case_get_a_note(caplog):
    clean = ["wet löss", "peat"] * 6
    messy = ["wet\xa0löss", "peat", "wet  lo\u0308ss", *clean[3:]]
    assert features(read_table({"soil": messy}), None)[0][0].tolist() == [0, 1] * 6
    lhdcat.select({"soil": [*clean, "Peat"]}, 3)
    assert "'peat' and 'Peat' are two categories" in caplog.text


@pytest.mark.parametrize("tick", ["x", 1])
def test_a_column_of_ticks_and_blanks_counts(tick):
    rows = lhdcat.select({"surveyed": [tick] * 10 + [None] * 30}, 8)
    assert (rows < 10).sum() == 2


def test_covering_takes_a_blank_for_a_label_of_its_own():
    soil = ["clay"] * 9 + ["peat"] * 9 + ["sand"] * 9 + [None]
    assert 27 in lhdcat.select({"soil": soil}, 4, "maximin")


def test_numbers_with_a_unit_are_not_passed_over_as_names(written):
    with pytest.raises(ValueError, match="line 2, column 'b': '5 mm' is not a number"):
        lhdcat.select(written("a,b / 1,5 mm / 2,7 mm / 3,2 mm"), 2)
    assert len(lhdcat.select(written("a,b / 1,5 High St / 2,7 Mill Lane / 3,2 Elm Road"), 2)) == 2
