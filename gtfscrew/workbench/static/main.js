// This module runs the frame around the views: tabs, undo, saving, notices, and keeping up with the server.

import { actions, askFor, attempt, refill, say, textField } from "./controls.js";
import { explainView } from "./explain.js";
import { rosterView } from "./lines.js";
import { byId, html } from "./markup.js";
import { peopleView } from "./people.js";
import { pickView } from "./pick.js";
import { runsView } from "./run-editor.js";
import { filesView } from "./scenarios.js";
import { ask, change, connection } from "./server.js";
import { setupView } from "./setup.js";
import { counted, number } from "./values.js";

const VIEWS = {
  setup: setupView,
  runs: runsView,
  explain: explainView,
  roster: rosterView,
  people: peopleView,
  pick: pickView,
  files: filesView,
};
const BUSY_POLL = 400;
const IDLE_POLL = 2500;
const frame = { view: "", conflict: "", isOutdated: false, banners: "", operation: null, timer: 0 };

async function show(name) {
  frame.view = connection.status.plan ? name : "setup";
  connection.revision = connection.status.revision;
  connection.day = -1;
  for (const button of document.querySelectorAll("nav button")) {
    button.ariaCurrent = button.dataset.view === frame.view ? "page" : null;
    byId(`view-${button.dataset.view}`).hidden = button.dataset.view !== frame.view;
  }
  await VIEWS[frame.view].load();
  document.body.dataset.shown = frame.view;
}

function button(action, label) {
  return html`<button data-do="${action}">${label}</button>`;
}

function banners() {
  const { notices, failure, plan } = connection.status;
  const shown = [];
  if (frame.isOutdated) {
    const keep = plan?.isChanged ? button("saveAs", "Save mine as a scenario") : "";
    shown.push(html`<p class="bad"><span>Another command has changed this plan's folder, so Save will not
      overwrite it.</span>${keep}${button("reload", "Show the folder's plan")}</p>`);
  }
  const messages = [!frame.isOutdated && frame.conflict, failure, ...notices].filter(Boolean);
  if (messages.length || plan?.canRestore) {
    const restore = plan?.canRestore ? button("restore", "Bring back my unsaved version") : "";
    shown.push(html`<p class="${frame.conflict || failure ? "bad" : ""}"><span>${messages.join(" ")}</span>
      ${restore}${messages.length ? button("dismiss", "Dismiss") : ""}</p>`);
  }
  return html`${shown}`;
}

function drawOperation({ operation }) {
  byId("operation").hidden = !operation;
  if (!operation) return;
  const figures = [
    operation.cost !== null && `cost ${number(operation.cost)}`,
    operation.duties && counted(operation.duties, "run"),
    operation.gap !== null && `within ${number(100 * operation.gap, 1)}% of the best possible`,
    `${number(operation.elapsed)} s`,
  ];
  byId("operation-words").textContent = `${operation.stage}: ${figures.filter(Boolean).join(", ")}`;
  byId("operation-progress").value = operation.seconds ? operation.elapsed / operation.seconds : 0.5;
  byId("operation-stop").hidden = operation.kind === "roster";
}

function drawFrame() {
  const { plan, folder, scenario, operation, hasOtherRules } = connection.status;
  byId("title").textContent = plan?.feed ?? "gtfscrew";
  const where = scenario ? `Scenario ${scenario}` : folder.split(/[\\/]/).pop();
  const under = `${where}, under ${plan?.rules}${hasOtherRules ? " as cut: the rules in Set up differ" : ""}`;
  byId("subtitle").textContent = plan ? under : "From a feed to driver duties";
  byId("roster-tab").textContent = plan?.rosterViolations ? `Roster \u26a0 ${plan.rosterViolations}` : "Roster";
  byId("subtitle").title = folder;
  for (const each of document.querySelectorAll("nav button")) each.disabled = !plan && each.dataset.view !== "setup";
  for (const name of ["undo", "redo"])
    Object.assign(byId(name), { disabled: !plan?.[name], title: plan?.[name] ?? "" });
  byId("history").hidden = !plan;
  Object.assign(byId("save"), { disabled: !plan?.isChanged, textContent: plan?.isChanged ? "Save" : "Saved" });
  const markup = banners();
  if (markup.text !== frame.banners) refill("banners", markup);
  frame.banners = markup.text;
  drawOperation(connection.status);
  if (operation && !frame.operation) schedule(BUSY_POLL);
  frame.operation = operation ?? frame.operation;
}

function schedule(wait) {
  clearTimeout(frame.timer);
  frame.timer = setTimeout(async () => {
    await attempt(poll);
    schedule(connection.status.operation ? BUSY_POLL : IDLE_POLL);
  }, wait);
}

async function poll() {
  frame.isOutdated = (await ask("status")).isOutdated && !connection.status.operation;
  const ended = connection.status.operation ? null : frame.operation;
  frame.operation = connection.status.operation;
  if (connection.status.revision !== connection.revision) {
    if (ended?.kind === "plan" && !connection.status.failure) say("The plan is cut, and saved.");
    else if (!frame.operation && !ended) say("This plan was changed in another tab. These are the changes.");
    await show(ended?.kind === "plan" && !connection.status.failure ? "runs" : frame.view);
  } else if (ended?.kind === "assist" && frame.view === "runs") await runsView.showProposal();
  else if (ended && frame.view === "explain") await explainView.load();
  drawFrame();
}

/** Undo, redo or restore. The step may be anywhere in the plan, so the view that holds it is shown. */
async function stepThroughHistory(name, word) {
  if (frame.view === "pick" && word) return actions.pickStep({ step: name });
  const reply = await change(name);
  const { label, keys } = reply.answer;
  const view = keys.some((key) => /^(run|cuts)\//.test(key)) ? "runs" : "roster";
  if (view !== frame.view) {
    await show(view);
    reply.day = null;
  }
  await VIEWS[view].showStep(reply);
  say(word ? `${word}: ${label}.` : `${label}.`);
}

Object.assign(actions, {
  undo: () => stepThroughHistory("undo", "Undone"),
  redo: () => stepThroughHistory("redo", "Redone"),
  restore: () => stepThroughHistory("restore"),
  stopOperation: () => ask("stop"),
  async save() {
    say("Saving...");
    const reply = await change("save");
    await (frame.view === "runs" ? runsView.showStep(reply) : show(frame.view));
    const { days, rosterViolations } = connection.status.plan;
    const ofRuns = days.reduce((total, day) => total + day.violations, 0);
    const broken = [
      ofRuns && `${counted(ofRuns, "violation")} in the runs`,
      rosterViolations && `${counted(rosterViolations, "violation")} in the roster`,
    ].filter(Boolean);
    const warning = broken.length ? ` It has ${broken.join(" and ")}.` : "";
    say(`Saved. The plan's sheets, report and TODS are up to date.${warning}`, broken.length > 0);
  },
  saveAs() {
    askFor({
      title: "Save as a scenario",
      fields: textField("scenario", "Name"),
      button: "Save and open it",
      async submit({ scenario }) {
        await change("save_as", { scenario });
        await afterOpening(`Saved as the scenario ${scenario}, which is now open.`);
      },
    });
  },
  reload: () => actions.openPlan({ scenario: connection.status.scenario }),
  async openPlan({ scenario }) {
    await change("open_plan", { scenario });
    await afterOpening(scenario ? `Opened the scenario ${scenario}.` : "Opened the plan.");
  },
  async dismiss() {
    frame.conflict = "";
    await ask("dismiss");
  },
  async conflict(message) {
    frame.conflict = message;
    frame.isOutdated = (await ask("status")).isOutdated;
    if (connection.status.revision !== connection.revision) await show(frame.view);
    drawFrame();
  },
});

async function afterOpening(words) {
  Object.assign(frame, { isOutdated: false, conflict: "" });
  drawFrame();
  await show(frame.view);
  say(words);
}

document.addEventListener("click", (event) => {
  const { dataset } = event.target.closest("button") ?? {};
  if (dataset?.view) attempt(() => show(dataset.view));
  if (dataset?.do) attempt(() => actions[dataset.do](dataset));
});

document.addEventListener("keydown", (event) => {
  if (!(event.ctrlKey || event.metaKey) || byId("dialog").open || !connection.status?.plan) return;
  const isTyping = event.target.matches("textarea, input:not([type=checkbox], [type=range])");
  const name = { z: event.shiftKey ? "redo" : "undo", y: "redo", s: "save" }[event.key.toLowerCase()];
  if (!name || (isTyping && name !== "save")) return;
  event.preventDefault();
  attempt(actions[name]);
});

// The cookie has taken the token's place, which should not linger in the address bar.
history.replaceState(null, "", "/");
connection.onStatus = drawFrame;
await attempt(async () => {
  frame.isOutdated = (await ask("status")).isOutdated;
  drawFrame();
  await show("runs");
  schedule(BUSY_POLL);
});
