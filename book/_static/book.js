// Tables and errata are folded on the screen. A link opens its target, and printing opens all.

function unfoldTarget() {
  const id = location.hash.slice(1).split("?")[0]; // some links end with ?highlight=
  const target = document.getElementById(id) ?? document.getElementById(decodeURIComponent(id));
  let fold = target?.closest("details");
  if (!fold) return;
  for (; fold; fold = fold.parentElement.closest("details")) fold.open = true;
  target.scrollIntoView({ behavior: "instant" }); // a hidden target had no position
}
addEventListener("DOMContentLoaded", unfoldTarget);
addEventListener("hashchange", unfoldTarget);
// A second click on a link leaves the address as it is, so there is no hashchange.
addEventListener("click", (event) => {
  if (event.target.closest("a")?.href === location.href) unfoldTarget();
});

const PRINTED = "details.ledger, details.erratum, details.derivation, .tag_hide-cell details";
const openedForPrint = [];
addEventListener("beforeprint", () => {
  for (const fold of document.querySelectorAll(PRINTED)) {
    if (!fold.open) openedForPrint.push(fold);
    fold.open = true;
  }
});
addEventListener("afterprint", () => {
  for (const fold of openedForPrint.splice(0)) fold.open = false;
});

// Sphinx labels a search result by its page alone, so add which table or erratum it is.
// The listener is on the document, so that it runs before the search does.
document.addEventListener("DOMContentLoaded", () => {
  if (!window.Scorer) return; // a page without search
  Scorer.score = (result) => {
    const [, page, anchor, , score] = result;
    const table = anchor.match(/^#table-.*?-(\d+(-\d+)?)$/)?.[1].replace("-", ".");
    const other = anchor.match(/^#(?:erratum|data)-(.*)/)?.[1];
    if (table) result[1] = `Table ${table}: ${page}`;
    else if (other) result[1] = `${other}: ${page}`;
    return score;
  };
});
