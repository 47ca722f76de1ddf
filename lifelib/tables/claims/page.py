"""Check the claims of a source against the rebuilt tables, and show the verdicts."""

from collections import Counter
from collections.abc import Iterator
from html import escape
from importlib import import_module
from importlib.util import find_spec
from typing import NamedTuple

import pandas as pd

from lifelib import display
from lifelib.display import Output
from lifelib.errors import choose
from lifelib.ledger import errata, printed, views
from lifelib.simulation.streams import REPLICATIONS, SEED
from lifelib.tables.claims.claim import (
    VERDICTS,
    Claim,
    Evidence,
    Finding,
    Tables,
    Verdict,
)
from lifelib.tables.table import new_studies

#: A sign for each verdict, so that it does not depend on colour alone.
_SIGNS = dict(zip(VERDICTS, "✓◐✗?", strict=True))


class Checked(NamedTuple):
    """A finding beside the evidence that one run of the book gives for it."""

    verdict: Verdict
    evidence: Evidence
    tables: list[str]
    commands: list[str]

    @property
    def is_confirmed(self) -> bool:
        """Whether the evidence amounts to our verdict."""
        return self.evidence.verdict == self.verdict


def sources() -> list[str]:
    """List the sources whose claims have been examined."""
    return [name for name in printed.SOURCES if find_spec(f"{__package__}.{name}")]


def claims_of(source: str) -> list[Claim]:
    """Return the claims of a source."""
    return import_module(f"{__package__}.{choose('source', source, sources())}").CLAIMS


def summary_of(source: str) -> str:
    """Return the verdict on a source as a whole, which its chapter repeats."""
    return import_module(f"{__package__}.{choose('source', source, sources())}").SUMMARY


def checked(
    source: str, ledger: pd.DataFrame, replications: int, seed: int
) -> Iterator[tuple[Claim, Checked, Checked | None]]:
    """Yield each claim with its evidence on the source's designs, and on harder ones."""
    studies = new_studies(source, replications, seed)

    def check(finding: Finding) -> Checked:
        tables = Tables(source, ledger, studies)
        evidence = finding.evidence(tables)
        return Checked(finding.verdict, evidence, tables.used, tables.commands)

    for claim in claims_of(source):
        yield claim, check(claim.finding), claim.harder and check(claim.harder)


def _finding(designs: str, found: Checked) -> str:
    badge = (
        f'<b class="verdict {found.verdict.replace(" ", "-")}">'
        f"{_SIGNS[found.verdict]} {found.verdict.capitalize()}</b>"
    )
    scope = "" if found.verdict == "cannot be tested" else f" on {designs}"
    doubt = ""
    if not found.is_confirmed:
        doubt = (
            " <strong>This run does not confirm the verdict: its numbers give "
            f"“{found.evidence.verdict}”.</strong>"
        )
    commands = "".join(f"<code>{escape(command)}</code>" for command in found.commands)
    return f"<p>{badge}{scope}. {escape(found.evidence.text)}{doubt}{commands}</p>"


def _links(source: str, claim: Claim, tables: list[str]) -> str:
    page = f"{printed.SOURCES[source].chapter}.html"
    to_tables = ", ".join(
        f'<a href="{page}#{views.anchor(source, table)}">{views.table_name(table)}</a>'
        for table in printed.tables(source)
        if table in (*claim.tables, *tables)
    )
    to_chapter = f'<a href="{page}">the chapter</a>'
    records = {erratum.id: erratum for erratum in errata.load()}
    to_errata = "; ".join(
        f'<a href="{views.address(records[name])}">{escape(records[name].title)}</a>'
        for name in claim.errata
    )
    sentences = [
        f"Place in the source: {escape(claim.place)}.",
        f"Evidence: {to_tables or to_chapter}.",
        to_errata and f"Errata: {to_errata}.",
        f'To cite it: <a href="#claim-{claim.name}"><code>{claim.name}</code></a>',
    ]
    return f'<p class="caption">{" ".join(filter(None, sentences))}</p>'


def section(
    source: str,
    ledger: pd.DataFrame,
    *,
    replications: int = REPLICATIONS,
    seed: int = SEED,
) -> Output:
    """Check each claim of a source, and show its verdict with the evidence.

    Parameters
    ----------
    source : str
        The source's name in the ledger.
    ledger : DataFrame
        The rebuilt tables, as `lifelib.ledger.collect` returns them.
    replications, seed : int
        The settings of the simulations on designs that the source did not print.

    Returns
    -------
    Output
        The source's section of the page of claims. Its `to_frame` has a row for each
        claim, and says whether the evidence confirms the verdicts.

    References
    ----------
    Each claim gives its place in the source.

    Examples
    --------
    >>> from lifelib import ledger
    >>> from lifelib.compendium.chapters import executed_notebooks
    >>> from lifelib.tables import claims
    >>> rows = ledger.collect(executed_notebooks())
    >>> found = claims.section("thiagarajah_ch4", rows).to_frame()
    >>> found.loc["ch4-use-mb", "verdict"], bool(found["confirmed"].all())
    ('holds', True)
    """
    html, rows = f"<p>{escape(summary_of(source))}</p>", {}
    for claim, own, harder in checked(source, ledger, replications, seed):
        html += (
            f'<div class="claim {display.NO_MATH}" id="claim-{claim.name}">'
            f"<p><b>{escape(claim.statement)}</b></p>"
            + _finding(claim.scope, own)
            + (_finding("harder designs", harder) if harder else "")
            + _links(source, claim, own.tables + (harder.tables if harder else []))
            + "</div>\n"
        )
        rows[claim.name] = {
            "verdict": own.verdict,
            "on harder designs": harder.verdict if harder else "",
            "confirmed": own.is_confirmed and (not harder or harder.is_confirmed),
        }
    frame = pd.DataFrame.from_dict(rows, orient="index")
    return Output(frame.to_string(), html, frames=((source, frame),))


def overview() -> Output:
    """Count the verdicts on each source's claims, on the source's own designs.

    Returns
    -------
    Output
        A table with a row for each source that states claims. Our own readings of a
        source's tables are not counted.

    References
    ----------
    The book's page "The sources" cites the five publications.

    Examples
    --------
    >>> from lifelib.tables import claims
    >>> list(claims.overview().to_frame())
    ['holds', 'holds in part', 'fails', 'cannot be tested', 'all']
    """
    counts = {}
    for source in sources():
        stated = [claim for claim in claims_of(source) if claim.is_stated]
        verdicts = Counter(claim.finding.verdict for claim in stated)
        if stated:
            counts[printed.SOURCES[source].title] = {v: verdicts[v] for v in VERDICTS}
    frame = pd.DataFrame.from_dict(counts, orient="index")
    frame["all"] = frame.sum(axis=1)
    frame.loc["all"] = frame.sum()
    return display.table(
        frame, title="The verdicts on the claims that the sources state."
    )
