// Draws each chart as it comes into view, sorts tables, and lays the whole page out for print.
"use strict";

const theme = document.getElementById("theme").textContent;
const plots = document.getElementsByClassName("plot"); // Live: the desk adds charts.
const config = {
  displaylogo: false,
  modeBarButtons: [["toImage", "resetScale2d"]],
  showTips: false,
};

function draw(plot) {
  const chart = JSON.parse(plot.closest("figure").querySelector("script").textContent);
  const view = plot.parentElement.querySelector("select")?.value ?? "";
  const layout = { ...chart.layout, template: JSON.parse(theme), width: plot.clientWidth };
  plot.drawnWidth = plot.clientWidth;
  Plotly.newPlot(plot, chart.views[view], layout, config);
}

// A chart in a closed section has no width, and waits.
function drawIfStale(plot) {
  if (!plot.closest("details:not([open])") && plot.clientWidth !== plot.drawnWidth) draw(plot);
}

const near = new Set();
const scrolling = new IntersectionObserver(
  (changes) => {
    for (const { target, isIntersecting } of changes) near[isIntersecting ? "add" : "delete"](target);
    near.forEach(drawIfStale);
  },
  { rootMargin: "400px" },
);
const watchCharts = () => [...plots].forEach((plot) => scrolling.observe(plot));
watchCharts();

let resizing;
addEventListener("resize", () => {
  clearTimeout(resizing);
  resizing = setTimeout(() => near.forEach(drawIfStale), 150);
});
document.addEventListener("toggle", () => near.forEach(drawIfStale), true);

for (const select of document.querySelectorAll("figure select")) {
  select.addEventListener("change", () => draw(select.closest("div").querySelector(".plot")));
}

// Charts are drawn at the width that the printed page will have.
let openedForPrint = [];
addEventListener("beforeprint", () => {
  openedForPrint.push(...document.querySelectorAll("details:not([open])"));
  openedForPrint.forEach((section) => (section.open = true));
  document.documentElement.classList.add("printing");
  [...plots].forEach(drawIfStale);
});
addEventListener("afterprint", () => {
  openedForPrint.splice(0).forEach((section) => (section.open = false));
  document.documentElement.classList.remove("printing");
  near.forEach(drawIfStale);
});

const names = new Intl.Collator("en", { numeric: true, sensitivity: "base" });

// Blanks go last, whichever way the column runs.
function compareCells(one, other, direction) {
  const [a, b] = [one.dataset.order, other.dataset.order];
  if (a === undefined) return direction * names.compare(one.textContent, other.textContent);
  if (a === "" || b === "") return (a === "") - (b === "");
  return direction * (a - b);
}

function sortBy(heading) {
  const was = heading.getAttribute("aria-sort");
  const ascending = was ? was === "descending" : !heading.classList.contains("figure");
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", ascending ? "ascending" : "descending");
  const body = heading.closest("table").tBodies[0];
  const cell = (row) => row.cells[heading.cellIndex];
  body.append(...[...body.rows].sort((a, b) => compareCells(cell(a), cell(b), ascending ? 1 : -1)));
}

for (const heading of document.querySelectorAll(".sortable th")) {
  heading.addEventListener("click", () => sortBy(heading));
}

for (const search of document.querySelectorAll("[data-narrows]")) {
  search.addEventListener("input", () => {
    const wanted = search.value.toLowerCase();
    for (const row of document.getElementById(search.dataset.narrows).tBodies[0].rows) {
      row.hidden = !row.cells[0].textContent.toLowerCase().includes(wanted);
    }
  });
}
