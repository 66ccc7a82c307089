// This module shows the rules as a form, drawn from the fields that the server describes, or as their own text.

import { actions, afterPress, askFor, attempt, refill, say, textField } from "./controls.js";
import { byId, html } from "./markup.js";
import { ask, change, Refusal } from "./server.js";
import { counted } from "./values.js";

// `edits` holds the text of each changed field, by its key's path as JSON.
const state = { rules: null, table: "pay", edits: new Map(), errors: {}, added: [], text: null, onSaved: null };

export function hasRuleEdits() {
  return state.edits.size > 0 || state.text !== null;
}

function tables() {
  const known = state.rules.form.map((table) => table.path.join("."));
  return [...state.rules.form, ...state.added.filter((table) => !known.includes(table.path.join(".")))];
}

function control(field, id, path) {
  const text = state.edits.get(path) ?? field.own;
  const shared = html`id="${id}" data-path="${path}" aria-describedby="${id}-help ${id}-error"`;
  if (field.kind === "choice") {
    const word = (value) => ({ true: "yes", false: "no" })[value] ?? value;
    const options = field.choices.map(
      (each) => html`<option value="${each}" ${each === text ? "selected" : ""}>${word(each)}</option>`,
    );
    return html`<select ${shared}><option value="">${field.own ? "as inherited" : `${word(field.in_force)} (inherited)`}</option>${options}</select>`;
  }
  const placeholder = field.own ? "" : field.in_force;
  if (field.kind !== "names" && field.kind !== "toml")
    return html`<input ${shared} value="${text}" placeholder="${placeholder}">`;
  const rows = Math.min(
    8,
    Math.max(1, (text || placeholder).split("\n").length, Math.ceil((text || placeholder).length / 90)),
  );
  return html`<textarea ${shared} rows="${rows}" placeholder="${placeholder || (field.kind === "names" ? "One on each line" : "")}">${text}</textarea>`;
}

function fieldRow(table, field) {
  const [key, id] = [[...table.path, field.key], `rule-${field.key}`];
  return html`<div class="rule"><label for="${id}">${field.label} <code>${field.key}</code></label>
    ${control(field, id, JSON.stringify(key))}
    <div><span id="${id}-help" class="hint">${field.help}</span>
      <div id="${id}-error" class="error" data-error="${key.join(".")}">${state.errors[key.join(".")] ?? ""}</div></div></div>`;
}

function menu() {
  return tables().map((table) => {
    const name = table.path.join(".");
    if (table.is_pattern) {
      const noun = {
        depots: "depot",
        vehicle_types: "vehicle type",
        places: "place",
        qualifications: "qualification",
        duty_types: "duty type",
        days: "special day",
        line_types: "line type",
      }[table.path.at(-2)];
      return html`<button class="add" data-do="addTable" data-table="${name}" data-noun="${noun}">Add a ${noun}</button>`;
    }
    const isBad = Object.keys(state.errors).some((key) => key.slice(0, key.lastIndexOf(".")) === name);
    const isOwn = table.fields.some((field) => field.own);
    return html`<button id="table-${name}" class="${isOwn ? "own" : ""} ${isBad ? "flag" : ""}" data-do="showTable"
      data-table="${name}" aria-current="${name === state.table}">${table.title}</button>`;
  });
}

function drawState() {
  const errors = Object.keys(state.errors).length;
  const words = errors
    ? `${counted(errors, "error")}. ${state.errors[""] ?? ""}`
    : hasRuleEdits()
      ? "Not saved yet."
      : state.rules.error;
  Object.assign(byId("rules-state"), { textContent: words, className: errors || state.rules.error ? "error" : "hint" });
  for (const each of document.querySelectorAll("[data-error]"))
    each.textContent = state.errors[each.dataset.error] ?? "";
  refill(
    "rules-menu",
    html`${menu()}<button id="table-text" data-do="showTable" data-table="text"
    aria-current="${state.table === "text"}">As text</button>`,
  );
}

function draw() {
  const table = tables().find(({ path }) => path.join(".") === state.table);
  const body = table
    ? html`<h3>${table.title} <code>[${state.table}]</code></h3><p class="hint">${table.help} A blank field keeps the value in grey.</p>
      ${table.fields.map((field) => fieldRow(table, field))}`
    : html`<textarea id="rules-text" aria-label="The rules file" spellcheck="false">\n${state.text ?? state.rules.text}</textarea>`;
  refill(
    "rules",
    html`<div id="rules-menu"></div><div>${body}
      <p class="buttons"><button id="save-rules" class="primary" data-do="saveRules">Save the rules</button>
        <button data-do="discardRules">Discard changes</button><span id="rules-state" role="status"></span></p></div>`,
  );
  drawState();
}

export function drawRules(rules, onSaved) {
  Object.assign(state, { rules, onSaved });
  draw();
}

function edits() {
  return [...state.edits].map(([path, text]) => [JSON.parse(path), text]);
}

/** Save the rules, or throw a Refusal if any field is in error. */
export async function saveRules() {
  const { stamp } = state.rules;
  if (state.text === null) state.errors = (await change("save_rules", { edits: edits(), stamp })).answer;
  else {
    state.errors = {};
    await change("save_rules_text", { text: state.text, stamp }).catch((error) => {
      if (!(error instanceof Refusal) || error.isConflict) throw error;
      state.errors = { "": error.message };
    });
  }
  drawState();
  if (Object.keys(state.errors).length)
    throw new Refusal({ error: `The rules were not saved: ${Object.values(state.errors)[0]}` });
  Object.assign(state, { edits: new Map(), text: null });
  await state.onSaved();
  say(`Saved to ${state.rules.file}.`);
}

Object.assign(actions, {
  saveRules,
  async discardRules() {
    Object.assign(state, { edits: new Map(), text: null, errors: {} });
    await state.onSaved();
  },
  async showTable({ table }) {
    // The form and the text are two views of one file, so one must be saved before the other is shown.
    if (table === "text" ? state.edits.size : state.text !== null) await saveRules();
    state.table = table;
    draw();
  },
  addTable({ table, noun }) {
    const pattern = state.rules.form.find(({ path }) => path.join(".") === table);
    askFor({
      title: `Add a ${noun}`,
      fields: textField("name", "Its name"),
      button: "Add",
      submit({ name }) {
        const path = [...pattern.path.slice(0, -1), name.trim()];
        state.added.push({ ...pattern, path, is_pattern: false, title: pattern.title.replace("NAME", name.trim()) });
        return actions.showTable({ table: path.join(".") });
      },
    });
  },
});

const view = byId("view-setup");
view.addEventListener("input", ({ target }) => {
  if (target.id === "rules-text") state.text = target.value;
  else if (target.dataset.path) state.edits.set(target.dataset.path, target.value);
});
view.addEventListener("change", ({ target }) => {
  if (!target.dataset.path) return;
  attempt(async () => {
    state.errors = await ask("check_rules", { edits: edits() });
    await afterPress();
    drawState();
  });
});
addEventListener("beforeunload", (event) => hasRuleEdits() && event.preventDefault());
