// This module lists the clauses or the definitions of the rules as sentences, and edits one of them at a time.

import { asShown, clauseFields, fieldsOf, isBlank, placeOf } from "./clause-fields.js";
import { actions, afterPress, askFor, attempt, textField } from "./controls.js";
import { byId, html } from "./markup.js";
import { ask, Refusal } from "./server.js";

const TYPING_PAUSE = 200;
const INTRODUCTIONS = {
  clauses: "A clause states a term of your agreement that has no key of its own: when it applies, and what follows.",
  definitions: "A definition names a quantity of your own, such as the number of timely meals, for clauses to use.",
};

// `drafts` holds each changed table by its key, with null for one to remove. `open` is the key of the one being edited.
const state = {
  form: null,
  drafts: new Map(),
  readings: {},
  open: null,
  choices: null,
  showsRare: false,
  timer: 0,
  isReading: false,
};
// The rules form provides these: `edits` returns all its edits, `changed` is told of each change, and `draw` redraws it.
export const rulesForm = { edits: null, changed: null, draw: null };

export function loadClauses(form) {
  state.form = form;
  if (!state.drafts.size) state.readings = form?.readings ?? {};
  if (state.open && !keys().includes(state.open)) state.open = null;
}

export function forgetDrafts() {
  clearTimeout(state.timer);
  Object.assign(state, { drafts: new Map(), open: null });
}

function keys() {
  return [...new Set([...(state.form?.entries ?? []).map(({ path }) => path.join(".")), ...state.drafts.keys()])];
}

function entryOf(key) {
  const [section, name] = key.split(/\.(.*)/s);
  const layout = state.form.layouts[section];
  const known = state.form.entries.find(({ path }) => path.join(".") === key);
  return { section, name, layout, saved: known?.draft ?? layout.blank, known };
}

function draftOf(key) {
  const { known } = entryOf(key);
  return state.drafts.has(key) ? (state.drafts.get(key) ?? known.inherited) : known.draft;
}

export function clauseEdits() {
  return [...state.drafts].map(([key, draft]) => {
    const entry = entryOf(key);
    return [[entry.section, entry.name], draft && asShown(draft, entry)];
  });
}

/** Return the error of each table that has one, by its key. */
export function clauseErrors() {
  const failed = keys().filter((key) => state.readings[key]?.error && draftOf(key)?.enabled !== false);
  return Object.fromEntries(failed.map((key) => [key, state.readings[key].error]));
}

export function countOf(section) {
  return keys().filter((key) => key.startsWith(`${section}.`) && draftOf(key)).length;
}

/** Ask the server how each table now reads, and what the one with this key can choose from. */
export async function readClauses(key = state.open) {
  clearTimeout(state.timer);
  const entry = key && entryOf(key);
  const draft = key ? asShown(draftOf(key), entry) : {};
  const { drafts } = state;
  const answer = await ask("read_clauses", { edits: rulesForm.edits(), section: entry?.section ?? "clauses", draft });
  await afterPress();
  if (drafts === state.drafts) state.readings = answer.readings;
  if (key === state.open) state.choices = answer.choices;
  rulesForm.draw();
  return answer.choices;
}

function buttons(key, { name, known }, draft) {
  const button = (id, action, words) => html`<button id="${id}-${key}" data-do="${action}" data-table="${key}"
    aria-label="${words} ${name}">${words}</button>`;
  if (!draft) return button("remove", "restoreClause", "Keep");
  const isChanged = known?.inherited && JSON.stringify(draft) !== JSON.stringify(known.inherited);
  const removal = known?.inherited ? (isChanged ? "Reset" : "") : "Remove";
  return html`${button("edit", "editClause", key === state.open ? "Close" : "Edit")}
    ${"enabled" in draft ? button("switch", "switchClause", draft.enabled ? "Switch off" : "Switch on") : ""}
    ${removal ? button("remove", "removeClause", removal) : ""}`;
}

function remarks({ known }, draft) {
  const days = known?.days.length && `changed on ${known.days.join(", ")}, which you can edit as text`;
  const all = [!draft && "removed", draft?.enabled === false && "switched off", known?.inherited && "inherited", days];
  return all.filter(Boolean).join("; ");
}

function clause(key, errors) {
  const [entry, draft, isOpen] = [entryOf(key), draftOf(key), key === state.open];
  const reading = state.readings[key] ?? {};
  const error = placeOf(errors[key] ?? reading.error, key, draft);
  const { choices, showsRare, form } = state;
  const view = { entry, draft, error, choices, showsRare, comparisons: form.comparisons };
  const isBeside = isOpen && fieldsOf(view).shown.some((field) => field.key === error.key);
  const sentence =
    (draft && reading.sentence) || (isBeside ? "This cannot be read yet. See the field marked below." : "");
  return html`<section id="table-of-${key}" class="clause ${isOpen ? "open" : ""} ${draft?.enabled === false ? "off" : ""}"
    aria-label="${entry.name}">
    <div class="clause-head"><div><b>${entry.name}</b> <span class="hint">${remarks(entry, draft)}</span>
      <div ${isOpen ? html`role="status"` : ""}><p class="sentence ${reading.sentence ? "" : "hint"}">${sentence}</p>
        <p class="error">${isBeside ? "" : error.text}</p></div>
      ${draft?.says && !isOpen ? html`<p class="hint"><q>${draft.says}</q></p>` : ""}</div>
      <div class="buttons">${buttons(key, entry, draft)}</div></div>
    ${isOpen ? html`<div id="clause-fields">${clauseFields(view)}</div>` : ""}</section>`;
}

/** Return the page of one section. `errors` holds those that were found on saving. */
export function clauseList(section, title, errors) {
  const own = keys().filter((key) => key.startsWith(`${section}.`));
  return html`<h3>${title} <code>[${section}.NAME]</code></h3><p class="hint">${INTRODUCTIONS[section]}</p>
    <div id="clause-list">${own.map((key) => clause(key, errors))}</div>
    <p><button id="add-clause" data-do="addClause" data-section="${section}">Add a ${section.slice(0, -1)}</button></p>`;
}

function setDraft(key, draft) {
  const { known } = entryOf(key);
  if (JSON.stringify(draft) === JSON.stringify(known?.draft ?? null)) state.drafts.delete(key);
  else state.drafts.set(key, draft);
  rulesForm.changed();
  rulesForm.draw();
}

/** Read the clauses after a pause. Only one such question waits at a time, so that answers do not lag behind. */
function readSoon(pause) {
  clearTimeout(state.timer);
  state.timer = setTimeout(async () => {
    if (state.isReading) return readSoon(TYPING_PAUSE);
    state.isReading = true;
    await attempt(readClauses);
    state.isReading = false;
  }, pause);
}

/** Change the open draft. `edit` may return the id of the control that should then have the focus. */
function editDraft(edit, pause = 0) {
  const draft = structuredClone(draftOf(state.open));
  const focus = edit(draft);
  setDraft(state.open, draft);
  if (focus) byId(focus).focus();
  readSoon(pause);
}

/** Give a condition another quantity, and a comparison that fits it and is as like the old one as can be. */
function setQuantity(condition, key, name) {
  const { comparisons } = state.form;
  const phrases = comparisons[state.choices.quantities[key].find((each) => each.name === name)?.unit] ?? [""];
  const place = Math.max(0, ...Object.values(comparisons).map((each) => each.indexOf(condition.comparison)));
  Object.assign(condition, { quantity: name, comparison: phrases[place] ?? phrases[0] });
}

function typeInto(draft, { dataset, value }, key) {
  const { group, row, column, place, part } = dataset;
  if (column) draft[key][row][column] = value;
  else if (place) draft[key][group][row].values[place] = value;
  else if (part === "quantity") setQuantity(draft[key][group][row], key, value);
  else if (part) draft[key][group][row][part] = value;
  else draft[key] = value;
  if (key === "effect" && value === "tiers" && isBlank(draft.tiers)) draft.tiers = [["", ""]];
}

async function open(key) {
  Object.assign(state, { choices: await readClauses(key), open: key, showsRare: false });
  rulesForm.draw();
  byId("clause-each").focus({ preventScroll: true });
  byId(`table-of-${key}`).scrollIntoView({ block: "start" });
}

function close() {
  const key = state.open;
  state.open = null;
  rulesForm.draw();
  byId(`edit-${key}`).focus();
}

async function replace(key, draft) {
  if (state.open === key && !draft) state.open = null;
  setDraft(key, draft);
  if (!byId("rules").contains(document.activeElement)) (byId(`edit-${key}`) ?? byId("add-clause")).focus();
  await readClauses();
}

Object.assign(actions, {
  addClause({ section }) {
    askFor({
      title: `Add a ${section.slice(0, -1)}`,
      fields: textField("name", "Its name, such as late bonus"),
      button: "Add",
      async submit({ name }) {
        const key = `${section}.${name.trim().replace(/\s+/g, "_")}`;
        if (!/^\w+\.\p{L}[\p{L}\d_-]*$/u.test(key))
          throw new Refusal({ error: "Begin the name with a letter, and use only letters, digits and spaces." });
        if (keys().some((each) => each.toLowerCase() === key.toLowerCase()))
          throw new Refusal({ error: "That name is taken. Choose another." });
        byId("dialog").close();
        const { blank, effects } = state.form.layouts[section];
        setDraft(key, { ...blank, effect: effects[0].name });
        await attempt(() => open(key));
      },
    });
  },
  editClause: ({ table }) => (table === state.open ? close() : open(table)),
  switchClause: ({ table }) => replace(table, { ...draftOf(table), enabled: !draftOf(table).enabled }),
  removeClause: ({ table }) => replace(table, null),
  restoreClause: ({ table }) => replace(table, entryOf(table).saved),
  showRareFields() {
    const [first] = fieldsOf({ entry: entryOf(state.open), draft: draftOf(state.open), error: {} }).folded;
    state.showsRare = true;
    rulesForm.draw();
    byId(`clause-${first.key}`).focus();
  },
  addCondition: ({ key, group }) =>
    editDraft((draft) => {
      draft[key][group] = [...(draft[key][group] ?? []), { quantity: "", comparison: "", values: [""] }];
      return `clause-${key}-${group}-${draft[key][group].length - 1}-quantity`;
    }),
  removeCondition: ({ key, group, row }) =>
    editDraft((draft) => {
      draft[key][group].splice(row, 1);
      draft[key] = draft[key].filter((conditions) => conditions.length);
      return `clause-${key}-${draft[key][group] ? group : 0}-add`;
    }),
  addName: ({ key, group, row }) =>
    editDraft((draft) => `clause-${key}-${group}-${row}-value-${draft[key][group][row].values.push("") - 1}`),
  addTier: () => editDraft((draft) => `clause-tiers-${draft.tiers.push(["", ""]) - 1}-0`),
  removeTier: ({ row }) =>
    editDraft((draft) => {
      draft.tiers.splice(row, 1);
      return "clause-tiers-add";
    }),
});

const page = byId("view-setup");
page.addEventListener("input", ({ target }) => {
  if (!target.closest("#clause-fields")) return;
  const { key } = target.closest("[data-key]").dataset;
  // A rare field stays while the user empties it.
  if (entryOf(state.open).layout.fields.some((field) => field.key === key && field.isRare)) state.showsRare = true;
  editDraft((draft) => typeInto(draft, target, key), target.matches("select") ? 0 : TYPING_PAUSE);
});
page.addEventListener("keydown", ({ key, target }) => key === "Escape" && target.closest(".clause.open") && close());
