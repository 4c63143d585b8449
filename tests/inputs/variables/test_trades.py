"""Tables as engineers, hydrologists and health economists write them."""

import re

import openpyxl
import pytest

import lhdcat

RANGE = {"min": 1, "max": 9}
NORMAL = {"mean": 10, "sd": 2}


def first(path, columns=None):
    return lhdcat.describe(path, columns=columns).rows()[0]["parameters"]


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("name,min,max,Year,Page,Table / a,1,9,2019,12,3", RANGE),
        ("name,min,max,Literature range,posterior sd,Morris mu* / a,1,9,0.5-20,0.4,3", RANGE),
        ("name,min,max,Layer,Direction / a,1,9,0,x / b,1,9,1,y", RANGE),
        ("name,min,max,From,To,Checked by,Unit of measure / a,1,9,S,I,N,log10", RANGE),
        ("name,min,max,default / a,0,1,-999 / b,0,10,12", {"min": 0, "max": 1}),
        ("name,min,max / a,1,9 / * estimated", RANGE),
        ('{"note": "It is open, so a < 9.", "parameters": {"a": {"min": 1, "max": 9}}}', RANGE),
        ("Factor,Low level,High level / a,1,9", RANGE),
        ("Factor,Low (-1),High (+1) / a,1,9", RANGE),
        ("name,nominal,min,max,tolerance / a,5,1,9,4", RANGE | {"half_width": 4}),
        ("parnam,parmin,parmax / a,1,9", RANGE),
        ("Category,Parameter,min,max / Costs,,, / ,a,1,9", RANGE),
        ("name,type,PSA distribution,mean,sd / a,aleatory,normal,10,2", NORMAL),
        ('Parameter,Distribution,Parameters / a,Normal,"mean=10, sd=2"', NORMAL),
        ("name,dist,mean / a,Not varied,3", {"value": 3}),
        ('name,values / a,"1, 2, 4"', {"values": [1, 2, 4]}),
        ("name,log10_min,log10_max / a,0,1", {"log10_min": 0, "log10_max": 1, "min": 1, "max": 10}),
    ],
)
def test_it_is_read_as_it_is(written, table, expected):
    assert first(written(table)) == expected


@pytest.mark.parametrize(
    ("table", "says", "expected"),
    [
        # A word of bookkeeping hides no switch or type.
        ("name,min,max,Sensitivity analysis / a,1,9,Y / b,1,9,N", "'Sensitivity analysis'", RANGE),
        ("name,min,max,Use default / a,1,9,Y / b,1,9,N", "'Use default'", RANGE),
        ("name,min,max,Vary group / a,1,9,yes / b,1,9,no", "'Vary group'", RANGE),
        ("name,min,max,Number type / a,1,9,int", "'Number type'", RANGE),
        ("name,min,max,default scale / a,1,9,log", "'default scale'", RANGE),
        ("name,min,max,Pick / a,1,9,yes / b,1,9,no / c,1,9,later", "'Pick'", None),
        # Brackets that are no unit.
        ("name,dist,mean,sd (fraction) / a,normal,10,0.2", "unit", {"mean": 10, "cv": 0.2}),
        ("name,dist,mean,sd (expanded) / a,normal,10,4", "unit", None),
        ("name,dist,mean,sd (geometric) / a,lognormal,10,2", "needs", None),
        ("name,nominal,min (ratio),max (ratio) / a,1.5,0.5,2", "unit", None),
        ("name,min (x1000),max (x1000) / a,1,9", "x1000", RANGE),
        # Parameters under other names.
        ("name,dist,shape,scale,threshold / a,weibull,2,1,5", "threshold=shift", None),
        ("name,dist,min,mode,max,lambda / a,pert,1,2,5,6", "'lambda'", None),
        ("name,dist,lambda / a,exponential,2", "'lambda'", {"rate": 2, "mean": 0.5}),
        ("name,min,max,Number of levels / a,1,9,3", "levels", RANGE | {"level_count": 3}),
        ("name,values,share / a,x|y,70%|30%", "'share'", None),
        ("name,value,Reference range / a,3,1-9", "needs min", RANGE),
        ("name,dist,nominal,cv / a,lognormal,3,0.1", "needs mean", {"mean": 3, "cv": 0.1}),
        ("Größe;von;bis;Abstand / a;1;9;log / b;2;8;lin", "von=min", RANGE),
        # The range of a one-way analysis is no truncation.
        ("name,dist,mean,se,low,high / a,normal,10,2,8,12", "interval", NORMAL),
        ("name,dist,mean,se,low,high / a,beta,0.9,0.05,0.72,1.08", "interval", None),
        ("name,lower,upper,unit / a,1,9,days [95% CI]", "'unit' speaks of percentiles", RANGE),
        # A constraint under another name.
        (
            '{"parameters": {"a": {"min": 1, "max": 9}}, "condition": {"text": "2 * a < 5"}}',
            "'condition' is not read. Name it constraints",
            RANGE,
        ),
        # Neither is one label.
        ("name,values / a,10/20/30", "one entry or several", None),
        ("name,values / a,1-5", "one entry or several", None),
        ('name,value / a,"U(0,1)"', "not a number", None),
        ("name,value / a,steel|wood", "not a number", None),
    ],
)
def test_what_could_be_misread_is_refused(written, refusal, table, says, expected):
    message, offers = refusal(table)
    assert re.search(says, message)
    if expected:
        assert first(written(table), offers[0]) == expected


def test_text_that_may_be_thousands_is_refused_among_a_workbooks_numbers(tmp_path):
    book = openpyxl.Workbook()
    list(map(book.active.append, [["name", "min", "max"], ["a", 1, "500.000"], ["b", 0, "0.5"]]))
    book.save(tmp_path / "in.xlsx")
    with pytest.raises(ValueError, match=r"'500\.000' may be in thousands"):
        lhdcat.describe(tmp_path / "in.xlsx")
