// This module draws duties and blocks on a time axis. A span is the first and last second that the axis shows.

import { html } from "./markup.js";
import { clock, grouped, HOUR } from "./values.js";

export const PALETTE = ["#56b4e9", "#e69f00", "#5fc9a8", "#f0e442", "#dd9fc2", "#f09a62", "#b9c4ce"];
const FADED = "#edf0f3";

export const KINDS = {
  trip: { look: "trip", label: "Trip" },
  deadhead: { look: "empty", label: "Deadhead" },
  "pull-out": { look: "empty", label: "Pull out" },
  "pull-in": { look: "empty", label: "Pull in" },
  travel: { look: "travel", label: "Travel" },
  walk: { look: "travel", label: "Walk" },
  ride: { look: "travel", label: "Ride as a passenger" },
  car: { look: "travel", label: "Relief car" },
  "pre-trip": { look: "sign", label: "Pre-trip check" },
  "post-trip": { look: "sign", label: "Post-trip check" },
  "other-work": { look: "other", label: "Other work" },
  break: { look: "break", label: "Break" },
  split: { look: "unpaid", label: "Off duty" },
  "sign-on": { look: "sign", label: "Sign on" },
  "sign-off": { look: "sign", label: "Sign off" },
};

// The order matters: these are drawn from back to front.
const LOOKS = {
  wait: { height: 10, label: "Layover" },
  unpaid: { height: 2, label: "Split" },
  break: { height: 8, label: "Break" },
  travel: { height: 12, label: "Travel" },
  sign: { height: 12, label: "Sign on or off" },
  other: { height: 16, label: "Other work" },
  empty: { height: 16, label: "Deadhead" },
  trip: { height: 16, label: "Driving" },
};

function bar(look, x, width) {
  const { height } = LOOKS[look];
  return `M${x.toFixed(1)} ${12 - height / 2}h${width.toFixed(1)}v${height}h${(-width).toFixed(1)}z`;
}

export function percent(time, [first, last]) {
  return (100 * (time - first)) / (last - first);
}

export function dutyBars(duty, span) {
  const paths = Object.fromEntries(Object.keys(LOOKS).map((look) => [look, ""]));
  const add = (look, start, end) => {
    const x = 10 * percent(start, span);
    // A sliver is left after each trip, so that trips back to back can be told apart.
    const sliver = look === "trip" ? 0.6 : 0;
    paths[look] += bar(look, x, Math.max(0.4, 10 * percent(end, span) - x - sliver));
  };
  let reached = duty.start;
  for (const { start, end, kind } of duty.events) {
    if (start > reached) add("wait", reached, start);
    add(KINDS[kind].look, start, end);
    reached = end;
  }
  const drawn = Object.entries(paths)
    .filter(([, path]) => path)
    .map(([look, path]) => html`<path class="k-${look}" d="${path}"/>`);
  return html`<span class="track">
    <svg viewBox="0 0 1000 24" preserveAspectRatio="none" aria-hidden="true">${drawn}</svg></span>`;
}

/** Draw the labels of a time axis, `step` seconds apart. */
export function axis(span, step = 2 * HOUR) {
  const labels = [];
  for (let time = step * Math.ceil(span[0] / step); time <= span[1]; time += step) {
    const weight = time % (2 * step) ? "minor" : "";
    labels.push(html`<span class="${weight}" style="left:${percent(time, span)}%">${clock(time)}</span>`);
  }
  return html`<span class="track">${labels}</span>`;
}

function chartRows(span, rows, noun) {
  if (!rows.length) return html`<p>No ${noun} matches.</p>`;
  return html`<div class="rows" style="--hour:${(100 * HOUR) / (span[1] - span[0])}%">${rows}</div>`;
}

function legendKey([look, { label }]) {
  const sample = html`<path class="k-${look}" d="${bar(look, 0, 32)}"/>`;
  return html`<span><svg viewBox="0 4 32 16" aria-hidden="true">${sample}</svg>${label}</span>`;
}

export function dutyLegend() {
  return html`<div class="legend">${Object.entries(LOOKS).reverse().map(legendKey)}</div>`;
}

function dutyRow(duty, span) {
  const flag = duty.violations.length || duty.waiver ? html`<b class="flag" title="Breaks a rule">&#9888;</b> ` : "";
  return html`<button class="row" data-duty="${duty.key}">
    <span><b>${duty.run}</b> ${flag}<i>${duty.type} &middot; ${duty.routes.join(" ")}</i></span>
    ${dutyBars(duty, span)}
    <span>${clock(duty.start)}&ndash;${clock(duty.end)} <i>&middot; paid</i> ${clock(duty.paid)}</span></button>`;
}

export function drawDuties({ day, duties }) {
  const rows = duties.map((duty) => dutyRow(duty, day.span));
  return html`${dutyLegend()}
    <div class="row axis"><span>Run</span>${axis(day.span)}<span>On duty</span></div>
    ${chartRows(day.span, rows, "duty")}`;
}

function pieceButton({ start, end, duty }, span, isShown) {
  const left = percent(start, span);
  const colour = isShown ? PALETTE[duty.place % PALETTE.length] : FADED;
  return html`<button class="piece" data-duty="${duty.key}" title="Run ${duty.run}, ${clock(start)} to ${clock(end)}"
    style="left:${left}%;width:${percent(end, span) - left}%;background:${colour}">${duty.run}</button>`;
}

export function drawBlocks({ day, duties }) {
  const shown = new Set(duties);
  const pieces = day.duties.flatMap((duty) => duty.pieces.map((piece) => ({ ...piece, duty })));
  pieces.sort((one, other) => one.start - other.start);
  const rows = [];
  for (const [block, own] of grouped(pieces, (piece) => piece.block)) {
    if (!own.some((piece) => shown.has(piece.duty))) continue;
    const buttons = own.map((piece) => pieceButton(piece, day.span, shown.has(piece.duty)));
    rows.push(html`<div class="row"><span title="${block}">${block}</span><span class="track">${buttons}</span></div>`);
  }
  return html`<p class="legend">
    A row for each vehicle, and for any other work. Each bar is one driver's piece, with the run's number and colour.</p>
    <div class="row axis"><span>Block</span>${axis(day.span)}</div>${chartRows(day.span, rows, "block")}`;
}
