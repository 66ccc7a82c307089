// These helpers format numbers and times, and summarise lists. Times are seconds of the service day.

export const HOUR = 3600;

export function number(value, digits = 0) {
  return value.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });
}

export function counted(count, one, many = `${one}s`) {
  return `${number(count)} ${count === 1 ? one : many}`;
}

export function clock(seconds) {
  const minutes = Math.floor(Math.abs(seconds) / 60);
  return `${seconds < 0 ? "-" : ""}${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, "0")}`;
}

export function sum(values) {
  return values.reduce((total, value) => total + value, 0);
}

/** Return the least and the greatest value. Math.min(...values) would overflow the stack on a large day. */
export function extent(values) {
  return values.reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [Infinity, -Infinity]);
}

/** Return the whole hours just before and after all the given times. */
export function hoursAround(times) {
  const [first, last] = times.length ? extent(times) : [0, HOUR];
  return [Math.floor(first / HOUR) * HOUR, Math.floor(last / HOUR + 1) * HOUR];
}

export function grouped(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return groups;
}
