"""A hint is tried before it is shown, and a draft is always a way through."""

import csv
import re

import numpy as np
import openpyxl
import pytest
import variables_tables
from scipy import stats

import lhdcat
from lhdcat.inputs.variables.reading import read_listing
from lhdcat.tables.steering import Steering

UNIT = (np.arange(4) + 0.5) / 4
NINETY_FIVE = "normal:low=p2.5 normal:high=p97.5"
TWO_ANALYSES = (
    "name,dist,psa_first,psa_second,owsa_low,owsa_high / p,beta,20,80,0.1,0.3 / c,normal,9,1,7,11"
)


def figures(rows):
    return [{key: value for key, value in row.items() if key != "parameters"} for row in rows]


@pytest.mark.parametrize(
    ("table", "offered", "means"),
    [
        (
            "name,value,lower_95,upper_95 / ratio,0.7,0.6,0.82",
            [f"lower_95=p2.5 upper_95=p97.5 distribution={n}" for n in ("normal", "lognormal")],
            r"'ratio' as normal \(p2.5=0.6, p97.5=0.82, mean=0.71,",
        ),
        (
            "name,dist,base,low,high / rate,triangular,0.04,0.03,0.07 / slip,mixdelay,1.5,0.3,0.6",
            ["slip=ignore"],
            "To leave out 'slip'",
        ),
        (
            "name,distribution,mean,sd / span,lognormal,30,5 / wells,lognormal,,",
            ["wells=ignore"],
            "Fill in its 'mean' and 'sd'",
        ),
        (
            "name,distribution,P10,P90 / bore,normal,1,2 / roughness,lognormal,,0.3",
            ["roughness=ignore"],
            "needs p10. Fill in its 'P10'",
        ),
        ("root_depth 3 0.5 2.0 / leaf_area 3 10 30", ["2=ignore"], r"uniform \(min=0.5, max=2\)"),
        ("name,value,lower,upper / stay,9,3,20 / stay,6,1,40", [], "-o draft.csv"),
        ("Größe;von;bis;Abstand / a;0,1;10;log / b;2;8;lin", ["von=min bis=max"], "loguniform"),
        ("name,dist,eins,zwei / a,normal,5,1 / b,unif,2,8", ["eins=param1 zwei=param2"], "sd=1"),
        ("name,dist,mean,sd,low,high / a,truncnorm,,,1,12", [NINETY_FIVE], "Fill in its 'mean'"),
        ("name,min,max,band / q,0,1,0 / q,0,2,1", ["name=name band=name"], "'q_0'"),
        ("name,dist,low,high / a,triangle-ish,1,2 / b,foo,1,2", [], "Did you mean triangular"),
        ("name,dist,p / a,bernoulli,0.9", ["bernoulli=scipy.bernoulli"], "p=0.9"),
        ("name,dist,mean / a,binary,0.9", ["binary:mean=probability"], "probability=0.9"),
        *(
            (f"name,dist,{low},{high} / a,normal,1,2", [f"{low}=p2.5 {high}=p97.5"], "")
            for low, high in (("lcl", "ucl"), ("ci_low", "ci_high"), ("hpd_lower", "hpd_upper"))
        ),
        (TWO_ANALYSES, [], "-o draft.csv"),
        (
            "name,95% HPD / age,6.2-7.8",
            ["distribution=normal", "distribution=lognormal"],
            "gives an interval",
        ),
    ],
)
def test_only_what_works_is_offered_with_its_meaning(refusal, midpoints, table, offered, means):
    message, offers = refusal(table)
    assert [" ".join(offer) for offer in offers] == offered
    assert re.search(means, message)
    assert all(midpoints(table, offer) for offer in offers)


@pytest.mark.parametrize("law", ["normal", "lognormal", "gamma"])
def test_a_draft_asks_only_for_the_mean_beside_a_cv(written, tmp_path, law):
    source, draft = written(f"rate: {{dist: {law}, cv: 0.05}}", "in.yaml"), tmp_path / "draft.csv"
    with pytest.raises(ValueError, match=rf"{law} needs mean\."):
        lhdcat.describe(source, output=draft)
    draft.write_text(draft.read_text().replace("FILL IN", "200"))
    (row,) = lhdcat.describe(draft).rows()
    assert (row["mean"], row["sd"]) == pytest.approx((200, 10))


@pytest.mark.parametrize("header", ["prob_of_yes", "probability", "p", "Chance", "param1"])
def test_a_binary_has_its_probability(written, header):
    table = f"name,distribution,mean,sd,{header} / valve,binary,,,0.9 / flow,normal,20,2,"
    valve = read_listing(written(table)).variables[0]
    assert valve.law.values((np.arange(100) + 0.5) / 100).sum() == 90


@pytest.mark.parametrize("header", ["share", "rate", "base", "p_value"])
def test_a_binary_with_a_stray_fraction_gets_a_warning(warning, midpoints, header):
    values, notes, offers = warning(table := f"name,distribution,{header} / a,binary,0.75")
    assert "equally likely" in notes
    assert (values["a"], midpoints(table, offers[0])["a"]) == ([0, 0, 1, 1], [0, 1, 1, 1])


def test_only_a_sheet_that_can_be_read_is_offered(tmp_path):
    book = openpyxl.Workbook()
    for title, last in (("First", None), ("Notes", "x"), ("Good", 9)):
        list(map(book.create_sheet(title).append, [["name", "min", "max"], ["a", 1, last]]))
    book.save(tmp_path / "in.xlsx")
    with pytest.raises(ValueError, match=r"\(min=1, max=9\), add --sheet Good") as caught:
        lhdcat.describe(tmp_path / "in.xlsx")
    assert "--sheet Notes" not in str(caught.value)


def test_sds_just_above_their_means_may_be_percentiles(warning, midpoints):
    table = "name,distribution,a,b / yield,normal,41,47 / stock,normal,300,360 / heat,normal,17,19"
    _, notes, offers = warning(table)
    assert "may be percentiles" in notes
    assert midpoints(table, offers[0])["yield"] == pytest.approx(stats.norm(44, 2.34091).ppf(UNIT))
    assert "percentiles" not in warning(f"{table} / cost,normal,17,1")[1]


@pytest.mark.parametrize(("base", "law"), [(0.2, (0, 1)), (0.176, (0.16, 0.08))])
def test_the_base_value_settles_whether_a_beta_is_stretched(midpoints, base, law):
    table = f"name,base_value,distribution,param1,param2,lower,upper / p,{base},beta,20,80,.16,.24"
    assert midpoints(table)["p"] == pytest.approx(stats.beta(20, 80, *law).ppf(UNIT))


def test_the_reading_is_shown_as_flags(written):
    description = lhdcat.describe(written("Symbol,lo,hi,how,page / a,1,9,log,3"))
    assert description.reading == {"Symbol": "name", "lo": "min", "hi": "max", "how": "kind"}
    assert "Read as: Symbol=name lo=min hi=max how=kind\nPassed over: 'page'" in repr(description)


def test_generated_tables_have_hints_that_work_and_a_clean_file_or_a_draft(tmp_path):
    counts = dict.fromkeys(["clean", "draft", "hints"], 0)
    for seed in range(150):
        suffix, text = variables_tables.table(seed)
        (path := tmp_path / f"{seed}{suffix}").write_text(text, encoding="utf-8")
        output = tmp_path / f"{seed}.out.csv"
        try:
            rows, message = lhdcat.describe(path, output=output).rows(), ""
        except ValueError as error:
            rows, message = [], str(error)
        if rows:
            counts["clean"] += 1
            assert figures(lhdcat.describe(output).rows()) == figures(rows)
            continue
        counts["draft"] += 1
        with pytest.raises(ValueError, match="Complete the draft"):
            read_listing(output)
        for offer in re.findall(r"add (--column .*?)\. [A-Z]", message):
            counts["hints"] += 1
            flags = [flag.strip('" ') for flag in offer.split("--column ")[1:]]
            try:
                after = read_listing(path, steering=Steering(None, flags)) and ""
            except ValueError as error:
                after = str(error)
            assert after.partition(". ")[0] != message.partition(". ")[0]
    assert min(counts.values()) > 5


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx"])
def test_the_clean_file_reads_back_with_its_constraints(written, tmp_path, suffix):
    text = """{"=a": {"lo": 0, "hi": 1, "step": 0.1}, "#b": ["x, y", "007"], "min": {"p10": 1,
        "p90": 2, "dist": "logn"}, "d": {"dist": "scipy.t", "df": 3}, "e": {"dist": "binary",
        "p": 0.2}, "f": {"dist": "normal", "mean": 0, "sd": 1, "min": 0, "max": "inf"},
        "constraints": ["-d + e < 1", "max(d, e) < 2"]}"""
    first = lhdcat.describe(written(text, "in.json"), output=tmp_path / f"clean{suffix}")
    again = lhdcat.describe(tmp_path / f"clean{suffix}")
    assert figures(again.rows()) == figures(first.rows())
    assert again.constraints == first.constraints
    assert again.rows()[1]["parameters"] == {"values": ["x, y", "007"]}


def test_what_a_table_cannot_hold_is_not_written(tmp_path):
    for spec in (["x|y", "z"], lambda p: p):
        with pytest.raises(ValueError, match="'a' would not read back"):
            lhdcat.describe({"a": spec}, output=tmp_path / "clean.csv")
    assert not list(tmp_path.iterdir())


def test_a_draft_is_refused_until_it_is_complete(shell, tmp_path):
    table = "Name;Dist;Mean;SD;Source\nspan;normal;1,5;0,1;A\nwells;normal;2,5;;B\nslip;mix;3;1;C\n"
    (tmp_path / "in.csv").write_text(table)
    assert "overwrite" in shell("lhdcat describe in.csv -o in.csv", fails=True).stderr
    assert "FILL IN in 2 rows" in shell("lhdcat describe in.csv -o draft.csv", fails=True).stderr
    with (tmp_path / "draft.csv").open() as file:
        span, wells, slip = csv.DictReader(file)
    assert (span["mean"], wells["mean"], wells["sd"]) == ("1.5", "2.5", "FILL IN")
    assert (slip["distribution"], slip["original: Dist"], slip["mean"]) == ("FILL IN", "mix", "")
    assert "not a distribution" in slip["original: problem"]
    for row, cells in ((wells, {"sd": 1}), (slip, {"distribution": "constant", "mean": 3})):
        assert "Complete the draft" in shell("lhdcat sample draft.csv -n 4", fails=True).stderr
        row |= cells
        with (tmp_path / "draft.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, span)
            writer.writeheader()
            writer.writerows([span, wells, slip])
    done = shell("lhdcat sample draft.csv -n 4")
    assert done.stdout.startswith("span,wells,slip\n")


def test_a_workbooks_hidden_parts_and_stray_formulas(tmp_path, caplog):
    book = openpyxl.Workbook()
    for row in (["name", "min", "max"], ["a", 0, 1, None, "=B2+C2"], ["b", 0, 2], ["=SUM(B2:B3)"]):
        book.active.append(row)
    book.active.row_dimensions[3].hidden = True
    old = book.create_sheet("old constraints (unused)")
    old.append(["a > b"])
    old.sheet_state = "hidden"
    book.save(tmp_path / "in.xlsx")
    description = lhdcat.describe(tmp_path / "in.xlsx")
    assert [row["mean"] for row in description.rows()] == [0.5, 1]
    assert description.constraints == []
    assert "1 hidden row, from row 3" in caplog.text
    assert "is hidden, so it is not applied" in caplog.text


def test_a_draft_leaves_open_what_may_be_a_confidence_interval(written, tmp_path):
    table = "name,dist,lower,upper,unit / a,,1,2,y [95% CI] / b,,1,2,d / c,beta,0.1,0.3, / d,,3,,"
    with pytest.raises(ValueError, match="FILL IN in 3 rows"):
        lhdcat.describe(written(table), output=tmp_path / "draft.csv")
    with (tmp_path / "draft.csv").open() as file:
        a, b, c, _ = csv.DictReader(file)
    assert (a["distribution"], b["distribution"], c["min"]) == ("FILL IN", "uniform", "FILL IN")
    assert "confidence interval" in a["original: problem"]
