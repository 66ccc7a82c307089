// The Roster view shows a week of lines, whose days can be swapped and which can be given to employees.

import { actions, askFor, attempt, drag, refill, say, textField } from "./controls.js";
import { byId, html } from "./markup.js";
import { ask, change, connection, upload } from "./server.js";
import { clock, counted, grouped, number } from "./values.js";

// `held` is the cell that was picked up, and `cursor` is the id of the one that the keyboard is on. A cell is known by
// its line ("" for open work), its day of the week, and for open work its run.
const state = { data: null, week: 0, everyWeek: true, held: null, cursor: "" };

function buildForm() {
  return html`<div class="card"><h2>This plan has no roster yet</h2>
    <p>A roster combines the runs into weekly lines. It needs a plan of all days.</p>
    <button id="build-roster" class="primary" data-do="buildRoster">Build a roster</button></div>`;
}

function cell(line, day, entries, otherwise, run = "") {
  const id = `cell-${day}-${line}-${run}`;
  const words = entries.map((each) => {
    return html`<span><b>${each.label}</b> ${clock(each.start)}&ndash;${clock(each.end)}</span>`;
  });
  const isHeld = state.held?.id === id;
  const looks = `${entries.length ? "works" : ""} ${state.held && !isHeld && state.held.day === String(day) ? "can" : ""}`;
  return html`<button id="${id}" class="cell ${looks}" data-do="takeCell" data-id="${id}" data-line="${line}"
    data-day="${day}" data-run="${run}" aria-pressed="${isHeld}" tabindex="${state.cursor === id ? 0 : -1}"
    >${words}${otherwise}</button>`;
}

function lineRow(line) {
  const days = line.days.map((entries, day) => {
    return html`<td>${cell(line.id, day, entries, line.leave[day] ? "leave" : entries.length ? "" : "off")}</td>`;
  });
  const problems = [...grouped(line.violations, ({ rule }) => rule)].map(([rule, [first, ...rest]]) => {
    const more = rest.length ? ` And ${rest.length} more.` : "";
    return html`<div>&#9888; ${first.message.replace(/^.*?: /, "")}${more} <i>${rule}</i></div>`;
  });
  const id = `staff-${line.id}`;
  const needs = line.needs.length ? html`<div class="hint">needs ${line.needs.join(", ")}</div>` : "";
  return html`<tr class="${problems.length ? "broken" : ""}"><th scope="row">${line.id} <i>${line.type}</i>${needs}</th>
    <td><button id="${id}" class="cell" data-do="giveLine" data-line="${line.id}" tabindex="${state.cursor === id ? 0 : -1}">
      ${line.employee ? `${line.employee} ${line.name}` : html`<b class="flag">open</b>`}</button></td>
    ${days}${line.clauses.map((earned) => html`<td class="number">${earned}</td>`)}
    <td class="number">${clock(line.paid)}</td></tr>
    ${problems.length ? html`<tr class="broken why"><td></td><td colspan="${9 + line.clauses.length}">${problems}</td></tr>` : ""}`;
}

function figure(key, label, digits = 0, value = state.data.figures[key]) {
  if (value === null) return "";
  return html`<div class="${key === "violations" && value ? "bad" : ""}"><dt>${label}</dt>
    <dd><b data-figure="${key}">${number(value, digits)}</b></dd></div>`;
}

function draw() {
  const { data } = state;
  if (!data) return refill("view-roster", buildForm());
  state.cursor ||= `cell-0-${data.lines[0]?.id}-`;
  const open = data.open.map((entries, day) => {
    const cells = entries.map((each) => cell("", day, [each], "", each.run));
    return html`<td>${cells.length ? cells : cell("", day, [], "none")}</td>`;
  });
  const weeks = data.weeks.map(
    (date, at) => html`<option value="${at}" ${at === data.week ? "selected" : ""}>Week of ${date}</option>`,
  );
  const scrolled = byId("lines")?.scrollTop ?? 0;
  refill(
    "view-roster",
    html`<dl class="totals">${figure("lines", "Lines")}${figure("open_work", "Open runs", 0, data.figures.open_work.length)}
      ${figure("paid_hours", `Paid hours in ${counted(data.weeks.length, "week")}`, 1)}${figure("money", "Pay", 2)}
      ${figure("overtime_hours", "Weekly overtime", 1)}${figure("guarantee_hours", "Weekly guarantee", 1)}
      ${figure("violations", "Violations")}</dl>
    <p class="tools"><select id="week" aria-label="Week">${weeks}</select>
      <label><input id="every-week" type="checkbox" ${state.everyWeek ? "checked" : ""}> Swap in every week</label>
      <span class="hint">Drag a day onto another line, or press Enter on one and then on the other.</span>
      <button id="build-roster" data-do="buildRoster">Period and employees</button></p>
    ${data.notes.length ? html`<p class="hint">${data.notes.join(". ")}.</p>` : ""}
    ${data.violations.slice(0, 5).map(({ run_id: run, message }) => html`<p class="problem">${run && `Run ${run}: `}${message}</p>`)}
    <div id="lines"><table><thead><tr><th>Line</th><th>Employee</th>
      ${data.dates.map(([, words]) => html`<th>${words}</th>`)}
      ${data.clauses.map(({ heading, says }) => html`<th class="number" title="${says}">${heading}</th>`)}
      <th class="number">Paid</th></tr></thead>
      <tbody><tr class="open"><th scope="row">Open work</th><td></td>${open}<td colspan="${1 + data.clauses.length}"></td></tr>
        ${data.lines.map(lineRow)}</tbody>
    </table></div>`,
  );
  byId("lines").scrollTop = scrolled;
}

async function load() {
  state.data = await ask("roster", { week: state.week });
  state.held = null;
  if (state.cursor.startsWith("cell-") && state.cursor.split("-")[2] === "") state.cursor = "";
  draw();
  document.body.dataset.revision = connection.revision;
}

async function step(name, values) {
  const { answer } = await change(name, values);
  await load();
  say(`${answer.label}.`);
}

function put(held, { line }) {
  const when = { date: state.data.dates[held.day][0], every_week: state.everyWeek };
  state.held = null;
  if (line === held.line) return draw();
  if (!held.line) return step("give_run", { line, run: held.run, ...when });
  if (!line) return step("give_run", { line: held.line, run: "", ...when });
  return step("swap_days", { one: held.line, other: line, ...when });
}

Object.assign(actions, {
  takeCell(data) {
    state.cursor = data.id;
    if (state.held?.day === data.day) return put(state.held, data);
    state.held = data.line || data.run ? { ...data } : null;
    draw();
  },
  giveLine({ line }) {
    const { employee, name } = state.data.lines.find(({ id }) => id === line);
    state.cursor = `staff-${line}`;
    askFor({
      title: `Give line ${line} to`,
      fields: html`${textField("employee", "Employee id", employee, false)}${textField("name", "Name", name, false)}
        <p class="hint">Someone who has another line exchanges it for this one. Leave the id blank to open the line.</p>`,
      button: "Give it",
      async submit(typed) {
        const isOldName = typed.employee !== employee && typed.name === name;
        await step("give_line", { line, employee: typed.employee, name: isOldName ? "" : typed.name });
        setTimeout(() => byId(state.cursor).focus());
      },
    });
  },
  buildRoster() {
    askFor({
      title: "Build the roster",
      fields: html`<label class="field">Weeks <input name="weeks" type="number" min="1" max="106"
          value="${state.data?.weeks.length ?? 4}" required></label>
        <label class="field">First day, if not the usual <input name="start" type="date"></label>
        <label class="field">Employees, to award the lines by their wishes
          <input name="employees" type="file" accept=".csv,.xlsx"></label>`,
      button: "Build",
      async submit({ weeks, start, employees }) {
        if (employees.name) await upload("table", employees);
        await change("build_roster", { weeks: Number(weeks), start: start || null, employees: employees.name });
      },
    });
  },
});

const view = byId("view-roster");
view.addEventListener("change", ({ target }) => {
  if (target.id === "every-week") state.everyWeek = target.checked;
  if (target.id !== "week") return;
  state.week = Number(target.value);
  attempt(load);
});
view.addEventListener("pointerdown", (event) => {
  const source = event.target.closest("[data-day]");
  if (event.button || !source || !(source.dataset.line || source.dataset.run)) return;
  const held = { ...source.dataset };
  drag(event, {
    label: source.textContent,
    targets: `[data-day="${held.day}"]`,
    scrolling: byId("lines"),
    pickUp() {
      state.held = held;
      draw();
    },
    drop: (target) => attempt(() => put(held, target?.dataset ?? held)),
  });
});
view.addEventListener("keydown", (event) => {
  const way = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] }[event.key];
  if (event.key === "Escape" && state.held) put(state.held, state.held);
  if (!way || !event.target.matches(".cell")) return;
  event.preventDefault();
  const column = event.target.closest("td").cellIndex;
  const own = [...view.querySelectorAll(`tbody td:nth-child(${column + 1}) .cell`)];
  const beside = event.target.closest("tr").cells[column + way[1]]?.querySelector(".cell");
  const next = way[0] ? own[own.indexOf(event.target) + way[0]] : beside;
  if (!next) return;
  event.target.tabIndex = -1;
  next.tabIndex = 0;
  state.cursor = next.id;
  next.focus();
});

export const rosterView = { load, showStep: load };
