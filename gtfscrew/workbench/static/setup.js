// The Set up view leads from a feed, by way of garages, relief points and rules, to a plan.

import { actions, askFor, attempt, refill, say, textField } from "./controls.js";
import { byId, html } from "./markup.js";
import { Picker } from "./picker.js";
import { drawRules, hasRuleEdits, saveRules } from "./rules-form.js";
import { ask, change, connection, upload } from "./server.js";
import { counted } from "./values.js";

const MOST_SUGGESTIONS = 30;
// `garages` is null unless the user is placing them in order to draft the rules.
const state = { data: null, picker: null, garages: null, preset: "", days: "all", seconds: 60, relinks: false };

function fileButton(kind, label, accept) {
  return html`<label class="file">${label}<input id="upload-${kind}" type="file" data-upload="${kind}" accept="${accept}"></label>`;
}

function dropZone() {
  return html`<div id="drop" class="card"><h2>Drop a GTFS feed here</h2>
    <p class="hint">A zip file. It stays on this computer, in ${connection.status.folder}.</p>
    ${fileButton("feed", "Choose a file", ".zip")}</div>`;
}

function sectionTable([title, header, rows], isOpen) {
  const body = rows.map((row) => html`<tr>${row.map((cell) => html`<td>${cell}</td>`)}</tr>`);
  const table = html`<div class="scroll"><table><thead><tr>${header.map((name) => html`<th>${name}</th>`)}</tr></thead>
    <tbody>${body}</tbody></table></div>`;
  return html`<details ${isOpen && rows.length ? "open" : ""}><summary>${title}</summary>${rows.length ? table : ""}</details>`;
}

function feedCard({ feed, sections, rules }) {
  const isFirstLook = !rules.text;
  return html`<div class="card"><h2>1. The feed: ${feed} ${fileButton("feed", "Use another", ".zip")}</h2>
    ${[sections.at(-1), ...sections.slice(0, 3)].map((section, place) => sectionTable(section, isFirstLook && place < 2))}</div>`;
}

function stopSearch(action, label) {
  return html`<form class="tools" data-search="${action}"><input id="stop-search" list="stop-names" autocomplete="off"
    aria-label="${label}" placeholder="${label}"><datalist id="stop-names"></datalist><button>Add</button></form>`;
}

function garageChoices({ presets, rules }) {
  const options = presets.map(([name, words]) => {
    return html`<option value="${name}" ${name === state.preset ? "selected" : ""}>${name}: ${words}</option>`;
  });
  const garages = state.garages.map(({ name }, place) => {
    return html`<li>${name} <button class="text-button" data-do="removeGarage" data-place="${place}">Remove</button></li>`;
  });
  const cancel = rules.text ? html`<button data-do="keepDraft">Cancel</button>` : "";
  return html`<label class="field">Start from the preset <select id="preset">${options}</select></label>
    <h3>Garages</h3><p class="hint">Click the map where each one is, or name a stop beside it.</p>
    ${stopSearch("addGarage", "A stop, or LAT,LON")}<ul class="plain">${garages}</ul>
    <p class="buttons"><button id="draft" class="primary" data-do="draft">Draft the rules</button>${cancel}</p>
    <p class="hint">Or bring your own: ${fileButton("rules", "a rules file", ".toml")}, after any
      ${fileButton("table", "table of times or other work", ".csv,.xlsx")} that it names.</p>`;
}

function reliefChoices({ points, rules }) {
  const street = points.filter((point) => !point.isDepot).sort((one, other) => other.arrivals - one.arrivals);
  const rows = street.map((point) => {
    return html`<li><label><input id="relief-${point.id}" type="checkbox" data-relief="${point.id}" ${point.isRelief ? "checked" : ""}>
      ${point.name}</label> <i>${point.arrivals ? counted(point.arrivals, "arrival") : "on the way"}</i></li>`;
  });
  const again = rules.canDraft
    ? html`<button class="text-button" data-do="redraft">Draft again, with other garages</button>`
    : "";
  return html`<h3>Drivers change at ${counted(street.filter((point) => point.isRelief).length, "point")}</h3>
    <p class="hint">Click a terminal on the map or here. ${again}</p>
    ${stopSearch("addRelief", "Any stop, also in mid-trip")}<ul id="reliefs" class="plain">${rows}</ul>`;
}

function planCard({ date }) {
  const { plan } = connection.status;
  const days = [
    ["all", "every day type"],
    [date, `the busiest date, ${date}`],
  ].map(([value, words]) => {
    return html`<option value="${value}" ${value === state.days ? "selected" : ""}>${words}</option>`;
  });
  const buttons = plan
    ? html`<button id="plan" class="primary" data-do="planScenario">Cut as a scenario</button>
      <button data-do="recutPlan">Re-cut this plan, keeping what works</button>
      <button data-do="replacePlan">Replace this plan</button>`
    : html`<button id="plan" class="primary" data-do="plan">Cut the runs</button>`;
  const differs = connection.status.hasOtherRules
    ? html`<p class="problem">The open plan was cut under other rules than these.</p>`
    : "";
  return html`<div class="card"><h2>4. Cut</h2>${differs}<p class="tools">
    <label>For <select id="plan-days">${days}</select></label>
    <label>in at most <input id="plan-seconds" type="number" min="1" value="${state.seconds}"> seconds</label>
    <label><input id="plan-relinks" type="checkbox" ${state.relinks ? "checked" : ""}> re-linking blocks too</label>${buttons}</p></div>`;
}

function drawMap() {
  const { points } = state.data;
  const shown = state.garages
    ? points.filter((point) => !point.isDepot).map((point) => ({ ...point, isRelief: false }))
    : points;
  refill("picker", state.picker.draw(shown, state.garages ?? []));
}

function draw() {
  const { data } = state;
  if (!data) return refill("view-setup", dropZone());
  const [scrolled, focused] = [byId("reliefs")?.scrollTop ?? 0, document.activeElement.id];
  const rules = html`<div class="card"><h2>3. Rules <span class="hint">${data.rules.file}</span></h2><div id="rules"></div></div>`;
  refill(
    "view-setup",
    html`${feedCard(data)}
    <div class="card"><h2>2. Garages and relief points</h2><div class="places">
      <div class="map"><div id="picker"></div><span class="zoom"><button data-do="mapIn" aria-label="Zoom in">+</button>
        <button data-do="mapOut" aria-label="Zoom out">&minus;</button></span></div>
      <div>${state.garages ? garageChoices(data) : reliefChoices(data)}</div></div></div>
    ${data.rules.text ? [rules, planCard(data)] : ""}`,
  );
  drawMap();
  if (data.rules.text) drawRules(data.rules, load);
  if (byId("reliefs")) byId("reliefs").scrollTop = scrolled;
  if (focused) byId(focused)?.focus({ preventScroll: true });
}

function garageAt(stop) {
  const [id, name, ...position] = stop;
  return { place: id, name, position };
}

async function load() {
  const earlier = state.data;
  state.data = connection.status.hasFeed ? await ask("setup") : null;
  const { data } = state;
  if (data && (earlier?.feed !== data.feed || earlier.stops.length !== data.stops.length)) {
    const suggested = data.stops.filter(([id]) => data.garages.includes(id)).map(garageAt);
    Object.assign(state, {
      picker: new Picker(data),
      preset: data.preset,
      garages: data.rules.text ? null : suggested,
    });
  }
  draw();
}

async function setRelief(place, isRelief) {
  if (hasRuleEdits()) await saveRules();
  try {
    await change("set_relief", { place, is_relief: isRelief, stamp: state.data.rules.stamp });
    say(`Saved to ${state.data.rules.file}.`);
  } finally {
    await load();
  }
}

async function plan(scenario, isRecut) {
  if (hasRuleEdits()) await saveRules();
  await change("plan", {
    days: isRecut ? "same" : state.days,
    seconds: state.seconds,
    is_recut: isRecut,
    scenario,
    optimize_blocks: state.relinks,
  });
  say("");
}

function addGarage([lon, lat]) {
  const place = `${lat.toFixed(5)},${lon.toFixed(5)}`;
  state.garages.push({ place, name: `Garage at ${place}`, position: [lon, lat] });
  draw();
}

function zoomMap(factor, around) {
  state.picker.zoomBy(factor, around);
  drawMap();
}

Object.assign(actions, {
  plan: () => plan(null, false),
  recutPlan: () => plan(null, true),
  addRelief: (text) => setRelief(text, true),
  mapIn: () => zoomMap(1.5),
  mapOut: () => zoomMap(1 / 1.5),
  planScenario() {
    const submit = ({ scenario }) => plan(scenario, false);
    askFor({ title: "Cut as a scenario", fields: textField("scenario", "Name"), button: "Cut", submit });
  },
  replacePlan() {
    const days = state.days === "all" ? "every day type" : `${state.days} alone`;
    const fields = html`<p>The runs are cut afresh for ${days}. The present plan is kept whole, as a scenario.</p>`;
    askFor({ title: "Replace this plan?", fields, button: "Replace it", submit: () => plan(null, false) });
  },
  addGarage(text) {
    const [, lat, lon] = text.match(/^(-?\d+\.\d+)[,;\s]+(-?\d+\.\d+)$/) ?? [];
    if (lat) return addGarage([Number(lon), Number(lat)]);
    const stop = state.data.stops.find(([id, name]) => id === text || name.toLowerCase() === text.toLowerCase());
    if (!stop) return say(`The feed has no stop '${text}'.`, true);
    state.garages.push(garageAt(stop));
    draw();
  },
  removeGarage({ place }) {
    state.garages.splice(Number(place), 1);
    draw();
  },
  redraft() {
    const depots = state.data.points.filter((point) => point.isDepot);
    state.garages = depots.map(({ name, position }) => ({ place: position.toReversed().join(","), name, position }));
    draw();
  },
  keepDraft() {
    state.garages = null;
    draw();
  },
  async draft() {
    say("Drafting...");
    await change("draft", { preset: state.preset, garages: state.garages.map((garage) => garage.place) });
    state.garages = null;
    await load();
    byId("stop-search").focus({ preventScroll: true });
    say(`Drafted ${state.data.rules.file}. Every figure in it is a guess or the preset's: correct them.`);
  },
});

async function take(kind, file) {
  say(`Reading ${file.name}...`);
  await upload(kind, file);
  if (kind === "rules") state.garages = null;
  await load();
  say(`Read ${file.name}.`);
}

/** Handle a press on the map. One that hardly moves is a click, and any other drags the map. */
function pressMap(start) {
  const { picker } = state;
  const [origin, shift, point] = [
    picker.spot(start),
    picker.shift,
    start.target.closest("[data-point]")?.dataset.point,
  ];
  const listening = new AbortController();
  let isDrag = false;
  const move = (event) => {
    const way = picker.spot(event).map((value, axis) => value - origin[axis]);
    isDrag ||= Math.hypot(...way) > 4;
    if (!isDrag) return;
    picker.shift = shift.map((value, axis) => value + way[axis]);
    drawMap();
  };
  const release = () => {
    listening.abort();
    if (isDrag) return;
    if (state.garages) addGarage(picker.position(start));
    else if (point) attempt(() => setRelief(point, !state.data.points.find(({ id }) => id === point).isRelief));
  };
  document.addEventListener("pointermove", move, { signal: listening.signal });
  document.addEventListener("pointerup", release, { signal: listening.signal });
}

const view = byId("view-setup");
view.addEventListener("pointerdown", (event) => !event.button && event.target.closest("#map") && pressMap(event));
view.addEventListener("wheel", (event) => {
  if (!event.ctrlKey || !event.target.closest("#map")) return;
  event.preventDefault();
  zoomMap(0.997 ** event.deltaY, state.picker.spot(event));
});
view.addEventListener("change", ({ target }) => {
  if (target.dataset.upload && target.files.length) attempt(() => take(target.dataset.upload, target.files[0]));
  if (target.dataset.relief) attempt(() => setRelief(target.dataset.relief, target.checked));
  if (target.id === "preset") state.preset = target.value;
  if (target.id === "plan-relinks") state.relinks = target.checked;
  if (target.id === "plan-days") state.days = target.value;
  if (target.id === "plan-seconds") state.seconds = Number(target.value);
});
view.addEventListener("input", ({ target }) => {
  if (target.id !== "stop-search") return;
  const words = target.value.toLowerCase();
  const names = new Set(state.data.stops.map(([, name]) => name).filter((name) => name.toLowerCase().includes(words)));
  refill(
    "stop-names",
    [...names].slice(0, MOST_SUGGESTIONS).map((name) => html`<option value="${name}"></option>`),
  );
});
view.addEventListener("submit", (event) => {
  event.preventDefault();
  const text = byId("stop-search").value.trim();
  if (text) attempt(() => actions[event.target.dataset.search](text));
});
// A file dropped anywhere else would make the browser leave the page.
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  event.preventDefault();
  const [file] = event.dataTransfer.files;
  if (!file || view.hidden) return;
  const kind =
    { zip: "feed", toml: "rules" }[file.name.split(".").pop().toLowerCase()] ?? (state.data ? "table" : "feed");
  attempt(() => take(kind, file));
});

export const setupView = { load };
