"""A user's program, written against release 0.1.0.

`python program.py FOLDER` stores its results. Those in 0.1.0/ were stored by that release (commit
a2b3de7), and are never rewritten. The sizes are ones whose catalog designs may improve, so the
tests compare what does not depend on the pairing of the columns.
"""

import json
import pickle
import sys
from pathlib import Path

import openpyxl
from scipy import stats

import lhdcat

VARIABLES = """name,distribution,min,max,mean,sd,values
load,uniform,10,20,,,
modulus,lognormal,,,500,25,
layers,integer,1,5,,,
material,categorical,,,,,steel|carbon
"""


def depth_given(span):
    return stats.norm(span / 20, 0.01)


def wear(probability):
    return probability**2


def results(folder):
    """Write the input files to the folder, and return every kind of result by name."""
    variables = folder / "variables.csv"
    variables.write_text(VARIABLES)
    (folder / "old.csv").write_text("run,a,b,result\n1,0.10,0.60,1.50\n2,0.60,0.10,failed\n")
    book = openpyxl.Workbook()
    for row in (["a", "b", "loss"], [0.1, 0.6, 0.05], [0.6, 0.1, 0.07]):
        book.active.append(row)
    book.active["C2"].number_format = "0%"
    book.save(folder / "old.xlsx")

    design = lhdcat.get(12, 2, seed=3)
    assert design.scores.d2 == 13
    options = {"criterion": "uniform"}
    square = {"variables": {"a": (0, 1), "b": (0, 1)}, **options}
    functions = {
        "span": (2, 8),
        "wear": wear,
        "gust": stats.weibull_min(2, scale=9),
        "depth": {"given": ["span"], "distribution": depth_given},
    }
    correlated = {"correlation": {("load", "modulus"): 0.7}, **options}
    return {
        "design": design,
        "plain": lhdcat.sample(variables, 10, **options),
        "endpoints": lhdcat.sample(variables, 10, endpoints=True, seed=1, **options),
        "nataf": lhdcat.sample(variables, 20, **correlated),
        "reordered": lhdcat.sample(variables, 20, correlation_method="iman-conover", **correlated),
        "functions": lhdcat.sample(functions, 10, **options),
        "extended_csv": lhdcat.extend(folder / "old.csv", 2, **square),
        "extended_xlsx": lhdcat.extend(folder / "old.xlsx", 2, **square),
    }


def store(folder):
    for name, result in results(folder).items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(result))
        if isinstance(result, lhdcat.Sample):
            result.save(folder / f"{name}.csv")
            (folder / f"{name}.json").write_text(json.dumps(result.provenance, indent=2) + "\n")


if __name__ == "__main__":
    import program  # So that the pickles name this module, and not __main__.

    program.store(Path(sys.argv[1]))
