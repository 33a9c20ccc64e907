"use strict";
const compareText = new Intl.Collator(undefined, { numeric: true }).compare;

function sortBy(heading, order) {
  const body = heading.closest("table").tBodies[0];
  const sign = order === "ascending" ? 1 : -1;
  const compare = heading.dataset.kind === "number" ? (a, b) => a - b : compareText;
  const keyed = [...body.rows].map((row) => {
    const cell = row.cells[heading.cellIndex];
    return { row, id: Number(row.cells[0].textContent), key: cell.dataset.rank ?? cell.textContent };
  });
  // Empty cells go last in both directions.
  keyed.sort((a, b) => (a.key === "") - (b.key === "") || sign * compare(a.key, b.key) || a.id - b.id);
  const sorted = document.createDocumentFragment();
  body.replaceChildren();
  for (const { row } of keyed) sorted.append(row);
  body.append(sorted);
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", order);
}

for (const heading of document.querySelectorAll("th[data-kind]")) {
  heading.addEventListener("click", () => {
    sortBy(heading, heading.getAttribute("aria-sort") === "ascending" ? "descending" : "ascending");
  });
}
