// The plots and the map, drawn at the page's real width so that their text keeps its size.
function plot(label, width, [left, right], most, xStep, draw) {
  const height = 240, power = 10 ** Math.floor(Math.log10(Math.max(most / 5, 1)));
  const yStep = power * [1, 2, 5, 10].find(times => times * power * 5 >= most), top = Math.ceil(Math.max(most, 1) / yStep) * yStep;
  const x = value => 40 + (width - 60) * (value - left) / (right - left), y = value => height - 22 - (height - 32) * value / top;
  const steps = (first, last, step) => Array.from({ length: Math.floor((last - first) / step) + 1 }, (_, at) => first + at * step);
  const spacing = xStep * Math.ceil(48 / (x(left + xStep) - x(left)));
  return html`<svg class="plot" viewBox="0 0 ${width} ${height}" role="img" aria-label="${label}">
    ${steps(0, top, yStep).map(value => html`<path class="grid" d="M40 ${y(value)}H${width - 20}"/><text x="34" y="${y(value) + 4}" text-anchor="end">${number(value)}</text>`)}
    ${steps(left, right, spacing).map(value => html`<text x="${x(value)}" y="${height - 5}" text-anchor="middle">${clock(value)}</text>`)}${draw(x, y)}</svg>`;
}

function countsOverTime(intervals) {
  const changes = [...grouped(intervals.flatMap(([start, end]) => [[start, 1], [end, -1]]), change => change[0])].sort((one, other) => one[0] - other[0]);
  let count = 0;
  return changes.map(([time, own]) => [time, count += sum(own.map(change => change[1]))]);
}

function onDuty(duty) {
  const splits = duty.events.filter(event => text(event[2]) === "split");
  return [duty.start, ...splits.map(split => split[1])].map((start, at) => [start, splits[at]?.[0] ?? duty.end]);
}

function histogram(title, values, width) {
  const step = HOUR / 2, [least, most] = extent(values), bins = [...grouped(values, value => Math.floor(value / step) * step)];
  const span = [Math.floor(least / HOUR) * HOUR, Math.floor(most / HOUR + 1) * HOUR], summary = `${clock(least)} to ${clock(most)}, mean ${clock(sum(values) / values.length)}`;
  return html`<div><h2>${title}</h2><p class="legend">Duties by half hour: ${summary}</p>${
    plot(`${title}: ${summary}`, width, span, extent(bins.map(bin => bin[1].length))[1], HOUR, (x, y) => bins.map(([start, own]) =>
      html`<rect class="k-trip" x="${x(start) + 1}" width="${Math.max(1, x(start + step) - x(start) - 2)}" y="${y(own.length)}" height="${y(0) - y(own.length)}"><title>${
        counted(own.length, "duty", "duties")} from ${clock(start)}</title></rect>`))}</div>`;
}

function drawCharts(day, _, width) {
  if (!day.duties.length) return html`<p>No duties.</p>`;
  const drivers = countsOverTime(day.duties.flatMap(onDuty)), vehicles = countsOverTime(day.outings);
  const peaks = [drivers, vehicles].map(counts => extent(counts.map(count => count[1]))[1]), half = width > 660 ? width / 2 - 14 : width;
  const path = (counts, x, y) => `M${x(day.span[0])} ${y(0)}${counts.map(([time, count]) => `H${x(time).toFixed(1)}V${y(count).toFixed(1)}`).join("")}`;
  return html`<div class="charts"><div><h2>Drivers and vehicles through the day</h2><p class="legend">
    <span><svg viewBox="0 0 24 12"><path d="M0 6H24" stroke="#0072b2" stroke-width="3"/></svg>Drivers on duty, peak ${number(peaks[0])}</span>
    <span><svg viewBox="0 0 24 12"><rect width="24" height="12" fill="#f3cf80"/></svg>Vehicles out, peak ${number(peaks[1])}</span></p>
    ${plot("Drivers and vehicles through the day", width, day.span, Math.max(...peaks), HOUR, (x, y) =>
      html`<path d="${path(vehicles, x, y)}" fill="#f3cf80"/><path d="${path(drivers, x, y)}" fill="none" stroke="#0072b2" stroke-width="2"/>`)}</div>
    ${histogram("Spread", day.duties.map(duty => duty.spread), half)}${histogram("Paid time", day.duties.map(duty => duty.paid), half)}</div>`;
}

function drawMap(day, duties, width) {
  const running = new Set(day.duties.flatMap(duty => duty.routes)), shown = new Set(duties.flatMap(duty => duty.routes));
  const outlines = data.outlines.filter(([route]) => running.has(route)), all = [...outlines.flatMap(outline => outline[1]), ...day.points];
  if (!all.length) return html`<p>No routes.</p>`;
  const [west, east] = extent(all.map(point => point[0])), [south, north] = extent(all.map(point => point[1]));
  const squeeze = Math.cos((south + north) * Math.PI / 360), height = Math.min(680, width * 1.2);
  const scale = Math.min((width - 60) / ((east - west) * squeeze + 1e-3), (height - 60) / (north - south + 1e-3));
  const place = ([lon, lat]) => [width / 2 + (lon - (west + east) / 2) * squeeze * scale, height / 2 - (lat - (south + north) / 2) * scale];
  const names = [...running], colours = ["#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];
  const lines = outlines.map(([route, points]) => html`<polyline points="${points.map(point => place(point).map(value => value.toFixed(1))).join(" ")}" fill="none"
    stroke="${shown.has(route) ? colours[names.indexOf(route) % colours.length] : "#dde3e8"}" stroke-width="2.5" stroke-linejoin="round" opacity=".75"><title>Route ${route}</title></polyline>`);
  const points = [...day.points].sort((one, other) => other[3] - one[3]);
  const labelled = points.map(place).map(([x, y]) => [x - 5, x + 5, y]);
  const marker = (x, y, depot) => depot ? html`<rect x="${x - 6}" y="${y - 6}" width="12" height="12" fill="#b3400a"/>`
    : html`<circle cx="${x}" cy="${y}" r="4.5" fill="#fff" stroke="#17232e" stroke-width="2"/>`;
  const marks = points.map(point => html`<g><title>${point[2]}</title>${marker(...place(point), point[3])}</g>`);
  const labels = points.map(point => {
    const [x, y] = place(point), length = 7.4 * point[2].length, left = [x + 9, x - 9 - length].find(at =>
      at > 0 && at + length < width && !labelled.some(box => at < box[1] && box[0] < at + length && Math.abs(box[2] - y) < 13));
    if (!left) return "";
    labelled.push([left, left + length, y]);
    return html`<text x="${left > x ? x + 9 : x - 9}" y="${y + 4}" text-anchor="${left > x ? "start" : "end"}">${point[2]}</text>`;
  });
  const kilometre = scale / 111.2, kilometres = [0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 1000].find(length => length * kilometre > 50) ?? 1000;
  const key = (label, depot) => html`<span><svg viewBox="0 0 24 12">${marker(12, 6, depot)}</svg>${label}</span>`;
  return html`<p class="legend">${key("Relief point", false)}${key("Depot", true)}<span>Routes of the duties shown are in colour. Point at one for its name.</span></p>
    <svg id="map" class="plot" viewBox="0 0 ${width} ${height}" role="img" aria-label="Map of routes, relief points and depots">${lines}${marks}${labels}
    <path d="M14 ${height - 12}h${kilometres * kilometre}" stroke="#17232e" stroke-width="2"/><text x="14" y="${height - 18}">${kilometres} km</text></svg>`;
}
