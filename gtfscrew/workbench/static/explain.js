// This view shows whether any plan could avoid each violation, and what each rule costs.

import { actions, attempt, refill } from "./controls.js";
import { byId, html } from "./markup.js";
import { ask, connection } from "./server.js";

const state = { day: -1, seconds: 120 };

function answer({ title, verdict, reason, violations, remedies }) {
  return html`<div class="answer"><h3>${title}: ${verdict}</h3>
    ${violations.map((violation) => html`<p class="hint">${violation}</p>`)}<p>${reason}</p>
    ${remedies.map((remedy) => html`<p><b>${remedy.in_words}</b></p>`)}</div>`;
}

/** The dark part of a bar is the saving that was found, and the light part is what the proof leaves open. */
function bar({ found, atMost }, longest) {
  const width = (saving) => Math.min(100, (100 * Math.max(0, saving ?? 0)) / longest);
  return html`<svg viewBox="0 0 100 1" preserveAspectRatio="none" aria-hidden="true">
    <rect class="open" width="${width(atMost)}" height="1"/><rect class="found" width="${width(found)}" height="1"/></svg>`;
}

function savingsTable({ columns, savings, notes, key }) {
  const longest = Math.max(1e-9, ...savings.map(({ found, atMost }) => atMost ?? found ?? 0));
  const rows = savings.map((saving) => {
    const [rule, easing, ...figures] = saving.cells;
    return html`<tr><th scope="row">${rule}<span class="hint">${saving.says}</span></th><td>${easing}</td>
      <td>${bar(saving, longest)}</td>${figures.map((figure) => html`<td class="figure">${figure}</td>`)}</tr>`;
  });
  const [rule, easing, ...figures] = columns;
  return html`<div class="card"><h2>What each rule costs</h2>${notes.map((note) => html`<p>${note}</p>`)}
    <div class="scroll"><table id="savings"><thead><tr><th>${rule}</th><th>${easing}</th><th>Pay saved</th>
      ${figures.map((name) => html`<th class="figure">${name}</th>`)}</tr></thead><tbody>${rows}</tbody></table></div>
    ${key.map((note) => html`<p class="hint">${note}</p>`)}</div>`;
}

function explanation(found) {
  const stale = found.isStale ? ["The runs have changed since. Explain them again."] : [];
  return html`${[...stale, ...found.notices].map((notice) => html`<p class="card warning">${notice}</p>`)}
    <div id="answers" class="card"><h2>Could any plan avoid the violations?</h2>
      ${found.answers.length ? found.answers.map(answer) : html`<p>The runs have no violation.</p>`}</div>
    ${found.savings.length ? savingsTable(found) : ""}`;
}

async function load() {
  const { days, busiest } = connection.status.plan;
  if (!days[state.day]) state.day = busiest;
  const found = await ask("explanation", { day: state.day });
  const options = days.map(
    ({ name }, day) => html`<option value="${day}" ${day === state.day ? "selected" : ""}>${name}</option>`,
  );
  const hint = "This eases each rule in turn and solves again, from the runs on the screen. It changes nothing.";
  refill(
    "view-explain",
    html`<div class="card"><p class="tools"><label>For <select id="explain-day">${options}</select></label>
      <label>in at most <input id="explain-seconds" type="number" min="1" value="${state.seconds}"> seconds</label>
      <button id="explain" class="primary" data-do="explain">Explain</button>
      <button id="explain-violations" data-do="explain" data-only="violations">Only the violations</button></p>
      <p class="hint">${hint}</p></div>${found ? explanation(found) : ""}`,
  );
}

actions.explain = async ({ only }) => {
  await ask("explain", { day: state.day, seconds: state.seconds, only: only ? [only] : [] });
  if (!connection.status.operation) await load();
};

byId("view-explain").addEventListener("change", ({ target }) => {
  if (target.id === "explain-seconds") state.seconds = Number(target.value);
  if (target.id !== "explain-day") return;
  state.day = Number(target.value);
  attempt(load);
});

export const explainView = { load };
