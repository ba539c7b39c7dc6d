"""The style sheet and the script that the web page carries inside it."""

STYLE = """
:root {
  color-scheme: light dark;
  --paper: #fff; --ink: #1c2128; --faint: #59636e; --rule: #d1d9e0; --stripe: #f6f8fa; --link: #0a58ca;
  --p0: #fde3cf; --p1: #e6f1fb; --p2: #bcdaf5; --p3: #8abdeb;
}
@media (prefers-color-scheme: dark) {
  :root {
    --paper: #14181d; --ink: #e6edf3; --faint: #9ba6b2; --rule: #39424c; --stripe: #1c2229; --link: #79b8ff;
    --p0: #5c3413; --p1: #1b2c3f; --p2: #1d4269; --p3: #1f5c9e;
  }
}
html { scroll-padding-top: 3.5rem; print-color-adjust: exact; }
body {
  max-width: 72rem; margin: 0 auto; padding: 0 1rem; background: var(--paper); color: var(--ink);
  font: 15px/1.45 system-ui, sans-serif; overflow-wrap: anywhere;
}
h1 { font-size: 1.4rem; margin: 1.2rem 0 .3rem; }
h2 { font-size: 1.1rem; margin: 0; }
p { margin: .3rem 0; color: var(--faint); }
a { color: var(--link); }
nav { position: sticky; top: 0; z-index: 2; padding: .5rem 0; background: var(--paper); }
select { max-width: 80%; font: inherit; }
section, footer { margin-top: 1rem; padding: 1rem 0; border-top: 2px solid var(--rule); }
footer { color: var(--faint); }
.key span { padding: .05rem .45rem; white-space: nowrap; color: var(--ink); }
.p0 { background: var(--p0); } .p1 { background: var(--p1); }
.p2 { background: var(--p2); } .p3 { background: var(--p3); }
.e0 { --bar: #9c2a6b; } .e1 { --bar: #e0603a; } .e2 { --bar: #eab339; } .e3, .link { --bar: #98a2ad; }
.key [class^=e] { border-left: 1.2rem solid var(--bar); }
rect { fill: var(--bar); }
a:hover rect { fill: var(--link); }
.map, .hits { margin: .7rem 0; overflow: auto; }
.map { max-height: 17rem; }
.map svg { display: block; width: 100%; }
.ruler, th { position: sticky; top: 0; background: var(--paper); }
.ruler text { fill: var(--faint); font-size: 12px; }
.ruler line { stroke: var(--ink); }
.hits { max-height: 26rem; }
table { width: 100%; border-collapse: separate; border-spacing: 0; font-size: 14px; }
th, td { padding: .2rem .5rem; text-align: right; vertical-align: top; white-space: nowrap; }
th { border-bottom: 1px solid var(--ink); }
.text { text-align: left; }
td.text { min-width: 9rem; white-space: normal; }
tbody tr:nth-child(even) { background: var(--stripe); }
button { padding: 0; border: 0; background: none; color: inherit; font: inherit; cursor: pointer; }
[aria-sort=ascending] button::after { content: " \\25b2"; }
[aria-sort=descending] button::after { content: " \\25bc"; }
details { padding: .2rem 0; border-bottom: 1px solid var(--rule); }
summary { cursor: pointer; }
summary small { color: var(--faint); font-weight: 400; white-space: nowrap; }
[open] summary { font-weight: 600; }
.lineages { margin: .7rem 0; max-height: 26rem; overflow: auto; }
h3 { font-size: 1rem; margin: 0; }
.lineages ul { margin: 0; padding-left: 1.2rem; list-style: none; }
.lineages details { padding: 0; border: 0; }
.lineages summary { margin-left: -1rem; font-weight: 400; }
.lineages small { color: var(--faint); }
pre { margin: .5rem 0; overflow-x: auto; font: 13px/1.25 ui-monospace, monospace; }
@media print { nav { display: none; } .map, .hits, .lineages { max-height: none; } }
"""

SCRIPT = """
"use strict";

function sortBy(heading) {
  const body = heading.closest("table").tBodies[0];
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  const compare = heading.matches(".text") ? new Intl.Collator("en", {numeric: true}).compare : (a, b) => a - b;
  const rows = Array.from(body.rows, row => ({
    row, key: row.cells[heading.cellIndex].textContent, rank: row.cells[0].textContent,
  }));
  rows.sort((a, b) => sign * (compare(a.key, b.key) || a.rank - b.rank));
  for (const {row} of rows) body.append(row);
  for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
}

function unfold(fragment) {
  const target = document.getElementById(fragment.slice(1));
  if (target && target.matches("details")) target.open = true;
}

document.addEventListener("click", event => {
  const heading = event.target.closest("th"), link = event.target.closest("a");
  if (heading) sortBy(heading);
  if (link) unfold(link.getAttribute("href"));
});

document.addEventListener("DOMContentLoaded", () => {
  const menu = document.querySelector("select");
  for (const title of document.querySelectorAll("h2")) {
    menu.add(new Option(title.textContent.slice(0, 120), title.parentNode.id));
  }
  menu.addEventListener("change", () => document.getElementById(menu.value).scrollIntoView());
  document.querySelector("nav").hidden = menu.length < 2;
  unfold(location.hash);
});
"""
