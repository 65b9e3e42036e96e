const allCode = document.getElementById("all-code");
allCode?.addEventListener("change", () => {
  for (const cell of document.querySelectorAll("details.code")) cell.open = allCode.checked;
});

const filters = document.getElementById("filters");
function filter() {
  const wanted = [...new FormData(filters)].filter(([, value]) => value);
  const rows = [...document.querySelectorAll("#claims tbody tr")];
  for (const row of rows) row.hidden = wanted.some(([name, value]) => row.dataset[name] !== value);
  const shown = rows.filter((row) => !row.hidden).length;
  document.getElementById("shown").value = `${shown} of ${rows.length} claims`;
}
if (filters) {
  filters.addEventListener("change", filter);
  // Coming back from a claim's evidence, the browser restores the menus without a change event.
  window.addEventListener("pageshow", filter);
}
