"""Print the book as one PDF from its stored outputs: ``make pdf``."""

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from lifelib.compendium import CompendiumError, outputs, site
from lifelib.compendium.chapters import ROOT
from lifelib.simulation.progress import working

_BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome")
# Where macOS and Windows keep them, off the PATH.
_PLACES = (
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    "/Applications/Chromium.app/Contents/MacOS/Chromium",
    "${PROGRAMFILES}/Google/Chrome/Application/chrome.exe",
    "${PROGRAMFILES(X86)}/Google/Chrome/Application/chrome.exe",
    "${LOCALAPPDATA}/Google/Chrome/Application/chrome.exe",
)
_FOOTER = (
    '<p style="width:100%;text-align:center;font-size:8pt" class="pageNumber"></p>'
)
# A link to another page would lead to a file that is gone: turn it inwards, or drop it.
RELINK = """document.querySelectorAll("a[href]").forEach(link => {
    if (link.protocol != "file:" || link.getAttribute("href")[0] == "#") return;
    const chapter = link.pathname.split("/").pop().replace(".html", "");
    const id = link.hash.slice(1) || `document-notebooks/${chapter}`;
    if (document.querySelectorAll(`[id="${id}"]`).length == 1) link.href = `#${id}`;
    else link.removeAttribute("href");
})"""


def browser_path() -> str | None:
    """Find Chromium or Chrome."""
    candidates = map(os.path.expandvars, _BROWSERS + _PLACES)
    return next(filter(None, map(shutil.which, candidates)), None)


@contextmanager
def browser() -> Iterator[Any]:
    """Yield a headless browser that keeps to itself."""
    from playwright.sync_api import sync_playwright

    if not (path := browser_path()):
        raise CompendiumError("this needs Chromium or Chrome on the PATH")
    with sync_playwright() as driver:
        quiet = [
            "--disable-background-networking",
            "--disable-component-update",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        ]
        yield driver.chromium.launch(executable_path=path, args=quiet)


@working("making the PDF")
def write(target: Path) -> None:
    """Typeset the book as a single page, and print it; ``book.js`` unfolds its tables."""
    with outputs.scratch(target.parent) as stage, browser() as chromium:
        single = site.typeset(ROOT, stage, "singlehtml")
        for assets in ("_static", "_images"):  # the page expects to be at the top
            shutil.copytree(single / assets, single / "book" / assets)
        page = chromium.new_page(color_scheme="light")
        page.set_default_timeout(300_000)
        page.goto((single / "book" / "intro.html").as_uri())
        page.evaluate(
            "MathJax.startup.promise.then(() => document.fonts.ready).then(() => 0)"
        )
        page.evaluate(RELINK)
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
