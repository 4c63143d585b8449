import json

import numpy as np
import pandas as pd
import pytest

from lhdcat.inputs.correlations import read_correlation
from lhdcat.inputs.variables.reading import read_variables

VARIABLES = read_variables(dict.fromkeys(["a", "b", "rank"], (0, 1)))


def read(tmp_path, table, kind=None):
    (path := tmp_path / "c.csv").write_text(table.replace(" / ", "\n") + "\n")
    return read_correlation(path, VARIABLES, kind=kind)


@pytest.mark.parametrize(
    "table",
    [
        ",a,b / a,1,0.7 / b,0.7,1",
        ",B,A / b,1, / a,0.7,1",
        "a,b / a,1,0.7 / b,0.7,1",
        "a,b / 1,0.7 / 0.7,1",
        "a,1 / b,0.7,1",
        "Revision;3 /  / name;a;b / a;1;- / b;0,7;1",
        "name,a,b,source / a,1,0.7,a guess / b,,1,",
        "# a b / 1 0.7 / 0.7 1",
        "1,0.7,0 / 0.7,1,0 / 0,0,1",
        "a,b,0.7",
        "first,second,r,source / a,b,0.7,a guess / a,rank,0,",
        ",a,b,rank / a,1,, / b,0.7,1, / rank,0,0,1",
        '{"a": {"b": 0.7}}',
        '[["a", "b", 0.7]]',
        "[[1, 0.7, 0], [0.7, 1, 0], [0, 0, 1]]",
        '[["", "a", "b"], ["a", 1, 0.7], ["b", 0.7, 1]]',
        "correlation: /   a: {b: 0.7}",
    ],
)
def test_each_layout(tmp_path, table):
    targets, kind = read(tmp_path, table)
    assert (np.nan_to_num(targets).tolist(), kind) == (
        [[1, 0.7, 0], [0.7, 1, 0], [0, 0, 1]],
        "pearson",
    )


@pytest.mark.parametrize(
    "table",
    [
        "Spearman,a,b / a,1,0.7 / b,0.7,1",
        "first,second,spearman_rho / a,b,0.7",
        "Rank correlations / ,a,b / a,1, / b,0.7,1",
        "# spearman / a,b,0.7",
        json.dumps({"correlation_kind": "spearman", "correlation": [["a", "b", 0.7]]}),
    ],
)
def test_a_table_that_says_spearman_is(tmp_path, table):
    targets, kind = read(tmp_path, table)
    assert (targets[0, 1], kind) == (0.7, "spearman")


@pytest.mark.parametrize(
    ("table", "kind", "says"),
    [
        ("first,second,covariance / a,b,0.7", None, "says 'covariance'"),
        ("Kendall,a,b / a,1,0.7", "spearman", "says 'kendall'"),
        ("first,second,Pearson r / a,b,0.7", "spearman", "says 'pearson'"),
        (",a,b / a,1,0.7 / b,0.6,1", None, "both 0.7 and 0.6"),
        (",a,b / a,1,0.7* / b,,1", None, "line 2: 'a' with 'b'"),
        (",a,bb / a,1,0.7", None, "Did you mean 'b'"),
        ("first,second,r / a,b,about 0.7 / a,rank,0.2", None, "'a' with 'b' has no number"),
        ("a,b,rank / 1,0.7,0", None, "not square"),
        ("1,0.7 / 0.7,1", None, "is 2 × 2, and there are 3"),
        (",a,b / a,high,low", None, "has no correlations"),
    ],
)
def test_refusals(tmp_path, table, kind, says):
    with pytest.raises(ValueError, match=says):
        read(tmp_path, table, kind)


@pytest.mark.parametrize("index", [None, ["a", "b"]])
def test_a_data_frame(index):
    frame = pd.DataFrame([[1, 0.7], [0.7, 1]], columns=["a", "b"], index=index)
    assert read_correlation(frame, VARIABLES)[0][0, 1] == 0.7


@pytest.mark.parametrize(
    "text", [",a,b\na,1,\nb,.5,1\n\nRank correlations", "first,second,r,kind\na,b,.5,Spearman"]
)
def test_a_footer_or_a_cell_may_name_the_kind(tmp_path, text):
    (path := tmp_path / "c.csv").write_text(text)
    target, kind = read_correlation(path, read_variables({"a": (0, 1), "b": (0, 1)}))
    assert (target[0, 1], kind) == (0.5, "spearman")
