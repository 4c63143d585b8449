"""A user's program, written against the release c0063dd.

`python second_program.py FOLDER` stores its results. Those in c0063dd/ were stored by that release,
and are never rewritten.
"""

import json
import pickle
import sys
from pathlib import Path

import numpy as np
import program

import lhdcat

FAMILIES = """name,distribution,min,max,mean,sd,mode,alpha,beta,values,weights,step,p10,p90,value
a,uniform,0,1,,,,,,,,,,,
b,loguniform,0.1,10,,,,,,,,,,,
c,normal,0,4,2,1,,,,,,,,,
d,lognormal,,,,,,,,,,,1,5,
e,triangular,0,3,,,1,,,,,,,,
f,pert,0,3,,,1,,,,,,,,
g,beta,,,,,,2,5,,,,,,
h,gamma,,,3,1,,,,,,,,,
i,weibull,,,3,1,,,,,,,,,
j,gumbel,,,3,1,,,,,,,,,
k,exponential,,,2,,,,,,,,,,
l,histogram,,,,,,,,0|1|3,1|2,,,,
m,integer,1,5,,,,,,,,,,,
n,loginteger,1,100,,,,,,,,,,,
o,binary,,,,,,,,,,,,,
p,categorical,,,,,,,,steel|007,1|3,,,,
q,uniform,0,1,,,,,,,,0.25,,,
r,constant,,,,,,,,,,,,,7
"""
SQUARE = {"a": (0, 1), "b": {"distribution": "normal", "mean": 0, "sd": 1}}
OLD = "Beam study\r\nrun;a;b;y\r\nrun_01;0,10;0,60;1,50\r\nrun_02;0,60;-0,10;failed\r\n"


def response(runs):
    return np.sin(3 * runs["a"]) + 0.3 * runs["b"]


def results(folder):
    (folder / "families.csv").write_text(FAMILIES)
    (folder / "old.csv").write_bytes(OLD.encode())
    plain = lhdcat.sample(SQUARE, 20)
    aimed = lhdcat.extend(plain, 4, results=response(plain), above=1.3)
    constrained = lhdcat.sample(SQUARE, 16, constraints="a + b <= 1.5")
    correlated = lhdcat.sample(SQUARE, 16, correlation={("a", "b"): 0.5})
    crashing = np.where(plain["a"] > 0.8, np.nan, response(plain))
    noise = np.random.default_rng(0).normal(size=20)
    return {
        "design": lhdcat.get(12, 3, "maxpro"),
        "families": lhdcat.sample(folder / "families.csv", 8, jitter=True, seed=1),
        "functions": lhdcat.sample({"span": (2, 8), "wear": program.wear}, 6, means=True),
        "batches": lhdcat.sample(SQUARE, 8, batches=2),
        "constrained": constrained,
        "extended": lhdcat.extend(folder / "old.csv", 2, variables=SQUARE),
        "aimed": aimed,
        "summary_plain": lhdcat.summarize(plain, {"y": response(plain), "noise": noise}),
        "summary_aimed": lhdcat.summarize(aimed, {"y": response(aimed)}),
        "summary_constrained": lhdcat.summarize(constrained, {"y": response(constrained)}),
        "summary_correlated": lhdcat.summarize(correlated, {"y": np.exp(response(correlated))}),
        "summary_crashing": lhdcat.summarize(plain, {"y": crashing}),
    }


def store(folder):
    for name, result in results(folder).items():
        if isinstance(result, lhdcat.Sample):
            result.save(folder / f"{name}.out.csv")
            (folder / f"{name}.json").write_text(json.dumps(result.provenance) + "\n")
        elif name.startswith("summary"):
            (folder / f"{name}.json").write_text(json.dumps(result["y"].to_dict(above=1.3)) + "\n")
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(result))


if __name__ == "__main__":
    store(Path(sys.argv[1]))
