// This module draws a day's headline figures, and the verdict on it.

import { html } from "./markup.js";
import { counted, number } from "./values.js";

function share(value) {
  return value === null ? "n/a" : `${number(100 * value, 1)}%`;
}

function tile(key, label, value, note) {
  return html`<div class="card"><dt>${label}</dt>
    <dd><b data-figure="${key}">${value}</b><small>${note}</small></dd></div>`;
}

function boundNote(figures) {
  if (figures.lower_bound === null) return "no bound was proven";
  const weak = figures.weak_proof ? "; it is the proof that is weak" : "";
  const blocks = figures.relinking ? " on the blocks chosen" : "";
  return `no plan${blocks}${figures.violations ? " with these violations" : ""} under ${number(figures.lower_bound)}${weak}`;
}

function costNote({ cost, preference_cost: preferences }) {
  return preferences ? `cost ${number(cost)}, ${number(preferences)} of it preferences` : `cost ${number(cost)}`;
}

function pieceNote({ pieces, duties, relief_cars: cars }) {
  const perRun = `${number(pieces / (duties || 1), 1)} a run`;
  return cars === null ? perRun : `${perRun}; ${counted(cars, "relief car")} at the peak`;
}

/** Draw how often the day's runs go against each preference. Each count is a button that shows those runs. */
export function drawDrawbacks(day, chosen) {
  return day.drawbacks.map(({ key, label, meaning }) => {
    const count = day.figures.drawbacks[key] ?? day.duties.filter((duty) => duty.drawbacks.includes(key)).length;
    return html`<button class="card ${count ? "" : "none"}" data-drawback="${key}" aria-pressed="${key === chosen}">
      <b data-figure="${key}">${number(count)}</b> ${label}<small>${meaning}</small></button>`;
  });
}

/** Draw what each clause pays over the day, and each limit beside its figure. Each button shows the runs that count. */
export function drawClauses(day, chosen) {
  return day.clauses
    .filter(({ effect }) => effect !== "dislike")
    .map(({ key, label, figure, note, says, holds }) => {
      return html`<button class="card ${holds ? "" : "broken"}" data-drawback="${key}" aria-pressed="${key === chosen}" title="${says}">
      <b data-figure="${key}">${figure}</b> ${label}<small>${holds ? note : `must be ${note}`}</small></button>`;
    });
}

export function drawFigures(figures) {
  const types = Object.entries(figures.duty_types).map(([type, count]) => `${number(count)}\u00a0${type}`);
  const overtime = `${number(figures.overtime_minutes / 60, 1)} of overtime`;
  const pay = figures.money === null ? overtime : `pay ${number(figures.money, 2)}`;
  const ratio = figures.pay_to_platform === null ? "n/a" : number(figures.pay_to_platform, 3);
  const trips = `${counted(figures.trips, "trip")}, ${number(figures.trips_left_out)} left out`;
  return [
    tile("duties", "Duties", number(figures.duties), types.join(", ")),
    tile("paid_hours", "Paid hours", number(figures.paid_hours, 1), pay),
    tile("pay_to_platform", "Pay-to-platform", ratio, `${number(figures.platform_hours, 1)} platform hours`),
    tile("pieces", "Pieces", number(figures.pieces), pieceNote(figures)),
    tile(
      "buses",
      "Buses at the peak",
      number(figures.buses),
      `${counted(figures.blocks, "block")}, ${number(figures.empty_km)} km empty`,
    ),
    tile("gap", "Gap to the bound", share(figures.gap), `${costNote(figures)}; ${boundNote(figures)}`),
    tile("violations", "Violations", number(figures.violations), trips),
  ];
}

function headline(summary, day) {
  const leftOut = day.figures.trips_left_out;
  if (day.violations.length) return `${counted(day.violations.length, "violation")} to look at.`;
  if (summary.method === "check" && !summary.violations.length) return summary.verdict;
  if (day.waivers.length) return `No rule is broken, except under ${counted(day.waivers.length, "waiver")}.`;
  if (leftOut) return `Every rule holds, but ${counted(leftOut, "trip")} could not be planned.`;
  return "Every trip has exactly one driver, and every rule holds.";
}

function violationItem({ run_id: run, rule, message }) {
  return html`<b class="flag">${run ? `Run ${run}, ` : ""}${rule}:</b> ${message}`;
}

export function waiverItem({ run_id: run, reason, violations }) {
  const broken = violations.map(({ rule, message }) => ` ${rule}: ${message}`);
  return html`<b>Waived for run ${run}: ${reason}</b>${broken}`;
}

function changeItem([kind, runs]) {
  const count = `${counted(runs.length, "run")} ${kind}`;
  return kind === "unchanged" ? `${count}.` : `${count}: ${runs.join(", ")}.`;
}

function savingOf({ changed_links: links, saved, fixed }) {
  if (!links) return "Re-linking found no blocks better than the fixed ones.";
  const key = fixed.money === null ? "cost" : "money";
  const way = saved[key] < 0 ? "more" : "less";
  const crew = fixed[key]
    ? `, for ${share(Math.abs(saved[key]) / fixed[key])} ${way} ${key === "cost" ? "crew cost" : "pay"}`
    : "";
  return `${counted(links, "link")} between trips changed${crew}.`;
}

export function verdictOf(summary, day) {
  const elsewhere = summary.violations.length - day.violations.length;
  const sentences = [headline(summary, day)];
  if (day.figures.relinking) sentences.push(savingOf(day.figures.relinking));
  if (elsewhere) sentences.push(`Other day types have ${counted(elsewhere, "violation")}.`);
  if (summary.notices.length) sentences.push(`${counted(summary.notices.length, "notice")}.`);
  const changes = Object.entries(day.figures.changes ?? {}).filter(([, runs]) => runs.length);
  const items = [
    ...day.violations.map(violationItem),
    ...day.waivers.map(waiverItem),
    ...changes.map(changeItem),
    ...(day.figures.recut ? [day.figures.recut.in_words] : []),
    ...summary.notices,
  ];
  const list = (items.length ? items : ["Nothing else to report."]).map((item) => html`<li>${item}</li>`);
  return {
    markup: html`<summary>${sentences.join(" ")}</summary><ul>${list}</ul>`,
    isWarning: summary.violations.length + day.waivers.length + day.figures.trips_left_out > 0,
    hasItems: items.length > 0,
  };
}
