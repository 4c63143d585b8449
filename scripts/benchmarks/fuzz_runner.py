"""Feed the template parser and the reader of outputs with damaged and extreme text.

Each case must end in time, with a result or a ValueError. The tests run the first seeds.
"""

import math
import random
import re
import signal
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from lhdcat.api.simulators import language_of
from lhdcat.runner.outputs import Unreadable, read_output
from lhdcat.runner.sheet import Sheet
from lhdcat.runner.templates import Language, parse_word, read_template

SECONDS = 2.0
NUMBERS = [0.0, -0.0, 5e-324, 1e-308, 1.7976931348623157e308, -1e308, 1e22, 1 / 3, 2**63, 10**400]
VALUES = [*NUMBERS, math.inf, 7, "a; rm x", "", "{{x}}", "力", None]
WORDS = [
    *("1e999", "1e-999", "1e" + "9" * 30, "9" * 5000, "1.5D+00", "1.2-101", "****", "nan", "-"),
    *("{{", "}}", "{{x", "{{x:", ":999.99f", ":999999999", "<", ">", "<x", "@", "x", "run", "."),
    *(
        "=",
        "x =",
        " ",
        "\t",
        "\n",
        "\r",
        ",",
        ";",
        "#",
        '"',
        "[",
        "]",
        "{",
        '{"a":',
        "\0",
        "²",
        "٣",
    ),
]
TEMPLATES = [
    "a {{x}} b\n",
    "{{ x:10.3E }}{{y:8}}{{run:04d}}",
    "<x> @y@ <y:.2f>\r\n",
    "{{{x}}*{{2/y}}}",
]
OUTPUTS = [
    "1.5\n",
    '{"a": 1, "b": [2, 3]}',
    "log\nx = 1 m\ny = 2\n",
    "t,a\n0,1\n1,2\n",
    "0 1\n1 2\n",
]
PATTERNS = [{}, {}, {"x": re.compile(r"x\s*=\s*(\S+)")}]
_LONGEST_MESSAGE = 400
_LONG = 100_000


def language(values: dict[str, Any]) -> Language:
    columns = {name: [value] for name, value in values.items() if name != "run"}
    return language_of(Sheet(columns, [1], False, (), (), (), (), lambda *_: ValueError()))


def damaged(rng: random.Random, samples: list[str]) -> bytes:
    text = rng.choice(samples)
    for _ in range(rng.randrange(5)):
        word, at = rng.choice(WORDS), rng.randint(0, len(text))
        copies = rng.choices([1, 3, _LONG // len(word)], weights=[20, 4, 1])[0]
        text = text[:at] + word * copies + text[at + rng.randrange(3) :]
    content = text.encode(rng.choice(["utf-8", "utf-8", "utf-16", "latin-1"]), "replace")
    return content[: rng.choice([None, None, rng.randint(0, len(content))])]


def fuzz_template(rng: random.Random, path: Path) -> bool:
    path.write_bytes(content := damaged(rng, TEMPLATES))
    values = {"x": rng.choice(VALUES), "y": rng.choice(VALUES), "run": 1}
    try:
        template = read_template(path, language(values), rng.choice([None, None, "< >", "@ @"]))
        filled = template.fill(values).encode(template.encoding)
    except ValueError as error:
        if not str(error).startswith(str(path)):
            raise
        return False
    assert template.placeholders or filled == content
    return True


def fuzz_field(rng: random.Random, _: Path) -> bool:
    """A number reads back whole or, in a narrow field, to at least three digits."""
    value = rng.choice([*NUMBERS[:8], rng.uniform(-1, 1) * 10 ** rng.uniform(-30, 30)])
    width = rng.randrange(1, 30)
    assert float(parse_word("{{x}}", language({"x": value})).fill({"x": value})) == value
    try:
        text = parse_word(f"{{{{x:{width}}}}}", language({"x": value})).fill({"x": value})
    except ValueError:
        assert width < len("-1.23e-308") or abs(value) > 1.79e308
        return False
    assert len(text) == width
    assert "." in text
    assert math.isclose(float(text), value, rel_tol=0.005)
    return True


def fuzz_output(rng: random.Random, path: Path) -> bool:
    path.write_bytes(damaged(rng, OUTPUTS))
    try:
        results = read_output(path, rng.choice(PATTERNS))
    except Unreadable as error:
        if len(str(error)) > _LONGEST_MESSAGE:
            raise
        return False
    assert results
    assert all(isinstance(value, float) and not math.isinf(value) for value in results.values())
    return True


FUZZERS = [fuzz_template, fuzz_field, fuzz_output]


def fuzz(
    case: Callable[[random.Random, Path], bool], seeds: range, path: Path
) -> tuple[int, float]:
    """How many cases were accepted, and the most processor time that one took."""

    def expire(*_: Any) -> None:
        raise TimeoutError(f"It took over {SECONDS} s of processor time.")

    before = signal.signal(signal.SIGVTALRM, expire)
    accepted, longest = 0, 0.0
    try:
        for seed in seeds:
            began = time.process_time()
            signal.setitimer(signal.ITIMER_VIRTUAL, SECONDS)
            accepted += case(random.Random(seed), path)
            longest = max(longest, time.process_time() - began)
    except Exception as error:
        error.add_note(f"That is {case.__name__} with seed {seed}.")
        raise
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
    return accepted, longest


@click.command(help=__doc__)
@click.option("--cases", default=20_000, show_default=True)
def main(cases: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for case in FUZZERS:
            accepted, longest = fuzz(case, range(cases), Path(folder, "case"))
            click.echo(f"{case.__name__}: {accepted:,} of {cases:,} read, at most {longest:.2f} s")


if __name__ == "__main__":
    main()
