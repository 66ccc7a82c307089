// This module draws the roster as a grid, with a row for each line and a column for each date.

import { html } from "./markup.js";
import { clock, counted, number } from "./values.js";

function dayCell(duty, otherwise) {
  if (!duty) return html`<td><span class="hint">${otherwise ?? "off"}</span></td>`;
  const times = html`${clock(duty.start)}&ndash;${clock(duty.end)}`;
  return html`<td><button data-duty="${duty.key}"><b>${duty.label ?? duty.run}</b> ${times}</button></td>`;
}

function weekCells(week, labels, duties) {
  const labelled = (key) => duties.has(key) && { ...duties.get(key), label: labels[key] };
  const own = new Map(week.shifts.map(([day, service, run]) => [day, labelled(`${service} ${run}`)]));
  const others = new Map([
    ...week.standbys.map(([day, start, end]) => [day, `standby ${clock(start)}\u2013${clock(end)}`]),
    ...week.leave.map((day) => [day, "leave"]),
  ]);
  return html`${Array.from({ length: 7 }, (_, day) => dayCell(own.get(day), others.get(day)))}`;
}

function lineRow(line, duties) {
  const weeks = line.weeks.map((week) => weekCells(week, line.labels, duties));
  return html`<tr><th scope="row">${line.id}</th><td>${line.employee || html`<b class="flag">open</b>`}</td>
    ${line.order.map((place) => weeks[place])}
    ${line.clauses.map((cell) => html`<td class="number">${cell}</td>`)}
    <td class="number">${clock(line.paid)}</td></tr>`;
}

export function drawRoster({ plan }) {
  const { dates, lines, clauses, notes } = plan.roster;
  const figures = plan.summary.roster;
  const duties = new Map(
    plan.days.flatMap((day) => day.duties.map((duty) => [`${day.figures.service_id} ${duty.run}`, duty])),
  );
  const bound = figures.lower_bound ? ` (lower bound ${number(figures.lower_bound)})` : "";
  const weekly = figures.week_money === null ? "" : `, and ${number(figures.week_money)} in an ordinary week`;
  const money = figures.money === null ? "" : ` Pay is ${number(figures.money)} in all${weekly}.`;
  const runs = figures.open_work.map((work) => `${work.run_id} on ${work.date}`);
  const open = runs.length ? ` Open work: run ${runs.join(", ")}.` : "";
  return html`<p class="legend">${counted(figures.lines, "line")}${bound}, ${figures.open_lines.length} open;
    ${number(figures.overtime_hours, 1)} hours of weekly overtime
    and ${number(figures.guarantee_hours, 1)} of weekly guarantee.${money}${open}</p>
    ${notes.map((note) => html`<p class="legend">${note}.</p>`)}
    <div class="scroll"><table id="roster">
      <thead><tr><th>Line</th><th>Employee</th>${dates.map((date) => html`<th>${date}</th>`)}
        ${clauses.map(({ heading, says }) => html`<th class="number" title="${says}">${heading}</th>`)}
        <th class="number">Paid</th></tr></thead>
      <tbody>${lines.map((line) => lineRow(line, duties))}</tbody>
    </table></div>`;
}
