// This module draws the totals above the run editor's charts, and the panel beside them.

import { eventRow, limitsOn, payRows, timeRows } from "./duty.js";
import { waiverItem } from "./figures.js";
import { html } from "./markup.js";
import { unpackDuty } from "./plan.js";
import { payChange, pieceInWords, signed } from "./run-editor-rows.js";
import { dutyBars, dutyLegend } from "./timelines.js";
import { clock, counted, grouped, hoursAround, number } from "./values.js";

const MOST_LISTED = 40;
const TOTALS = [
  ["duties", "Runs", 0],
  ["paid_hours", "Paid hours", 1],
  ["money", "Pay", 2],
  ["pay_to_platform", "Pay-to-platform", 3],
  ["pieces", "Pieces", 0],
  ["cost", "Cost", 0],
  ["violations", "Violations", 0],
];
const KEYS = [
  ["Arrows", "Choose a piece"],
  ["Enter", "Pick it up, and put it down"],
  ["C", "Cut it"],
  ["T", "Swap tails from it (or drag with Shift)"],
  ["N, O", "To a new run, or to open work"],
  ["R, P, W", "Renumber, pin, waive"],
  ["X", "Select the run for a re-cut"],
  ["+ \u2212", "Zoom (or Ctrl and the wheel)"],
  ["Ctrl Z, Y, S", "Undo, redo, save"],
];

/** Draw the change in a figure. A fall is not coloured as a saving while some work is open. */
function difference(now, before, digits, hasOpenWork = false) {
  const change = Number((now - before).toFixed(digits));
  if (before === null || before === undefined || !change) return "";
  return html`<small class="${change > 0 ? "up" : hasOpenWork ? "hint" : "down"}">${signed(change, (value) => number(value, digits))}</small>`;
}

export function totals({ figures, clauses, saved, open }) {
  const shown = TOTALS.filter(([key]) => figures[key] !== null).map(([key, label, digits]) => {
    return html`<div class="${key === "violations" && figures[key] ? "bad" : ""}"><dt>${label}</dt>
      <dd><b data-figure="${key}">${number(figures[key], digits)}</b>${difference(figures[key], saved[key], digits, open.length > 0)}</dd></div>`;
  });
  const gap =
    figures.gap === null
      ? ""
      : html`<div><dt>Gap ${figures.relinking ? "on these blocks" : "to the bound"}</dt><dd><b>${number(100 * figures.gap, 1)}%</b></dd></div>`;
  const { relinking } = figures;
  const buses = relinking
    ? html`<div><dt>Buses, with ${number(relinking.changed_links)} new links</dt><dd><b>${number(figures.buses)}</b>${difference(figures.buses, relinking.fixed.buses, 0)}</dd></div>`
    : "";
  const limits = clauses
    .filter(({ effect }) => effect === "limit")
    .map(({ key, label, figure, note, says, holds }) => {
      return html`<div class="${holds ? "" : "bad"}" title="${says}"><dt>${label}</dt>
      <dd><b data-figure="${key}">${figure}</b><small>${note}</small></dd></div>`;
    });
  return html`${shown}${buses}${gap}${limits}`;
}

/** Draw what each clause pays over the day, and how many runs each dislikes. Limits are among the totals. */
function clauseTotals({ clauses }) {
  const rows = clauses
    .filter(({ effect }) => effect !== "limit")
    .map(({ label, figure, note, says }) => {
      return html`<tr title="${says}"><th scope="row">${label}</th><td class="number">${figure}</td><td class="hint">${note}</td></tr>`;
    });
  return rows.length ? html`<h2>Clauses</h2><table id="clause-totals">${rows}</table>` : "";
}

function limited(items, draw) {
  const more = items.length - MOST_LISTED;
  return html`${items.slice(0, MOST_LISTED).map(draw)}${more > 0 ? html`<p class="hint">And ${number(more)} more.</p>` : ""}`;
}

function violation({ run_id: run, rule, message }, hasRunButton) {
  const runButton =
    hasRunButton && run
      ? html`<button class="text-button" data-do="chooseRun" data-run="${run}">Run ${run}</button>: `
      : "";
  return html`<p class="problem">${runButton}${message} <i>${rule}</i></p>`;
}

/** Draw only the first violation of each run and rule, with a count of the rest. */
function violations(all, hasRunButton) {
  const groups = [...grouped(all, ({ run_id: run, rule }) => `${run} ${rule}`).values()];
  return limited(groups, ([first, ...rest]) => {
    const message = first.message[0].toUpperCase() + first.message.slice(1);
    return violation(
      { ...first, message: rest.length ? `${message} And ${rest.length} more.` : message },
      hasRunButton,
    );
  });
}

function overview(day) {
  const ofRuns = day.violations.filter(({ rule }) => !rule.startsWith("uncovered-"));
  const uncovered = day.violations.length - ofRuns.length;
  const left = day.figures.trips_left_out;
  const isClean = !day.violations.length && !day.waivers.size && !left;
  return html`<p class="hint">${day.dates}</p>
    ${isClean ? html`<p class="good">Every trip has exactly one driver, and every rule holds.</p>` : ""}
    ${left ? html`<p class="problem">${counted(left, "trip")} of the feed could not be planned.</p>` : ""}
    ${uncovered ? html`<p class="problem">Open work leaves ${counted(uncovered, "trip")} without a driver.</p>` : ""}
    ${violations(ofRuns, true)}
    ${[...day.waivers.values()].map((waiver) => html`<p class="problem waived">${waiverItem(waiver)}</p>`)}
    ${clauseTotals(day)}
    <h2>Drag a piece to another run</h2>
    <p class="hint">Click a piece to see its run. Its marks are relief opportunities: click one to cut it there.</p>
    ${dutyLegend()}
    <table class="keys">${KEYS.map(([keys, what]) => html`<tr><th scope="row">${keys}</th><td>${what}</td></tr>`)}</table>`;
}

function button(action, label, isEnabled = true) {
  return html`<button id="side-${action}" data-do="${action}" ${isEnabled ? "" : "disabled"}>${label}</button>`;
}

function pieceDetails(day, piece) {
  const [first, last] = [piece.tasks[0], piece.tasks.at(-1)];
  return html`<h3>${pieceInWords(piece)}</h3><p class="hint">${first.from} &rarr; ${last.to}</p>
    <p class="buttons">${button("pickUp", "Move")}${button("chooseCut", "Cut", piece.tasks.length > 1)}
      ${day.cuts.has(first.number) ? button("join", "Join") : ""}
      ${piece.duty ? [button("pickTail", "Swap tails"), button("toOpen", "To open work")] : button("toNewRun", "New run")}</p>`;
}

function runDetails(day, piece) {
  const { duty } = piece;
  const [broken, waiver] = [day.broken.get(duty.run) ?? [], day.waivers.get(duty.run)];
  const drawbacks = day.drawbacks.filter(({ key }) => duty.drawbacks.includes(key));
  const needs = duty.qualifications.length ? `, needs ${duty.qualifications.join(", ")}` : "";
  return html`<h2>Run ${duty.run} <span class="hint">${duty.type}, ${clock(duty.start)}&ndash;${clock(duty.end)}${needs}</span></h2>
    <p class="buttons">${button("renumber", "Renumber")}${button("pin", day.pins.has(duty.run) ? "Unpin" : "Pin")}
      ${broken.length ? button("waive", "Waive") : ""}${waiver ? button("withdraw", "Withdraw waiver") : ""}</p>
    ${violations(broken, false)}
    ${waiver ? html`<p class="problem waived">${waiverItem(waiver)}</p>` : ""}
    ${drawbacks.map(({ label, meaning }) => html`<p class="hint">${label}: ${meaning}</p>`)}
    ${limitsOn(day, duty)}
    ${pieceDetails(day, piece)}
    <div class="halves"><table>${payRows(duty, day.figures.money !== null)}</table><table>${timeRows(duty)}</table></div>
    <table class="events">${duty.events.map(eventRow)}</table>`;
}

function cutChoices(piece) {
  const choices = piece.tasks.slice(1).map(({ number: task, start, from }) => {
    return html`<button class="choice" data-do="cutAt" data-task="${task}"><b>${clock(start)}</b> ${from}</button>`;
  });
  return html`<h2>Cut at</h2><p class="hint">${pieceInWords(piece)}</p>${choices}
    <p class="buttons">${button("letGo", "Cancel")}</p>`;
}

function target(drop, run, title, rest) {
  return html`<button id="to-${drop}-${run}" class="choice" data-do="dropOn" data-drop="${drop}" data-run="${run}">
    <b>${title}</b>${rest}</button>`;
}

function priced(day, offer) {
  const cost = signed(Math.round(offer.cost), number);
  const retyped = offer.retyped.map(([run, type]) => `run ${run} becomes ${type}`).join(", ");
  return html`<span class="price">${payChange(day, offer)} <i>cost ${cost}</i></span>
    ${retyped ? html`<small class="hint">With this, ${retyped}.</small>` : ""}
    ${offer.warning ? html`<small class="flag">${offer.warning}</small>` : ""}`;
}

function holding({ day, held }) {
  const { piece, offers, isTail } = held;
  const title = isTail ? `Swap tails from ${clock(piece.start)}` : pieceInWords(piece);
  if (!offers) return html`<h2>${title}</h2><p class="hint">Finding the runs that can take it...</p>`;
  const offer = (each) => {
    const duty = day.duties.get(each.run_id);
    return target(
      "run",
      each.run_id,
      `${each.is_exchange ? "\u21c4 " : ""}Run ${each.run_id}`,
      html`${priced(day, each)}${dutyBars(duty, day.span)}`,
    );
  };
  const within = offers.legal.filter((each) => !each.warning).length;
  const count = within ? `${counted(within, "run")} can` : "No run can";
  return html`<h2>${title}</h2>
    ${offers.leftBehind ? html`<p class="problem">${offers.leftBehind}</p>` : ""}
    <p class="hint" id="offer-count">${count} ${isTail ? "swap" : "take it"} within the rules${within ? ", cheapest first" : ""}.</p>
    ${offers.legal.some((each) => each.is_exchange) ? html`<p class="hint">&#8644; It gives back the piece that is in the way.</p>` : ""}
    <div id="offers">${limited(offers.legal, offer)}</div>
    ${isTail ? "" : target("new", "", "A new run", priced(day, offers.newRun))}
    ${isTail || !piece.duty ? "" : target("open", "", "Open work", "")}
    ${html`<button id="side-anyRun" class="choice" data-do="anyRun"><b>Another run, by number</b></button>`}
    <p class="buttons">${button("letGo", "Cancel")}</p>`;
}

function proposed(day, { isStale, before, after }) {
  const close = button("reject", "Close");
  if (isStale) return html`<h2>The solver's proposal</h2><p>Some of that work has been moved since.</p>${close}`;
  if (!after.duties.length && !before.duties.length) {
    return html`<h2>The solver's proposal</h2><p>It found nothing better than these runs as they are.</p>${close}`;
  }
  const sides = [before, after].map(({ duties, texts }) => duties.map((duty) => unpackDuty(duty, texts)));
  const span = hoursAround(sides.flat().flatMap(({ start, end }) => [start, end]));
  const figures = TOTALS.filter(([key]) => after.figures[key] !== null).map(([key, label, digits]) => {
    const [was, is] = [before.figures[key], after.figures[key]];
    return html`<tr><th scope="row">${label}</th><td class="number">${number(is, digits)}</td>
      <td class="number">${difference(is, was, digits)}</td></tr>`;
  });
  const versionRow = (duty, word, absent) => {
    if (!duty) return html`<div class="pair"><i>${word}</i><i>${absent}</i></div>`;
    return html`<div class="pair"><i>${word}</i>${dutyBars(duty, span)}<span>${clock(duty.paid)}</span></div>`;
  };
  const runs = [...new Set(sides.flat().map((duty) => duty.run))].map((run) => {
    const [was, is] = sides.map((duties) => duties.find((duty) => duty.run === run));
    const broken = after.violations.filter((each) => each.run_id === run).map((each) => violation(each, false));
    return html`<h3>Run ${run}</h3>${versionRow(was, "now", "none")}${versionRow(is, "then", "dropped")}${broken}`;
  });
  return html`<h2>The solver's proposal</h2>
    <p class="buttons"><button id="side-accept" class="primary" data-do="accept">Accept</button>${button("reject", "Reject")}</p>
    <p class="hint">It changes ${counted(runs.length, "run")} of ${number(day.duties.size)}.</p>
    <table>${figures}</table>${runs}`;
}

export function side(state) {
  if (state.held) return holding(state);
  if (state.proposal) return proposed(state.day, state.proposal);
  if (state.chosen === null) return overview(state.day);
  const piece = state.day.pieceWith(state.chosen);
  if (state.isCutting) return cutChoices(piece);
  const back = html`<button class="text-button back" data-do="letGo" aria-label="Close">&times;</button>`;
  return html`${back}${piece.duty ? runDetails(state.day, piece) : html`<h2>Open work</h2>${pieceDetails(state.day, piece)}`}`;
}
