// This module draws the map on which garages are placed and relief points are chosen.

import { labels, marker, projection, scaleBar } from "./map.js";
import { html } from "./markup.js";

const [WIDTH, HEIGHT] = [720, 480];
const MOST_ZOOM = 60;

export class Picker {
  constructor({ outlines, points }) {
    // There is room around the routes, since a garage is often outside them.
    this.fitted = projection([...outlines.flat(), ...points.map((point) => point.position)], WIDTH, HEIGHT);
    this.outlines = outlines;
    this.zoom = 0.9;
    this.shift = [0.05 * WIDTH, 0.05 * HEIGHT];
  }

  place(position) {
    return this.fitted.place(position).map((value, axis) => value * this.zoom + this.shift[axis]);
  }

  /** Return the pointer's position in the drawing's own coordinates. */
  spot({ clientX, clientY }) {
    const inverse = document.getElementById("map").getScreenCTM().inverse();
    const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(inverse);
    return [x, y];
  }

  position(event) {
    return this.fitted.position(...this.spot(event).map((value, axis) => (value - this.shift[axis]) / this.zoom));
  }

  zoomBy(factor, around = [WIDTH / 2, HEIGHT / 2]) {
    const zoom = Math.min(Math.max(this.zoom * factor, 0.3), MOST_ZOOM);
    this.shift = this.shift.map((value, axis) => around[axis] - ((around[axis] - value) * zoom) / this.zoom);
    this.zoom = zoom;
  }

  /** Draw the map. `garages` are those that the user has placed, and that are not in the rules yet. */
  draw(points, garages) {
    const outlines = this.outlines.map((outline) => {
      const path = outline.map((position) => this.place(position).map((value) => value.toFixed(1))).join(" ");
      return html`<polyline points="${path}"/>`;
    });
    const all = [
      ...garages.map((garage) => ({ ...garage, isDepot: true, isRelief: false, arrivals: 0 })),
      ...points,
    ].map((point) => {
      const [x, y] = this.place(point.position);
      return { ...point, x, y };
    });
    // The busiest terminals are always labelled, so that the user can tell where things are.
    const landmarks = points
      .toSorted((one, other) => other.arrivals - one.arrivals)
      .slice(0, 12)
      .map(({ id }) => id);
    all.sort(
      (one, other) => other.isDepot - one.isDepot || other.isRelief - one.isRelief || other.arrivals - one.arrivals,
    );
    const isNamed = (point) => point.isDepot || point.isRelief || this.zoom > 3 || landmarks.includes(point.id);
    const markers = all.toReversed().map((point) => {
      const look = point.isDepot ? "" : point.isRelief ? "relief" : "terminal";
      return html`<g class="${look}" data-point="${point.isDepot ? "" : point.id}"><title>${point.name}</title>
        <circle class="reach" cx="${point.x}" cy="${point.y}" r="9"/>${marker(point)}</g>`;
    });
    return html`<svg id="map" class="plot" viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img"
      aria-label="Map of routes, terminals and garages. The lists beside it offer the same choices.">
      ${outlines}${markers}${labels(all.filter(isNamed), WIDTH)}${scaleBar(this.fitted.scale * this.zoom, HEIGHT)}</svg>`;
  }
}
