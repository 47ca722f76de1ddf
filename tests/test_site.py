"""The book as a reader meets it: built with warnings as errors, and seen in a browser."""

import json
import re
import threading
from functools import partial
from html.parser import HTMLParser
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit

import pytest
import yaml
from playwright.sync_api import expect

from lifelib.compendium import pdf, provenance
from lifelib.compendium.chapters import ROOT
from lifelib.compendium.site import PICTURES, first_figure, typeset
from lifelib.ledger import audit, errata, printed, views

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return typeset(ROOT, tmp_path_factory.mktemp("site"))


def pages(site):
    return sorted([*site.glob("book/**/*.html"), *site.glob("notebooks/*.html")])


class Links(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.ids, self.targets = set(), []
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.ids.add(attributes.get("id"))
        self.targets += filter(None, map(attributes.get, ("href", "src")))
        assert tag != "img" or attributes.get("alt")


def test_no_image_or_internal_link_is_broken(site):
    parsed = {path: Links(path) for path in pages(site)}
    broken = []
    for path, links in parsed.items():
        for url in map(urlsplit, links.targets):
            target = (path.parent / unquote(url.path)).resolve() if url.path else path
            lost = (
                url.fragment
                and target in parsed
                and url.fragment not in parsed[target].ids
            )
            if not url.scheme and (lost or not target.exists()):
                broken.append((path.name, url.geturl()))
    assert len(parsed) > 25
    assert broken == []


def test_the_ledger_is_a_download(site):
    assert audit.check(audit.from_csv(site / "ledger.csv")) == []


def test_the_page_of_sources_links_every_table_and_erratum(site):
    links = set(Links(site / "book/sources.html").targets)
    wanted = {
        f"../notebooks/{source.chapter}.html#{views.anchor(name, table)}"
        for name, source in printed.SOURCES.items()
        for table in printed.tables(name)
    }
    wanted |= {f"../notebooks/ledger.html#erratum-{e.id}" for e in errata.load()}
    assert wanted | {"api/weibull.html#lifelib.weibull.scale_statistics"} <= links
    chapter = (site / "notebooks/weibull_homogeneity.html").read_text("utf-8")
    assert "Tables 5.1 to 5.15" in chapter.rpartition("</h1>")[2][:400]


def test_the_page_of_sources_links_every_function_and_table_of_data(site):
    html = (site / "book/sources.html").read_text("utf-8")
    functions = re.findall(
        r'(<a [^>]*>)?<code class="xref py[^>]*><span[^>]*>([^<]*)', html
    )
    assert len(functions) > 50
    assert [name for link, name in functions if not link] == []
    wanted = {"datasets.html#data-bearing-compounds", "datasets.html#data-tyres"}
    assert wanted <= set(Links(site / "book/sources.html").targets)


def test_every_page_names_the_version_and_the_commit(site):
    edition = provenance.edition(ROOT)
    assert ("commit" in edition) == (ROOT / ".git").exists()
    for path in *pages(site), site / "search.html":
        assert edition in path.read_text("utf-8"), path.name


def test_the_citation_is_that_of_the_citation_file(site):
    wanted = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    html = (site / "book/verification.html").read_text("utf-8")
    citation = html.partition('id="how-to-cite"')[2].partition("</blockquote>")[0]
    assert wanted["title"] in citation
    assert wanted["authors"][0]["name"] in citation
    assert f"version {provenance.book_version()}" in citation


def test_the_opening_pictures_are_those_of_the_chapters():
    for name, picture in PICTURES.items():
        assert (ROOT / picture).read_bytes() == first_figure(ROOT / "notebooks", name)


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_GET(self):
        if "fontawesome.js" not in self.path:
            return super().do_GET()
        self.send_response(204)  # drawing the icons takes longer than the page
        self.end_headers()


@pytest.fixture(scope="module")
def address(site):
    with ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(Quiet, directory=site)
    ) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="module")
def browser():
    if not pdf.browser_path():
        pytest.skip("the browser tests need chromium or google-chrome on the PATH")
    with pdf.browser() as started:
        yield started


@pytest.fixture
def page(browser, address):
    """A tab whose requests must all stay on the site, and succeed."""
    tab, faults = browser.new_page(viewport={"width": 1280, "height": 900}), []
    # Watched and not intercepted, which would turn off the browser's cache.
    tab.on("request", lambda r: r.url.startswith(address) or faults.append(r.url))
    tab.on(
        "response",
        lambda r: r.status < 400 or "favicon" in r.url or faults.append(r.url),
    )
    yield tab
    tab.close()
    assert faults == []


def test_math_renders_and_nothing_is_clipped(site, address, page):
    formulas = 0
    for path in pages(site):
        page.goto(address + path.relative_to(site).as_posix())
        if count := page.locator(".math").count():
            page.evaluate("MathJax.startup.promise.then(() => 0)")
            assert page.locator(".math mjx-container").count() == count, path.name
            assert page.locator("mjx-merror").count() == 0, path.name
        formulas += count
        clipped = page.evaluate("""() => {
            document.querySelectorAll("details.ledger").forEach(d => d.open = true);
            const boxes = `.scroll, div.math, mjx-container[display],
                .pst-scrollable-table-container`;
            return [...document.querySelectorAll(boxes)]
                .filter(e => e.scrollWidth > e.clientWidth + 2)
                .map(e => e.textContent.slice(0, 40));
        }""")
        assert clipped == [], path.name
    assert formulas > 100


def test_the_phone_menu_opens(address, page):
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(address + "book/intro.html")
    page.locator("button.primary-toggle:visible").first.click()
    page.locator(".bd-sidebar-primary a:visible", has_text="Notation").click()
    page.wait_for_url("**/notation.html")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


@pytest.mark.parametrize("name", ["book/intro", "notebooks/plan_a_test"])
def test_the_sliders_work_by_keyboard_on_a_phone_and_print_still(name, address, page):
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(f"{address}{name}.html")
    form = page.locator("form.sliders")
    frames = json.loads(form.locator("script").first.text_content())

    def shown():
        setting = " ".join(form.locator("label b").all_inner_texts())
        return setting, form.locator(".bar b").all_inner_texts()

    def width():
        return form.locator(".bar i").first.bounding_box()["width"]

    seen, before = [shown()], width()
    units, failures, _ = form.get_by_role("slider").all()
    units.focus()
    for key in "ArrowRight", "Tab", "ArrowLeft", "Tab", "End":
        page.keyboard.press(key)
        seen.append(shown())
    assert len(dict(seen)) == 4
    assert all(texts == [bar[2] for bar in frames[key]] for key, texts in seen)
    assert width() != before
    units.press("Home")
    failures.press("End")
    assert "cannot await" in form.inner_text()
    assert set(shown()[1]) == {"–"}
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    page.reload()
    page.emulate_media(media="print")
    assert not units.is_visible()
    assert shown() == seen[0]
    assert width() > 20


def test_code_in_a_table_is_not_broken_on_a_phone(address, page):
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(address + "book/commands.html")
    lines = page.locator("table code .pre").evaluate_all(
        "words => words.map(word => word.getClientRects().length)"
    )
    assert set(lines) == {1}


def test_the_reference_fits_a_phone(address, page):
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(address + "book/api/fits.html")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_search_finds_bartlett(address, page):
    page.goto(address + "search.html?q=Bartlett")
    found = page.locator("#search-results a[href*='exponential_scales']").first
    assert "exponential" in found.inner_text()


def test_search_finds_the_words_of_other_tools(address, page):
    terms = ["suspension", "Weibayes", "Fisher matrix", "competing risks"]
    for term in *terms, "left truncation", "tolerance bound":
        page.goto(f"{address}search.html?q={term}")
        for name in "other_tools", "glossary":
            expect(
                page.locator(f"#search-results a[href*='{name}']").first
            ).to_be_visible(timeout=30_000)


@pytest.mark.parametrize(
    ("query", "target"),
    [
        ("Table 5.3", "weibull_homogeneity.html#table-thiagarajah-ch5-5-3"),
        ("table 5.1", "weibull_homogeneity.html#table-thiagarajah-ch5-5-1"),  # not 5.10
        ("ch3-digits", "ledger.html#erratum-ch3-digits"),
    ],
)
def test_search_finds_a_table_or_an_erratum_first(query, target, address, page):
    page.goto(f"{address}search.html?q={query}")
    first = page.locator("#search-results li a").first
    assert first.inner_text().lower().startswith(query.lower())
    first.click()
    page.wait_for_url(f"{address}notebooks/{target}")
    found = page.locator("#" + target.partition("#")[2])
    expect(found).to_have_attribute("open", "")
    expect(found).to_be_in_viewport()


CHAPTER, TABLE = "notebooks/exponential_scales.html", "#table-thiagarajah-ch4-4-3"


@pytest.mark.parametrize(
    "ending", [TABLE, f"?highlight=power{TABLE}", f"{TABLE}?highlight=power"]
)
def test_an_address_opens_its_table(ending, address, page):
    page.goto(address + CHAPTER + ending)
    expect(page.locator(f"{TABLE} table").first).to_be_in_viewport()


def test_every_click_opens_a_table_even_inside_a_folded_cell(address, page):
    page.goto(address + CHAPTER)
    page.locator(TABLE).evaluate("""table => {
        document.querySelector(".tag_hide-cell details").append(table);
        const link = `<a id="link" href="#${table.id}">the table</a>`;
        document.querySelector("article h1").insertAdjacentHTML("afterend", link);
    }""")
    for _ in range(2):
        page.locator("#link").click()
        expect(page.locator(f"{TABLE} table").first).to_be_in_viewport()
        page.evaluate(
            "document.querySelectorAll('details').forEach(d => d.open = false)"
        )


def test_a_printed_chapter_has_its_tables_and_its_version(address, page):
    page.goto(address + CHAPTER)
    folded = "document.querySelectorAll('details.ledger:not([open])').length"
    before = page.evaluate(folded)
    page.evaluate(f"addEventListener('beforeprint', () => window.inPrint = {folded})")
    page.pdf(page_ranges="1")
    assert before > 5
    assert [page.evaluate("inPrint"), page.evaluate(folded)] == [0, before]
    page.emulate_media(media="print")
    expect(page.locator("#provenance")).to_be_visible()


def test_the_pdfs_links_stay_within_it(browser, tmp_path):
    links = {
        "book/intro.html#pivot": "#pivot",
        "foundations.html": "#document-notebooks/foundations",
        "foundations.html#exercises": None,  # every chapter has some
        "_images/figure.png": None,
        "https://example.org/a#pivot": "https://example.org/a#pivot",
    }
    ids = ["pivot", "document-notebooks/foundations", "exercises", "exercises"]
    html = [f'<a href="{link}"></a>' for link in links] + [f'<p id="{i}">' for i in ids]
    (tmp_path / "book.html").write_text("".join(html))
    with browser.new_page() as tab:
        tab.goto((tmp_path / "book.html").as_uri())
        tab.evaluate(pdf.RELINK)
        found = [link.get_attribute("href") for link in tab.locator("a").all()]
    assert found == list(links.values())
