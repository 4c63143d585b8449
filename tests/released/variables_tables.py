"""Generated tables of variables, and what a release makes of them.

To record a release, put it first on the path:

    PYTHONPATH=RELEASE python tests/released/variables_tables.py COUNT > OUTPUT.json
"""

import csv
import io
import json
import logging
import random
import re
import sys
import tempfile
from pathlib import Path

import numpy as np

HEADERS = {
    "name": "name|name|name|Name|parameter|Variable|input|factor|symbol|param_name",
    "distribution": "distribution|distribution|dist|Distribution|type|pdf|law|prior",
    "min": "min|min|Min|lower|low|lower bound|minimum|lb|min (mm)|lo",
    "max": "max|max|Max|upper|high|upper bound|maximum|ub|max (mm)|hi",
    "mean": "mean|mean|Mean|average|mu|mean (MPa)",
    "sd": "sd|sd|std|sigma|SD|se|standard deviation|sd (MPa)|sd (k=2)|sd (dB)",
    "mode": "mode|most likely|peak",
    "values": "values|levels|choices",
}
LAWS = [
    ("uniform|Uniform|unif|U||continuous|float", {"min": 1, "max": 9}),
    ("uniform|Uniform|", {"min": -2.5, "max": 4}),
    ("uniform|", {"min": 0, "max": 1}),
    ("loguniform|log-uniform|logunif", {"min": 0.001, "max": 10}),
    ("normal|Normal|gaussian|norm|N|truncnorm", {"mean": 10, "sd": 2}),
    ("normal|truncated normal", {"mean": 10, "sd": 2, "min": 6, "max": 14}),
    ("lognormal|LogNormal|lognorm", {"mean": 30, "sd": 5}),
    ("lognormal", {"log_mean": 1, "log_sd": 0.5}),
    ("lognormal|normal", {"p10": 2, "p90": 8}),
    ("normal|gamma", {"mean": 20, "cv": 0.1}),
    ("triangular|triang|PERT", {"min": 1, "mode": 2, "max": 4}),
    ("beta", {"alpha": 2, "beta": 5}),
    ("beta", {"alpha": 2, "beta": 5, "min": 1, "max": 3}),
    ("gamma|weibull", {"shape": 2, "scale": 3}),
    ("exponential", {"mean": 4}),
    ("integer|int", {"min": 1, "max": 5}),
    ("categorical|choice|discrete", {"values": "steel|carbon"}),
    ("categorical", {"values": "1|2|4", "weights": "0.5|0.25|0.25"}),
    ("constant|fixed", {"value": 3}),
]
# Each kind of column that people keep beside their variables: its headers, and its cells.
EXTRAS = [
    ("unit|units", "mm|kg|N|-|m/s|log10|%|K"),
    ("comment|notes|description|source", "from tests|see the report|log|core|guess||normal|fixed"),
    ("checked|approved|reviewed|QA|measured|critical|status", "yes|no"),
    ("flag|version|rank|phase", "1|0"),
    ("priority|page|year|order", "1|2|3|2020"),
    ("expected effect|response|trend", "linear|quadratic|none|log"),
    ("confidence|CI|basis", "90%|95%|high|P10-P90|relative"),
    ("constraint|limit", ">0|>=1|positive|"),
    ("resolution|step|steps|increment", "1|1|2|0.5|0"),
    ("nominal|default|base|initial", "2|3|0.5|"),
    ("log|log scale|integer|active|vary|fixed|include", "yes|no|no"),
    ("log|active|use", "TRUE|FALSE|"),
    ("transform|scaling|spacing|sampling", "log10|linear|none|logit|log"),
    ("kind|dtype|category|class|Model", "real|int|design|noise|geometric|normal"),
    ("group|owner|subsystem", "hull|engine|Ann|soil"),
    ("tolerance|location|offset|range|rate|median", "1|0.1|5|roof|1-5"),
]
SETTINGS = (
    "resolution|step|increment|log|log scale|integer|active|vary|fixed|include|use|transform|"
    "scaling|spacing|sampling|kind|dtype"
)
NAMES = "load|speed|k|E|rho|T_in|depth|x1|x2|mass|alpha|rate|gap|n|cost|wall thickness"
UNIT = np.array([0.1, 0.45, 0.9])


def table(seed):
    """A file's suffix and text. Every third has more of the columns that stand beside variables."""
    draw = random.Random(seed).random

    def pick(items):
        items = items.split("|") if isinstance(items, str) else items
        return items[int(draw() * len(items))]

    layout = pick("rows|rows|rows|rows|rows|rows|rows|numbered|across|salib|json")
    has_laws = layout == "numbered" or draw() < 0.55
    records = []
    for name in dict.fromkeys(pick(NAMES) for _ in range(1 + int(draw() * 4))):
        words, parameters = pick(LAWS if has_laws else LAWS[:3])
        if layout == "numbered":
            parameters = {f"param{at}": value for at, value in enumerate(parameters.values(), 1)}
        law = {"distribution": pick(words)} if has_laws else {}
        records.append({"name": name, **law, **parameters})
    keys = list(dict.fromkeys(key for record in records for key in record))
    style = int(draw() * 10) if draw() < 0.5 else 0
    titles = {key: (HEADERS.get(key, key).split("|") * 10)[style] for key in keys}
    for _ in range(int(draw() * (4 if seed % 3 == 0 else 2))):
        headers, cells = pick(EXTRAS)
        key = pick(headers)
        titles[key] = key
        for record in records:
            record[key] = pick(cells)
    if layout == "json":
        named = [{titles[key]: v for key, v in record.items() if v != ""} for record in records]
        return ".json", json.dumps(named)
    rows = [list(titles.values())] + [[record.get(key, "") for key in titles] for record in records]
    if layout == "across":
        rows = list(zip(*rows, strict=True))
    elif layout == "salib":
        groups = pick(["", "", "g1|g2", "1|2|12", "yes|no", "soil|normal", "log|lin"])
        rows = [[record["name"], 1, 9, *filter(None, [pick(groups)])] for record in records]
    elif draw() < 0.15:
        rows.insert(0, [pick("Plate study|# revision 3|Inputs of the second model")])
    text = io.StringIO()
    csv.writer(text, delimiter=pick([",", ",", ",", ";", "\t"])).writerows(rows)
    return ".csv", text.getvalue()


def settings_in(seed):
    """The table's headers that say that their column changes a variable."""
    return [
        header
        for header in SETTINGS.split("|")
        if re.search(f'(?m)(^|[,;\t"]){header}([,;\t"]|\r)', table(seed)[1])
    ]


def outcome(seed, folder, ignored=()):
    """Each variable's values at three probabilities, or None if the table is refused."""
    import lhdcat

    suffix, text = table(seed)
    path = Path(folder) / f"table{suffix}"
    path.write_text(text, encoding="utf-8")
    listing = None
    try:
        if hasattr(lhdcat, "describe"):
            from lhdcat.inputs.variables.reading import read_listing
            from lhdcat.tables.steering import Steering

            listing = read_listing(path, steering=Steering(None, dict.fromkeys(ignored)))
            variables = listing.variables
        else:
            from lhdcat.sampling.variables import read_variables

            variables = read_variables(path)
    except ValueError:
        return None
    if listing and listing.constraints:
        return None  # None of these is a constraint, so sampling would stop at it.
    return {v.name: [_rounded(value) for value in v.law.values(UNIT).tolist()] for v in variables}


def _rounded(value):
    return float(f"{value:.7g}") if isinstance(value, float) else value


if __name__ == "__main__":
    logging.getLogger("lhdcat").setLevel("ERROR")
    with tempfile.TemporaryDirectory() as scratch:
        json.dump([outcome(seed, scratch) for seed in range(int(sys.argv[1]))], sys.stdout)
