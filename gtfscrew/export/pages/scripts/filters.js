// This module filters, searches and orders the duties to show.

export const ORDERS = {
  run: (duty) => duty.place,
  start: (duty) => duty.start,
  end: (duty) => duty.end,
  spread: (duty) => -duty.spread,
  paid: (duty) => -duty.paid,
  guarantee: (duty) => -duty.guarantee,
};

/** Return a filter for each clause that pays or limits, which passes the runs that it pays or counts. */
export function clauseFilters(day) {
  const clauses = day.clauses.filter(({ effect }) => effect !== "dislike");
  return [...new Set(clauses.map(({ key }) => key))].map((key) => ({
    key,
    label: key.replace("clauses.", "clause ").replaceAll("_", " "),
    passes: (duty) => duty.clauses.includes(key),
  }));
}

export function filtersOf(day) {
  const byField = (field, prefix) => {
    const values = [...new Set(day.duties.map((duty) => duty[field]))];
    if (values.length < 2) return [];
    return values.map((value) => ({ label: prefix + value, passes: (duty) => duty[field] === value }));
  };
  const filters = [
    { label: "all duties", passes: () => true },
    ...byField("type", ""),
    ...byField("depot", "depot "),
    ...byField("group", "line group "),
    { label: "with overtime", passes: (duty) => duty.overtime > 0 },
    { label: "with guarantee pay", passes: (duty) => duty.guarantee > 0 },
    { label: "with violations", passes: (duty) => duty.violations.length > 0 },
    ...day.drawbacks.map(({ key, label }) => ({
      key,
      label: label.toLowerCase(),
      passes: (duty) => duty.drawbacks.includes(key),
    })),
    ...clauseFilters(day),
  ];
  if (day.figures.changes) {
    const unchanged = new Set(day.figures.changes.unchanged);
    filters.push({ label: "changed runs", passes: (duty) => !unchanged.has(duty.run) });
  }
  return filters;
}

function wordsOf(duty) {
  const ofEvents = duty.events.flatMap((event) => [event.from, event.to, event.block, event.route, event.headsign]);
  return [duty.run, duty.type, duty.depot, ...new Set(ofEvents)].join("\n").toLowerCase();
}

/**
 * Return whether a duty matches a search. "run 1" and "route 1" ask for exactly that run or route, and a bare number
 * is not looked for inside longer names.
 */
export function matches(duty, query) {
  const [, field, wanted] = query.match(/^(?:(run|route|block) +)?(.*)$/s);
  if (field || /^\d+$/.test(wanted)) {
    const names = { run: [duty.run], route: duty.routes, block: duty.pieces.map((piece) => piece.block) };
    return (names[field] ?? Object.values(names).flat()).some((name) => name.toLowerCase() === wanted);
  }
  duty.words ??= wordsOf(duty);
  return duty.words.includes(wanted);
}
