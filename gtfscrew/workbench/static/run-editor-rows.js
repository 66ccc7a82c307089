// This module draws the rows of the run editor's three charts: runs, open work and blocks.

import { html } from "./markup.js";
import { dutyBars, PALETTE, percent } from "./timelines.js";
import { clock, number } from "./values.js";

export function signed(value, text) {
  return value === 0 ? `\u00b1${text(0)}` : `${value < 0 ? "\u2212" : "+"}${text(Math.abs(value))}`;
}

/** Return a change in pay as money where the rules have a wage, and otherwise as paid time. */
export function payChange(day, { money, paid }) {
  return day.figures.money === null ? `${signed(paid, clock)} paid` : signed(money, (value) => number(value, 2));
}

export function pieceInWords({ block, start, end, tasks }) {
  return `${tasks?.[0].activity ? block : `Block ${block}`}, ${clock(start)}\u2013${clock(end)}`;
}

function placed({ start, end }, span) {
  return `left:${percent(start, span)}%;width:${percent(end, span) - percent(start, span)}%`;
}

function handle(state, pane, piece, label, style = "") {
  const first = piece.tasks[0].number;
  const isChosen = piece.tasks.some((task) => task.number === state.chosen);
  const words = `${pieceInWords(piece)}, ${piece.duty ? `run ${piece.duty.run}` : "open"}`;
  const ticks = isChosen && !state.held ? piece.tasks.slice(1) : [];
  return html`<span id="${pane}-${first}" class="handle ${piece.duty ? "" : "free"}" role="option" data-task="${first}"
      aria-selected="${isChosen}" aria-label="${words}" title="${words}"
      style="${placed(piece, state.span)};${style}">${label}</span>
    ${ticks.map(({ number: task, start, from }) => {
      return html`<span class="tick" data-cut="${task}" title="Cut at ${clock(start)}, ${from}"
        style="left:${percent(start, state.span)}%"></span>`;
    })}`;
}

function verdict(state, duty) {
  const { day, held } = state;
  const offer = held?.byRun?.get(duty.run);
  if (offer) {
    const marks = `${offer.warning ? "\u26a0 " : ""}${offer.is_exchange ? "\u21c4 " : ""}`;
    return html`<b class="${offer.warning ? "flag" : "offer"}" title="${offer.warning}">${offer.rank}. ${marks}${payChange(day, offer)}</b>`;
  }
  const broken = day.broken.get(duty.run);
  if (broken) {
    const more = broken.length > 1 ? ` +${broken.length - 1}` : "";
    return html`<b class="flag" title="${broken.map(({ message }) => message).join(" ")}">&#9888;
      ${broken[0].rule.replace(/^(limits|clauses|duty_types\.[^.]+)\./, "")}${more}</b>`;
  }
  return html`${clock(duty.start)}&ndash;${clock(duty.end)} <i>paid</i> ${clock(duty.paid)}`;
}

export function runRow(state, duty) {
  const { day, held, span } = state;
  const looks = {
    broken: day.broken.has(duty.run),
    chosen: day.holders[state.chosen] === duty,
    can: held?.byRun?.has(duty.run),
  };
  const marks = [day.pins.has(duty.run) && "pinned", day.waivers.has(duty.run) && "waived"].filter(Boolean);
  // Pieces that overlap share the row's height, so that each can be picked up.
  const rows = packedIntoRows(day.piecesOf(duty));
  const handles = rows.flatMap((pieces, row) => {
    const height = 22 / rows.length;
    const style =
      rows.length > 1
        ? `top:${3 + row * height}px;height:${height}px;line-height:${height - 2}px;background:#f09a62`
        : "";
    return pieces.map((piece) => handle(state, "runs", piece, html`<small>${piece.block}</small>`, style));
  });
  return html`<div class="row ${Object.keys(looks)
    .filter((look) => looks[look])
    .join(" ")}" data-drop="run"
      data-run="${duty.run}">
    <span title="${duty.type}, route ${duty.routes.join(" ")}"><input type="checkbox" tabindex="-1" aria-label="Select run ${duty.run}"
      ${state.ticked.has(duty.run) ? "checked" : ""}> <b>${duty.run}</b>
      ${marks.map((mark) => html`<em>${mark}</em> `)}<i>${duty.type} &middot; ${duty.routes.join(" ")}</i></span>
    <span class="timeline">${dutyBars(duty, span)}
      ${handles}</span>
    <span>${verdict(state, duty)}</span></div>`;
}

export function openRow(state, pieces) {
  return html`<div class="row"><span></span>
    <span class="timeline">${pieces.map((piece) => handle(state, "open", piece, piece.block))}</span><span></span></div>`;
}

function colourOf(run) {
  return PALETTE[[...run].reduce((total, letter) => (31 * total + letter.codePointAt(0)) % 9973, 0) % PALETTE.length];
}

export function blockRow(state, { name, tasks }) {
  const pieces = state.day.piecesAmong(tasks).map((piece) => {
    const style = piece.duty ? `background:${colourOf(piece.duty.run)}` : "";
    return handle(state, "blocks", piece, piece.duty?.run ?? "open", style);
  });
  const isChosen = state.day.tasks[state.chosen]?.block === name;
  return html`<div class="row ${isChosen ? "chosen" : ""}"><span title="${name}"><b>${name}</b></span>
    <span class="timeline">${pieces}</span><span><i>${clock(tasks[0].start)}&ndash;${clock(tasks.at(-1).end)}</i></span></div>`;
}

/** Return the pieces packed into as few rows as keep them from overlapping. */
export function packedIntoRows(pieces) {
  const rows = [];
  for (const piece of pieces) {
    const row = rows.find((each) => each.at(-1).end <= piece.start);
    if (row) row.push(piece);
    else rows.push([piece]);
  }
  return rows;
}
