// This module draws rows of cells, for the keys of the rules that hold a list, and for a clause's tiers.

import { html } from "./markup.js";

export function yesOrNo(value) {
  return { true: "yes", false: "no" }[value] ?? value;
}

/** Return the options of a list, from pairs of a value and its label. A chosen value that is not listed is added. */
export function options(pairs, chosen) {
  const all = pairs.some(([value]) => value === chosen) ? pairs : [...pairs, [chosen, chosen]];
  return all.map(
    ([value, label]) => html`<option value="${value}" ${value === chosen ? "selected" : ""}>${label}</option>`,
  );
}

function cell(id, column, text, row, at) {
  const shared = html`id="${id}-${row}-${at}" data-row="${row}" data-column="${at}"
    aria-label="${column.label}, row ${row + 1}" aria-describedby="${id}-error"`;
  if (!column.choices?.length) return html`<td><input ${shared} value="${text}" autocomplete="off"></td>`;
  const pairs = ["", ...column.choices].map((each) => [each, yesOrNo(each)]);
  return html`<td><select ${shared}>${options(pairs, text)}</select></td>`;
}

/** Return a table of cells. Its buttons call the actions that are named `add` and `remove`, with the key. */
export function rowsOfCells({ id, key, columns, cells, add, remove, noun = "row" }) {
  const rows = cells.map(
    (texts, row) => html`<tr>${columns.map((column, at) => cell(id, column, texts[at], row, at))}
      <td><button id="${id}-${row}-remove" class="text-button" data-do="${remove}" data-key="${key}" data-row="${row}"
        aria-label="Remove ${noun} ${row + 1}">Remove</button></td></tr>`,
  );
  return html`<table id="${id}-rows" class="cells" data-key="${key}" ${cells.length ? "" : "hidden"}>
      <thead><tr>${columns.map((column) => html`<th>${column.label} <code>${column.key ?? ""}</code></th>`)}<td></td></tr></thead><tbody>${rows}</tbody></table>
    <button id="${id}-add" class="text-button" data-do="${add}" data-key="${key}">Add a ${noun}</button>`;
}
