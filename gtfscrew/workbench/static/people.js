// The People view shows the staff, picks, awards and leave. Each change is saved at once, and the roster follows it.

import { actions, askFor, refill, say, textField } from "./controls.js";
import { html } from "./markup.js";
import { ask, change, connection, upload } from "./server.js";

const RECORDS = {
  staff: {
    title: "Staff",
    add: "Add an employee",
    uploads: { employees: "Upload the staff" },
    hint: "Seniority 1 is the most senior. Only employee_id is needed.",
  },
  picks: {
    title: "Picks",
    add: "Add a driver's picks",
    uploads: { picks: "Upload picks", cafeteria: "Upload cafeteria choices" },
    hint: "List lines in order of choice, such as L4 L9 L2. Changing the picks awards the lines again.",
  },
  awards: { title: "Awards", uploads: {}, hint: "A line without an employee is open." },
  leave: {
    title: "Leave",
    add: "Add leave",
    uploads: { add_leave: "Upload more leave", leave: "Replace all leave", vacation_picks: "Upload vacation picks" },
    hint: "Both dates are included. Write them as 2027-01-31.",
  },
};
const state = { data: null, kind: "staff" };

function table({ header, rows }) {
  if (!rows.length) return html`<p class="hint">There are none yet.</p>`;
  const shown = (cell, column) => {
    if (header[column] !== "employee_id" || state.kind === "staff") return cell;
    return cell ? `${cell} ${state.data.names[cell] ?? ""}` : html`<b class="flag">open</b>`;
  };
  const body = rows.map((cells, row) => {
    const remove = html`<button data-do="removeRecord" data-row="${row}" aria-label="Remove ${cells[0]}">Remove</button>`;
    return html`<tr>${cells.map((cell, column) => html`<td>${shown(cell, column)}</td>`)}
      <td class="number"><button id="record-${row}" data-do="editRecord" data-row="${row}"
        aria-label="Edit ${cells[0]}">Edit</button> ${RECORDS[state.kind].add ? remove : ""}</td></tr>`;
  });
  return html`<div class="scroll"><table id="records">
    <thead><tr>${header.map((name) => html`<th>${name}</th>`)}<th></th></tr></thead><tbody>${body}</tbody></table></div>`;
}

function draw() {
  const { data, kind } = state;
  if (!data) {
    const words = "Drivers pick from lines, so build those first, under Roster.";
    return refill("view-people", html`<div class="card"><h2>This plan has no roster yet</h2><p>${words}</p></div>`);
  }
  const { add, uploads, hint } = RECORDS[kind];
  const kinds = Object.entries(RECORDS).map(([name, { title }]) => {
    return html`<button id="records-${name}" class="${name === kind ? "primary" : ""}" data-do="showRecords"
      data-kind="${name}" aria-pressed="${name === kind}">${title} (${data.tables[name].rows.length})</button>`;
  });
  const tools = Object.entries(uploads).map(([option, label]) => {
    return html`<button data-do="uploadRecords" data-option="${option}">${label}</button>`;
  });
  if (add) tools.push(html`<button id="add-record" data-do="editRecord">${add}</button>`);
  if (kind === "awards") {
    if (data.tables.picks.rows.length)
      tools.push(html`<button data-do="award" data-by="picks">Award by picks</button>`);
    if (data.tables.staff.rows.length)
      tools.push(html`<button data-do="award" data-by="seniority">Award by seniority and wishes</button>`);
  }
  if (data.unapplied.length)
    tools.push(html`<button data-do="award" data-by="records">Apply the edits to the files</button>`);
  refill(
    "view-people",
    html`<div class="card"><p class="tools">${kinds}</p>
      <p class="tools">${tools}<span class="hint">${hint}</span></p>${table(data.tables[kind])}</div>`,
  );
}

async function load() {
  state.data = await ask("people");
  draw();
  document.body.dataset.revision = connection.revision;
}

async function saving(work) {
  await work;
  await load();
  const broken = connection.status.plan.rosterViolations;
  say(`Saved, and the roster is up to date.${broken ? " It breaks a rule: see Roster." : ""}`, broken > 0);
}

Object.assign(actions, {
  showRecords({ kind }) {
    state.kind = kind;
    draw();
  },
  editRecord({ row }) {
    const { kind } = state;
    const { header, rows } = state.data.tables[kind];
    askFor({
      title: row ? `Edit ${rows[row][0]}` : RECORDS[kind].add,
      fields: html`<div class="record">
        ${header.map((name, column) => textField(`cell-${column}`, name, rows[row]?.[column] ?? "", column === 0))}</div>`,
      button: "Save",
      submit(typed) {
        const cells = header.map((_, column) => typed[`cell-${column}`]);
        return saving(change("set_record", { kind, row: row ? Number(row) : null, cells }));
      },
    });
  },
  removeRecord({ row }) {
    const { kind } = state;
    askFor({
      title: `Remove this row from the ${kind}?`,
      fields: html`<p>${state.data.tables[kind].rows[row].filter(Boolean).join(", ")}</p>`,
      button: "Remove it",
      submit: () => saving(change("set_record", { kind, row: Number(row), cells: null })),
    });
  },
  uploadRecords({ option }) {
    askFor({
      title: RECORDS[state.kind].uploads[option],
      fields: html`<label class="field">A CSV file or a workbook
        <input name="file" type="file" accept=".csv,.xlsx" required></label>`,
      button: "Upload",
      submit: ({ file }) => saving(upload(option, file)),
    });
  },
  award: ({ by }) => saving(change("award", { by })),
});

export const peopleView = { load, showStep: load };
