"""Print the book as one PDF from its stored outputs: ``make pdf``."""

import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from lifelib.compendium import CompendiumError, outputs, site
from lifelib.compendium.chapters import ROOT

_BROWSERS = ("chromium", "chromium-browser", "google-chrome")
_FOOTER = (
    '<p style="width:100%;text-align:center;font-size:8pt" class="pageNumber"></p>'
)
_UNFOLD = "document.querySelectorAll('.ledger, .erratum').forEach(d => d.open = true)"


def browser_path() -> str | None:
    """Find Chromium or Chrome."""
    return next(filter(None, map(shutil.which, _BROWSERS)), None)


@contextmanager
def browser() -> Iterator[Any]:
    """Yield a headless browser that keeps to itself."""
    from playwright.sync_api import sync_playwright

    if not (path := browser_path()):
        raise CompendiumError(
            f"this needs a browser on the PATH: {' or '.join(_BROWSERS)}"
        )
    with sync_playwright() as driver:
        quiet = ["--disable-background-networking", "--disable-component-update"]
        yield driver.chromium.launch(executable_path=path, args=quiet)


def write(target: Path) -> None:
    """Typeset the book as a single page, unfold its tables, and print it."""
    with outputs.scratch(target.parent) as stage, browser() as chromium:
        single = site.typeset(ROOT, stage, "singlehtml")
        for assets in ("_static", "_images"):  # the page expects to be at the top
            (single / "book" / assets).symlink_to(single / assets)
        page = chromium.new_page(color_scheme="light")
        page.set_default_timeout(300_000)
        page.goto((single / "book" / "intro.html").as_uri())
        page.evaluate(
            "MathJax.startup.promise.then(() => document.fonts.ready).then(() => 0)"
        )
        page.evaluate(_UNFOLD)
        printed = page.pdf(
            format="A4",
            margin=dict.fromkeys(["top", "bottom", "left", "right"], "16mm"),
            scale=0.75,
            print_background=True,
            display_header_footer=True,
            header_template="<p></p>",
            footer_template=_FOOTER,
            outline=True,
            tagged=True,
        )
    outputs.write(target, printed)


if __name__ == "__main__":
    try:
        write(path := ROOT / "_build" / "small-life-tests.pdf")
    except CompendiumError as error:
        sys.exit(str(error))
    print(f"The PDF is at {path}")
