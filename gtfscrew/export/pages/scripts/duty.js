// This module draws one duty in full: its events, its pay and its times.

import { waiverItem } from "./figures.js";
import { html } from "./markup.js";
import { dutyBars, KINDS } from "./timelines.js";
import { clock, number } from "./values.js";

export function eventRow(event) {
  const what = event.kind === "trip" ? html`<b>Route ${event.route}</b> ${event.headsign}` : KINDS[event.kind].label;
  const way = event.to === event.from ? event.from : html`${event.from} &rarr; ${event.to}`;
  return html`<tr><td>${clock(event.start)}&ndash;${clock(event.end)}</td>
    <td>${what}<div class="hint">${way}</div></td><td>${event.block}</td></tr>`;
}

function labelledRow(label, value, style = "") {
  return html`<tr class="${style}"><th scope="row">${label}</th><td class="number">${value}</td></tr>`;
}

/** Draw each total below its parts. If any part has seconds they all show them, so that they are seen to add up. */
export function payRows(duty, hasWage) {
  const hasSeconds = duty.pay.some(([, time]) => time % 60);
  const length = (time) => clock(time) + (hasSeconds ? `:${String(time % 60).padStart(2, "0")}` : "");
  const rows = duty.pay.map(([heading, time]) => labelledRow(heading, length(time)));
  rows.push(labelledRow("Paid time", length(duty.paid), "total"));
  if (!hasWage) return rows;
  const parts = duty.moneyParts.length > 1 ? duty.moneyParts : [];
  rows.push(...parts.map(([heading, money]) => labelledRow(heading, number(money, 2))));
  return [...rows, labelledRow("Pay", number(duty.money, 2), "total")];
}

/** Return the limits over the day that the duty counts towards, each with the day's figure. */
export function limitsOn(day, duty) {
  return day.clauses
    .filter(({ key, effect }) => effect === "limit" && duty.clauses.includes(key))
    .map(({ label, figure, note }) => html`<div class="hint">Counts towards ${label}: ${figure} (${note})</div>`);
}

export function timeRows(duty) {
  const times = {
    Spread: duty.spread,
    Work: duty.work,
    Driving: duty.driving,
    Overtime: duty.overtime,
    "Unpaid breaks": duty.unpaidBreaks,
  };
  return Object.entries(times).map(([label, time]) => (time ? labelledRow(label, clock(time)) : ""));
}

export function drawDuty(day, duty) {
  const facts = [duty.type, `${clock(duty.start)} to ${clock(duty.end)}`, `line group ${duty.group}`];
  if (duty.depot) facts.push(`depot ${duty.depot}`);
  if (duty.qualifications.length) facts.push(`needs ${duty.qualifications.join(", ")}`);
  const drawbacks = day.drawbacks.filter(({ key }) => duty.drawbacks.includes(key));
  return html`<h2 id="detail-title">Run ${duty.run}</h2>
    <div class="hint">${facts.join(", ")}</div>
    ${duty.violations.map((violation) => html`<p class="card warning">${violation.rule}: ${violation.message}</p>`)}
    ${duty.waiver ? html`<p class="card warning">${waiverItem(duty.waiver)}</p>` : ""}
    ${drawbacks.map(({ label, meaning }) => html`<div class="flag">${label}: ${meaning}</div>`)}
    ${limitsOn(day, duty)}
    ${dutyBars(duty, [duty.start, duty.end + 1])}
    <div class="columns">
      <div><h3>Events</h3><table id="events">
        <thead><tr><th>Time</th><th>What</th><th>Block</th></tr></thead>
        <tbody>${duty.events.map(eventRow)}</tbody>
      </table></div>
      <div>
        <h3>Pay</h3><table id="pay">${payRows(duty, day.figures.money !== null)}</table>
        <h3>Time</h3><table>${timeRows(duty)}</table>
      </div>
    </div>`;
}
