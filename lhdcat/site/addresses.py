"""A design's address, and reading what a visitor typed into one or into the form."""

import re
from collections.abc import Collection
from urllib.parse import unquote

from datasette.utils.asgi import BadRequest, Base400, Request

from lhdcat.catalog.reader import Entry
from lhdcat.site.wording import PURPOSES
from lhdcat.utils.checks import check_size

_QUOTED_LENGTH = 40


def design_path(n: int, k: int, criterion: str = "maximin") -> str:
    return f"/design/{n}/{k}/{criterion}"


def quoted(text: str) -> str:
    return f"“{text[:_QUOTED_LENGTH]}{'…' if len(text) > _QUOTED_LENGTH else ''}”"


def read_count(text: str, things: str) -> int:
    digits = text.strip().lstrip("0")
    if not re.fullmatch("[0-9]+", digits):
        got = quoted(text) if text.strip() else "nothing"
        raise BadRequest(f"The number of {things} must be a whole number, 1 or more; got {got}.")
    if len(digits) > _QUOTED_LENGTH:
        raise BadRequest(f"{quoted(digits)} is far too many {things}. Ask for fewer.")
    return int(digits)


def read_choice(
    text: str, thing: str, choices: Collection[str], error: type[Base400] = BadRequest
) -> str:
    if text not in choices:
        listed = (" or " if len(choices) == 2 else ", ").join(choices)
        raise error(f"There is no {thing} {quoted(text)}. Choose {listed}.")
    return text


def read_criterion(text: str) -> str:
    return read_choice(text.strip().lower(), "criterion", PURPOSES)


def read_entry(n: str, k: str, criterion: str | None) -> Entry:
    """The entry that the three texts name, whether or not the catalog has it."""
    try:
        size = check_size(read_count(n, "runs"), read_count(k, "variables"))
    except ValueError as error:
        raise BadRequest(str(error)) from None
    return Entry(*size, read_criterion(criterion or "maximin"))


def entry_in_path(request: Request) -> Entry:
    parts = request.url_vars
    criterion = parts.get("criterion")
    return read_entry(unquote(parts["n"]), unquote(parts["k"]), criterion and unquote(criterion))


def typed_entry(request: Request) -> dict[str, str]:
    """The fields n, k and criterion of a form, as they were typed."""
    return {name: request.args.get(name, "") for name in Entry._fields}


def check_filters(n: str, k: str, criterion: str) -> None:
    """The fields of a saved query, where an empty one means any value."""
    read_count(n or "1", "runs")
    read_count(k or "1", "variables")
    read_criterion(criterion or "maximin")
