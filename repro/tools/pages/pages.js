const allCode = document.getElementById("all-code");
allCode?.addEventListener("change", () => {
  for (const cell of document.querySelectorAll("details.code")) cell.open = allCode.checked;
});

const filters = document.getElementById("filters");
function filter() {
  const wanted = [...new FormData(filters)].filter(([, value]) => value);
  const rows = [...document.querySelectorAll("#claims tbody tr")];
  const isFolded = (row) => row.dataset.verdict === "illustration" && filters.verdict.value !== "illustration";
  const listed = rows.filter((row) => !isFolded(row));
  for (const row of rows) {
    row.hidden = isFolded(row) || wanted.some(([name, value]) => row.dataset[name] !== value);
  }
  const shown = rows.filter((row) => !row.hidden).length;
  document.getElementById("shown").value = `${shown} of ${listed.length} claims`;
}
if (filters) {
  filters.addEventListener("change", filter);
  // Coming back from a claim's evidence, the browser restores the menus without a change event.
  window.addEventListener("pageshow", filter);
}

// A link into something folded opens it.
function unfold() {
  const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
  const fold = target?.closest("details");
  if (fold && !fold.open) {
    fold.open = true;
    target.scrollIntoView();
  }
}
window.addEventListener("hashchange", unfold);
unfold();
