"""A column is judged by its header: it is applied, refused with its flags, or passed over."""

import re

import numpy as np
import pytest
from scipy import stats

import lhdcat

UNIT = (np.arange(4) + 0.5) / 4
PLAIN, LOG = 1 + 8 * UNIT, 9**UNIT
NORMAL = stats.norm(10, 2).ppf(UNIT)
WEIBULL = stats.weibull_min(2, 5, 3).ppf(UNIT)


def last(found):
    return pytest.approx(list(found.values())[-1], rel=2e-6)


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("name,lower,upper,value,estimate / a,0,1,0.5,1 / b,2,9,3,0", [3] * 4),
        ("name,lower,upper,value,perturb / a,0,1,0.5,yes / b,2,9,3,no", [3] * 4),
        ("name,estimate,lower,upper / a,1,0,2 / b,2,1,9", PLAIN),
        ("name,min,max,logarithmisch / k,1,9,ja", LOG),
        ("name,min,max,multiplier / k,190,210,1e9", (190 + 20 * UNIT) * 1e9),
        ("name,min,max,multiplier,shift / k,1,9,-2,1", (1 - 2 * PLAIN)[::-1]),
        ("name,min,max,default,vary,multiplier / a,0,1,,yes, / k,1,9,2,no,10", [20] * 4),
        ("name,dist,mean,sd (k=2) / a,normal,10,4", NORMAL),
        ("name,dist,mean,3 sigma / a,normal,10,6", NORMAL),
        ("name,dist,mean,sd,sd type / b,normal,1,1,absolute / a,normal,10,0.2,relative", NORMAL),
        ("name,dist,shape,scale,location / a,weibull,2,3,5", WEIBULL),
        ("name,dist,mean,sd,low cut / a,truncated normal,10,2,10", stats.halfnorm(10, 2).ppf(UNIT)),
        ("name,dist,alpha,beta,min,max / a,beta,1,1,0.1,0.9", PLAIN / 10),
        ("name,dist,mean,sd,lower,upper / a,normal,10,2,-90,110", NORMAL),
        ("name\tdistribution\tmean\tcv / E\tnormal\t210.000\t2,5%", 210_000 + 2625 * (NORMAL - 10)),
        ("name,dist,probability / a,binary,0.75", [0, 1, 1, 1]),
        ("|name|min|max| / |:---|---|----:| / |a|0|1| / |b|1|9|", PLAIN),
        ("parameter,parmInit,parmMin,parmMax / a,2,1,9", PLAIN),
    ],
)
def test_a_known_header_is_applied(midpoints, table, expected):
    assert list(expected) == last(midpoints(table))


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("location", "int ext"),
        ("source", "log core"),
        ("notes", "fixed integer"),
        ("unit", "log10 N"),
        ("group", "normal shear"),
        ("checked", "yes no"),
        ("default", "auto 40"),
        ("rank", "1 0"),
        ("sensitivity rank", "2 1"),
        ("reference", "12 [3]"),
        ("source of max", "2019 handbook"),
        ("uncertainty", "high low"),
        ("model", "soil air"),
        ("height", "2 3"),
        ("offset", "0 0.0"),
        ("page", "17 3"),
    ],
)
def test_a_remark_a_default_a_rank_or_a_reference_never_stops_a_table(written, header, cells):
    first, second = cells.split()
    found = lhdcat.describe(written(f"name,min,max,{header} / a,2,9,{first} / b,2,9,{second}"))
    assert [row["parameters"] for row in found.rows()] == [{"min": 2, "max": 9}] * 2
    assert found.passed_over == [header]


@pytest.mark.parametrize(
    ("table", "says", "applied", "ignored"),
    [
        ("a 1 9 / k 1 9 # log", "line 2.*'#' says 'log'", LOG, PLAIN),
        ("Ranges on a log scale / name,min,max / k,1,9", "line 1 speaks of a log", LOG, PLAIN),
        ("# log-uniform priors / k 1 9", "line 1 speaks of a log", LOG, PLAIN),
        ("name,min,max,how / a,1,9,linear / k,1,9,decades", "'how' says 'decades'", LOG, PLAIN),
        ("name,min,max,base,end condition / k,1,9,2,fixed", "says 'fixed'", [2] * 4, PLAIN),
        ("name,min,max,base,aktiv / a,1,9,2,ja / k,1,9,2,nein", "'aktiv'", [2] * 4, PLAIN),
        ("name,min,max,base,flag / a,1,9,2,1 / k,1,9,2,0", "'flag'", [2] * 4, PLAIN),
        ("name,min,max,base,pick / a,1,9,2,1 / k,1,9,2,", "'pick'", [2] * 4, PLAIN),
        ("name,min,max,base,variable / a,1,9,2,yes / k,1,9,2,no", "'variable'", [2] * 4, PLAIN),
        ("name,min,max,gain,offset / k,1,9,2,1", "'gain'.*'offset'", 2 * PLAIN + 1, PLAIN),
        ("name,min,max,log10_axis / k,1,9,1", "'log10_axis'", LOG, PLAIN),
        ("name,min,max,scale factor / k,1,9,10", "'scale factor'", 10 * PLAIN, PLAIN),
        ("name,min,max,scale / k,1,9,10", "does not use 'scale'", 10 * PLAIN, PLAIN),
        ("name,min,max,offset / k,1,9,10", "'offset'", 10 + PLAIN, PLAIN),
        ("name,nominal,min,max / k,200,0.5,2", "factors", 100 + 300 * UNIT, 0.5 + 1.5 * UNIT),
        ("name,nominal,min,max / k,200,-2,0", "changes", 198 + 2 * UNIT, 2 * UNIT - 2),
        ("name,dist,values,wieghts / k,choice,1|2,1|3", "'wieghts'", [1, 2, 2, 2], [1, 1, 2, 2]),
        ("name,dist,values,share / k,choice,1|2,1|3", "'share'", [1, 2, 2, 2], [1, 1, 2, 2]),
        ("name,dist,p / k,binary,0.75", "'p'", [0, 1, 1, 1], [0, 0, 1, 1]),
        ("name,dist,mean,sd,basis / k,normal,10,0.2,relative", "'basis'", NORMAL, 9 + NORMAL / 10),
        (
            "name,dist,mean,sd,floor / k,normal,10,2,10",
            "'floor'",
            stats.halfnorm(10, 2).ppf(UNIT),
            NORMAL,
        ),
        ('{"k": {"min": 1, "max": 9, "gain": 2}}', "'gain'", 2 * PLAIN, PLAIN),
        (
            "name,dist,alpha,beta,lower,upper / p,beta,20,80,0.128,0.283",
            "could be a confidence interval",
            stats.beta(20, 80).ppf(UNIT),
            stats.beta(20, 80, 0.128, 0.155).ppf(UNIT),
        ),
        (
            "name,dist,mean,sd,lower,upper / a,normal,10,2,6.1,13.9",
            "could be a confidence interval",
            NORMAL,
            stats.truncnorm(-1.95, 1.95, 10, 2).ppf(UNIT),
        ),
    ],
)
def test_a_doubt_is_an_error_with_a_flag_for_each_reading(
    midpoints, refusal, table, says, applied, ignored
):
    message, offers = refusal(table)
    assert re.search(says, message)
    assert list(applied) == last(midpoints(table, offers[0]))
    assert list(ignored) == last(midpoints(table, offers[-1]))


@pytest.mark.parametrize(
    ("table", "says"),
    [
        ("name,min,max,log / k,0.001,1000,yes / b,0,1,yes", "line 3: variable 'b'.*above 0"),
        ("name,min [mm],max [m] / k,1,2", "differ in unit"),
        ("name,min,max / -,[mm],[m] / k,1,2", "differ in unit"),
        ("name,nominal,min (%),max (%) / k,5,-10,10", "differ in unit"),
        ("name,dist,mean,sigma / k,lognormal,200,0.1", "its logarithm"),
        ("name,dist,mean,sd / k,truncated normal,10,2", "no min or max"),
        ("name,dist,mean,sd,location / k,weibull,10,2,5", "does not use 'location'"),
        ("name,min,max,correlated with / a,1,9,b / b,1,9,", "may tie it to another"),
        ('{"a": {"min": 1, "max": 9, "conditional": {"parent": "b"}}}', "may tie it to another"),
        ("name,dist,mean,sd,xmin / a,normal,1,2,0", "xmin=min"),
        ("name,value,min,max / a,2,1,9 / b,5 mm,,", "'5 mm' is not a number"),
        ("name,min,max,active / a,1,9,yes / b,1,9,no / c,1,9,", "'c'.*true or false"),
        ("name,min,max,vary / a,1,9,no", "has no variables"),
        ("name,min,max,transform / a,1,9,logit", "'logit'"),
        ("name,min,max,constraint / a,1,9,positive", "no constraint"),
        ("name,min,max / a,1,2 / b,3,4 / Total,4,6", "line 4.*may be the total.*Total=ignore"),
        ("ls c (0, 1, 2, 3)", "more than two numbers"),
        ("name,dist,mean,sd / a,Normal_ln,1,2", "Did you mean lognormal"),
        ("name,loc,min,max / a,P,1,x", "in max, 'x' is not a number"),
        ("a,b / 0,0 / 40,40 / 0,0 / 1,1", "row4=max.*row2=max"),
        ("# name centre width / a 1 9", "uniform needs min and max"),
        ('{"a": {"allowed": [1, 2, 3], "tags": ["u", "v"]}}', "variable 'a'"),
        ("name,dist,min,mode,max,conf / a,pert,1,2,9,3", "'conf' says '3'"),
        ("a,1,2,4", "more than two numbers"),
        ("a,binary,0.75", "binary takes min,max"),
        ("- a: {min: 1, max: 9} / - b: {min: 1, max: 9}", "a record has no name"),
        ("name,dist,p1,p2,sd / a,normal,10,2,3", "sd is given twice"),
        ("a 10 2 norm", "says 'norm'"),
        ("name\tmin\tmax / a\t1\t9 / name,min,max / b,1,9 / c,1,9 / d,1,9", "line [1-4]"),
    ],
)
def test_what_cannot_be_applied_is_an_error(refusal, table, says):
    assert re.search(says, refusal(table)[0])


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (",Mean_Alpha,SE_Beta,Dist / p,20,80,Beta", stats.beta(20, 80).ppf(UNIT)),
        (",Mean_Alpha,SE_Beta,Dist / p,10,2,Normal", NORMAL),
        ("a,b / -1,10 / 3,2", NORMAL),
        ("column,name,min,max / 1,a,1,9 / 2,b,NA,NA", PLAIN),
        ('{"limits": {"M": [30, 60], "k": [1, 9]}}', PLAIN),
    ],
)
def test_the_first_flag_that_is_offered_gives_what_the_file_means(
    midpoints, refusal, table, expected
):
    assert list(expected) == last(midpoints(table, refusal(table)[1][0]))


@pytest.mark.parametrize(
    "table",
    [
        "# Ishigami test function / a 0 1 / b 1 9",
        "# soil model input ranges / a 0 1 g1 / b 1 9 g2",
        "# name upper lower / a 1 0 / b 9 1",
        "Bounds /      lower upper / a        0     1 / bb       1     9",
    ],
)
def test_the_line_above_columns_between_spaces_is_a_header_only_where_it_is_one(midpoints, table):
    found = midpoints(table)
    assert next(iter(found)) == "a"
    assert list(PLAIN) == last(found)


def test_the_ends_of_a_95_per_cent_interval_are_not_uniform_by_default(midpoints, refusal):
    table = "name,lower_95,upper_95 / a,1,9"
    with pytest.raises(ValueError, match="gives an interval"):
        midpoints(table, refusal(table)[1][0])


def test_every_flag_that_is_offered_leads_past_its_error(written, offers_in):
    cells = {
        "dist": ["normal", "beta", "gamma", "logn", "binary", "choice", "nromal", "", ""],
        **dict.fromkeys(["min", "lower", "mean", "von", "p1", "nominal"], ("0.2", "-1", "")),
        **dict.fromkeys(["max", "upper", "sd", "bis", "p2", "cv", "sd (%)"], ("0.7", "3")),
        **dict.fromkeys(["mode", "scale", "offset", "levels", "lower_95"], ("0.5", "4")),
        **dict.fromkeys(["log", "aktiv", "how", "spacing"], ("yes", "log", "int")),
    }
    draw, followed = np.random.default_rng(0), 0
    for _ in range(300):
        titles = draw.choice(list(cells)[1:], draw.integers(2, 5), replace=False).tolist()
        row = [draw.choice(cells[title]) for title in ["dist", *titles]]
        path = written(f"name,dist,{','.join(titles)} / a,{','.join(row)}")

        def problem(flags, path=path):
            try:
                return lhdcat.describe(path, columns=flags) and ""
            except ValueError as error:
                return str(error)

        for offer in offers_in(first := problem(None)):
            followed += 1
            after = problem(offer)
            assert after.partition(". ")[0] != first.partition(". ")[0]
            assert "matches nothing" not in after
    assert followed > 200
