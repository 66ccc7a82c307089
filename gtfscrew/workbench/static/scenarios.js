// This view shows scenarios side by side, and the files that can be downloaded.

import { attempt, refill } from "./controls.js";
import { byId, html } from "./markup.js";
import { ask, connection } from "./server.js";

const unticked = new Set();

function table(title, names, rows) {
  const body = rows.map(([label, ...cells]) => {
    return html`<tr><th scope="row">${label}</th>${cells.map((cell) => html`<td>${cell}</td>`)}</tr>`;
  });
  return html`<h3>${title}</h3><div class="scroll"><table class="compared">
    <thead><tr><th></th>${names.map((name) => html`<th>${name}</th>`)}</tr></thead><tbody>${body}</tbody></table></div>`;
}

function comparison({ names, tables, differences, warnings }) {
  return html`${warnings.map((warning) => html`<p class="hint">${warning}</p>`)}
    ${differences.length ? table("Rules that differ", names, differences) : ""}
    ${tables.map(([title, rows]) => table(title, names, rows))}`;
}

async function load() {
  const { scenarios, downloads, notices, hasPlan } = await ask("files");
  const { scenario: current, plan } = connection.status;
  const others = [...(hasPlan ? [""] : []), ...scenarios].filter((name) => name !== current || plan.isChanged);
  const compared = others.filter((name) => !unticked.has(name));
  const rows = others.map((name, place) => {
    const open =
      name === current ? "as last saved" : html`<button data-do="openPlan" data-scenario="${name}">Open</button>`;
    return html`<li><label><input id="compare-${place}" type="checkbox" value="${name}"
      ${unticked.has(name) ? "" : "checked"}> ${name || "The plan"}</label> ${open}</li>`;
  });
  const figures = compared.length ? comparison(await ask("compare", { scenarios: compared })) : "";
  const downloadItems = downloads.map(
    ([name, title]) => html`<li><a href="/download/${name}" download>${name}</a> ${title}</li>`,
  );
  const none =
    "There is nothing to compare yet. Save a version as a scenario, or plan one under other rules in Set up.";
  refill(
    "view-files",
    html`<div class="two"><div class="card"><h2>Compare ${current || "the plan"} with</h2>
        ${rows.length ? html`<ul class="plain">${rows}</ul>` : html`<p class="hint">${none}</p>`}${figures}</div>
      <div><div class="card"><h2>Download</h2><p class="hint">Of the plan as it is on the screen, saved or not.</p>
        <ul class="plain files">${downloadItems}</ul></div>
        ${notices.length ? html`<div class="card"><h2>Notices</h2>${notices.map((each) => html`<p>${each}</p>`)}</div>` : ""}
      </div></div>`,
  );
}

byId("view-files").addEventListener("change", ({ target }) => {
  if (!unticked.delete(target.value)) unticked.add(target.value);
  attempt(load);
});

export const filesView = { load };
