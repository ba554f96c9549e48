// Sorting by a click on a column's heading. Empty cells go last either way.
const collator = new Intl.Collator("en", { numeric: true });

function compare(a, b, direction) {
  const isEmpty = (value) => value === null || value === "" || Number.isNaN(value);
  if (isEmpty(a) || isEmpty(b)) return isEmpty(a) - isEmpty(b);
  return direction * (typeof a === "number" ? a - b : collator.compare(a, b));
}

function turnHeading(heading) {
  const direction = heading.ariaSort === "ascending" ? -1 : 1;
  for (const other of heading.parentNode.children) other.ariaSort = null;
  heading.ariaSort = direction > 0 ? "ascending" : "descending";
  return direction;
}

document.addEventListener("click", (event) => {
  const heading = event.target.closest("table.sortable th");
  if (!heading) return;
  const direction = turnHeading(heading);
  const body = heading.closest("table").tBodies[0];
  const key = (row) => {
    const first = row.cells[heading.cellIndex].firstChild;
    const text = first && first.nodeName !== "SMALL" ? first.textContent : "";
    return heading.classList.contains("n") ? parseFloat(text.replace(/,/g, "").replace(/−/g, "-")) : text;
  };
  body.append(...[...body.rows].sort((a, b) => compare(key(a), key(b), direction)));
});
