// The headline figures, the controls, and which view is drawn.
const VIEWS = { duties: drawDuties, blocks: drawBlocks, charts: drawCharts, map: drawMap, roster: drawRoster };
const ORDERS = { run: duty => duty.place, start: duty => duty.start, end: duty => duty.end, spread: duty => -duty.spread, paid: duty => -duty.paid, guarantee: duty => -duty.guarantee };
const tabs = [...document.querySelectorAll("[role=tab]")].filter(tab => !(tab.hidden = tab.dataset.view === "roster" && !data.roster));
let day, filters, view = "duties";

function drawFigures() {
  const figures = day.figures, share = value => value === null ? "n/a" : `${number(100 * value, 1)}%`;
  const tiles = [
    ["duties", "Duties", number(figures.duties), Object.entries(figures.duty_types).map(([type, count]) => `${number(count)}\u00a0${type}`).join(", ")],
    ["paid_hours", "Paid hours", number(figures.paid_hours, 1), figures.money === null ? `${number(figures.overtime_minutes / 60, 1)} of overtime` : `pay ${number(figures.money)}`],
    ["pay_to_platform", "Pay-to-platform", figures.pay_to_platform === null ? "n/a" : number(figures.pay_to_platform, 3), `${number(figures.platform_hours, 1)} platform hours`],
    ["saving", "Saving over matching", share(figures.saving), `cost ${number(figures.cost)}` + (figures.matching_cost === null ? "" : `, from ${number(figures.matching_cost)}`)],
    ["gap", "Gap to the bound", share(figures.gap), figures.lower_bound === null ? "no bound was proven" : `no plan${figures.violations ? " with these violations" : ""} under ${number(figures.lower_bound)}`],
    ["violations", "Violations", number(figures.violations), `${counted(figures.trips, "trip")}, ${number(figures.trips_left_out)} left out`],
  ];
  fill("figures", tiles.map(([key, label, value, note]) => html`<div class="card"><dt>${label}</dt><dd><b data-figure="${key}">${value}</b><small>${note}</small></dd></div>`));
}

function drawVerdict() {
  const { notices } = data.summary, { changes, trips_left_out: leftOut } = day.figures, broken = day.violations.length;
  const elsewhere = data.summary.violations.length - broken;
  const verdict = broken ? `${counted(broken, "violation")} to look at.` : leftOut ? `Every rule holds, but ${counted(leftOut, "trip")} could not be planned.`
    : "Every trip has exactly one driver, and every rule holds.";
  const items = [
    ...day.violations.map(violation => html`<b class="flag">${violation.run_id ? `Run ${violation.run_id}, ` : ""}${violation.rule}:</b> ${violation.message}`),
    ...Object.entries(changes ?? {}).filter(([, runs]) => runs.length).map(([kind, runs]) => `${counted(runs.length, "run")} ${kind}${kind === "unchanged" ? "" : `: ${runs.join(", ")}`}.`),
    ...notices,
  ];
  fill("verdict", html`<summary>${verdict} ${elsewhere ? `Other day types have ${counted(elsewhere, "violation")}.` : ""} ${notices.length ? `${counted(notices.length, "notice")}.` : ""}</summary>
    <ul>${(items.length ? items : ["Nothing else to report."]).map(item => html`<li>${item}</li>`)}</ul>`);
  byId("verdict").classList.toggle("warning", broken + leftOut + elsewhere > 0);
  byId("verdict").open = items.length > 0;
}

function filtersOf() {
  const several = (field, label) => {
    const values = [...new Set(day.duties.map(duty => duty[field]))];
    return values.length > 1 ? values.map(value => [label(value), duty => duty[field] === value]) : [];
  };
  const unchanged = new Set(day.figures.changes?.unchanged);
  return [
    ["all duties", () => true], ...several("type", type => type), ...several("depot", depot => `depot ${depot}`), ...several("group", group => `line group ${group}`),
    ["with overtime", duty => duty.overtime > 0], ["with guarantee pay", duty => duty.guarantee > 0], ["with violations", duty => duty.violations.length > 0],
    ...day.figures.changes ? [["changed runs", duty => !unchanged.has(duty.run)]] : [],
  ];
}

function matches(duty, query) {
  // "run 1" and "route 1" ask for exactly that one; a bare number is not looked for inside longer names.
  const [, field, wanted] = query.match(/^(?:(run|route|block) +)?(.*)$/s);
  const exact = { run: [duty.run], route: duty.routes, block: duty.pieces.map(piece => text(piece[2])) };
  if (field || /^\d+$/.test(wanted)) return (exact[field] ?? Object.values(exact).flat()).some(name => name.toLowerCase() === wanted);
  duty.words ??= [duty.run, duty.type, duty.depot, ...new Set(duty.events.flatMap(event => event.slice(3)).map(text))].join("\n").toLowerCase();
  return duty.words.includes(wanted);
}

function drawView() {
  const query = byId("search").value.trim().toLowerCase(), order = ORDERS[byId("sort").value], passes = filters[byId("filter").value][1];
  const duties = day.duties.filter(duty => passes(duty) && (!query || matches(duty, query))).sort((one, other) => order(one) - order(other));
  byId("count").textContent = `${number(duties.length)} of ${counted(day.duties.length, "duty", "duties")}`;
  byId("controls").hidden = view === "charts" || view === "roster";
  byId("sort-choice").hidden = view !== "duties";
  for (const name of Object.keys(VIEWS)) {
    byId(`tab-${name}`).setAttribute("aria-selected", name === view);
    byId(`tab-${name}`).tabIndex = name === view ? 0 : -1;
    byId(`panel-${name}`).hidden = name !== view;
    fill(`panel-${name}`, "");
  }
  fill(`panel-${view}`, VIEWS[view](day, duties, byId(`panel-${view}`).clientWidth));
}

function showDay(at) {
  day = data.days[at];
  filters = filtersOf();
  byId("day").value = at;
  byId("subtitle").textContent = `Driver duties for ${day.title} \u00b7 ${day.label} \u00b7 rules ${data.summary.rules}`;
  fill("filter", filters.map(([label], place) => html`<option value="${place}">${label}</option>`));
  drawFigures();
  drawVerdict();
  drawView();
}

fill("day", data.days.map(each => html`<option value="${each.at}">${each.label}, ${each.figures.date}</option>`));
byId("day-choice").hidden = data.days.length < 2;
byId("day").addEventListener("change", event => showDay(event.target.value));
for (const id of ["search", "filter", "sort"]) byId(id).addEventListener("input", drawView);
addEventListener("resize", () => ["charts", "map"].includes(view) && drawView());
document.addEventListener("click", ({ target }) => {
  const chosen = target.closest("[data-duty], [data-view]")?.dataset;
  if (chosen?.duty) showDuty(chosen.duty);
  if (chosen?.view) { view = chosen.view; drawView(); }
});
document.addEventListener("keydown", event => {
  const across = { ArrowLeft: -1, ArrowRight: 1 }[event.key], at = tabs.indexOf(event.target);
  const row = { ArrowUp: event.target.previousElementSibling, ArrowDown: event.target.nextElementSibling }[event.key];
  if (across && at >= 0) { const tab = tabs.at((at + across) % tabs.length); tab.click(); tab.focus(); }
  if (row && event.target.matches("button.row")) { event.preventDefault(); row.focus(); }
});
showDay(data.days.reduce((best, each) => each.figures.trips > best.figures.trips ? each : best).at);
