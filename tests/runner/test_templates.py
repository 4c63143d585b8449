import codecs

import pytest

from lhdcat.api.simulators import language_of
from lhdcat.runner import templates
from lhdcat.runner.sheet import Sheet


def language(values):
    columns = {name: [value] for name, value in values.items()}
    return language_of(Sheet(columns, [1], False, (), (), (), (), ValueError))


def parse_word(word, names):
    return templates.parse_word(word, language(dict.fromkeys(names, 1.0)))


@pytest.fixture
def filled(tmp_path):
    def fill(content, values, delimiters=None):
        (tmp_path / "deck").write_bytes(content)
        template = templates.read_template(tmp_path / "deck", language(values), delimiters)
        return template.fill(values).encode(template.encoding)

    return fill


@pytest.mark.parametrize(
    ("layout", "value", "text"),
    [
        ("", 0.1 + 0.2, "0.30000000000000004"),
        ("", 5.0, "5.0"),
        ("", 1e-5, "1.0e-05"),
        ("", 5, "5"),
        ("", 2**60 + 1, str(2**60 + 1)),
        (":d", 5.0, "5"),
        (":04d", 5, "0005"),
        (":.1f", 5, "5.0"),
        (":10.3E", 12345.678, " 1.235E+04"),
        (":8", 1 / 3, "0.333333"),
        (":8", -123456789.0, "-1.235e8"),
        (":8", 1234567.8, "1234568."),
        (":8", 2.5, "     2.5"),
        (":20", 1e-5 / 3, "3.333333333333334e-6"),
        (":<6", "abc", "abc   "),
        ("", "{{x}} \\1 $HOME", "{{x}} \\1 $HOME"),
    ],
)
def test_a_value_keeps_its_digits_and_its_type(layout, value, text):
    assert parse_word("{{x" + layout + "}}", ["x"]).fill({"x": value}) == text


@pytest.mark.parametrize(
    ("layout", "value", "cause"),
    [
        ("8.3f", 123456.789, "wider than its field of 8"),
        ("4", -1.234e-100, "wider than its field of 4"),
        ("3", "steel", "wider"),
        ("d", 2.5, "whole numbers"),
        (".2", "steel", "for numbers"),
        (".2f", None, "blank"),
    ],
)
def test_a_value_that_does_not_fit_is_refused(layout, value, cause):
    with pytest.raises(ValueError, match=cause):
        parse_word("{{x:" + layout + "}}", ["x"]).fill({"x": value})


@pytest.mark.parametrize("other", [b"\xef\xbb\xbf\xc2\xb5\r\n", b"\xb5m\x81\r\x00\n"])
def test_every_other_byte_stays(filled, other):
    assert filled(other + b" {{ x }}\r\n\t", {"x": 1.5}) == other + b" 1.5\r\n\t"


def test_a_template_in_utf_16_is_filled(filled):
    before, after = (codecs.BOM_UTF16_LE + s.encode("utf-16-le") for s in ("µ={{µ}}", "µ=2"))
    assert filled(before, {"µ": 2}) == after


def test_the_simulators_own_braces_and_dollars_stay(filled):
    deck = b"$x ${x} {x} {{1,2},{3,4}} {{0}} R1 {{{x}}*2}"
    assert filled(deck, {"x": 7}) == b"$x ${x} {x} {{1,2},{3,4}} {{0}} R1 {7*2}"


@pytest.mark.parametrize(
    ("formula", "text"),
    [
        ("56.8*k", "28.4"),
        (" -k ", "-0.5"),
        ("k * 3:.2E", "1.50E+00"),
        ("2*n + 1", "7"),
        ("n / 2", "1.5"),
        ("2.0 * n", "6.0"),
        ("sqrt(8 * k) ^ n", "8.0"),
        ("`E (GPa)` * 1e9", "210000000000.0"),
        ("n * (steel == 'S355')", "3"),
    ],
)
def test_a_formula_gives_its_value(filled, formula, text):
    values = {"k": 0.5, "n": 3, "E (GPa)": 210.0, "steel": "S355"}
    assert filled(b"{{%s}} {{k}} {{1e-3, 2}}" % formula.encode(), values).decode() == (
        text + " 0.5 {{1e-3, 2}}"
    )


def test_names_may_have_spaces_and_signs(filled):
    assert filled(b"{{E (GPa):.1f}} {{a:b}}", {"E (GPa)": 210, "a:b": 1}) == b"210.0 1"


@pytest.mark.parametrize(
    ("delimiters", "deck", "result"),
    [
        ("< >", b"<run><x>1<x2:.1f></run> {{y}}", b"<run>314.0</run> {{y}}"),
        ("@ @", b"me@host @x@@x2@", b"me@host 34"),
        ("{ }", b"{ x } {y} {x*2}", b"3 {y} {x*2}"),
    ],
)
def test_other_delimiters_replace_only_the_variables(filled, delimiters, deck, result):
    assert filled(deck, {"x": 3, "x2": 4}, delimiters) == result


@pytest.mark.parametrize(
    ("deck", "message"),
    [
        (b"title\n{{lenght}}", r"line 2: \{\{lenght\}\} .* Did you mean 'length'"),
        (b"{{length:999999999f}}", "format"),
        (b"{{length:%5.2f}}", "format"),
        (b"{{2*lenght}}", "Did you mean 'length'"),
        (b"{{2*length +}}", "ends too soon"),
        (b"{{log(length - 1)}}", "no finite number"),
        (b"{{zzz}}", "which are length.*delimiters"),
    ],
)
def test_a_mistyped_placeholder_is_named(filled, deck, message):
    with pytest.raises(ValueError, match=message):
        filled(deck, {"length": 1.0})


def test_a_template_has_a_limit(filled, monkeypatch):
    monkeypatch.setattr(templates, "MAX_BYTES", 3)
    with pytest.raises(ValueError, match="over the limit"):
        filled(b"four", {"x": 1})
