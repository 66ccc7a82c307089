// Markup is only ever built with the `html` tag, which escapes every value that is not itself markup.

class Markup {
  constructor(text) {
    this.text = text;
  }
}

function escaped(value) {
  if (value instanceof Markup) return value.text;
  if (Array.isArray(value)) return value.map(escaped).join("");
  return String(value).replace(/[&<>"']/g, (letter) => `&#${letter.charCodeAt(0)};`);
}

export function html(parts, ...values) {
  return new Markup(parts.reduce((text, part, at) => text + escaped(values[at - 1]) + part));
}

export function byId(id) {
  return document.getElementById(id);
}

export function fill(id, markup) {
  byId(id).innerHTML = escaped(markup);
}
