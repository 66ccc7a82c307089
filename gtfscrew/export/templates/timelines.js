// The duty chart, the block chart and a duty's details.
const KINDS = {
  trip: ["trip", "Trip"], deadhead: ["empty", "Deadhead"], "pull-out": ["empty", "Pull out"], "pull-in": ["empty", "Pull in"],
  travel: ["travel", "Travel"], break: ["break", "Break"], split: ["unpaid", "Off duty, unpaid"],
  "sign-on": ["sign", "Sign on"], "sign-off": ["sign", "Sign off"],
};
const LOOKS = {
  wait: [10, "Layover"], unpaid: [2, "Unpaid split"], break: [8, "Break"], travel: [12, "Travel"],
  sign: [12, "Sign on or off"], empty: [16, "Deadhead"], trip: [16, "Driving"],
};
const PAY_PARTS = ["Platform", "Sign-on and off", "Travel", "Paid waiting", "Guarantee", "Overtime premium", "Spread premium", "Night premium"];

const bar = (look, x, width) => `M${x.toFixed(1)} ${12 - LOOKS[look][0] / 2}h${width.toFixed(1)}v${LOOKS[look][0]}h${(-width).toFixed(1)}z`;
const percent = (time, [first, last]) => 100 * (time - first) / (last - first);

function dutyBars(duty, span) {
  const paths = Object.fromEntries(Object.keys(LOOKS).map(look => [look, ""]));
  const add = (look, start, end) => {
    const x = 10 * percent(start, span);
    // A sliver is left after each trip, so that trips back to back can be told apart.
    paths[look] += bar(look, x, Math.max(0.4, 10 * percent(end, span) - x - (look === "trip" ? 0.6 : 0)));
  };
  let reached = duty.start;
  for (const [start, end, kind] of duty.events) {
    if (start > reached) add("wait", reached, start);
    add(KINDS[text(kind)][0], start, end);
    reached = end;
  }
  const drawn = Object.entries(paths).filter(([, path]) => path);
  return html`<span class="track"><svg viewBox="0 0 1000 24" preserveAspectRatio="none" aria-hidden="true">${
    drawn.map(([look, path]) => html`<path class="k-${look}" d="${path}"/>`)}</svg></span>`;
}

function axis(span) {
  const hours = Array.from({ length: (span[1] - span[0]) / HOUR + 1 }, (_, at) => span[0] / HOUR + at).filter(hour => hour % 2 === 0);
  return html`<span class="track">${hours.map(hour =>
    html`<span class="${hour % 4 ? "minor" : ""}" style="left:${percent(hour * HOUR, span)}%">${hour}:00</span>`)}</span>`;
}

const chartRows = (span, rows) => html`<div class="rows" style="--hour:${100 * HOUR / (span[1] - span[0])}%">${rows}</div>`;

function drawDuties(day, duties) {
  const legend = Object.entries(LOOKS).reverse().map(([look, [, label]]) =>
    html`<span><svg viewBox="0 4 32 16" aria-hidden="true"><path class="k-${look}" d="${bar(look, 0, 32)}"/></svg>${label}</span>`);
  const rows = duties.map(duty => html`<button class="row" data-duty="${duty.key}"><span><b>${duty.run}</b> ${
    duty.violations.length ? html`<b class="flag" title="Breaks a rule">&#9888;</b> ` : ""}<i>${duty.type} &middot; ${duty.routes.join(" ")}</i></span>${
    dutyBars(duty, day.span)}<span>${clock(duty.start)}&ndash;${clock(duty.end)} <i>&middot; paid</i> ${clock(duty.paid)}</span></button>`);
  return html`<div class="legend">${legend}</div><div class="row axis"><span>Run</span>${axis(day.span)}<span>On duty</span></div>${
    rows.length ? chartRows(day.span, rows) : html`<p>No duty matches.</p>`}`;
}

function drawBlocks(day, duties) {
  const shown = new Set(duties);
  const pieces = day.duties.flatMap(duty => duty.pieces.map(([start, end, block]) => ({ start, end, block, duty })));
  const blocks = [...grouped(pieces.sort((one, other) => one.start - other.start), piece => piece.block)];
  const rows = blocks.filter(([, own]) => own.some(piece => shown.has(piece.duty))).map(([block, own]) => {
    const buttons = own.map(({ start, end, duty }) => html`<button class="piece" data-duty="${duty.key}" title="Run ${duty.run}, ${clock(start)} to ${clock(end)}"
      style="left:${percent(start, day.span)}%;width:${percent(end, day.span) - percent(start, day.span)}%;background:${
        shown.has(duty) ? PALETTE[duty.place % PALETTE.length] : "#edf0f3"}">${duty.run}</button>`);
    return html`<div class="row"><span title="${text(block)}">${text(block)}</span><span class="track">${buttons}</span></div>`;
  });
  return html`<p class="legend">A row for each vehicle. Each bar is one driver's piece, with the run's number and colour.</p>
    <div class="row axis"><span>Block</span>${axis(day.span)}</div>${rows.length ? chartRows(day.span, rows) : html`<p>No block matches.</p>`}`;
}

function showDuty(key) {
  const [at, place] = key.split(":"), day = data.days[at], duty = day.duties[place];
  const events = eventsOf(duty).map(event => html`<tr><td>${clock(event.start)}&ndash;${clock(event.end)}</td>
    <td>${event.kind === "trip" ? html`<b>Route ${event.route}</b> ${event.headsign}` : KINDS[event.kind][1]}
    <div class="hint">${event.from}${event.to === event.from ? "" : html` &rarr; ${event.to}`}</div></td><td>${event.block}</td></tr>`);
  const line = (label, value, style = "") => html`<tr class="${style}"><th scope="row">${label}</th><td class="number">${value}</td></tr>`;
  const times = [["Spread", duty.spread], ["Work", duty.work], ["Driving", duty.driving], ["Overtime", duty.overtime], ["Unpaid breaks", duty.unpaidBreaks]];
  fill("detail-body", html`<h2 id="detail-title">Run ${duty.run}</h2>
    <div class="hint">${duty.type}, ${clock(duty.start)} to ${clock(duty.end)}, line group ${duty.group}${duty.depot && `, depot ${duty.depot}`}</div>
    ${duty.violations.map(violation => html`<p class="card warning">${violation.rule}: ${violation.message}</p>`)}
    ${dutyBars(duty, [duty.start, duty.end + 1])}
    <div class="columns"><div><h3>Events</h3><table id="events"><thead><tr><th>Time</th><th>What</th><th>Block</th></tr></thead><tbody>${events}</tbody></table></div>
    <div><h3>Pay</h3><table id="pay">${duty.pay.map((part, index) => part >= 60 ? line(PAY_PARTS[index], clock(part)) : "")}
    ${line("Paid time", clock(duty.paid), "total")}${day.figures.money === null ? "" : line("Pay", number(duty.money, 2), "total")}</table>
    <h3>Time</h3><table>${times.map(([label, time]) => time ? line(label, clock(time)) : "")}</table></div></div>`);
  byId("detail").showModal();
}

function drawRoster() {
  const { dates, lines } = data.roster, figures = data.summary.roster;
  const duties = new Map(data.days.flatMap(day => day.duties.map(duty => [`${day.figures.service_id} ${duty.run}`, duty])));
  const rows = lines.map(line => {
    const own = new Map(line.shifts.map(([date, service, run]) => [date, duties.get(`${service} ${run}`)]));
    const cells = dates.map((_, date) => own.get(date)).map(duty => html`<td>${duty
      ? html`<button data-duty="${duty.key}"><b>${duty.run}</b> ${clock(duty.start)}&ndash;${clock(duty.end)}</button>` : html`<span class="hint">off</span>`}</td>`);
    return html`<tr><th scope="row">${line.id}</th><td>${line.employee || html`<b class="flag">open</b>`}</td>${cells}
      <td class="number">${clock(sum([...own.values()].map(duty => duty.paid)))}</td></tr>`;
  });
  return html`<p class="legend">${counted(figures.lines, "line")}${figures.lower_bound ? ` (lower bound ${number(figures.lower_bound)})` : ""},
    ${figures.open_lines.length} open; ${number(figures.overtime_hours, 1)} hours of weekly overtime and ${number(figures.guarantee_hours, 1)} of weekly guarantee.</p>
    <div class="scroll"><table id="roster"><thead><tr><th>Line</th><th>Employee</th>${dates.map(date => html`<th>${date}</th>`)}<th class="number">Paid</th></tr></thead><tbody>${rows}</tbody></table></div>`;
}
