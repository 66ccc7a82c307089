// This module draws routes, relief points and depots. There is no base map, so the page needs no network.

import { html } from "./markup.js";
import { extent } from "./values.js";

const COLOURS = ["#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];
const FADED = "#dde3e8";
const MARGINS = 60;
const LETTER_WIDTH = 7.4;
const LABEL_HEIGHT = 13;
const LABEL_OFFSET = 9;
const KILOMETRES_PER_DEGREE = 111.2;

/** Return a projection that fits [lon, lat] positions into a box. `scale` is in pixels per degree of latitude. */
export function projection(positions, width, height) {
  const [west, east] = extent(positions.map(([lon]) => lon));
  const [south, north] = extent(positions.map(([, lat]) => lat));
  const lonFactor = Math.cos(((south + north) * Math.PI) / 360);
  const scale = Math.min(
    (width - MARGINS) / ((east - west) * lonFactor + 1e-3),
    (height - MARGINS) / (north - south + 1e-3),
  );
  const place = ([lon, lat]) => [
    width / 2 + (lon - (west + east) / 2) * lonFactor * scale,
    height / 2 - (lat - (south + north) / 2) * scale,
  ];
  const position = (x, y) => [
    (west + east) / 2 + (x - width / 2) / (lonFactor * scale),
    (south + north) / 2 - (y - height / 2) / scale,
  ];
  return { place, position, scale };
}

export function marker({ x, y, isDepot }) {
  if (isDepot) return html`<rect x="${x - 6}" y="${y - 6}" width="12" height="12" fill="#b3400a"/>`;
  return html`<circle cx="${x}" cy="${y}" r="4.5" fill="#fff" stroke="#17232e" stroke-width="2"/>`;
}

/** Draw each name to the right or left of its point, or leave it out where it would cover another. */
export function labels(points, width) {
  const taken = points.map(({ x, y }) => ({ left: x - 5, right: x + 5, y }));
  return points.map(({ x, y, name }) => {
    const length = LETTER_WIDTH * name.length;
    const covers = (box, left) => left < box.right && box.left < left + length && Math.abs(box.y - y) < LABEL_HEIGHT;
    const fits = (left) => left > 0 && left + length < width && !taken.some((box) => covers(box, left));
    const left = [x + LABEL_OFFSET, x - LABEL_OFFSET - length].find(fits);
    if (!left) return "";
    taken.push({ left, right: left + length, y });
    const [at, anchor] = left > x ? [x + LABEL_OFFSET, "start"] : [x - LABEL_OFFSET, "end"];
    return html`<text x="${at}" y="${y + 4}" text-anchor="${anchor}">${name}</text>`;
  });
}

export function scaleBar(scale, height) {
  const kilometre = scale / KILOMETRES_PER_DEGREE;
  const kilometres = [0.2, 0.5, 1, 2, 5, 10, 20, 50, 100].find((length) => length * kilometre > 50) ?? 1000;
  return html`<path d="M14 ${height - 12}h${kilometres * kilometre}" stroke="#17232e" stroke-width="2"/>
    <text x="14" y="${height - 18}">${kilometres} km</text>`;
}

function legendKey(label, isDepot) {
  return html`<span><svg viewBox="0 0 24 12">${marker({ x: 12, y: 6, isDepot })}</svg>${label}</span>`;
}

export function drawMap({ plan, day, duties, width }) {
  const running = [...new Set(day.duties.flatMap((duty) => duty.routes))];
  const shown = new Set(duties.flatMap((duty) => duty.routes));
  const outlines = plan.outlines.filter(([route]) => running.includes(route));
  const positions = [...outlines.flatMap(([, outline]) => outline), ...day.points];
  if (!positions.length) return html`<p>No routes.</p>`;
  const height = Math.min(680, width * 1.2);
  const { place, scale } = projection(positions, width, height);
  const polylines = outlines.map(([route, outline]) => {
    const path = outline.map((position) => place(position).map((value) => value.toFixed(1))).join(" ");
    const colour = shown.has(route) ? COLOURS[running.indexOf(route) % COLOURS.length] : FADED;
    return html`<polyline points="${path}" fill="none" stroke="${colour}" stroke-width="2.5" stroke-linejoin="round"
      opacity=".75"><title>Route ${route}</title></polyline>`;
  });
  const points = day.points.map(([lon, lat, name, isDepot]) => {
    const [x, y] = place([lon, lat]);
    return { x, y, name, isDepot };
  });
  // Depots get the first choice of room for their names.
  points.sort((one, other) => other.isDepot - one.isDepot);
  const markers = points.map((point) => html`<g><title>${point.name}</title>${marker(point)}</g>`);
  return html`<p class="legend">${legendKey("Relief point", false)}${legendKey("Depot", true)}
    <span>Routes of the duties shown are in colour. Point at one for its name.</span></p>
    <svg id="map" class="plot" viewBox="0 0 ${width} ${height}" role="img"
      aria-label="Map of routes, relief points and depots">
      ${polylines}${markers}${labels(points, width)}${scaleBar(scale, height)}</svg>`;
}
