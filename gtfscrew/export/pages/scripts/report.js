// This module runs the report's controls. Only it knows the page; the others turn values into markup.

import { drawCharts } from "./charts.js";
import { drawDuty } from "./duty.js";
import { drawClauses, drawDrawbacks, drawFigures, verdictOf } from "./figures.js";
import { filtersOf, matches, ORDERS } from "./filters.js";
import { drawLinks } from "./links.js";
import { drawMap } from "./map.js";
import { byId, fill, html } from "./markup.js";
import { unpackPlan } from "./plan.js";
import { drawRoster } from "./roster.js";
import { drawBlocks, drawDuties } from "./timelines.js";
import { counted, number } from "./values.js";

const VIEWS = {
  duties: drawDuties,
  blocks: drawBlocks,
  links: drawLinks,
  charts: drawCharts,
  map: drawMap,
  roster: drawRoster,
};
const plan = unpackPlan(JSON.parse(byId("data").textContent));
const shown = { day: null, filters: [], view: "duties" };

function chosenDuties(query) {
  const order = ORDERS[byId("sort").value];
  const { passes } = shown.filters[byId("filter").value];
  const duties = shown.day.duties.filter((duty) => passes(duty) && (!query || matches(duty, query)));
  return duties.sort((one, other) => order(one) - order(other));
}

function drawView() {
  const { day, view } = shown;
  const query = byId("search").value.trim().toLowerCase();
  const duties = chosenDuties(query);
  byId("count").textContent = `${number(duties.length)} of ${counted(day.duties.length, "duty", "duties")}`;
  const { key } = shown.filters[byId("filter").value];
  fill("drawbacks", drawDrawbacks(day, key));
  fill("clauses", drawClauses(day, key));
  byId("controls").hidden = view === "charts" || view === "roster";
  byId("filter-choice").hidden = byId("count").hidden = view === "links";
  byId("sort-choice").hidden = view !== "duties";
  for (const name of Object.keys(VIEWS)) {
    byId(`tab-${name}`).setAttribute("aria-selected", name === view);
    byId(`tab-${name}`).tabIndex = name === view ? 0 : -1;
    byId(`panel-${name}`).hidden = name !== view;
    fill(`panel-${name}`, "");
  }
  fill(`panel-${view}`, VIEWS[view]({ plan, day, duties, query, width: byId(`panel-${view}`).clientWidth }));
}

function showDay(day) {
  shown.day = day;
  shown.filters = filtersOf(day);
  byId("day").value = day.at;
  const subtitle = [`Driver duties for ${day.title}`, day.label, `rules ${plan.summary.rules}`];
  byId("subtitle").textContent = subtitle.join(" \u00b7 ");
  fill(
    "filter",
    shown.filters.map(({ label }, place) => html`<option value="${place}">${label}</option>`),
  );
  fill("figures", drawFigures(day.figures));
  const verdict = verdictOf(plan.summary, day);
  fill("verdict", verdict.markup);
  byId("verdict").classList.toggle("warning", verdict.isWarning);
  byId("verdict").open = verdict.hasItems;
  drawView();
}

function toggleDrawback(key) {
  const place = shown.filters.findIndex((filter) => filter.key === key);
  byId("filter").value = Number(byId("filter").value) === place ? 0 : place;
  if (shown.view !== "blocks") shown.view = "duties";
  drawView();
  document.querySelector(`[data-drawback=${CSS.escape(key)}]`).focus();
}

function onClick({ target }) {
  const chosen = target.closest("[data-duty], [data-view], [data-drawback]")?.dataset;
  if (chosen?.duty) {
    const [at, place] = chosen.duty.split(":");
    fill("detail-body", drawDuty(plan.days[at], plan.days[at].duties[place]));
    byId("detail").showModal();
  }
  if (chosen?.drawback) toggleDrawback(chosen.drawback);
  if (chosen?.view) {
    shown.view = chosen.view;
    drawView();
  }
}

function onKey(event) {
  const { key, target } = event;
  const tabs = [...document.querySelectorAll("[role=tab]:not([hidden])")];
  const across = { ArrowLeft: -1, ArrowRight: 1 }[key];
  if (across && tabs.includes(target)) {
    const tab = tabs.at((tabs.indexOf(target) + across) % tabs.length);
    tab.click();
    tab.focus();
  }
  const row = { ArrowUp: target.previousElementSibling, ArrowDown: target.nextElementSibling }[key];
  if (row && target.matches("button.row")) {
    event.preventDefault();
    row.focus();
  }
}

byId("tab-links").hidden = !plan.days.some((day) => day.savings);
byId("tab-roster").hidden = !plan.roster;
byId("day-choice").hidden = plan.days.length < 2;
fill(
  "day",
  plan.days.map((day) => html`<option value="${day.at}">${day.figures.name}: ${day.label}</option>`),
);
byId("day").addEventListener("change", (event) => showDay(plan.days[event.target.value]));
for (const id of ["search", "filter", "sort"]) byId(id).addEventListener("input", drawView);
addEventListener("resize", () => {
  if (shown.view === "charts" || shown.view === "map") drawView();
});
document.addEventListener("click", onClick);
document.addEventListener("keydown", onKey);
showDay(plan.days.reduce((busiest, day) => (day.figures.trips > busiest.figures.trips ? day : busiest)));
