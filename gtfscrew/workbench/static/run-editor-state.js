// This module holds what the run editor shows, and draws it.

import { refill } from "./controls.js";
import { clauseFilters } from "./filters.js";
import { byId, fill, html } from "./markup.js";
import { Pane } from "./pane.js";
import { blockRow, openRow, packedIntoRows, runRow } from "./run-editor-rows.js";
import { side, totals } from "./run-editor-side.js";
import { connection } from "./server.js";
import { axis, percent } from "./timelines.js";
import { counted, HOUR } from "./values.js";

const NARROWEST_SPAN = 2 * HOUR;
const BY_NUMBER = new Intl.Collator("en", { numeric: true }).compare;
const ORDERS = {
  run: (one, other) => BY_NUMBER(one.run, other.run),
  start: (one, other) => one.start - other.start,
  end: (one, other) => one.end - other.end,
  paid: (one, other) => other.paid - one.paid,
  guarantee: (one, other) => other.guarantee - one.guarantee,
};

export const state = {
  day: null,
  span: [0, HOUR],
  // The chosen piece is known by the number of one of its tasks.
  chosen: null,
  ticked: new Set(),
  held: null,
  isCutting: false,
  proposal: null,
};
export const panes = { runs: new Pane("runs"), open: new Pane("open"), blocks: new Pane("blocks") };

function filters() {
  const { day } = state;
  const ofType = Object.keys(day.figures.duty_types).map((type) => [type, (duty) => duty.type === type]);
  const ofDrawback = day.drawbacks.map(({ key, label }) => [label, (duty) => duty.drawbacks.includes(key)]);
  return new Map([
    ["All runs", () => true],
    ["With violations", (duty) => day.broken.has(duty.run)],
    ["Selected", (duty) => state.ticked.has(duty.run)],
    ["Pinned or waived", (duty) => day.pins.has(duty.run) || day.waivers.has(duty.run)],
    ...ofType,
    ...ofDrawback,
    ...clauseFilters(day).map(({ label, passes }) => [label, passes]),
  ]);
}

function searched(duty, words) {
  const [, only, text] = words.match(/^(?:(run|route|block) )?(.*)$/);
  const names = { run: [duty.run], route: duty.routes, block: duty.pieces.map((piece) => piece.block) };
  return (only ? names[only] : Object.values(names).flat()).some((name) => name.toLowerCase() === text);
}

/** Work out each chart's rows. The chosen run stays among them, so that it does not vanish once it is mended. */
export function arrange() {
  const { day } = state;
  const [known, asked] = [filters(), byId("filter").value];
  fill(
    "filter",
    [...known.keys()].map((name) => html`<option ${name === asked ? "selected" : ""}>${name}</option>`),
  );
  const [passes, words] = [known.get(byId("filter").value), byId("search").value.trim().toLowerCase()];
  const isShown = (duty) => duty === day.holders[state.chosen] || (passes(duty) && (!words || searched(duty, words)));
  const duties = [...day.duties.values()].filter(isShown).sort(ORDERS[byId("sort").value]);
  panes.runs.rows = duties.map((duty) => ({ duty, pieces: () => day.piecesOf(duty), draw: () => runRow(state, duty) }));
  panes.open.rows = packedIntoRows(day.open).map((row) => ({ pieces: () => row, draw: () => openRow(state, row) }));
  const names = new Set(duties.flatMap((duty) => duty.pieces.map((piece) => piece.block)));
  const blocks = duties.length === day.duties.size ? day.blocks : day.blocks.filter(({ name }) => names.has(name));
  panes.blocks.rows = blocks.map((block) => {
    return { block, pieces: () => day.piecesAmong(block.tasks), draw: () => blockRow(state, block) };
  });
}

export function drawCharts(isRevealing = false) {
  const { day, span, held, chosen } = state;
  for (const pane of Object.values(panes)) {
    pane.measure();
    if (isRevealing && chosen !== null) pane.reveal(placeIn(pane, chosen));
  }
  const length = span[1] - span[0];
  const step = [HOUR / 4, HOUR / 2, HOUR, 2 * HOUR].find((each) => length / each <= 14) ?? 3 * HOUR;
  const shown = `${counted(panes.runs.rows.length, "run")}${panes.runs.rows.length < day.duties.size ? " shown" : ""}`;
  fill("axis", html`<div class="row axis"><span>${shown}</span>${axis(span, step)}<span></span></div>`);
  const editor = byId("run-editor");
  // A background's position in percent is a share of the width that its image leaves free.
  editor.style.setProperty("--step", `${(100 * step) / length}%`);
  editor.style.setProperty("--shift", `${(-100 * (span[0] % step)) / (length - step)}%`);
  editor.classList.toggle("holding", Boolean(held && !held.isTail));
  const runs = panes.runs.element;
  runs.classList.toggle("shaded", Boolean(held));
  runs.classList.toggle("offering", Boolean(held?.byRun));
  if (held) {
    runs.style.setProperty(
      "--shade",
      `0 ${100 - percent(held.shade.end, span)}% 0 ${percent(held.shade.start, span)}%`,
    );
  }
  const pan = byId("pan");
  Object.assign(pan, { min: day.span[0], max: day.span[1] - length, disabled: length >= day.span[1] - day.span[0] });
  pan.value = span[0];
  for (const pane of Object.values(panes)) pane.draw();
  for (const pane of Object.values(panes)) pane.scroll();
}

export function draw(isRevealing = false) {
  const { day, ticked } = state;
  const days = connection.status.plan.days.map(({ name, violations }, at) => {
    return html`<option value="${at}" ${at === day.at ? "selected" : ""}>${name}${violations ? ` \u26a0 ${violations}` : ""}</option>`;
  });
  fill("day", days);
  fill("totals", totals(day));
  for (const run of ticked) if (!day.duties.has(run)) ticked.delete(run);
  const label = ticked.size ? `Re-cut ${counted(ticked.size, "run")}` : "Re-cut selected";
  Object.assign(byId("recut"), { textContent: label, disabled: !ticked.size });
  const place = html`<button id="place" data-do="place">Let the solver place it</button>`;
  const open = day.open.length
    ? html`${counted(day.open.length, "piece")} ${place}`
    : "none. Drop a piece here to set it aside.";
  refill("open-work-head", html`<b>Open work:</b> ${open}`);
  byId("open").hidden = !day.open.length;
  refill("side", side(state));
  drawCharts(isRevealing);
}

/** Show `length` seconds, with `time` at the same share of the width as it is now. */
export function zoomTo(length, time) {
  const [[first, last], [earliest, latest]] = [state.span, state.day.span];
  const shown = Math.min(Math.max(length, NARROWEST_SPAN), latest - earliest);
  panTo(time - ((time - first) / (last - first)) * shown, shown);
}

export function panTo(start, length = state.span[1] - state.span[0]) {
  const first = Math.min(Math.max(start, state.day.span[0]), state.day.span[1] - length);
  state.span = [first, first + length];
  drawCharts();
}

export function placeIn(pane, task) {
  const { holders, tasks } = state.day;
  return pane.rows.findIndex((row) => {
    if (row.duty || row.block) return row.duty ? row.duty === holders[task] : row.block.name === tasks[task].block;
    return row.pieces().some((piece) => piece.tasks.includes(tasks[task]));
  });
}

/** Draw the view, and bring the chosen piece into sight in every chart. */
export function drawChosen() {
  draw(true);
  if (state.chosen === null) return;
  const [{ start, end }, [first, last]] = [state.day.pieceWith(state.chosen), state.span];
  if (end < first || start > last) panTo((start + end - last + first) / 2);
}
