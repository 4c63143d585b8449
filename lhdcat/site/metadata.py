"""Titles, column descriptions, credit, facets and saved queries, in Datasette's format."""

from textwrap import dedent
from typing import Any

from lhdcat.catalog import published
from lhdcat.catalog.columns import columns_of_format
from lhdcat.scores import METHOD_SCORES, SCORE_MEANINGS
from lhdcat.site.database import DATABASE

CREDIT = (
    "Designs found by lhdcat. Published figures from the spacefillingdesigns.nl tables "
    "(Husslage, Rennen, van Dam and den Hertog 2011, and the site's contributors), "
    "from Chen, Hsieh, Hung and Wang (2013), from Cioppa and Lucas (2007), "
    "and from UniDOE and the R package sfd."
)

_LINK = "'/design/' || n || '/' || k || '/' || criterion as design"


def _filters(*columns: str) -> str:
    """A condition with a form field for each column. An empty field matches every row."""
    return " and ".join(f"(:{name} = '' or {name} = lower(trim(:{name})))" for name in columns)


def _against_published(condition: str, order: str) -> str:
    return f"""
        select {_LINK}, n, k, criterion,
          {{published_score}} as score,
          published, round(100 * gain, 4) as gain_percent, published_source
        from designs
        where {condition} and {_filters("n", "k", "criterion")}
        order by {order}, n, k"""


def _parts_of_queries(columns: dict[str, str]) -> dict[str, str]:
    """The SQL that depends on which scores the catalog's format has."""
    compared = {table.criterion: table.column for table in published.TABLES}
    cases = [f"when '{name}' then {score}" for name, score in compared.items() if score in columns]
    scores = [name for name in SCORE_MEANINGS if name in columns and name not in METHOD_SCORES]
    return {
        "published_score": f"case criterion {' '.join(cases)} end",
        "scores": ", ".join([*METHOD_SCORES, *scores]),
    }


QUERIES = {
    "by_size": (
        "Designs by size",
        "Every criterion's design with n runs and k variables.",
        f"""
        select {_LINK}, n, k, criterion, {{scores}}
        from designs
        where {_filters("n", "k")}
        order by n, k, criterion""",
    ),
    "new_records": (
        "New records",
        "Designs that are better than the figure in the tables that we compare with, the largest "
        "gain first. Other papers may have better ones.",
        _against_published("gain > 0", "gain desc"),
    ),
    "below_published": (
        "Sizes below a published figure",
        "Where a published design is better than this catalog's, the largest gap first.",
        _against_published("gain < 0", "gain"),
    ),
    "proven_optima": (
        "Proven optima",
        "Maximin designs whose D² meets an upper bound, so that none can have a larger one.",
        f"""
        select {_LINK}, n, k, d2, j1, bound_kind
        from designs
        where proven_optimal = 1 and criterion = 'maximin' and {_filters("n", "k")}
        order by k, n""",
    ),
    "methods_compared": (
        "Methods compared",
        "Each optimizer's D² as a percentage of the catalog's, over the sizes where it was run.",
        f"""
        select results.method, count(*) as sizes,
          round(avg(100.0 * results.d2 / designs.d2), 2) as mean_percent,
          round(min(100.0 * results.d2 / designs.d2), 2) as worst_percent,
          sum(results.d2 >= designs.d2) as sizes_matched,
          round(avg(results.seconds), 2) as mean_seconds
        from method_results as results join designs using (n, k)
        where criterion = 'maximin' and {_filters("n", "k")}
        group by results.method
        order by mean_percent desc""",
    ),
}


def site_metadata(format_version: int) -> dict[str, Any]:
    columns = columns_of_format(format_version)
    parts = _parts_of_queries(columns["designs"])
    tables = {
        "designs": {
            "title": "All designs",
            "description": "One row for each size and criterion. A row's link opens its design.",
            "columns": columns["designs"],
            "facets": ["criterion", "k", "proven_optimal"],
        },
        "method_results": {
            "title": "Results by method",
            "description": "Each optimizer's best result, at the sizes where they were compared.",
            "columns": columns["method_results"],
            "facets": ["method", "k"],
        },
        "meta": {
            "title": "About this edition",
            "description": "The format's version, the edition's hash and the lhdcat that wrote it.",
            "columns": {"key": "The name of the fact.", "value": "The fact."},
        },
    }
    queries = {
        name: {"title": title, "description": text, "sql": dedent(sql).strip().format(**parts)}
        for name, (title, text, sql) in QUERIES.items()
    }
    return {
        "title": "lhdcat",
        "license": "MIT",
        "source": CREDIT,
        "databases": {
            DATABASE: {"title": "Tables and queries", "tables": tables, "queries": queries}
        },
    }
