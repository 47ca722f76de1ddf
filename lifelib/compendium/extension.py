"""The book's Sphinx extension, so that a plain jupyter-book build is complete too."""

import json
import os
from html import escape
from pathlib import Path
from typing import Any

from sphinx import addnodes

from lifelib import families
from lifelib.analysis.findings import Findings
from lifelib.compendium import contents, outputs, provenance, yours
from lifelib.compendium.chapters import notebook_paths
from lifelib.compendium.site import REPOSITORY_VARIABLE
from lifelib.data import datasets
from lifelib.data.lifedata import LifeData
from lifelib.display import interactive
from lifelib.ledger import audit
from lifelib.results import Record


def _data_sets() -> str:
    """Write a section on each data set, from the catalogue that the module uses."""
    sections = []
    for name, entry in datasets.catalogue().items():
        unit = f" Unit: {entry['unit']}." if "unit" in entry else ""
        sections.append(f"({contents.data_anchor(name)})=")
        sections.append(f"`{name}`\n: {entry['about']}{unit} From {entry['citation']}.")
        if "printed" in entry:
            sections.append(f"  **Restored.** {entry['printed']}")
    return "\n\n".join(sections)


def _configure(app: Any, config: Any) -> None:
    app.edition = provenance.edition(Path(app.srcdir))
    notebooks = Path(app.srcdir) / "notebooks"
    verdicts = audit.collect(notebooks)["verdict"]
    shown = audit.stored(notebooks / "foundations.ipynb", "text/html")
    counts = verdicts.value_counts().to_dict() | {"printed": len(verdicts)}
    config.myst_substitutions = {name: f"{count:,}" for name, count in counts.items()}
    config.myst_substitutions |= {
        "version": provenance.book_version(),
        "versions": provenance.versions(),
        "data_sets": _data_sets(),
        "sliders": next(html for html in shown if html.startswith(interactive.OPENING)),
    }
    if address := os.environ.get(REPOSITORY_VARIABLE):
        config.html_theme_options |= {
            "repository_url": address,
            "repository_branch": "main",
            "use_repository_button": True,
            "use_source_button": True,
            "launch_buttons": {
                "binderhub_url": "https://mybinder.org",
                "notebook_interface": "jupyterlab",
            },
        }
    app.foreign_files = outputs.foreign_files(Path(app.outdir))


def _add_sources(app: Any, name: str, text: list[str]) -> None:
    """Fill in the page of sources, and say under each lesson's title what it rebuilds."""
    if name == "book/sources":
        notebooks = Path(app.srcdir) / "notebooks"
        text[0] += contents.index(notebooks)
        for notebook in notebook_paths(Path(app.srcdir)):
            app.env.note_dependency(str(notebook))
    elif name.startswith("notebooks/") and f"## {yours.HEADING}" in text[0]:
        content = json.loads(text[0])
        title, _, rest = "".join(content["cells"][0]["source"]).partition("\n")
        line = contents.subtitle(name.removeprefix("notebooks/"))
        content["cells"][0]["source"] = (
            f"{title}\n\n:::{{div}} rebuilds\n{line}\n:::\n{rest}"
        )
        text[0] = json.dumps(content)


def _add_search_entries(app: Any, tree: Any) -> None:
    """Make a search for a table or an erratum find its anchor before anything else."""
    entries = [
        ("single", name, anchor, "main", None)
        for name, page, anchor in contents.search_entries()
        if page == app.env.docname
    ]
    if entries:
        tree.append(addnodes.index(entries=entries))


def _link_shared_function(app: Any, environment: Any, node: Any, text: Any) -> Any:
    """Link a function that all families share to its one description, the Weibull's."""
    module, _, name = node["reftarget"].rpartition(".")
    if module.removeprefix("lifelib.") not in families.NAMES:
        return None
    target, page = f"lifelib.weibull.{name}", node.get("refdoc")
    python = environment.get_domain("py")
    return python.resolve_xref(
        environment, page, app.builder, "obj", target, node, text
    )


def _all_pages(app: Any, environment: Any) -> set[str]:
    """Have every page written again, since each shows the commit and others' titles."""
    return environment.found_docs


def _add_footer(app: Any, name: str, template: str, context: Any, tree: Any) -> None:
    """Say at the foot of a page which version of the book it belongs to."""
    citing = context["pathto"]("book/verification").partition("#")[0] + "#how-to-cite"
    context["theme_extra_footer"] = (
        f'<p id="provenance">{escape(app.config.html_title)}, {escape(app.edition)}. '
        f'<a href="{citing}">How to cite</a></p>'
    )


def _hide_constructor(app: Any, what: str, name: str, found: Any, *_: Any) -> Any:
    """Results are returned, never built by hand, so their constructors are not shown."""
    is_result = what == "class" and issubclass(found, Record | Findings)
    return ("", None) if is_result and found is not LifeData else None


def _skip_bare_field(app: Any, what: str, name: str, found: Any, *_: Any) -> Any:
    """Leave out a named tuple's fields, which its signature has already listed."""
    is_field = str(found.__doc__).startswith("Alias for field number")
    return True if is_field else None


def _publish(app: Any, error: Exception | None) -> None:
    """Add the ledger as a download, and list the files that are the site's own."""
    if error or app.builder.format != "html":
        return
    site = Path(app.outdir)
    rows = audit.collect(Path(app.srcdir) / "notebooks", all_columns=True)
    outputs.write(site / "ledger.csv", audit.to_csv(rows).encode())
    ours = sorted(outputs.site_files(site) - app.foreign_files)
    outputs.write(site / outputs.MANIFEST, "\n".join(ours).encode())


def setup(app: Any) -> dict[str, bool]:
    """Register with Sphinx."""
    app.connect("config-inited", _configure, priority=100)
    app.connect("source-read", _add_sources)
    app.connect("doctree-read", _add_search_entries)
    app.connect("missing-reference", _link_shared_function)
    app.connect("env-updated", _all_pages)
    app.connect("html-page-context", _add_footer)
    app.connect("autodoc-process-signature", _hide_constructor, priority=100)
    app.connect("autodoc-skip-member", _skip_bare_field)
    app.connect("build-finished", _publish, priority=900)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
