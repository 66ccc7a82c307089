// The charts are drawn at the page's real width so that their text keeps its size.

import { html } from "./markup.js";
import { clock, counted, extent, grouped, HOUR, hoursAround, number, sum } from "./values.js";

const HEIGHT = 240;
const MARGIN = { left: 40, right: 20, top: 10, bottom: 22 };
const LABEL_WIDTH = 48;
const MOST_GRID_STEPS = 5;
const WIDTH_FOR_TWO_CHARTS = 660;

function steps(first, last, step) {
  return Array.from({ length: Math.floor((last - first) / step) + 1 }, (_, at) => first + at * step);
}

function roundStep(most) {
  const power = 10 ** Math.floor(Math.log10(Math.max(most / MOST_GRID_STEPS, 1)));
  return power * [1, 2, 5, 10].find((times) => times * power * MOST_GRID_STEPS >= most);
}

/** Return a chart of counts over time. `draw` is given the functions that turn a time into x and a count into y. */
function plot({ label, width, span: [left, right], most }, draw) {
  const yStep = roundStep(most);
  const top = Math.ceil(Math.max(most, 1) / yStep) * yStep;
  const x = (time) => MARGIN.left + ((width - MARGIN.left - MARGIN.right) * (time - left)) / (right - left);
  const y = (count) => HEIGHT - MARGIN.bottom - ((HEIGHT - MARGIN.bottom - MARGIN.top) * count) / top;
  const grid = steps(0, top, yStep).map(
    (count) => html`<path class="grid" d="M${x(left)} ${y(count)}H${x(right)}"/>
      <text x="${x(left) - 6}" y="${y(count) + 4}" text-anchor="end">${number(count)}</text>`,
  );
  const xStep = HOUR * Math.ceil(LABEL_WIDTH / (x(left + HOUR) - x(left)));
  const times = steps(left, right, xStep).map(
    (time) => html`<text x="${x(time)}" y="${HEIGHT - 5}" text-anchor="middle">${clock(time)}</text>`,
  );
  return html`<svg class="plot" viewBox="0 0 ${width} ${HEIGHT}" role="img" aria-label="${label}">
    ${grid}${times}${draw(x, y)}</svg>`;
}

/** Return pairs of a time and how many of the intervals are open from then on. */
function countsOverTime(intervals) {
  const changes = new Map();
  for (const [start, end] of intervals) {
    changes.set(start, (changes.get(start) ?? 0) + 1);
    changes.set(end, (changes.get(end) ?? 0) - 1);
  }
  let count = 0;
  return [...changes.keys()]
    .sort((one, other) => one - other)
    .map((time) => {
      count += changes.get(time);
      return [time, count];
    });
}

function onDuty(duty) {
  const splits = duty.events.filter((event) => event.kind === "split");
  return [duty.start, ...splits.map((split) => split.end)].map((start, at) => [start, splits[at]?.start ?? duty.end]);
}

function histogram(title, values, width) {
  const step = HOUR / 2;
  const [least, longest] = extent(values);
  const bins = [...grouped(values, (value) => Math.floor(value / step) * step)];
  const summary = `${clock(least)} to ${clock(longest)}, mean ${clock(sum(values) / values.length)}`;
  const most = extent(bins.map(([, own]) => own.length))[1];
  const chart = plot({ label: `${title}: ${summary}`, width, span: hoursAround(values), most }, (x, y) =>
    bins.map(
      ([start, own]) => html`<rect class="k-trip" x="${x(start) + 1}" y="${y(own.length)}"
        width="${Math.max(1, x(start + step) - x(start) - 2)}" height="${y(0) - y(own.length)}">
        <title>${counted(own.length, "duty", "duties")} from ${clock(start)}</title></rect>`,
    ),
  );
  return html`<div><h2>${title}</h2><p class="legend">Duties by half hour: ${summary}</p>${chart}</div>`;
}

function throughTheDay(day, width) {
  const label = "Drivers and vehicles through the day";
  const drivers = countsOverTime(day.duties.flatMap(onDuty));
  const vehicles = countsOverTime(day.outings);
  const peak = (counts) => extent(counts.map(([, count]) => count))[1];
  const chart = plot({ label, width, span: day.span, most: Math.max(peak(drivers), peak(vehicles)) }, (x, y) => {
    const stair = ([time, count]) => `H${x(time).toFixed(1)}V${y(count).toFixed(1)}`;
    const path = (counts) => `M${x(day.span[0])} ${y(0)}${counts.map(stair).join("")}`;
    return html`<path d="${path(vehicles)}" fill="#f3cf80"/>
      <path d="${path(drivers)}" fill="none" stroke="#0072b2" stroke-width="2"/>`;
  });
  return html`<div><h2>${label}</h2><p class="legend">
    <span><svg viewBox="0 0 24 12"><path d="M0 6H24" stroke="#0072b2" stroke-width="3"/></svg>Drivers on duty,
      peak ${number(peak(drivers))}</span>
    <span><svg viewBox="0 0 24 12"><rect width="24" height="12" fill="#f3cf80"/></svg>Vehicles out,
      peak ${number(peak(vehicles))}</span></p>${chart}</div>`;
}

export function drawCharts({ day, width }) {
  if (!day.duties.length) return html`<p>No duties.</p>`;
  const half = width > WIDTH_FOR_TWO_CHARTS ? width / 2 - 14 : width;
  const spreads = day.duties.map((duty) => duty.spread);
  const paid = day.duties.map((duty) => duty.paid);
  return html`<div class="charts">
    ${throughTheDay(day, width)}${histogram("Spread", spreads, half)}${histogram("Paid time", paid, half)}</div>`;
}
