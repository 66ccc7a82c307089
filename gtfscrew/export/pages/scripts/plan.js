// This module unpacks the compact data that export/pages/report.py writes into the objects that the views draw.

import { grouped, hoursAround, sum } from "./values.js";

function unpackEvent([start, end, ...words], texts) {
  const [kind, from, to, block = "", route = "", headsign = ""] = words.map((word) => texts[word]);
  return { start, end, kind, from, to, block, route, headsign };
}

export function unpackDuty(duty, texts) {
  return {
    ...duty,
    spread: duty.end - duty.start,
    paid: sum(duty.pay.map(([, time]) => time)),
    pay: duty.pay.map(([heading, time]) => [texts[heading], time]),
    moneyParts: duty.moneyParts.map(([heading, money]) => [texts[heading], money]),
    events: duty.events.map((event) => unpackEvent(event, texts)),
    pieces: duty.pieces.map(([start, end, block]) => ({ start, end, block: texts[block] })),
  };
}

function unpackDay(day, at, { summary, texts }) {
  const figures = summary.days[at];
  const violations = summary.violations.filter((violation) => violation.service_id === figures.service_id);
  const waivers = summary.waivers.filter((waiver) => waiver.service_id === figures.service_id);
  const broken = grouped(violations, (violation) => violation.run_id);
  const duties = day.duties.map((duty, place) => ({
    ...unpackDuty(duty, texts),
    key: `${at}:${place}`,
    place,
    violations: broken.get(duty.run) ?? [],
    waiver: waivers.find((waiver) => waiver.run_id === duty.run),
  }));
  const span = hoursAround(duties.flatMap((duty) => [duty.start, duty.end]));
  return { ...day, at, figures, violations, waivers, duties, span };
}

export function unpackPlan(data) {
  return { ...data, days: data.days.map((day, at) => unpackDay(day, at, data)) };
}
