// This module draws the fields of one clause or definition. Its draft is described in rules/clauses/drafts.py.

import { html } from "./markup.js";
import { options, rowsOfCells } from "./rule-rows.js";

const TIER_COLUMNS = [{ label: "Over" }, { label: "Amount" }];
const EXAMPLES = { hours: "6:00", minutes: "30 min", clock: "20:00", count: "2" };

export function isBlank(value) {
  return !value || value.length === 0;
}

function keysOf(effect) {
  return [...effect.keys, ...effect.extras];
}

/** Say whether a field belongs to the draft's part and effect. One that the file sets regardless is shown too. */
function isShown(field, draft, { layout, saved }) {
  if (!isBlank(saved[field.key]) && saved.each === draft.each && saved.effect === draft.effect) return true;
  if (field.onlyFor) return field.onlyFor === draft.each;
  const users = layout.effects.filter((effect) => keysOf(effect).includes(field.key));
  return !users.length || users.some((effect) => effect.name === draft.effect);
}

function valuesShown({ comparison, values }) {
  if (!comparison) return values;
  return Array.from({ length: comparison.split("{}").length - 1 }, (_, at) => values[at] ?? "");
}

/** Return what the form shows of a draft. The draft keeps the rest, so that passing through a list loses nothing. */
export function asShown(draft, entry) {
  const shown = { ...draft };
  for (const field of entry.layout.fields) {
    const { key, kind } = field;
    if (!isShown(field, draft, entry)) shown[key] = entry.layout.blank[key];
    else if (kind === "test")
      shown[key] = draft[key].map((group) => group.map((each) => ({ ...each, values: valuesShown(each) })));
  }
  if ("forbid" in shown) shown.forbid = draft.effect === "forbid";
  return shown;
}

/** Return the key and the quantity of the condition that lists a name which the message quotes, if there is one. */
function placeOfName(message, draft) {
  for (const [key, value] of Object.entries(draft ?? {})) {
    const conditions = Array.isArray(value) ? value.flat().filter((each) => each.comparison === "") : [];
    const found = conditions.find(({ values }) => values.some((name) => message.includes(`'${name.trim()}'`)));
    if (found) return { key, quantity: found.quantity };
  }
}

/** Return the key and the quantity that an error names within a table, and its words without those. */
export function placeOf(error, table, draft) {
  if (!error?.startsWith(table)) return { text: error ?? "" };
  const [, key, quantity, rest] = error.slice(table.length).match(/^(?:\.(\w+)(?:\.([^:]+))?)?: (.+)/s) ?? [];
  if (!rest) return { text: error };
  // A message that begins with a key's name keeps that name as it is written.
  const text = /^\w*_/.test(rest) ? rest : rest[0].toUpperCase() + rest.slice(1);
  return { key, quantity, ...(key ? {} : placeOfName(rest, draft)), text: /[.?]$/.test(text) ? text : `${text}.` };
}

function quantityList(shared, offered, chosen, blank) {
  const pairs = (isDefined) => offered.filter((each) => each.isDefined === isDefined);
  const option = ({ name, label }) =>
    html`<option value="${name}" ${name === chosen ? "selected" : ""}>${label}</option>`;
  const isKnown = offered.some((each) => each.name === chosen);
  return html`<select ${shared}>${options([["", blank]], isKnown ? "" : chosen)}${pairs(false).map(option)}
    ${pairs(true).length ? html`<optgroup label="Your definitions">${pairs(true).map(option)}</optgroup>` : ""}</select>`;
}

function comparisonLabel(phrase) {
  if (phrase === "{}") return "as written";
  return phrase.split("{}").length > 2 ? phrase.replaceAll("{}", "\u2026") : phrase.replace(" {}", "");
}

function condition(view, key, each, group, row, isBad) {
  const id = `clause-${key}-${group}-${row}`;
  const at = html`data-key="${key}" data-group="${group}" data-row="${row}"`;
  const shared = (part, label) => html`id="${id}-${part}" ${at} aria-label="${label}"
    aria-describedby="clause-${key}-error" aria-invalid="${isBad}"`;
  const offered = view.choices.quantities[key];
  const unit = offered.find(({ name }) => name === each.quantity)?.unit;
  const phrases = [...new Set([...(view.comparisons[unit] ?? []), each.comparison])];
  const comparison = each.comparison
    ? html`<select ${shared("comparison", "Comparison")} data-part="comparison">
        ${options(
          phrases.map((phrase) => [phrase, comparisonLabel(phrase)]),
          each.comparison,
        )}</select>`
    : html`<span>is</span>`;
  const between = each.comparison ? each.comparison.split("{}")[1].trim() : "or";
  const values = valuesShown(each).map(
    (
      value,
      place,
    ) => html`${place ? html`<span>${between}</span>` : ""}<input ${shared(`value-${place}`, `Value ${place + 1}`)}
      data-place="${place}" class="${each.comparison ? "figure" : ""}" value="${value}" autocomplete="off"
      list="${id}-names" placeholder="${EXAMPLES[unit] ?? ""}">`,
  );
  const names = (!each.comparison && view.choices.names[each.quantity]) || [];
  const another = html`<button id="${id}-or" class="text-button" data-do="addName" ${at}>or another</button>`;
  return html`<div id="${id}" class="condition"><span class="joiner">${row ? "and" : group ? "or" : ""}</span>
    ${quantityList(html`${shared("quantity", "Quantity")} data-part="quantity"`, offered, each.quantity, "Choose a quantity")}
    ${each.quantity ? [comparison, values, each.comparison ? "" : another] : ""}
    <datalist id="${id}-names">${names.map((name) => html`<option value="${name}"></option>`)}</datalist>
    <button id="${id}-remove" class="text-button" data-do="removeCondition" ${at} aria-label="Remove this condition">Remove</button></div>`;
}

function test(view, { key, hasAlternatives }) {
  const groups = view.draft[key];
  const add = (group, words) => html`<button id="clause-${key}-${group}-add" class="text-button" data-do="addCondition"
    data-key="${key}" data-group="${group}">${words}</button>`;
  const isBad = (each) => view.error.key === key && each.quantity === (view.error.quantity ?? "");
  const drawn = groups.map(
    (conditions, group) => html`<div id="clause-${key}-${group}" class="alternative">
      ${conditions.map((each, row) => condition(view, key, each, group, row, isBad(each)))}${add(group, "And also\u2026")}</div>`,
  );
  if (!groups.length) return add(0, "Add a condition");
  return html`${drawn}${hasAlternatives ? add(groups.length, "Or instead\u2026") : ""}`;
}

function control(view, field) {
  const { key, kind } = field;
  const [id, value] = [`clause-${key}`, view.draft[key]];
  const shared = html`id="${id}" data-key="${key}" aria-describedby="${id}-help ${id}-error"
    aria-invalid="${view.error.key === key}"`;
  if (kind === "test") return test(view, field);
  if (kind === "tiers")
    return rowsOfCells({
      id,
      key,
      columns: TIER_COLUMNS,
      cells: value,
      add: "addTier",
      remove: "removeTier",
      noun: "tier",
    });
  if (kind === "quantity") return quantityList(shared, view.choices.quantities[key], value, "");
  if (kind === "choice") return html`<select ${shared}>${options(field.choices, value)}</select>`;
  if (key === "says") return html`<textarea ${shared} rows="2">\n${value}</textarea>`;
  return html`<input ${shared} value="${value}" autocomplete="off">`;
}

function fieldRow(view, field) {
  const id = `clause-${field.key}`;
  const isGroup = field.kind === "test" || field.kind === "tiers";
  const label = html`${field.label} <code>${field.key === "effect" ? "" : field.key}</code>`;
  return html`<div id="${id}-field" class="clause-field" ${isGroup ? html`role="group" aria-labelledby="${id}-label"` : ""}>
    ${isGroup ? html`<span id="${id}-label">${label}</span>` : html`<label for="${id}">${label}</label>`}
    <div>${control(view, field)} <span id="${id}-help" class="hint">${field.hint}</span>
      <div id="${id}-error" class="error">${view.error.key === field.key ? view.error.text : ""}</div></div></div>`;
}

/** Return the fields that a draft shows. Rare ones that are blank are left out, unless `showsRare` is set. */
export function fieldsOf({ draft, entry, error, showsRare }) {
  const shown = entry.layout.fields.filter((field) => isShown(field, draft, entry));
  const isFolded = ({ key, isRare }) => isRare && isBlank(draft[key]) && isBlank(entry.saved[key]) && error.key !== key;
  return { shown: shown.filter((field) => showsRare || !isFolded(field)), folded: shown.filter(isFolded) };
}

export function clauseFields(view) {
  const { shown, folded } = fieldsOf(view);
  const more = html`<button id="clause-more" class="text-button" data-do="showRareFields">More: ${folded.map((field) => field.label.toLowerCase()).join("; ")}</button>`;
  const rows = shown.map((field) => fieldRow(view, field));
  if (folded.length && !view.showsRare) rows.splice(-1, 0, more);
  return rows;
}
