"""What the commands that print a report share."""

import json
import math
from collections.abc import Iterable, Sequence
from typing import Any

import click

from lhdcat.utils.checks import MAX_SEARCH_RUNS
from lhdcat.utils.messages import aligned, note

_SLOW_CELLS = 2_000_000_000
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else f"{value:.8g}" if isinstance(value, float) else str(value)


def print_columns(rows: Iterable[Sequence[Any]]) -> None:
    click.echo("\n".join(aligned([list(map(_text, row)) for row in rows])))


def print_json(facts: dict[str, Any]) -> None:
    def finite(value: Any) -> Any:
        if isinstance(value, dict):
            return {name: finite(inner) for name, inner in value.items()}
        return None if isinstance(value, float) and not math.isfinite(value) else value

    click.echo(json.dumps(finite(facts), indent=2))


def check_scorable(n: int, k: int) -> None:
    if n > MAX_SEARCH_RUNS:
        raise ValueError(
            f"Scoring visits every pair of runs, so this command stops at n = {MAX_SEARCH_RUNS:,}. "
            "In Python, `scores` computes just the ones that you ask for."
        )
    if n * n * k > _SLOW_CELLS:
        note(f"Scoring {n:,} × {k:,} takes about {n * n * k / 2e8:,.0f} seconds.")
