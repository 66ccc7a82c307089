// The Cafeteria pick view lets each driver in turn pick days off, and then a run for each working day.

import { actions, askFor, refill, say } from "./controls.js";
import { byId, html } from "./markup.js";
import { ask, change, connection, upload } from "./server.js";
import { clock, counted, grouped } from "./values.js";

const STANDINGS = {
  waiting: "Still to pick",
  passed: "Passed over: gets a week that is left at the end",
  "no turn": "No line is left that suits: gets the extraboard, if it has room",
};

function startCard({ refusal, trouble }) {
  return html`<div class="card"><h2>A cafeteria pick</h2>
    <p>In order of seniority, each driver picks days off and a run for each day. Their weeks become the roster's lines.</p>
    ${refusal || trouble ? html`<p class="problem">${refusal || trouble}</p>` : ""}
    ${refusal ? "" : html`<button id="start-pick" class="primary" data-do="startPick">Start a pick</button>`}</div>`;
}

function times({ run, start, end }) {
  return html`<b>${run}</b> ${clock(start)}&ndash;${clock(end)}`;
}

function driverRow({ id, name, standing, days }) {
  const cells = days.map((day) => html`<td>${day?.run ? times(day) : day ? "off" : ""}</td>`);
  const work = days.reduce((total, day) => total + (day?.work ?? 0), 0);
  return html`<tr class="${standing === "picking" ? "picking" : ""}"><th scope="row">${id} ${name}</th>
    ${days.length ? cells : html`<td colspan="7" class="hint">${STANDINGS[standing]}</td>`}
    <td class="number">${work ? clock(work) : ""}</td></tr>`;
}

function offerButton({ days, daysOff, run, isSameRun }) {
  let words = daysOff.join(" ") || "No day off";
  if (isSameRun) words = html`Run <b>${run.run}</b> on every later day that has it`;
  else if (run) words = html`${times(run)} <i>${run.type}, ${clock(run.work)}</i>`;
  return html`<button class="${isSameRun ? "primary" : ""}" data-do="pickDays" data-days="${days.join()}">${words}</button>`;
}

function turnCard({ drivers, day, dayNames, offers }) {
  const driver = drivers.find(({ standing }) => standing === "picking");
  if (!driver) return html`<h2 id="pick-turn" tabindex="-1">Every driver has had their turn</h2>`;
  const offered = offers.filter(({ reason }) => !reason).sort((one, other) => other.isSameRun - one.isSameRun);
  const refused = offers.filter(({ reason, isSameRun }) => reason && !isSameRun);
  const reasons = [...grouped(refused, ({ reason }) => reason)].map(([reason, own]) => {
    return html`<li><b>${own.map(({ run, daysOff }) => run?.run ?? daysOff.join(" ")).join(", ")}</b>: ${reason}.</li>`;
  });
  return html`<h2 id="pick-turn" tabindex="-1">${driver.id} ${driver.name} picks
      ${day === null ? "days off" : `a run for ${dayNames[day]}`}
      ${driver.maxWork ? html`<span class="hint">at most ${clock(driver.maxWork)} a week</span>` : ""}</h2>
    <div id="pick-offers">${offered.map(offerButton)}</div>
    ${refused.length ? html`<details><summary>${refused.length} not offered, and why</summary><ul>${reasons}</ul></details>` : ""}`;
}

function stepButton(step, words, title) {
  return html`<button id="pick-${step}" data-do="pickStep" data-step="${step}" title="${title}"
    ${title ? "" : "disabled"}>${words}</button>`;
}

async function load() {
  const data = await ask("pick");
  if (!data.drivers) return refill("view-pick", startCard(data));
  const count = (...standings) => data.drivers.filter(({ standing }) => standings.includes(standing)).length;
  const open = data.openLines
    ? ` Too few drivers suit the lines, so ${counted(data.openLines, "line")} will be open.`
    : "";
  refill(
    "view-pick",
    html`<p class="tools">${stepButton("undo", "Undo", data.undo)}${stepButton("redo", "Redo", data.redo)}
      ${stepButton("pass_turn", "Pass over", count("picking") ? "The driver gets a week that is left at the end" : "")}
      <span class="hint">${count("picked")} picked, ${count("picking", "waiting")} to go.${open}</span>
      <button id="start-pick" data-do="startPick">Start again</button>
      <button id="finish-pick" class="${count("picking") ? "" : "primary"}" data-do="finishPick"
        data-left="${count("picking", "waiting", "passed")}">Make the roster</button></p>
    <div class="card">${turnCard(data)}</div>
    <div id="pick-weeks" class="card"><table><thead><tr><th>Driver</th>${data.dayNames.map((name) => html`<th>${name}</th>`)}
      <th class="number">Work</th></tr></thead><tbody>${data.drivers.map(driverRow)}</tbody></table></div>`,
  );
  byId("pick-weeks").querySelector(".picking")?.scrollIntoView({ block: "nearest" });
  document.body.dataset.revision = connection.revision;
}

let isChoosing = false;

async function step(name, values) {
  // A second click before the page is redrawn would otherwise choose for the next driver.
  if (isChoosing) return;
  isChoosing = true;
  try {
    const { answer } = await change(name, values);
    await load();
    say(`${answer}.`);
  } finally {
    isChoosing = false;
  }
}

Object.assign(actions, {
  async pickDays({ days }) {
    await step("pick_days", { days: days.split(",").map(Number) });
    byId("pick-turn")?.focus({ preventScroll: true });
  },
  pickStep: (data) => step("pick_step", { step: data.step }),
  startPick() {
    askFor({
      title: "Start a cafeteria pick",
      fields: html`<label class="field">Employees, with their seniority
          <input name="employees" type="file" accept=".csv,.xlsx"></label>
        <p class="hint">Without a file, the roster's drivers pick in the order of their lines.</p>`,
      button: "Start",
      async submit({ employees }) {
        if (employees.name) await upload("table", employees);
        await change("start_pick", { employees: employees.name });
        await load();
      },
    });
  },
  finishPick({ left }) {
    const rest = Number(left) ? ` ${counted(Number(left), "driver")} without a whole week will get what is left.` : "";
    askFor({
      title: "Make the roster",
      fields: html`<p>The picked weeks replace the roster's lines, and the plan is saved.${rest}</p>`,
      button: "Make it",
      async submit() {
        await change("finish_pick");
        document.querySelector("[data-view=roster]").click();
      },
    });
  },
});

export const pickView = { load, showStep: load };
