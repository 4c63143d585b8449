"""The form for a visitor's variables: its fields, and reading them from a request."""

from typing import NamedTuple
from urllib.parse import parse_qsl

from datasette.utils.asgi import Request

from lhdcat.api.defaults import SAMPLING_CRITERION

MOST_BYTES = 20_000
"""The limit on the table of variables."""
# A longer table is refused, but up to this size it is still read, so that the visitor keeps it.
_MOST_BODY_BYTES = 1_000_000

PLACEMENTS = {
    "midpoints": "At its midpoint",
    "means": "At its mean, which suits long tails",
    "jitter": "Anywhere in it, at random",
    "endpoints": "Stretched to reach min and max",
}
"""Where a value falls in its stratum. All but the first are flags of `lhdcat sample`."""


class Typed(NamedTuple):
    """The fields as they were typed. `show` names the variables to plot."""

    variables: str = ""
    runs: str = ""
    criterion: str = SAMPLING_CRITERION
    seed: str = ""
    placement: str = "midpoints"
    show: tuple[str, ...] = ()


EXAMPLE = Typed(
    "name,     distribution, min, max, mean, sd,   values\n"
    "span,     uniform,      4,   6,   ,     ,\n"
    "load,     lognormal,    ,    ,    12,   3,\n"
    "depth,    normal,       ,    ,    0.3,  0.01,\n"
    "material, categorical,  ,    ,    ,     ,     oak|pine\n",
    "50",
)
BLANK = Typed(runs=EXAMPLE.runs)
"""The example is only a placeholder, or a table that is pasted in would join it."""


class UnreadForm(Exception):
    """The request's body was not read, so nothing that was typed can be shown again."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


async def _body(request: Request) -> str:
    kind = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    body, more = bytearray(), True
    while more:
        message = await request.receive()
        # The rest is received and dropped: a browser shows no answer until it has sent it all.
        if len(body) <= _MOST_BODY_BYTES:
            body += message.get("body", b"")
        more = message.get("more_body", False)
    if len(body) > _MOST_BODY_BYTES:
        raise UnreadForm(
            413,
            f"That is far over the limit of {MOST_BYTES // 1000} kB. Go back in your browser to "
            "what you pasted, and keep only the table that has a row for each variable.",
        )
    if kind != "application/x-www-form-urlencoded":
        raise UnreadForm(415, "Send the form as application/x-www-form-urlencoded.")
    return body.decode(errors="replace")


async def read_form(request: Request) -> Typed | None:
    """What was sent, or None if it was no form. A field in the address overrides the body's."""
    body = await _body(request) if request.method == "POST" else ""
    pairs = [pair for text in (body, request.query_string) for pair in parse_qsl(text, True)]
    fields = {name: text for name, text in pairs if name in Typed._fields and name != "show"}
    if request.method != "POST" and "variables" not in fields:
        return None
    # A browser sends each line break as two characters, which must not count against the limit.
    fields["variables"] = fields.get("variables", "").replace("\r\n", "\n")
    return Typed(**fields, show=tuple(text for name, text in pairs if name == "show"))
