// This module handles the pointer and the keys in the run editor, which is the Runs view. The server decides what is
// legal, and what it costs.

import { actions, askFor, attempt, drag, say, textField } from "./controls.js";
import { Day } from "./day.js";
import { byId, html } from "./markup.js";
import { unpackDuty } from "./plan.js";
import { pieceInWords } from "./run-editor-rows.js";
import { arrange, draw, drawChosen, panes, panTo, placeIn, state, zoomTo } from "./run-editor-state.js";
import { ask, change, connection } from "./server.js";

const ZOOM = 1.5;
let lastPane = panes.runs;

async function load(at = state.day?.at ?? connection.status.plan.busiest) {
  const shown = at < connection.status.plan.days.length ? at : 0;
  const [earlier, day] = [state.day, new Day(shown, await ask("day", { day: shown }))];
  const isSame = earlier?.at === shown && earlier.tasks.length === day.tasks.length;
  Object.assign(
    state,
    { day, held: null, isCutting: false },
    isSame ? {} : { span: day.span, chosen: null, ticked: new Set() },
  );
  connection.day = shown;
  arrange();
  draw();
  await showProposal();
}

async function showProposal() {
  if (!connection.status.hasProposal && !state.proposal) return;
  state.proposal = await ask("proposal");
  if (state.proposal && state.proposal.day !== state.day.at) return load(state.proposal.day);
  draw();
  if (state.proposal) (byId("side-accept") ?? byId("side-reject"))?.focus();
}

async function showStep({ answer, day }) {
  const places = (answer?.keys ?? []).map((key) => key.match(/^(?:run|cuts)\/(\d+)\/?(.*)/)).filter(Boolean);
  const at = places.length ? Number(places[0][1]) : state.day.at;
  if (day && at === state.day.at) state.day.update(day);
  else await load(at);
  const touched = places.map(([, , run]) => state.day.duties.get(run)).filter(Boolean);
  const holder = state.day.holders[state.chosen];
  if (touched.length && holder !== null && !touched.includes(holder)) state.chosen = touched[0].tasks[0];
  Object.assign(state, { held: null, isCutting: false });
  arrange();
  drawChosen();
  document.body.dataset.revision = connection.revision;
  if (state.proposal) await showProposal();
}

/**
 * Return a sentence on the runs whose duty type a step has changed. A count or share of duty types can change the type,
 * and so the pay, of a run that the step left alone.
 */
function retypedBy({ answer, day }) {
  const retyped = (day?.duties ?? [])
    .map((duty) => unpackDuty(duty, day.texts))
    .filter(({ run }) => state.day.duties.has(run) && !answer.keys.includes(`run/${state.day.at}/${run}`))
    .filter(({ run, type }) => state.day.duties.get(run).type !== type);
  const list = retyped.map(({ run, type }) => `run ${run} is now a ${type}`).join(", and ");
  return list && ` To keep to the counts of duty types, ${list}.`;
}

async function step(name, values) {
  const reply = await change(name, { day: state.day.at, ...values });
  const retyped = retypedBy(reply);
  await showStep(reply);
  say(`${reply.answer.label}.${retyped}`);
}

/** Move the focus from the side panel back to the chart that has the chosen piece. */
function backToChart() {
  const isOpen = state.chosen !== null && !state.day.holders[state.chosen];
  (lastPane === panes.blocks ? lastPane : isOpen ? panes.open : panes.runs).element.focus({ preventScroll: true });
}

async function stepAndReturn(name, values) {
  try {
    await step(name, values);
  } finally {
    if (state.held) actions.letGo();
    backToChart();
  }
}

function choose(task) {
  Object.assign(state, { chosen: task, held: null, isCutting: false });
  drawChosen();
}

function chosenPiece() {
  return state.day.pieceWith(state.chosen);
}

function chosenTasks() {
  return chosenPiece().tasks.map((task) => task.number);
}

function chosenRun() {
  return state.day.holders[state.chosen]?.run;
}

async function hold(isTail, takesFocus) {
  const [piece, day] = [chosenPiece(), state.day.at];
  const held = { piece, isTail, shade: isTail ? { start: piece.start, end: state.day.span[1] } : piece };
  state.held = held;
  draw();
  try {
    held.offers = await (isTail
      ? ask("tails", { day, task: chosenTasks()[0] })
      : ask("offers", { day, tasks: chosenTasks() }));
  } catch (error) {
    if (state.held === held) actions.letGo();
    throw error;
  }
  held.byRun = new Map(held.offers.legal.map((offer, place) => [offer.run_id, { ...offer, rank: place + 1 }]));
  if (state.held !== held) return;
  draw();
  byId("side").scrollTop = 0;
  if (takesFocus) byId("side").querySelector(".choice").focus();
}

function dropping({ drop, run }) {
  const tasks = chosenTasks();
  if (state.held?.isTail) return ["swap_tails", { task: tasks[0], run }];
  const name = state.held?.byRun?.get(run)?.is_exchange ? "exchange" : "move";
  return drop === "run" ? [name, { tasks, run }] : [drop === "new" ? "new_run" : "open_work", { tasks }];
}

function zoomBy(factor, time) {
  const [first, last] = state.span;
  const middle = state.chosen === null ? (first + last) / 2 : state.day.tasks[state.chosen].start;
  zoomTo((last - first) * factor, time ?? Math.min(Math.max(middle, first), last));
}

function tick(run) {
  if (!state.ticked.delete(run)) state.ticked.add(run);
  draw();
}

Object.assign(actions, {
  pickUp: () => hold(false, true),
  pickTail: () => hold(true, true),
  dropOn: (target) => stepAndReturn(...dropping(target)),
  toOpen: () => chosenRun() && stepAndReturn("open_work", { tasks: chosenTasks() }),
  toNewRun: () => stepAndReturn("new_run", { tasks: chosenTasks() }),
  join: () => stepAndReturn("cut", { task: chosenTasks()[0] }),
  pin: () => chosenRun() && step("pin", { run: chosenRun() }),
  withdraw: () => stepAndReturn("withdraw_waiver", { run: chosenRun() }),
  tickRun: () => chosenRun() && tick(chosenRun()),
  chooseRun: ({ run }) => choose(state.day.duties.get(run).tasks[0]),
  zoomIn: () => zoomBy(1 / ZOOM),
  zoomOut: () => zoomBy(ZOOM),
  recut: () => change("ask_solver", { day: state.day.at, runs: [...state.ticked] }),
  place: () => change("ask_solver", { day: state.day.at, runs: null }),
  cutAt({ task }) {
    state.chosen = Number(task);
    return stepAndReturn("cut", { task: state.chosen });
  },
  chooseCut() {
    if (chosenTasks().length < 2) return say("This piece has no relief opportunity inside it.", true);
    state.isCutting = true;
    draw();
    byId("side").querySelector(".choice")?.focus();
  },
  letGo() {
    choose(state.held || state.isCutting ? state.chosen : null);
    backToChart();
  },
  anyRun() {
    const submit = ({ run }) => step(...dropping({ drop: "run", run: run.trim() })).then(() => setTimeout(backToChart));
    askFor({ title: "Another run", fields: textField("run", "Its number"), button: "Put it there", submit });
  },
  renumber() {
    const run = chosenRun();
    const submit = ({ number }) => step("renumber", { run, number }).then(() => setTimeout(backToChart));
    if (run)
      askFor({
        title: `Renumber run ${run}`,
        fields: textField("number", "New number", run),
        button: "Renumber",
        submit,
      });
  },
  waive() {
    const [run, broken] = [chosenRun(), state.day.broken.get(chosenRun())];
    if (!run || !broken) return say("This run breaks no rule, so there is nothing to waive.", true);
    askFor({
      title: `Waive for run ${run}`,
      fields: html`${broken.map(({ message }) => html`<p class="problem">${message}</p>`)}
        ${textField("reason", "Reason, as the report and the check will show it")}`,
      button: "Waive",
      submit: ({ reason }) => step("waive", { run, reason }).then(() => setTimeout(backToChart)),
    });
  },
  async accept() {
    state.proposal = null;
    const reply = await change("accept");
    state.ticked.clear();
    await showStep(reply);
    say(`${reply.answer.label}.`);
    backToChart();
  },
  async reject() {
    await ask("reject");
    await showProposal();
    backToChart();
  },
  foldBlocks() {
    byId("blocks").hidden = !byId("blocks").hidden;
    byId("blocks-head").ariaExpanded = !byId("blocks").hidden;
  },
});

function pointerDown(pane, event) {
  lastPane = pane;
  const { dataset } = event.target.closest("[data-task], [data-cut], [data-run]") ?? {};
  if (event.button || !dataset) return;
  // The element under the pointer is about to be redrawn, and could not pass the focus on.
  event.preventDefault();
  pane.element.focus({ preventScroll: true });
  const run = event.target.closest("[data-run]")?.dataset.run;
  if (event.target.matches("input")) return tick(run);
  if (state.held && run && run !== chosenRun()) return attempt(() => actions.dropOn({ drop: "run", run }));
  if (dataset.cut) return attempt(() => actions.cutAt({ task: dataset.cut }));
  if (!dataset.task) return actions.chooseRun(dataset);
  choose(Number(dataset.task));
  drag(event, {
    label: `${event.shiftKey ? "Tail from " : ""}${pieceInWords(chosenPiece())}`,
    targets: event.shiftKey ? "[data-drop=run]" : "[data-drop]",
    scrolling: panes.runs.element,
    pickUp: () => attempt(() => hold(event.shiftKey, false)),
    drop(target) {
      const { drop, run: there } = target?.dataset ?? {};
      const isHome = drop === "run" ? there === chosenRun() : drop === "open" && !chosenRun();
      if (state.held) attempt(() => (!target || isHome ? actions.letGo() : actions.dropOn(target.dataset)));
    },
  });
}

function goBy(pane, rows, pieces) {
  const place = state.chosen === null ? -1 : placeIn(pane, state.chosen);
  const row = pane.rows[Math.min(Math.max(place < 0 ? 0 : place + rows, 0), pane.rows.length - 1)];
  if (!row) return;
  const [own, time] = [row.pieces(), place < 0 ? -Infinity : chosenPiece().start];
  const nearest = own.reduce((best, piece) =>
    Math.abs(piece.start - time) < Math.abs(best.start - time) ? piece : best,
  );
  const from =
    place >= 0 && !rows ? own.findIndex((piece) => piece.tasks[0].number === chosenTasks()[0]) : own.indexOf(nearest);
  choose((own[place < 0 ? 0 : from + pieces] ?? own[from]).tasks[0].number);
}

const STEPS = {
  ArrowUp: [-1, 0],
  ArrowDown: [1, 0],
  ArrowLeft: [0, -1],
  ArrowRight: [0, 1],
  PageUp: [-10, 0],
  PageDown: [10, 0],
  Home: [-Infinity, 0],
  End: [Infinity, 0],
};
const KEYS_FOR_A_PIECE = {
  enter: "pickUp",
  " ": "pickUp",
  c: "chooseCut",
  t: "pickTail",
  n: "toNewRun",
  o: "toOpen",
  r: "renumber",
  p: "pin",
  w: "waive",
  x: "tickRun",
};
const OTHER_KEYS = { "+": "zoomIn", "=": "zoomIn", "-": "zoomOut", escape: "letGo" };

function keyDown(pane, event) {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  lastPane = pane;
  const key = event.key.toLowerCase();
  const action = OTHER_KEYS[key] ?? (state.chosen === null ? undefined : KEYS_FOR_A_PIECE[key]);
  if (STEPS[event.key]) goBy(pane, ...STEPS[event.key]);
  else if (action) attempt(actions[action]);
  else if (key === "/") byId("search").focus();
  else return;
  event.preventDefault();
}

function wheel(event) {
  const { left, width } = byId("axis").querySelector(".track").getBoundingClientRect();
  const [first, last] = state.span;
  const sideways = event.shiftKey ? event.deltaX || event.deltaY : event.deltaX;
  if (event.ctrlKey) zoomBy(1.003 ** event.deltaY, first + ((event.clientX - left) / width) * (last - first));
  else if (event.shiftKey || Math.abs(sideways) > Math.abs(event.deltaY))
    panTo(first + (sideways / width) * (last - first));
  else return;
  event.preventDefault();
}

for (const pane of Object.values(panes)) {
  pane.element.addEventListener("pointerdown", (event) => pointerDown(pane, event));
  pane.element.addEventListener("click", (event) => event.preventDefault());
  pane.element.addEventListener("keydown", (event) => keyDown(pane, event));
  pane.element.addEventListener("wheel", wheel, { passive: false });
}
byId("side").addEventListener("keydown", (event) => {
  const choices = [...byId("side").querySelectorAll(".choice")];
  const way = { ArrowUp: -1, ArrowDown: 1 }[event.key];
  if (event.key === "Escape") actions.letGo();
  if (!way || !choices.length) return;
  event.preventDefault();
  choices.at((choices.indexOf(event.target) + way) % choices.length).focus();
});
for (const id of ["search", "filter", "sort"]) {
  byId(id).addEventListener("input", () => {
    state.chosen = id === "sort" ? state.chosen : null;
    state.held = null;
    arrange();
    panes.runs.element.scrollTop = 0;
    draw();
  });
}
byId("search").addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !panes.runs.rows.length) return;
  const runs = panes.runs.rows.map(({ duty }) => duty.run);
  actions.chooseRun({ run: runs.find((run) => run === event.target.value.trim()) ?? runs[0] });
  panes.runs.element.focus();
});
byId("pan").addEventListener("input", (event) => panTo(Number(event.target.value)));
byId("day").addEventListener("change", (event) => attempt(() => load(Number(event.target.value))));

export const runsView = { load, showStep, showProposal };
