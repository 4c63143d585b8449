"""Take the manual's pictures of the site, in the Chromium that is on PATH.

Usage: python -m scripts.site_pictures
"""

import io
import shutil
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, sync_playwright

from scripts.local_site import local_site

IMAGES = Path(__file__).resolve().parent.parent / "docs/images"
WIDTH = 1100


def save(page: Page, first: str, last: str, name: str) -> None:
    """The part of the page from the top of one element to the bottom of another."""
    page.evaluate("scrollTo(0, 0)")
    top, bottom = (page.locator(selector).first.bounding_box() for selector in (first, last))
    assert top
    assert bottom
    whole = Image.open(io.BytesIO(page.screenshot(full_page=True))).convert("RGB")
    part = whole.crop((0, max(top["y"] - 12, 0), WIDTH, bottom["y"] + bottom["height"] + 8))
    part.quantize(256, Image.Quantize.FASTOCTREE).save(IMAGES / name, optimize=True)


def take_pictures(address: str) -> None:
    with sync_playwright() as playwright:
        found = shutil.which("chromium") or shutil.which("chromium-browser")
        browser = playwright.chromium.launch(executable_path=found)
        page = browser.new_page(viewport={"width": WIDTH, "height": 800})
        page.goto(address)
        save(page, "#map", "table.map", "site-map.png")
        page.get_by_role("button", name="Fill in the example").click()
        page.wait_for_url("**example=1")
        page.get_by_role("button", name="Choose my runs").click()
        page.wait_for_selector("#plot")
        save(page, "#study", "#plot figure", "site.png")


def main() -> None:
    with local_site() as (_, address):
        take_pictures(address)


if __name__ == "__main__":
    main()
