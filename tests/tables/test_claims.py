"""Each verdict on a source's claims follows from the rebuilt tables."""

import re

import nbformat
import pytest

from lifelib import ledger
from lifelib.compendium.chapters import NOTEBOOKS, find
from lifelib.ledger import errata, printed
from lifelib.tables import claims, rerun
from lifelib.tables.claims import page

each_source = pytest.mark.parametrize("source", page.sources())


@pytest.fixture(scope="module")
def stored():
    return ledger.collect(NOTEBOOKS, all_columns=True)


def unconfirmed(source, rows, **settings):
    found = claims.section(source, rows, **settings).to_frame()
    return list(found.index[~found["confirmed"]])


@pytest.mark.thorough
@pytest.mark.parametrize("source", printed.SOURCES)
def test_the_ledger_and_the_verdicts_hold_with_another_seed(source):
    rows = rerun.rebuilt_rows(source, replications=20_000, seed=2)
    assert ledger.check(rows, [source]) == []
    if source in page.sources():
        assert unconfirmed(source, rows, seed=2) == []


def test_other_numbers_would_give_another_verdict(stored):
    rows = stored.copy()
    is_mb = rows["cell"].str.contains("alpha=0.05; method=MB; measure=level")
    rows.loc[is_mb, "rebuilt"] += 3
    assert unconfirmed("thiagarajah_ch4", rows) == ["ch4-ml-mb-level", "ch4-use-mb"]
    assert "does not confirm" in claims.section("thiagarajah_ch4", rows).html


@each_source
def test_the_chapter_opens_with_the_verdict_on_its_source(source):
    chapter = find(printed.SOURCES[source].chapter)
    opening = nbformat.read(chapter.path, as_version=4).cells[0].source
    assert page.summary_of(source) in " ".join(opening.split())
    assert "(claims.ipynb" in opening


def test_claims_have_distinct_names_and_cite_errata_that_exist():
    found = [claim for source in page.sources() for claim in page.claims_of(source)]
    assert len({claim.name for claim in found}) == len(found)
    assert all(re.fullmatch("[a-z0-9-]+", claim.name) for claim in found)
    cited = {name for claim in found for name in claim.errata}
    assert cited <= {erratum.id for erratum in errata.load()}


def test_the_overview_counts_only_what_the_sources_state():
    found = [claim for source in page.sources() for claim in page.claims_of(source)]
    ours = page.claims_of("paul_alam")
    counts = claims.overview().to_frame()
    assert counts.loc["all", "all"] == len(found) - len(ours)
    assert printed.SOURCES["paul_alam"].title not in counts.index
