// The rows of the three charts, of which only those in sight are drawn.

import { byId, fill, html } from "./markup.js";
import { dutyBars, PALETTE, percent } from "./timelines.js";
import { clock, number } from "./values.js";

const ROW_HEIGHT = 28;
const SPARE_ROWS = 6;

/** `rows` each have their `pieces()`, for the keyboard, and a `draw()`. */
export class Pane {
  constructor(id) {
    this.id = id;
    this.element = byId(id);
    this.rows = [];
    this.element.addEventListener("scroll", () => this.draw(false));
    new ResizeObserver(() => this.draw(false)).observe(this.element);
  }

  draw(hasChanged = true) {
    const { scrollTop, clientHeight } = this.element;
    const top = Math.min(scrollTop, Math.max(0, this.rows.length * ROW_HEIGHT - clientHeight));
    const first = Math.max(0, Math.floor(top / ROW_HEIGHT) - SPARE_ROWS);
    const last = Math.ceil((top + clientHeight) / ROW_HEIGHT) + SPARE_ROWS;
    if (!hasChanged && this.shown === `${first} ${last}`) return;
    this.shown = `${first} ${last}`;
    const size = `height:${this.rows.length * ROW_HEIGHT}px;padding-top:${first * ROW_HEIGHT}px`;
    fill(this.id, html`<div style="${size}">${this.rows.slice(first, last).map((row) => row.draw())}</div>`);
    const chosen = this.element.querySelector("[aria-selected=true]");
    if (chosen) this.element.setAttribute("aria-activedescendant", chosen.id);
    else this.element.removeAttribute("aria-activedescendant");
  }

  reveal(place) {
    const { scrollTop, clientHeight } = this.element;
    const top = place * ROW_HEIGHT;
    if (place < 0 || (top >= scrollTop && top + ROW_HEIGHT <= scrollTop + clientHeight)) return;
    const isNear = top > scrollTop - 2 * ROW_HEIGHT && top < scrollTop + clientHeight + ROW_HEIGHT;
    const edge = top < scrollTop ? top : top + ROW_HEIGHT - clientHeight;
    this.element.scrollTop = isNear ? edge : top - clientHeight / 2;
    this.draw(false);
  }
}

export function signed(value, text) {
  return value === 0 ? `\u00b1${text(0)}` : `${value < 0 ? "\u2212" : "+"}${text(Math.abs(value))}`;
}

/** In money where the rules have a wage, and otherwise in paid time. */
export function payChange(day, { money, paid }) {
  return day.figures.money === null ? `${signed(paid, clock)} paid` : signed(money, (value) => number(value, 2));
}

export function pieceInWords({ block, start, end }) {
  return `Block ${block}, ${clock(start)}\u2013${clock(end)}`;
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
  if (offer)
    return html`<b class="offer">${offer.rank}. ${offer.is_exchange ? "\u21c4 " : ""}${payChange(day, offer)}</b>`;
  const broken = day.broken.get(duty.run);
  if (broken) {
    const more = broken.length > 1 ? ` +${broken.length - 1}` : "";
    return html`<b class="flag" title="${broken.map(({ message }) => message).join(" ")}">&#9888;
      ${broken[0].rule.replace(/^(limits|duty_types\.[^.]+)\./, "")}${more}</b>`;
  }
  return html`${clock(duty.start)}&ndash;${clock(duty.end)} <i>paid</i> ${clock(duty.paid)}`;
}

export function runRow(state, duty) {
  const { day, held, span } = state;
  const looks = {
    broken: day.broken.has(duty.run),
    chosen: day.holders[state.chosen] === duty,
    can: held?.byRun?.has(duty.run),
    cannot: held?.byRun && !held.byRun.has(duty.run) && held.piece.duty !== duty,
  };
  const marks = [day.pins.has(duty.run) && "pinned", day.waivers.has(duty.run) && "waived"].filter(Boolean);
  // Pieces that overlap share the row's height, so that each can be picked up.
  const lanes = lanesOf(day.piecesOf(duty));
  const handles = lanes.flatMap((pieces, lane) => {
    const height = 22 / lanes.length;
    const style =
      lanes.length > 1
        ? `top:${3 + lane * height}px;height:${height}px;line-height:${height - 2}px;background:#f09a62`
        : "";
    return pieces.map((piece) => handle(state, "runs", piece, html`<small>${piece.block}</small>`, style));
  });
  const shade = held ? html`<span class="shade" style="${placed(held.shade, span)}"></span>` : "";
  return html`<div class="row ${Object.keys(looks)
    .filter((look) => looks[look])
    .join(" ")}" data-drop="run"
      data-run="${duty.run}">
    <span title="${duty.type}, route ${duty.routes.join(" ")}"><input type="checkbox" tabindex="-1" aria-label="Select run ${duty.run}"
      ${state.ticked.has(duty.run) ? "checked" : ""}> <b>${duty.run}</b>
      ${marks.map((mark) => html`<em>${mark}</em> `)}<i>${duty.type} &middot; ${duty.routes.join(" ")}</i></span>
    <span class="lane">${shade}${dutyBars(duty, span)}
      ${handles}</span>
    <span>${verdict(state, duty)}</span></div>`;
}

export function openRow(state, pieces) {
  return html`<div class="row"><span></span>
    <span class="lane">${pieces.map((piece) => handle(state, "open", piece, piece.block))}</span><span></span></div>`;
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
    <span class="lane">${pieces}</span><span><i>${clock(tasks[0].start)}&ndash;${clock(tasks.at(-1).end)}</i></span></div>`;
}

/** Pieces, packed into as few rows as keep them apart. */
export function lanesOf(pieces) {
  const lanes = [];
  for (const piece of pieces) {
    const lane = lanes.find((each) => each.at(-1).end <= piece.start);
    if (lane) lane.push(piece);
    else lanes.push([piece]);
  }
  return lanes;
}
