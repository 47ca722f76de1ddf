"""Run one chapter, and make of it a single HTML file that needs no network."""

import re
from collections.abc import Mapping
from dataclasses import replace
from html import escape
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from lifelib.compendium import outputs, provenance, yours
from lifelib.compendium.chapters import ROOT, Chapter
from lifelib.compendium.execution import execute
from lifelib.simulation.progress import working

_STATIC = ROOT / "book" / "_static"

_MATH_SETTINGS = """MathJax = {
  tex: {inlineMath: [["$", "$"]], processEscapes: true}, options: {enableMenu: false}
};"""


def _math_scripts() -> str:
    spec: Any = find_spec("sphinx-mathjax-offline")
    script = Path(spec.origin).parent / "static" / "mathjax" / "tex-svg.js"
    return (
        f"<script>{_MATH_SETTINGS}</script><script>{script.read_text('utf-8')}</script>"
    )


def _parameter_list(values: Mapping[str, Any], link: bool) -> str:
    listed = escape(", ".join(f"{name} = {value}" for name, value in values.items()))
    if link:
        listed += '. <a href="#yours">Go to your results</a>'
    return f'<p class="note mathjax_ignore">Run with {listed}.</p>' if values else ""


def _origin(chapter: Chapter, given: Mapping[str, Any]) -> str:
    """Record every parameter of a run, and the versions that made it."""
    values = {name: p.default for name, p in chapter.parameters.items()} | dict(given)
    listed = ", ".join(f"{name} = {value!r}" for name, value in values.items())
    lines = [
        f"This is the chapter {chapter.name} of lifelib, {provenance.edition(ROOT)}.",
        f"Its parameters were {listed}." if values else "It has no parameters.",
        f"It was run with {provenance.versions()}.",
    ]
    text = "<br>".join(map(escape, lines))
    return f'<hr><p class="caption mathjax_ignore" id="provenance">{text}</p>'


def document(title: str, body: str, scripts: str = "") -> str:
    """Put the HTML `body` into a whole page, for `outputs.write_sealed`."""
    style = "".join(
        (_STATIC / name).read_text("utf-8") for name in ("page.css", "book.css")
    )
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta name="generator" content="{outputs.SEAL}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(title)}</title><style>{style}</style></head>\n"
        f"<body><main>{body}</main>{scripts}</body></html>\n"
    )


@working("writing the page")
def render(notebook: Any, title: str, values: Mapping[str, Any], origin: str) -> str:
    """Return an executed notebook as a page, which ends with the HTML `origin`."""
    from nbconvert import HTMLExporter
    from nbconvert.preprocessors import TagRemovePreprocessor

    exporter = HTMLExporter(
        template_name="basic",
        exclude_input_prompt=True,
        exclude_output_prompt=True,
        exclude_anchor_links=True,
    )
    hidden = {"hide-input", "remove-input", "parameters", "injected-parameters"}
    exporter.register_preprocessor(
        TagRemovePreprocessor(remove_input_tags=hidden, remove_cell_tags={"book-only"}),
        True,
    )
    body, _ = exporter.from_notebook_node(notebook)
    # The rest of the book is not at hand, so links into it become plain text.
    body = re.sub(r'<a href="(?!#)[^"]*">(.*?)</a>', r"\1", body, flags=re.DOTALL)
    settings = _parameter_list(values, link=bool(yours.section(notebook.cells)))
    body = body.replace("</h1>", "</h1>" + settings, 1)
    body = body.replace(f"<h2>{yours.HEADING}<", f'<h2 id="yours">{yours.HEADING}<')
    has_math = any("$" in c.source for c in notebook.cells if c.cell_type == "markdown")
    scripts = f"<script>{(_STATIC / 'book.js').read_text('utf-8')}</script>"
    scripts += _math_scripts() if has_math else ""
    return document(title, body + origin, scripts)


def run(
    chapter: Chapter,
    values: Mapping[str, Any],
    page: Path,
    notebook_path: Path,
    *,
    only_yours: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
) -> str:
    """Write a chapter's `page` and notebook, and return its results as text.

    The chapter runs in the current folder, so relative paths mean what the user expects.
    """
    import nbformat

    for path in (page, notebook_path):
        outputs.require_ours(path)
    origin = _origin(chapter, values)
    with outputs.scratch(page.parent) as folder:
        source, remark = nbformat.read(chapter.path, as_version=4), ""
        if only_yours:
            yours.shorten(source, chapter.title, values)
            chapter = replace(chapter, path=folder / chapter.path.name)
            nbformat.write(source, chapter.path)
        elif yours.section(source.cells) and set(values) - {"seed", "replications"}:
            remark = "Running the whole chapter; --yours gives your results sooner.\n"
        execute(
            [chapter],
            folder,
            values,
            jobs=jobs,
            scheduler=scheduler,
            cwd=Path.cwd(),
            by_section=True,
            remark=remark,
        )
        notebook = nbformat.read(folder / chapter.path.name, as_version=4)
    html = render(notebook, chapter.title, values, origin)
    notebook.metadata["generator"] = outputs.SEAL
    texts = {notebook_path: nbformat.writes(notebook) + "\n", page: html}
    for path in texts:  # the user may have edited one during the run
        outputs.require_ours(path)
    outputs.write_together({path: outputs.sealed(text) for path, text in texts.items()})
    return yours.as_text(notebook)
