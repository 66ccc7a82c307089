// This module has what every view needs: buttons that name their action, the status bar, dialogs and dragging.

import { byId, fill, html } from "./markup.js";
import { Refusal } from "./server.js";

const DRAG_PIXELS = 5;

/** Each action is listed under the name in a button's data-do, and is called with the button's other data. */
export const actions = {};

export function say(text, isBad = false) {
  byId("said").textContent = text;
  byId("said").className = isBad ? "bad" : "";
}

/** Run something that may be refused, and show why if it is. */
export async function attempt(work) {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    say(error.message, true);
    if (error.isConflict) await actions.conflict(error.message);
  }
}

let pressEnded = Promise.resolve();
document.addEventListener("pointerdown", ({ target }) => {
  if (!target.closest("button")) return;
  pressEnded = new Promise((resolve) => {
    for (const name of ["pointerup", "pointercancel"])
      document.addEventListener(name, () => setTimeout(resolve), { once: true });
  });
});

/** Wait until no button is pressed, since one that is moved or redrawn while it is pressed loses its click. */
export function afterPress() {
  return pressEnded;
}

/** Redraw a part of the page, and give the focus back to the control of the same id. */
export function refill(id, markup) {
  const focused = byId(id).contains(document.activeElement) ? document.activeElement.id : "";
  fill(id, markup);
  if (focused) byId(focused)?.focus({ preventScroll: true });
}

/** Show a form in a dialog. It stays open, and shows the reason, for as long as `submit` is refused. */
export function askFor({ title, fields, button, submit }) {
  const dialog = byId("dialog");
  fill(
    "dialog",
    html`<form><h2 id="dialog-title">${title}</h2>${fields}<p id="dialog-error" class="error" role="alert"></p>
      <p class="buttons"><button class="primary">${button}</button><button type="reset">Cancel</button></p></form>`,
  );
  const form = dialog.querySelector("form");
  form.onreset = () => dialog.close();
  form.onsubmit = async (event) => {
    event.preventDefault();
    try {
      await submit(Object.fromEntries(new FormData(form)));
      dialog.close();
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      byId("dialog-error").textContent = error.message;
      if (error.isConflict) await actions.conflict(error.message);
    }
  };
  dialog.showModal();
  form.querySelector("input")?.select();
}

export function textField(name, label, value = "", isRequired = true) {
  return html`<label class="field">${label}
    <input name="${name}" value="${value}" autocomplete="off" ${isRequired ? "required" : ""}></label>`;
}

/** Call `pickUp` once the pointer has moved, and then `drop` with the element of `targets` under it, or null. */
export function drag(start, { pickUp, label, targets, drop, scrolling }) {
  const dragLabel = byId("drag-label");
  const listening = new AbortController();
  let target = null;
  let last = null;
  const follow = () => {
    target?.classList.remove("over");
    target = document.elementFromPoint(last.clientX, last.clientY)?.closest(targets) ?? null;
    target?.classList.add("over");
  };
  const scroller = setInterval(() => {
    if (!last) return;
    scrollNearEdges(scrolling, last);
    follow();
  }, 40);
  const end = (isDrop) => {
    listening.abort();
    clearInterval(scroller);
    if (!last) return;
    follow();
    target?.classList.remove("over");
    dragLabel.hidden = true;
    drop(isDrop ? target : null);
  };
  const move = (event) => {
    if (!last && Math.hypot(event.clientX - start.clientX, event.clientY - start.clientY) < DRAG_PIXELS) return;
    if (!last) pickUp();
    last = event;
    Object.assign(dragLabel, { hidden: false, textContent: label });
    dragLabel.style.transform = `translate(${event.clientX + 12}px, ${event.clientY + 10}px)`;
    follow();
  };
  const options = { signal: listening.signal };
  document.addEventListener("pointermove", move, options);
  document.addEventListener("pointerup", () => end(true), options);
  document.addEventListener("pointercancel", () => end(false), options);
  document.addEventListener("keydown", (event) => event.key === "Escape" && end(false), options);
}

function scrollNearEdges(element, { clientX: x, clientY: y }) {
  const { left, right, top, bottom } = element.getBoundingClientRect();
  const edge = 10;
  if (x < left || x > right) return;
  if (y > top - 3 * edge && y < top + edge) element.scrollTop -= 20;
  if (y > bottom - edge && y < bottom) element.scrollTop += 20;
}
