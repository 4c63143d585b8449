"""Reading the site's pages."""

import html
import re


def words(response):
    """The page's text, without its tags."""
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", response.text)).split())
