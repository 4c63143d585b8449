import pytest

import lhdcat


@pytest.mark.parametrize(
    ("text", "mean"),
    [
        ("y\n1 000\n2 500\n900\n3 100\n4 200\n", 2340),
        ("1 000\n2 500\n1 900\n3 000\n4 200\n", 2520),
        ("y\n1 100,5\n2 500,5\n900,5\n3 100,5\n4 200,5\n", 2360.5),
        ("y\n100,5\n500,5\n900,5\n100,5\n1 200,5\n", 560.5),
        ("run y\n1 100\n2 500\n3 900\n4 100\n5 200\n", 360),
    ],
)
def test_spaces_between_thousands_do_not_split_a_lone_column(text, mean, tmp_path):
    (tmp_path / "y.txt").write_text(text)
    summary = lhdcat.summarize({"a": [3, 1, 4, 5, 2]}, tmp_path / "y.txt", quiet=True)
    assert list(summary) == ["y"]
    assert summary["y"].mean.value == pytest.approx(mean)
