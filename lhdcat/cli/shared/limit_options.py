"""The flags that say what failure is, for `extend` and `summarize`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from lhdcat.cli.shared.common import with_options

if TYPE_CHECKING:
    from lhdcat.analysis.summary import Summary

_OPTIONS = [
    click.option("--fails", metavar="TEXT", help='What failure is: "stress > yield or sag > 23".'),
    click.option("--along", metavar="NAME", help="The variable that is chosen, such as a size."),
    click.option("--target", type=float, metavar="P", help="The probability to meet with --along."),
]


def limit_options(command: Any) -> Any:
    return with_options(_OPTIONS, command)


class Limits:
    """What `summarize` is asked of a failure. It takes its flags out of `options`."""

    def __init__(self, options: dict[str, Any], above: Sequence[float], below: Sequence[float]):
        self.fails, self.along, self.target = map(options.pop, ("fails", "along", "target"))
        self._sides = [f"> {each:.15g}" for each in above] + [f"< {each:.15g}" for each in below]
        if self.target is not None and self.along is None:
            raise click.UsageError("--target needs --along, to name the variable that meets it.")
        if self.along is not None and self.fails is None and len(self._sides) != 1:
            raise click.UsageError("--along needs --fails, or else one --above or --below.")

    def answer(self, summary: "Summary", plot: Path | None) -> tuple[dict[str, Any], str]:
        """The plain values under the key "fails", and the report. With `along` it draws `plot`."""
        from lhdcat.analysis.words import rare

        if self.fails is None and self.along is None:
            return {}, ""
        if self.fails is None and len(summary) > 1:
            raise click.UsageError("There are several results. Name one, or use --fails.")
        if "fails" in summary:
            raise click.UsageError("A result is named 'fails', as the answer is. Rename it.")
        name = first if (first := next(iter(summary))).isidentifier() else f"`{first}`"
        fails = f"{name} {self._sides[0]}" if self.fails is None else self.fails
        if self.along is None:
            tail = summary.tail(fails)
            return {"fails": tail.to_dict()}, f"\n\n\n{tail}"
        curve = summary.curve(fails, along=self.along)
        record = curve.to_dict(self.target)
        if plot:
            curve.plot(plot, target=self.target)
        return {"fails": record}, f"\n\n\n{rare.curve_report(record)}"
