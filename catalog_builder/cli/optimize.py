"""`lhdcat-build optimize`: one design from one named method."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from catalog_builder.optimizers import GPU_METHODS, OPTIMIZERS, run_optimizer
from catalog_builder.optimizers.gpu.device import DEVICES
from catalog_builder.optimizers.protocol import Optimizer
from lhdcat.cli.shared.common import TAKES_SIZE, Number, size_arguments
from lhdcat.cli.shared.table_options import output_option, protect
from lhdcat.tables.writing import check_destination, write_matrix

_WORDS = {"true": True, "false": False}
_STARTS = {
    "none": "",
    "latin": " --start takes a Latin hypercube.",
    "any": " --start takes any points.",
}


def _describe(optimizer: Optimizer, page: click.HelpFormatter) -> None:
    devices = " It also runs on a GPU." if optimizer.name in GPU_METHODS else ""
    with page.section(optimizer.name):
        page.write_text(
            f"{optimizer.summary}. For {optimizer.sizes.words}.{_STARTS[optimizer.starts]}{devices}"
        )
        settings = [
            (name if default is None else f"{name}={str(default).lower()}", f"{meaning}.")
            for name, (default, meaning, _) in optimizer.settings.items()
        ]
        if settings:
            page.write_dl(settings)


def _list_methods(ctx: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted:
        page = ctx.make_formatter()
        for optimizer in OPTIMIZERS.values():
            _describe(optimizer, page)
        click.echo(page.getvalue(), nl=False)
        ctx.exit()


def _value(text: str) -> Any:
    """A number, a truth value or a word. The method judges whether it fits."""
    for number in (int, float):
        with suppress(ValueError):
            return number(text)
    return _WORDS.get(text.lower(), text)


def _settings(assignments: tuple[str, ...]) -> dict[str, Any]:
    settings = {}
    for assignment in assignments:
        name, _, text = (part.strip() for part in assignment.partition("="))
        if not name or not text:
            raise ValueError(f"--set takes NAME=VALUE, such as p=20; got {assignment!r}.")
        settings[name.replace("-", "_")] = _value(text)
    return settings


@click.command(context_settings=TAKES_SIZE)
@click.argument("method")
@size_arguments
@click.option("--seed", type=Number(), default=0, show_default=True, help="Picks the random run.")
@click.option(
    "--set", "assignments", multiple=True, metavar="NAME=VALUE", help="Change one setting."
)
@click.option(
    "--start",
    type=click.Path(path_type=Path),
    help="Improve this design, by rearranging the values within its columns.",
)
@click.option("--device", type=click.Choice(DEVICES), default="cpu", show_default=True)
@click.option("--seconds", type=float, help="Stop after this long, with the best design so far.")
@output_option
@click.option(
    "--list",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_list_methods,
    help="List the methods and their settings, and exit.",
)
def optimize(
    method: str,
    n: int,
    k: int,
    assignments: tuple[str, ...],
    start: Path | None,
    output: Path | None,
    **options: Any,
) -> None:
    """Print the design of N runs and K variables that one METHOD finds.

    \b
    Example: lhdcat-build optimize ga 30 6 --set criterion=maximin
    """
    from lhdcat.inputs.runs.points import read_points

    protect([start], output)
    check_destination(output)
    points = None if start is None else read_points(start)
    design = run_optimizer(method, n, k, settings=_settings(assignments), start=points, **options)
    write_matrix(design, output)
