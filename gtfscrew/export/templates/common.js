const data = JSON.parse(document.getElementById("data").textContent);
const byId = id => document.getElementById(id);
const HOUR = 3600;
const PALETTE = ["#56b4e9", "#e69f00", "#5fc9a8", "#f0e442", "#dd9fc2", "#f09a62", "#b9c4ce"];

// Markup is only ever built with this tag, which escapes every value that is not itself markup.
class Markup { constructor(text) { this.text = text; } }
const escaped = value => value instanceof Markup ? value.text : Array.isArray(value) ? value.map(escaped).join("")
  : String(value).replace(/[&<>"']/g, letter => `&#${letter.charCodeAt(0)};`);
const html = (parts, ...values) => new Markup(parts.reduce((text, part, at) => text + escaped(values[at - 1]) + part));
const fill = (id, markup) => { byId(id).innerHTML = escaped(markup); };

const sum = values => values.reduce((total, value) => total + value, 0);
const number = (value, digits = 0) => value.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });
const counted = (count, one, many = one + "s") => `${number(count)} ${count === 1 ? one : many}`;
const extent = values => values.reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [Infinity, -Infinity]);

function clock(seconds) {
  const minutes = Math.floor(Math.abs(seconds) / 60);
  return `${seconds < 0 ? "-" : ""}${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, "0")}`;
}

function grouped(items, keyOf) {
  const groups = new Map();
  for (const item of items) (groups.get(keyOf(item)) ?? groups.set(keyOf(item), []).get(keyOf(item))).push(item);
  return groups;
}

const text = index => data.texts[index] ?? "";
const eventsOf = duty => duty.events.map(([start, end, ...words]) => {
  const [kind, from, to, block, route, headsign] = [0, 1, 2, 3, 4, 5].map(at => text(words[at]));
  return { start, end, kind, from, to, block, route, headsign };
});

data.days.forEach((day, at) => {
  day.at = at;
  day.figures = data.summary.days[at];
  day.violations = data.summary.violations.filter(violation => violation.service_id === day.figures.service_id);
  const broken = grouped(day.violations, violation => violation.run_id);
  day.duties.forEach((duty, place) => Object.assign(duty, {
    key: `${at}:${place}`, place, spread: duty.end - duty.start, paid: sum(duty.pay), guarantee: duty.pay[4], violations: broken.get(duty.run) ?? [],
  }));
  const [first, last] = day.duties.length ? extent(day.duties.flatMap(duty => [duty.start, duty.end])) : [0, HOUR];
  day.span = [Math.floor(first / HOUR) * HOUR, Math.floor(last / HOUR + 1) * HOUR];
});
