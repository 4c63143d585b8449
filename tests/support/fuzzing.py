"""Seeded cases with extreme numbers. Each is refused with a reason, or gives runs that are right.

The tests take the first few seeds. For more: PYTHONPATH=tests/support python -m fuzzing FIRST LAST
"""

import operator
import random
import sys
import warnings
from collections import Counter
from fractions import Fraction

import numpy as np
from scipy import stats

import lhdcat
from lhdcat.sampling.constraints.parser import FUNCTIONS, Vocabulary, parse
from lhdcat.sampling.distributions import FAMILIES
from lhdcat.sampling.distributions.from_scipy import scipy_family
from lhdcat.utils.processes import Child, Died, Overdue

EXTREMES = [0, 1, -1, 0.5, 3, 1e6, 1e-6, 1e12, 2**53, 1e19, 1e-19, 1e150, 1e308, -1e308, 5e-324]
RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
RELATIONS |= {"==": operator.eq, "!=": operator.ne}
SIGNS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "%": operator.mod}
# These are so slow with any parameters that a case would take minutes.
SLOW = ("levy_stable", "studentized_range")
SCIPYS = [
    name
    for name, law in sorted(vars(stats).items())
    if isinstance(law, stats.rv_continuous | stats.rv_discrete) and name not in SLOW
]


def _distribution(draw, family):
    form, spec = draw.choice(family.forms), {"distribution": family.name}
    for key in form.required + tuple(key for key in form.optional if draw.random() < 0.3):
        low, middle, high = sorted(draw.sample(EXTREMES, 3))
        spec |= {
            "percentile": {"p95": high},
            "percentiles": {"p5": low, "p95": high},
            "three_percentiles": {"p5": low, "p50": middle, "p95": high},
            "values": {key: [low, middle, high]},
            "weights": {key: draw.sample(EXTREMES, 2 if family.name == "histogram" else 3)},
            "min": {key: low},
            "max": {key: high},
        }.get(key, {key: draw.choice(EXTREMES)})
    return spec


def _sampled(spec, draw):
    variables = {"x": spec, "y": (0, 1)}
    placement = draw.choice([{}, {"means": True}, {"endpoints": True}, {"jitter": True}])
    runs = lhdcat.sample(variables, 5, **placement)
    assert np.isfinite(runs["x"].astype(float)).all(), spec
    lhdcat.describe(variables)


def named_distribution(draw):
    _sampled(_distribution(draw, draw.choice(FAMILIES)), draw)


def scipy_distribution(draw):
    _sampled(_distribution(draw, scipy_family(f"scipy.{draw.choice(SCIPYS)}")), draw)


def _formula(draw, depth):
    if depth == 0 or draw.random() < 0.2:
        return draw.choice(["a", "b", "n", "a", "b", repr(draw.choice(EXTREMES))])
    first, second = _formula(draw, depth - 1), _formula(draw, depth - 1)
    function = draw.choice(FUNCTIONS)
    if draw.random() < 0.3:
        is_binary = function in ("pow", "atan2", "mod", "min", "max", "hypot")
        return f"{function}({first}, {second})" if is_binary else f"{function}({first})"
    return f"({first} {draw.choice(['+', '-', '*', '*', '/', '^', '%'])} {second})"


def _rule(draw, depth):
    return f"{_formula(draw, depth)} {draw.choice(list(RELATIONS))} {_formula(draw, depth)}"


def damaged_text(draw):
    text = list(f"{_rule(draw, 3)} {draw.choice(['and', 'or not'])} m in (x, 'y')")
    for _ in range(draw.randrange(4)):
        at = draw.randrange(len(text))
        text[at : at + draw.randrange(3)] = draw.choice([*"()[],'`.-e9<=% é\0", " in ", "m"])
    words = Vocabulary(["a", "b", "n", "m"], {"n", "m"}, {"m": ["x", "y"]}, {})
    condition, _ = parse("".join(text), words)
    values = {name: np.array(EXTREMES, dtype=float) for name in "abn"}
    with np.errstate(all="ignore"):
        excess = condition.excess(values | {"m": np.arange(len(EXTREMES)) % 2.0})
    assert not np.isnan(excess).any(), "".join(text)


def listed_arithmetic(draw):
    """The verdict on listed values, however large, is that of exact fractions."""
    base = Fraction(draw.choice([0, 1000, 1_700_000_000, -1_700_000_000_000]))
    step = Fraction(draw.choice(["1", "0.1", "0.25"]))
    exact = {name: [base + step * draw.randrange(10) for _ in range(40)] for name in "ab"}
    sign, relation = draw.choice(list(SIGNS)), draw.choice(list(RELATIONS))
    amount = {"*": Fraction(1), "%": 3 * step}.get(sign, 2 * step)
    other = "b" if sign != "%" else repr(float(step))
    text = f"a {sign} {float(amount)!r} {relation} {other}"
    condition, _ = parse(text, Vocabulary(["a", "b"], {"a", "b"}, {}, {}))
    found = condition.excess({name: np.array(exact[name], dtype=float) for name in "ab"}) <= 0
    for a, b, verdict in zip(exact["a"], exact["b"], found, strict=True):
        right = RELATIONS[relation](SIGNS[sign](a, amount), b if other == "b" else step)
        assert verdict == right, (text, float(a), float(b))


def constrained_runs(draw):
    low = draw.choice([0, 0, 0, -1, 1e-19, 1.7e12, -1e15, 1e100])
    high = low + draw.choice([1, 9, 1e-6, 1e19]) + abs(low) * 1e-14
    specs = [(low, high), (low, high), {"distribution": "normal", "mean": low, "sd": high - low}]
    specs += [{"distribution": "lognormal", "log_mean": 0, "log_sd": draw.choice([1, 30])}]
    variables = {name: draw.choice(specs) for name in "ab"}
    variables["n"] = {"distribution": "integer", "min": 0, "max": draw.choice([3, 2**53])}
    rules = [_rule(draw, draw.randrange(3)) for _ in range(draw.randint(1, 2))]
    runs = lhdcat.sample(variables, 4, constraints=rules)
    columns = {name: runs[name].astype(float) for name in runs}
    assert np.isfinite(np.asarray(runs)).all(), (variables, rules)
    for rule in (rule for rule in rules if "==" not in rule):
        condition, _ = parse(rule, Vocabulary(list(variables), {"n"}, {}, {}))
        with np.errstate(all="ignore"):
            assert np.all(condition.excess(columns) <= 0), (variables, rules)


KINDS = [named_distribution, scipy_distribution, damaged_text, listed_arithmetic, constrained_runs]


def outcome(kind, seed):
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        try:
            kind(random.Random(seed))
        except ValueError as error:
            # A refusal of ours says what to do, in sentences. One of numpy's is a fault.
            if not str(error).endswith((".", "?")):
                raise
            return "refused"
    return "done"


def outcomes(kind, seeds, seconds):
    """Each case runs in another process, and has that many seconds."""
    child = Child()
    for seed in seeds:
        if not child.is_alive:
            child = Child()
        try:
            yield seed, child.call(seconds, outcome, kind, seed)
        except (Overdue, Died) as error:
            yield seed, type(error).__name__
        except Exception as error:
            yield seed, f"{error!r} {error.__notes__[0][-400:]}"


def main(first, last, *names):
    for kind in (kind for kind in KINDS if kind.__name__ in names or not names):
        tally = Counter()
        for seed, found in outcomes(kind, range(int(first), int(last)), 30):
            if found not in ("done", "refused"):
                print(kind.__name__, seed, found)
            tally[found if found in ("done", "refused") else "fault"] += 1
        print(kind.__name__, dict(tally))


if __name__ == "__main__":
    import fuzzing  # The child finds a function by its module's name.

    fuzzing.main(*sys.argv[1:])
