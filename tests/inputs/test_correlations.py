import pytest

from lhdcat.inputs.correlations import read_targets
from lhdcat.inputs.variables.reading import read_variables


@pytest.mark.parametrize(
    ("table", "kind", "says"),
    [
        ("first,second,spearman / a,b,0.7", "pearson", "add --correlation-kind spearman"),
        ("Rank correlations / ,a,b / a,1, / b,0.7,1", "pearson", "says 'rank'"),
        ("first,second,covariance / a,b,0.7", "pearson", "convert them first"),
        ("first,second,Pearson r / a,b,0.7", "spearman", "add --correlation-kind pearson"),
        ("first,second,spearman / a,b,0.7", "spearman", ""),
        (",a,b,rank / a,1,, / b,0.7,1, / rank,0,0,1", "pearson", ""),
    ],
)
def test_a_file_that_names_another_kind_gets_a_note(written, caplog, table, kind, says):
    variables = read_variables(dict.fromkeys(["a", "b", "rank"], (0, 1)))
    assert read_targets(written(table), variables, kind=kind)[0, 1] == 0.7
    assert says in caplog.text
    assert bool(says) == bool(caplog.text)
