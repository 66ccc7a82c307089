// This module draws what re-linking saved against the fixed blocks, and each link that it changed.

import { html } from "./markup.js";
import { clock, counted, number } from "./values.js";

const MOST_LINKS = 1000;

function table(header, rows) {
  const body = rows.map(
    ([first, ...cells]) => html`<tr><th>${first}</th>${cells.map((cell) => html`<td>${cell}</td>`)}</tr>`,
  );
  return html`<div class="scroll"><table><thead><tr>${header.map((name) => html`<th>${name}</th>`)}</tr></thead>
    <tbody>${body}</tbody></table></div>`;
}

function onward(block, trip) {
  return html`<b>${block}</b>: ${trip || "ends here"}`;
}

export function drawLinks({ plan, day, query }) {
  if (!day.savings) return html`<p>This day type's blocks were not re-linked.</p>`;
  const links = day.links
    .map(([arrival, layover, ...words]) => [
      clock(arrival),
      layover === null ? "" : clock(layover),
      ...words.map((word) => plan.texts[word]),
    ])
    .filter((link) => link.join(" ").toLowerCase().includes(query));
  const rows = links
    .slice(0, MOST_LINKS)
    .map(([arrival, layover, trip, stop, oldBlock, oldNext, newBlock, newNext]) => {
      return [arrival, stop, trip, onward(oldBlock, oldNext), onward(newBlock, newNext), layover];
    });
  const more = links.length > rows.length ? ` The first ${number(rows.length)} are shown: search for the others.` : "";
  return html`<h2>Against the fixed blocks</h2>${table(["", "Fixed blocks", "Re-linked", ""], day.savings)}
    <p class="hint">The bound is for the blocks chosen. Other blocks may allow a cheaper plan.</p>
    <h2>${counted(links.length, "changed link")}</h2>
    <p class="hint">Each is a trip after which its bus does something else than before.${more}</p>
    ${rows.length ? table(["Arrives", "At", "Trip", "Block and next trip before", "Now", "Layover"], rows) : ""}`;
}
