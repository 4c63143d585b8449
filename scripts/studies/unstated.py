"""How often `extend` refuses runs with no provenance, rightly and wrongly.

python -m scripts.studies.unstated
"""

import logging

import numpy as np

import lhdcat
from lhdcat.inputs.runs.designs import is_design
from lhdcat.inputs.variables.reading import read_variables
from lhdcat.sampling.extension.unstated import check_unstated
from lhdcat.sampling.model import Model

SIZES = [(n, k) for n in (20, 30, 60, 100) for k in (2, 3, 5, 8)]
DRAWS = 100
RESULTS = [
    lambda x: x.mean(axis=1),
    lambda x: x[:, 0] * x[:, 1],
    lambda x: np.exp(3 * x[:, 0]) + x[:, -1],
    lambda x: np.sin(6 * x).mean(axis=1) / 2 + 0.5,
    lambda x: x.max(axis=1),
]


def is_refused(unit: np.ndarray) -> bool:
    columns = {f"x{at}": column for at, column in enumerate(unit.T)}
    try:
        check_unstated(columns, columns, Model(read_variables(dict.fromkeys(columns, (0, 1)))))
    except ValueError:
        return True
    return False


def correlated(n: int, k: int, method: str) -> np.ndarray:
    variables = {f"x{at}": (0, 1) for at in range(k)}
    pairs = {("x0", "x1"): 0.4}
    return np.asarray(lhdcat.sample(variables, n, correlation=pairs, correlation_method=method))


def main() -> None:
    logging.getLogger("lhdcat").setLevel("ERROR")
    rng = np.random.default_rng(1)
    ours = [lhdcat.get(n, k, "simulation").unit for n, k in SIZES]
    random = [rng.random(size) for size in SIZES * DRAWS]
    latin = [(rng.random(x.shape).argsort(axis=0) + rng.random(x.shape)) / len(x) for x in random]
    tables = {
        "Our designs": ours,
        "Random Latin hypercubes": latin,
        "Random points": random,
        "Our designs, correlated at 0.4": [correlated(n, k, "nataf") for n, k in SIZES],
        "The same by reordering, of 3 to 8 variables": [
            correlated(n, k, "iman-conover") for n, k in SIZES if k > 2
        ],
        "The same of 2 variables": [correlated(n, 2, "iman-conover") for n, k in SIZES if k == 2],
        "Any of the first three with a result": [
            np.column_stack([x, result(x)])
            for x in ours + latin[: len(SIZES) * 2] + random[: len(SIZES) * 2]
            for result in RESULTS
        ],
    }
    for name, each in tables.items():
        unplain = [not is_design(x) for x in each]
        either = [first or is_refused(x) for first, x in zip(unplain, each, strict=True)]
        given = "" if "result" in name else sum(map(is_refused, each))
        print(f"| {name} | {len(each)} | {given} | {sum(either)} |")


if __name__ == "__main__":
    main()
