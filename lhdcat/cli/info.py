"""`lhdcat info`."""

import click

from lhdcat.api import designs
from lhdcat.catalog.comparison import comparison_columns
from lhdcat.catalog.reader import best_entry
from lhdcat.cli.shared.common import TAKES_SIZE, criterion_option, size_arguments
from lhdcat.cli.shared.reports import check_scorable, json_option, print_columns, print_json
from lhdcat.criteria import criterion_named
from lhdcat.scores import SCORE_MEANINGS
from lhdcat.utils.checks import check_size


@click.command(context_settings=TAKES_SIZE)
@size_arguments
@criterion_option
@json_option
def info(n: int, k: int, criterion: str, as_json: bool) -> None:
    """Print the scores, bound, published figure and origin of the design that `get` returns.

    Example: lhdcat info 50 5
    """
    n, k = check_size(n, k)
    rule = criterion_named(criterion)
    check_scorable(n, k)
    design, stored = designs.get(n, k, criterion), best_entry(n, k, rule)
    row = (stored.catalog.row(n, k, criterion) if stored else None) or {}
    facts = {
        "n": n,
        "k": k,
        "criterion": criterion,
        **design.scores.as_dict(),
        **comparison_columns(design.scores, rule),
        "source": design.source,
        "method": design.method,
        "seed": row.get("seed"),
        "effort": row.get("effort"),
        "id": design.id,
    }
    if as_json:
        print_json(facts)
        return
    facts["gain"] = None if facts["gain"] is None else f"{facts['gain']:+.3%}"
    facts["effort"] = None if facts["effort"] is None else f"{facts['effort']:.1f} s"
    shown = [(name, value) for name, value in facts.items() if value is not None]
    print_columns((name, value, SCORE_MEANINGS.get(name)) for name, value in shown)
