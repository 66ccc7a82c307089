// This module redraws a part of the page in place, so that a control keeps its focus, its caret and its open list.

import { byId } from "./markup.js";

function isSame(old, fresh) {
  return old?.nodeName === fresh.nodeName && old.id === fresh.id;
}

function patchNode(old, fresh) {
  if (!(old instanceof Element)) {
    if (old.data !== fresh.data) old.data = fresh.data;
    return;
  }
  const { value } = fresh;
  for (const name of old.getAttributeNames()) if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of fresh.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  patchChildren(old, fresh);
  if (old.matches("input, select, textarea") && old.value !== value) old.value = value;
}

function patchChildren(parent, source) {
  let next = parent.firstChild;
  const removeUpTo = (end) => {
    while (next !== end) {
      next = next.nextSibling;
      (next?.previousSibling ?? parent.lastChild).remove();
    }
  };
  for (const fresh of [...source.childNodes]) {
    let old = next;
    while (fresh.id && old && !isSame(old, fresh)) old = old.nextSibling;
    if (isSame(old, fresh)) {
      removeUpTo(old);
      patchNode(old, fresh);
      next = old.nextSibling;
    } else parent.insertBefore(fresh, next);
  }
  removeUpTo(null);
}

/** Make an element hold this markup. A child that has an id is kept, even if others come or go before it. */
export function patch(id, markup) {
  const template = document.createElement("template");
  template.innerHTML = markup.text;
  patchChildren(byId(id), template.content);
}
