import numpy as np
import pytest

from lhdcat.sampling.constraints.parser import Vocabulary, parse

WORDS = Vocabulary(["a", "b", "web t", "m"], {"m"}, {"m": ["steel", "carbon fibre", "wood"]}, {})
A, B, T = np.random.default_rng(0).uniform(-2, 2, (3, 300))
M = np.arange(300) % 3


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a + 2*b - 1 <= -a/4", A + 2 * B - 1 <= -A / 4),
        ("-a^2 > -1", A**2 < 1),
        ("2**-a**2 < 0.5", 2 ** -(A**2) < 0.5),
        ("a - b - 1 < 0", A - B < 1),
        ("a / b / 2 ≥ 1", A / B / 2 >= 1),
        ("-1 < a <= b", (A > -1) & (A <= B)),
        ("a > 0 or b > 0 and not a < b", (A > 0) | ((B > 0) & (A >= B))),
        (
            "max(a, b, 0.5) < hypot(a, b) * sin(pi/3)",
            np.fmax(A, B).clip(0.5) < np.hypot(A, B) * 0.75**0.5,
        ),
        ('"web t" > a and `web t` < 1', (T > A) & (T < 1)),
        ("m == 'carbon fibre' or a > 1", (M == 1) | (A > 1)),
        ("m not in ('steel', wood)", M == 1),
        ("(a > 0) + (b > 0) == 1", (A > 0) != (B > 0)),
        ("sqrt(a) < 1", (A >= 0) & (A < 1)),
        ("not sqrt(a) < 1", A >= 1),
    ],
)
def test_a_text_means_what_numpy_would(text, expected):
    with np.errstate(all="ignore"):
        excess = parse(text, WORDS)[0].excess({"a": A, "b": B, "web t": T, "m": M})
    assert np.array_equal(excess <= 0, expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a.real > 0", "cannot be read at '.'"),
        ("open('x') > 0", "not one of the functions"),
        ("a[0] > 0", "cannot be read at '\\['"),
        ("aa < 1", "Did you mean 'a'"),
        ("web t < 1", 'Did you mean "web t", in quotes'),
        ("m == 'stel'", "Did you mean 'steel'"),
        ("m < 1", "has labels"),
        ("a + b", "where a comparison belongs"),
        ("max(a, 0,5) < 1", "could be a decimal mark"),
        ("a <= 0,5", "decimals with a point"),
        ("(" * 51 + "a" + ")" * 51 + " < 1", "50 levels"),
        ("a" + " + a" * 500 + " < 1", "limit of 2,000"),
    ],
)
def test_a_refusal_names_the_cause(text, message):
    with pytest.raises(ValueError, match=message):
        parse(text, WORDS)


@pytest.mark.parametrize(
    "text",
    ["a + b - c == 0", "c - b - a >= 0", "c % 0.1 == 0", "floor(c/a) == 3", "ceil((a+b)/a) == 3"],
)
def test_listed_decimals_are_not_undone_by_rounding(text):
    values = {"a": np.array([0.1]), "b": np.array([0.2]), "c": np.array([0.3])}
    condition, _ = parse(text, Vocabulary(list(values), set(values), {}, {}))
    assert condition.excess(values) <= 0
    assert condition.excess(values | {"b": np.array([0.21]), "c": np.array([0.25])}) > 0


def test_a_name_that_is_also_a_formula_must_be_told_from_it():
    words = Vocabulary(["w", "c", "c2", "w/c", "m²"], set(), {}, {})
    with pytest.raises(ValueError, match="both a variable and a formula"):
        parse("w/c < 0.5", words)
    assert parse("'w/c' < 0.5", words)[1] == {"w/c"}
    assert parse("w / c < w/c2 + m²", words)[1] == {"w", "c", "c2", "m²"}


def test_the_longest_sum_is_linear_and_needs_no_deep_stack():
    (condition,) = parse("a" + "+a" * 990 + "<2*(b-1)/4", WORDS)[0].comparisons()
    assert (condition.gap.slopes, condition.gap.offset) == ({"a": 991, "b": -0.5}, 0.5)
    assert np.array_equal(condition.excess({"a": A, "b": B}) <= 0, 991 * A < (B - 1) / 2)
