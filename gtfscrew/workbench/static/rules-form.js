// This module shows the rules as a form, drawn from the fields that the server describes, or as their own text.

import {
  clauseEdits,
  clauseErrors,
  clauseList,
  countOf,
  forgetDrafts,
  loadClauses,
  readClauses,
  rulesForm,
} from "./clause-list.js";
import { actions, afterPress, askFor, attempt, say, textField } from "./controls.js";
import { byId, html } from "./markup.js";
import { patch } from "./patch.js";
import { rowsOfCells, yesOrNo } from "./rule-rows.js";
import { ask, change, Refusal } from "./server.js";
import { counted } from "./values.js";

const SECTIONS = { clauses: "Clauses", definitions: "Definitions" };

// `edits` holds the text or the cells of each changed field, by its key's path as JSON.
const state = { rules: null, table: "pay", edits: new Map(), errors: {}, added: [], text: null, onSaved: null };

export function hasRuleEdits() {
  return edits().length > 0 || state.text !== null;
}

function tables() {
  const known = state.rules.form.map((table) => table.path.join("."));
  return [...state.rules.form, ...state.added.filter((table) => !known.includes(table.path.join(".")))];
}

function control(field, id, path) {
  const text = state.edits.get(path) ?? field.own;
  const shared = html`id="${id}" data-path="${path}" aria-describedby="${id}-help ${id}-error"`;
  if (field.kind === "choice") {
    const options = field.choices.map(
      (each) => html`<option value="${each}" ${each === text ? "selected" : ""}>${yesOrNo(each)}</option>`,
    );
    return html`<select ${shared}><option value="">${field.own ? "as inherited" : `${yesOrNo(field.in_force)} (inherited)`}</option>${options}</select>`;
  }
  const placeholder = field.own ? "" : field.in_force;
  if (field.kind !== "names") return html`<input ${shared} value="${text}" placeholder="${placeholder}">`;
  const rows = Math.min(
    8,
    Math.max(1, (text || placeholder).split("\n").length, Math.ceil((text || placeholder).length / 90)),
  );
  return html`<textarea ${shared} rows="${rows}" placeholder="${placeholder || "One on each line"}">\n${text}</textarea>`;
}

function fieldAt(path) {
  const parts = JSON.parse(path);
  return tables()
    .find((table) => table.path.join(".") === parts.slice(0, -1).join("."))
    .fields.find(({ key }) => key === parts.at(-1));
}

/** Return the cells of a key with rows, or else the text that stands in their place, such as the name of a file. */
function rowsAt(path) {
  const field = fieldAt(path);
  return state.edits.get(path) ?? field.cells ?? field.own;
}

function rowsControl(field, id, path) {
  const typed = rowsAt(path);
  const [text, cells] = Array.isArray(typed) ? ["", typed] : [typed, []];
  const isOwn = state.edits.has(path) ? typed !== "" : Boolean(field.own);
  const inherited = field.inherited.map((row) => row.join(": ")).join(", ");
  const table = rowsOfCells({ id, key: path, columns: field.columns, cells, add: "addRow", remove: "removeRow" });
  const reset = html`<button id="${id}-reset" class="text-button" data-do="inheritRows" data-key="${path}">Use the inherited rows</button>`;
  const note = typed === "" ? "The inherited rows hold." : cells.length ? "These rows are inherited." : "";
  const label = field.takes_file ? "Or a file" : "As written";
  const whole = html`<label id="${id}-whole">${label} <input id="${id}" data-path="${path}" value="${text}"></label>`;
  return html`<div class="rows">${text ? "" : table} ${isOwn ? reset : html`<span class="hint">${note}</span>`}
    ${inherited ? html`<span class="hint">Inherited too: ${inherited}.</span>` : ""}
    ${(field.takes_file && !cells.length) || (field.cells === null && !cells.length) ? whole : ""}</div>`;
}

function fieldRow(table, field) {
  const [key, id] = [[...table.path, field.key], `rule-${field.key}`];
  const label = html`${field.label} <code>${field.key}</code>`;
  const notes = html`<div><span id="${id}-help" class="hint">${field.help}</span>
    <div id="${id}-error" class="error">${state.errors[key.join(".")] ?? ""}</div></div>`;
  if (field.kind === "rows")
    return html`<div class="rule with-rows ${field.columns.length > 5 ? "wide" : ""}" role="group" aria-labelledby="${id}-label"><span id="${id}-label">${label}</span>
      ${rowsControl(field, id, JSON.stringify(key))}${notes}</div>`;
  return html`<div class="rule"><label for="${id}">${label}</label>${control(field, id, JSON.stringify(key))}${notes}</div>`;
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
        day_types: "day type",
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

function sectionButtons(errors) {
  return Object.entries(state.rules.clauses ? SECTIONS : {}).map(([name, title]) => {
    const [count, isBad] = [countOf(name), Object.keys(errors).some((key) => key.startsWith(`${name}.`))];
    return html`<button id="table-${name}" class="${count ? "own" : ""} ${isBad ? "flag" : ""}" data-do="showTable"
      data-table="${name}" aria-current="${name === state.table}">${title}${count ? ` (${count})` : ""}</button>`;
  });
}

function body() {
  if (state.table in SECTIONS && state.rules.clauses)
    return clauseList(state.table, SECTIONS[state.table], state.errors);
  const table = tables().find(({ path }) => path.join(".") === state.table);
  if (!table)
    return html`<textarea id="rules-text" aria-label="The rules file" spellcheck="false">\n${state.text ?? state.rules.text}</textarea>`;
  return html`<h3>${table.title} <code>[${state.table}]</code></h3><p class="hint">${table.help} A blank field keeps the value in grey.</p>
    ${table.fields.map((field) => fieldRow(table, field))}`;
}

function draw() {
  const errors = { ...clauseErrors(), ...state.errors };
  const count = Object.keys(errors).length;
  const unsaved = hasRuleEdits() ? "Not saved yet." : state.rules.error;
  patch(
    "rules",
    html`<div id="rules-menu">${sectionButtons(errors)}${menu()}
      <button id="table-text" data-do="showTable" data-table="text" aria-current="${state.table === "text"}">As text</button></div>
    <div id="rules-page"><div id="rules-of-${state.table}">${body()}</div>
      <p id="rules-buttons" class="buttons"><button id="save-rules" class="primary" data-do="saveRules">Save the rules</button>
        <button data-do="discardRules">Discard changes</button>
        <span id="rules-state" role="status" class="${count || state.rules.error ? "error" : "hint"}">${count ? `${counted(count, "error")}. ${errors[""] ?? ""}` : unsaved}</span></p></div>`,
  );
}

export function drawRules(rules, onSaved) {
  Object.assign(state, { rules, onSaved });
  loadClauses(rules.clauses);
  draw();
}

function edits() {
  return [...[...state.edits].map(([path, typed]) => [JSON.parse(path), typed]), ...clauseEdits()];
}

function forgetEdits() {
  Object.assign(state, { edits: new Map(), text: null, errors: {} });
  forgetDrafts();
}

async function check() {
  state.errors = await ask("check_rules", { edits: edits() });
  await afterPress();
  draw();
}

/** Change the cells of a key with rows. `edit` may return the id of the control that should then have the focus. */
function editCells(path, edit) {
  const cells = structuredClone(rowsAt(path) || []);
  const focus = edit(cells, fieldAt(path));
  state.edits.set(path, cells);
  draw();
  if (focus) byId(focus).focus();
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
  draw();
  if (Object.keys(state.errors).length)
    throw new Refusal({ error: `The rules were not saved: ${Object.values(state.errors)[0]}` });
  forgetEdits();
  await state.onSaved();
  say(`Saved to ${state.rules.file}.`);
}

Object.assign(actions, {
  saveRules,
  async discardRules() {
    forgetEdits();
    await state.onSaved();
  },
  async showTable({ table }) {
    // The form and the text are two views of one file, so one must be saved before the other is shown.
    if (table === "text" ? edits().length : state.text !== null) await saveRules();
    state.table = table;
    draw();
    // Clauses depend on other tables, such as those of duty types and of pay.
    if (table in SECTIONS && edits().length) await readClauses();
  },
  addRow: ({ key }) =>
    editCells(key, (cells, field) => `rule-${field.key}-${cells.push(field.columns.map(() => "")) - 1}-0`),
  removeRow({ key, row }) {
    editCells(key, (cells, field) => {
      cells.splice(row, 1);
      return `rule-${field.key}-add`;
    });
    return check();
  },
  inheritRows({ key }) {
    const field = fieldAt(key);
    if (field.own) state.edits.set(key, "");
    else state.edits.delete(key);
    draw();
    byId(`rule-${field.key}-add`)?.focus();
    return check();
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

Object.assign(rulesForm, {
  edits,
  draw,
  changed() {
    // A change to one clause or definition may put right what saving found in another.
    for (const key of Object.keys(state.errors)) if (key.split(".")[0] in SECTIONS) delete state.errors[key];
  },
});

const view = byId("view-setup");
view.addEventListener("input", ({ target }) => {
  const { path, row, column } = target.dataset;
  if (target.id === "rules-text") state.text = target.value;
  else if (path) state.edits.set(path, target.value);
  else if (target.closest(".rule .cells"))
    editCells(target.closest(".cells").dataset.key, (cells) => {
      cells[row][column] = target.value;
    });
});
view.addEventListener("change", ({ target }) => target.dataset.path && attempt(check));
// A row is checked when the user leaves it, since it is incomplete until then.
view.addEventListener("focusout", ({ target, relatedTarget }) => {
  const row = target.closest(".rule .cells tr");
  if (row && !row.contains(relatedTarget) && state.edits.size) attempt(check);
});
addEventListener("beforeunload", (event) => hasRuleEdits() && event.preventDefault());
