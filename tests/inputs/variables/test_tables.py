"""Tables as engineers keep them are read rightly, or refused with a flag that works."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import lhdcat
from lhdcat.inputs.variables.reading import read_pasted

UNIT = (np.arange(4) + 0.5) / 4
DECADES = [0.000316228, 0.00316228, 0.0316228, 0.316228]
ONE_TO_NINE = [2, 4, 6, 8]
NORMAL = stats.norm(10, 2).ppf(UNIT)
TRIANGLE = stats.triang(1 / 3, 1, 3).ppf(UNIT)
LOG_AND_PLAIN = {"a": DECADES, "b": ONE_TO_NINE}
SPEED_AND_LOAD = {"speed": [1.125, 1.375, 1.625, 1.875], "load": [11.25, 13.75, 16.25, 18.75]}


def same(found, expected):
    expected = expected if isinstance(expected, dict) else {"a": expected}
    assert list(found) == list(expected)
    for name, values in expected.items():
        assert found[name] == pytest.approx(list(values), rel=2e-6)


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        # Scales, types and switches.
        ("name,min,max,transform / a,1e-4,1,log10", DECADES),
        ("name,min,max,Abstand / a,1e-4,1,LOG / b,1,9,lin", LOG_AND_PLAIN),
        ("name,scale,min,max / a,Logarithmic,1e-4,1", DECADES),
        ("name,min,max,isLog / a,1e-4,1,1 / b,1,9,0", LOG_AND_PLAIN),
        ("name,law,min,max / a,loguniform,1e-4,1", DECADES),
        ("name,distribution,min,max,log / a,uniform,1e-4,1,TRUE", DECADES),
        ("name,distribution,min,max / a,uniform (log),1e-4,1", DECADES),
        ("name,log10 min,log10 max,dist / a,-4,0,logunif", DECADES),
        ("name,min (log10),max (log10) / a,-4,0", DECADES),
        ("name,min,max,unit / a,-4,4,log10", [-3, -1, 1, 3]),
        ("name,type,min,max,log / a,int,1,1000,true", [2, 13, 75, 422]),
        ("name,type,distribution,min,max / a,integer,uniform,1,4", [1, 2, 3, 4]),
        ("name,min,max,dtype / a,1,4,int / b,1,9,float", {"a": [1, 2, 3, 4], "b": ONE_TO_NINE}),
        (
            "name,min,max,vary,default / a,1,9,yes,5 / b,1,9,no,3 / c,1,9,no,",
            {"a": ONE_TO_NINE, "b": [3] * 4},
        ),
        ("name,min,max,active / a,1,9, / b,1,9,N", ONE_TO_NINE),
        ("name,min,max,include / a,1,9,x / b,1,9,", ONE_TO_NINE),
        (
            "parnme partrans parval1 parlbnd parubnd / a log 1 1e-4 1 / b fixed 3 1 9",
            {"a": DECADES, "b": [3] * 4},
        ),
        (
            "name,min,max,Skala / a,1e-4,1,logarithmisch / b,1,9,linéaire",
            LOG_AND_PLAIN,
        ),
        ("name,ｍｉｎ,ｍａｘ,scale / a,０．０００１,１,ｌｏｇ", DECADES),
        ("name,min,max,skip / a,1,9, / b,1,9,1", ONE_TO_NINE),
        (
            "name,min,max,value,type / a,1,9,2,free / b,1,9,3,frozen",
            {"a": ONE_TO_NINE, "b": [3] * 4},
        ),
        # Names and headers.
        ("name,min (%),max (%) / a,1,9", ONE_TO_NINE),
        ("name,min (wt%),max (wt%),comment / a,1,9,yes", ONE_TO_NINE),
        ("name,dist,mean,sd,range / a,normal,10,2,9-11", NORMAL),
        ("name,dist,Mean (μ),Standard deviation (σ) / a,normal,10,2", NORMAL),
        ("Parameters,min,max / a,1,9", ONE_TO_NINE),
        ("description,symbol,min,max,unit / the rate,beta,1,9,N", {"beta": ONE_TO_NINE}),
        ("param_name,param_min,param_max / a,1,9", ONE_TO_NINE),
        ("id,what,min,max / a,the rate,1,9", ONE_TO_NINE),
        ("name,min,max / ,-,- / a,1,9", ONE_TO_NINE),
        (",min,max / a,1,9", ONE_TO_NINE),
        ("name,min,max,nominal value / a,1,9,2", ONE_TO_NINE),
        ("name,value,min,max / a,2,1,9 / b,3,,", {"a": ONE_TO_NINE, "b": [3] * 4}),
        ("name,start,min,max / a,2,1,9", ONE_TO_NINE),
        ("name,min,max / -,mm,mm / a,1,9", ONE_TO_NINE),
        ("Parameter,Range, / ,min,max / a,1,9", ONE_TO_NINE),
        ("name,dist,mean,sd / a,normal,10,±2", NORMAL),
        ("| name | min | max | / |---|--:|--:| / | a | 1 | 9 |", ONE_TO_NINE),
        ('name,range / a,"[1, 9]" / b,1 - 9', {"a": ONE_TO_NINE, "b": ONE_TO_NINE}),
        ("name,nominal,tolerance / a,5,4", ONE_TO_NINE),
        ("name,min,max / a,1,9 / Source: the handbook,,", ONE_TO_NINE),
        # Layouts.
        (",speed,load / min,1,10 / max,2,20", SPEED_AND_LOAD),
        ("Plate study / name,speed,load / upper,2,20 / unit,m,N / lower,1,10", SPEED_AND_LOAD),
        (r'{"a": {"min": 1, "max": 9, "symbol": "$\\gamma$"}}', ONE_TO_NINE),
        ("speed,load / 1,10 / 2,20", SPEED_AND_LOAD),
        (",alpha,beta / min,1,1 / max,9,9", {"alpha": ONE_TO_NINE, "beta": ONE_TO_NINE}),
        (",speed,load / 0,1,10 / 1,2,20", SPEED_AND_LOAD),
        ("1,speed,1,2 / 2,load,10,20", SPEED_AND_LOAD),
        ("speed_min,speed_max,load_max,load_min / 1,2,20,10", SPEED_AND_LOAD),
        (
            "min,max,part / 1,9,hull / 1,9,hull / 1,9,hull",
            dict.fromkeys(["x1", "x2", "x3"], ONE_TO_NINE),
        ),
        ("mu 1 9 / sigma 1 9", {"mu": ONE_TO_NINE, "sigma": ONE_TO_NINE}),
        ("a 0.0001 1 loguniform", DECADES),
        ("a 0.0001 1 log / b 1 9 lin", LOG_AND_PLAIN),
        ("name,dist,p1,p2,min,max / a,,1,9,1.0,9.0", ONE_TO_NINE),
        ("name,dist,mean,2.5%,97.5% / a,normal,10,6.080072,13.919928", NORMAL),
        ("name,lower 5%,upper 95% / a,1.4,8.6", ONE_TO_NINE),
        ("a,normal,10,2 / b,uniform,1,9", {"a": NORMAL, "b": ONE_TO_NINE}),
        ("# Each line gives a name a min and a max / a normal 10 2", NORMAL),
        ("# name distribution mean sd / a normal 10 2", NORMAL),
        # Parameters by position.
        (
            "name,dist,param1,param2,param3 / a,normal,10,2, / b,triang,1,2,4 / c,Fixed,3,0,0",
            {"a": NORMAL, "b": TRIANGLE, "c": [3] * 4},
        ),
        ("name,dist,p1,p2 / a,N,10,2", NORMAL),
        ('name,distribution / a,"Normal(10, 2)"', NORMAL),
        ('name,dist,params / a,normal,"10, 2" / b,unif,[1; 9]', {"a": NORMAL, "b": ONE_TO_NINE}),
        # Parameters as their users give them.
        ("name,min,max,step / a,0,7.5,2.5", [0, 2.5, 5, 7.5]),
        ("name,distribution,mean,se / a,beta,0.2,0.04", stats.beta(19.8, 79.2).ppf(UNIT)),
        ("name,distribution,mean,se / a,gamma,100,20", stats.gamma(25, scale=4).ppf(UNIT)),
        ("name,dist,p10,p90 / a,lognormal,10,20", stats.lognorm(0.270433, 0, 200**0.5).ppf(UNIT)),
        ("name,dist,loc,scale / a,norm,10,2 / b,uniform,1,8", {"a": NORMAL, "b": ONE_TO_NINE}),
        ("name,dist,mean,sd,trunc_low / a,normal,0,1,0", stats.halfnorm.ppf(UNIT)),
        ("name,low (10th),high (90th) / a,10,20", stats.uniform(8.75, 12.5).ppf(UNIT)),
        ("name,low (P10),high (P90) / a,10,20", stats.uniform(8.75, 12.5).ppf(UNIT)),
        ("name,dist,mean,cov / a,norm,10,20%", NORMAL),
        ("name,dist,mean (wt%),sd (wt%) / a,norm,10,2", NORMAL),
        ("name,dist,mean [mol %],sd [mol %] / a,norm,10,2", NORMAL),
        ("name,dist,mean,CoV (%) / a,norm,10,20", NORMAL),
        ("name,dist,mean,var / a,norm,10,4", NORMAL),
        ("name,dist,mean,SE/SD / a,norm,10,2", NORMAL),
        ("name,dist,base case,SE / a,norm,10,2", NORMAL),
        ("name,dist,mean,lower 95% CI,upper 95% CI / a,normal,10,6.080072,13.919928", NORMAL),
        ("name,dist,Q1,Q3 / a,normal,8.6510205,11.3489795", NORMAL),
        ("name,dist,ln_mean,ln_sd / a,logn,0,1", stats.lognorm(1).ppf(UNIT)),
        ("name,dist,mean,sd,min / a,truncated normal,0,1,0", stats.halfnorm.ppf(UNIT)),
        ("name,dist,mean,se,alpha,beta / a,beta,0.2,0.04,20,80", stats.beta(20, 80).ppf(UNIT)),
        ("name,dist,values / a,disc,1|3", [1, 1, 3, 3]),
    ],
)
def test_it_is_read_as_its_author_meant(midpoints, table, expected):
    same(midpoints(table), expected)


@pytest.mark.parametrize(
    ("table", "says", "choice", "expected"),
    [
        ("min,1,9 / max,1,9", "no names", 0, {"min": ONE_TO_NINE, "max": ONE_TO_NINE}),
        ("Größe;bis;von / a;9;1", "needs min and max", 0, ONE_TO_NINE),
        (",speed,load / von,1,10 / bis,2,20", "needs min and max", None, SPEED_AND_LOAD),
        ("speed,load / 1,10 / 1.5,15 / 2,20", "table of runs", 0, SPEED_AND_LOAD),
        ("name,dist,a,b / a,unif,1,9", "needs min and max", 0, ONE_TO_NINE),
        ("name,mean,95% CI / a,10,6.080072-13.919928", "gives an interval", 0, NORMAL),
        (
            "name,site,min,max / a,north,1,9 / a,south,1,9 / b,south,1,9",
            "'a': that name is used twice",
            0,
            dict.fromkeys(["a_north", "a_south", "b_south"], ONE_TO_NINE),
        ),
        ("name,min,max,,, / a,1,9,,3,4", "no header above it", None, None),
        ("name,mean,sd / a,10,2", "no distribution is given", 0, NORMAL),
        ("name,min,mode,max / a,1,2,4", "does not use 'mode'", 0, TRIANGLE),
        ("name,min,max,mean / a,1,9,2", "does not use 'mean'", -1, ONE_TO_NINE),
        ("name,dist,p1,p2 / a,lognormal,0,1", "tools disagree", 0, stats.lognorm(1).ppf(UNIT)),
        ("name,dist,p1,p2 / a,gamma,2,4", "disagree", 1, stats.gamma(2, scale=0.25).ppf(UNIT)),
        ("name,dist,alpha,beta / a,gamma,2,4", "needs shape", 0, stats.gamma(2, 0, 4).ppf(UNIT)),
        ("name,dist,mu,sigma / a,lognormal,0,1", "logarithm", 0, stats.lognorm(1).ppf(UNIT)),
        ("name,dist,p1,p2,p3 / a,triangular,1,4,2", "could take min,mode,max or", 1, TRIANGLE),
        ("name,dist,p1,p2 / a,disc,1,4", "takes values", None, None),
        ("name,lower,upper,dist / a,10,2,norm", "needs mean and sd", 0, NORMAL),
        ("name,dist,mean,cv / a,normal,10,20", "20% or 2000%", 0, NORMAL),
        ("name,dist,mean,sd (%) / a,normal,10,20", "differ in unit", 0, NORMAL),
        ("name,dist,mean,sd / a,gauß-glocke,10,2", "not a distribution", None, None),
        ("mean,1,10 / sd,2,20", "no names", None, None),
        ("name,dist,mean,sd / a,normal (cut at 0),10,2", "not a distribution", None, None),
        ("name,dist,p1,p2 / a,beta,0.02,0.04", "alpha,beta or mean,sd", None, None),
        ("name,min,max / b,NA,NA / a,1,9 / c,3,", "'b'.*'c'", 0, ONE_TO_NINE),
        ("name,min,max,prior / a,1,9,gamma", "gamma needs", None, None),
        ("name,dist,mean,sd,scale / a,logn,0,1,log", "logarithm", 0, stats.lognorm(1).ppf(UNIT)),
        ("name,loc,scale / a,10,2", "no distribution is given", 0, NORMAL),
        ("name,dist,InputA,InputB / a,normal,10,2", "needs mean and sd", 0, NORMAL),
        ("name,dist,lower 95%,upper 95% / a,normal,6.080072,13.919928", "may change", 0, NORMAL),
        ("name,min,max,levels / a,1,4,4", "does not use 'levels'", 0, [1, 2, 3, 4]),
        ("name,min,max / angle,-pi,pi / a,1,9", "'-pi' is not a number", None, None),
        ("name,dist,p10,p50,p90 / a,normal,10,11,20", "does not agree", None, None),
        ("name,min,max / Geometry,, / a,1,9", "needs min", 0, ONE_TO_NINE),
        ("name,min,max / a,TBD,TBD / b,1,9", "'TBD' is not a number", None, None),
    ],
)
def test_a_refusal_names_a_flag_that_mends_it(midpoints, refusal, table, says, choice, expected):
    message, offers = refusal(table)
    assert re.search(says, message)
    if choice is not None:
        same(midpoints(table, offers[choice]), expected)


@pytest.mark.parametrize(
    ("table", "says"),
    [
        ("name,dist,P10,P90 / a,normal,20,10", "percentiles fall"),
        ("name,dist,param1,param2 / a,normal,10,2", "read its numbers as mean,sd"),
        ("name,min,max / -,mm,mm / a,1,9", "line 2: passed over, as a row of units"),
        ("name,min,max,step / a,0,1,0.3", "stop at 0.9"),
        ("name,min,max,note / a,1,9,perhaps on a log scale later", "log scale, and is not applied"),
        ("name,min,max / a,1,9 / b,2,2", "'b': held at its 'min'"),
        ("name,min,max,vary / a,1,9,yes / b,1,9,no", "'b': left out, as 'vary' says"),
    ],
)
def test_what_was_worked_out_gets_a_note(midpoints, caplog, table, says):
    midpoints(table)
    assert re.search(says, caplog.text)


@pytest.mark.parametrize(
    ("columns", "says"),
    [
        (["vom=min"], "matches nothing.*'name', 'min', 'max'"),
        (["min=least"], "'least' is not something that a column"),
        (["min"], "takes THEIRS=OURS"),
        (["min=mean", "min=sd"], "given twice"),
    ],
)
def test_a_wrong_choice_is_refused(midpoints, columns, says):
    with pytest.raises(ValueError, match=says):
        midpoints("name,min,max / a,1,9", columns)


def test_a_flag_does_not_hide_another_column_for_its_parameter(midpoints):
    with pytest.raises(ValueError, match="min is given twice"):
        midpoints("name,min,max,von / a,1,9,2", ["von=min"])


def test_one_of_several_rows_of_bounds_is_chosen_as_a_sheet(midpoints, refusal):
    table = "speed_min,speed_max,load_min,load_max / 0,1,0,1 / 1,2,10,20"
    assert "or --sheet 2." in refusal(table)[0]
    same(midpoints(table, sheet="2"), SPEED_AND_LOAD)


def test_rows_without_labels_are_named_by_flags(midpoints):
    same(midpoints(",speed,load / von,1,10 / bis,2,20", ["von=min", "bis=max"]), SPEED_AND_LOAD)
    same(midpoints("bound,speed,load / U,2,20 / L,1,10", ["U=max", "L=min"]), SPEED_AND_LOAD)
    same(midpoints("speed,load / 2,20 / 1,10", ["row1=max", "row2=min"]), SPEED_AND_LOAD)


def test_the_rows_of_one_model_are_chosen_as_a_sheet(midpoints, refusal):
    table = "name,min,max,model / load,0,1,old / speed,1,2,new / load,10,20,new"
    assert "used twice" in refusal(table)[0]
    same(midpoints(table, sheet="new"), SPEED_AND_LOAD)


def test_records_are_read_by_the_same_rules(midpoints, written):
    text = """{"parameters": [
        {"name": "a", "type": "range", "bounds": [1e-4, 1], "log_scale": true},
        {"name": "b", "distribution": {"name": "normal", "params": [10, 2]}}],
        "parameter_constraints": ["a <= b"]}"""
    same(midpoints(written(text, "space.json")), {"a": DECADES, "b": NORMAL})
    assert lhdcat.describe(written(text, "space.json")).constraints == ["a <= b"]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("v.csv", "name,min,max / a,0,1 / b,0,1 /  / [constraints] / max(a, b) < 1 / a != b"),
        ("v.csv", 'name;min;max / a;0;1 / b;0;1 / Constraints;; / "max(a, b) < 1";; / a != b;why;'),
        ("v.csv", 'a,0,1 / b,0,1 / "constraints","","" / "max(a, b) < 1","","" / a != b,why,'),
        ("v.txt", "a 0 1 / b 0 1 / constraints: / max(a, b) < 1 / a != b"),
        ("v.csv", 'name,min,max,constraint / a,0,1,"max(a, b) < 1" / b,0,1,a != b'),
        ("v.json", '{"a": {"min": 0, "max": 1}, "constraints": ["max(a, b) < 1", "a != b"]}'),
        ("v.toml", '[a] / min = 0 / max = 1 / constraints = ["max(a, b) < 1", "a != b"]'),
    ],
)
def test_constraints_are_found_wherever_they_stand(written, name, text):
    assert lhdcat.describe(written(text, name)).constraints == ["max(a, b) < 1", "a != b"]


def test_pasted_text_is_offered_only_what_works_there():
    with pytest.raises(ValueError, match="not a distribution") as caught:
        read_pasted("name,dist,mean\na,poisson,3")
    assert not re.search("scipy|--column|describe", str(caught.value))
    with pytest.raises(ValueError, match="has a correlation"):
        read_pasted("name,min,max\na,0,1\nb,0,1\n[correlation]\na,b,0.5")


def test_pasted_text_is_never_a_path_and_never_reaches_scipy(written):
    assert read_pasted("a 0 1\r\nb 0 2").variables[1].name == "b"
    with pytest.raises(ValueError, match="The table"):
        read_pasted(str(written("a 0 1")))
    for text in ("name,dist,df\na,scipy.t,3", '{"a": {"law": "scipy\\u002et", "df": 3}}'):
        with pytest.raises(ValueError, match="only the named distributions"):
            read_pasted(text)


WORDS = "name min max mean sd dist type log step p10 p90 param1 param2 value values unit active"
CELLS = "a b 0 1 2.5 -3 10% normal log int fixed yes no N x|y U(0;1) 1-2 # min max scipy.t"


@given(st.lists(st.lists(st.sampled_from(["", *f"{WORDS} {CELLS}".split()]), max_size=6)))
def test_any_table_is_read_or_refused_in_words(rows):
    try:
        listing = read_pasted("\n".join(map(",".join, rows)))
    except ValueError as error:
        message = str(error)
    else:
        message = "The table" * all(v.law.values(UNIT).shape == (4,) for v in listing.variables)
    assert message.startswith("The table")


@pytest.mark.parametrize(
    "first",
    [
        "discount rate,3%,7%",
        "recovery rate,1/14,1/7",
        "inlet angle,-pi,pi",
        "cost,€ 100,€ 200",
        "drop,(5),(2)",
        "k,log(2),log(5)",
    ],
)
def test_a_first_variable_without_plain_numbers_is_no_row_of_units(refusal, first):
    message, _ = refusal(f"name,min,max / {first} / b,1,9")
    assert re.search(f"line 2: (variable )?'{first.split(',')[0]}'", message)


@pytest.mark.parametrize("cell", ["0,5-8,5", "0,5 – 8,5", "0,5..8,5", '"[0,5; 8,5]"'])
def test_a_range_with_decimal_commas(midpoints, cell):
    same(midpoints(f"name;range / a;{cell}"), [1.5, 3.5, 5.5, 7.5])


def test_logarithms_in_base_ten_are_not_read_as_natural_ones(refusal):
    assert "'mean (log10)'" in refusal("name,dist,mean (log10),sd (log10) / a,lognormal,1,0.2")[0]


def test_half_a_range_is_no_range(refusal):
    assert "is not a range" in refusal("name;range / a;[1,5; 2,5]")[0]
