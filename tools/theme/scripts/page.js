// What every page adds to Quarto's.

import { enliven } from "./explorer.js";

const main = document.querySelector("main");
main.querySelectorAll(".explorer").forEach(enliven);
if (main.querySelector(".playground")) import("./playground_page.js");

const skip = Object.assign(document.createElement("a"), {
  className: "skip",
  href: `#${main.id}`,
  textContent: "Skip to the text",
});
main.tabIndex = -1;
document.body.prepend(skip);

// An install line names the site wherever it is served.
for (const address of main.querySelectorAll(".site-address")) {
  address.textContent = new URL("..", import.meta.url);
}

/** What is too wide scrolls by keyboard too, says so, and keeps a table's row names in view. */
function markScrolling(box) {
  const scrolls = box.scrollWidth > box.clientWidth + 3;
  box.classList.toggle("scrolls", scrolls);
  if (scrolls) box.tabIndex = 0;
  else box.removeAttribute("tabindex");
  const cells = [...box.querySelectorAll("tr > :first-child")];
  for (const cell of cells) cell.classList.remove("pinned");
  const names = cells.filter((cell) => cell.offsetLeft < 3 && cell.colSpan === 1);
  // A wide first column would cover the others as they scroll beneath it.
  const isNarrow = names.every((cell) => cell.offsetWidth < 0.45 * box.clientWidth && !cell.matches(".wordy"));
  for (const cell of names) cell.classList.toggle("pinned", scrolls && isNarrow);
}

// pandas' row numbers name nothing, and would be kept in view in place of the names.
for (const table of main.querySelectorAll("table.dataframe")) {
  const first = [...table.querySelectorAll("tr > :first-child")];
  const counts = first.every((cell, i) => cell.textContent.trim() === (i ? String(i - 1) : ""));
  if (counts) first.forEach((cell) => cell.remove());
}

// A cell that holds a sentence wraps, but is never squeezed to a word a line.
for (const cell of main.querySelectorAll(".table-responsive td")) {
  cell.classList.toggle("wordy", cell.innerText.length > 36);
}

// A printed matrix keeps its rows, and scrolls.
for (const output of main.querySelectorAll(".cell-output pre code")) {
  if (output.textContent.startsWith("array([[")) output.style.whiteSpace = "pre";
}

addEventListener("load", () => {
  const resizing = new ResizeObserver((boxes) => boxes.forEach((box) => markScrolling(box.target)));
  const wide = ".table-responsive, .katex-display, .cell-output-display:has(.figure-img)";
  for (const box of main.querySelectorAll(wide)) resizing.observe(box);
});
