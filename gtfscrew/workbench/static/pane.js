// A scrolling chart. Only the rows in sight are drawn, and only those that have changed are drawn again.

import { byId } from "./markup.js";

const ROW_HEIGHT = 28;
const SPARE_ROWS = 3;

function elementOf(text) {
  return Object.assign(document.createElement("template"), { innerHTML: text }).content.firstElementChild;
}

/** `rows` each have their `pieces()`, for the keyboard, and a `draw()`. */
export class Pane {
  constructor(id) {
    this.element = byId(id);
    this.sheet = this.element.appendChild(document.createElement("div"));
    this.rows = [];
    this.drawn = new Map();
    const follow = () => {
      this.measure();
      if (this.range().join() !== this.shown) this.draw();
    };
    this.element.addEventListener("scroll", follow);
    new ResizeObserver(follow).observe(this.element);
  }

  /** Apart from drawing, since each look at the layout after a change makes the browser lay the page out again. */
  measure() {
    this.top = this.measuredTop = this.element.scrollTop;
    this.height = this.element.clientHeight;
  }

  /** Has the row at `place` come into sight with the next `draw` and `scroll`. */
  aimAt(place) {
    const [top, bottom] = [place * ROW_HEIGHT, (place + 1) * ROW_HEIGHT];
    if (place < 0 || (top >= this.top && bottom <= this.top + this.height)) return;
    const isNear = top > this.top - 2 * ROW_HEIGHT && top < this.top + this.height + ROW_HEIGHT;
    const edge = top < this.top ? top : bottom - this.height;
    this.top = isNear ? edge : top - this.height / 2;
  }

  scroll() {
    if (this.top !== this.measuredTop) this.element.scrollTop = this.top;
  }

  range() {
    const top = Math.max(0, Math.min(this.top, this.rows.length * ROW_HEIGHT - this.height));
    const first = Math.max(0, Math.floor(top / ROW_HEIGHT) - SPARE_ROWS);
    return [first, Math.ceil((top + this.height) / ROW_HEIGHT) + SPARE_ROWS];
  }

  draw() {
    const [first, last] = this.range();
    this.shown = [first, last].join();
    const texts = this.rows.slice(first, last).map((row) => row.draw().text);
    const wanted = new Map(texts.map((text) => [text, this.drawn.get(text) ?? elementOf(text)]));
    for (const [text, element] of this.drawn) if (!wanted.has(text)) element.remove();
    for (const [place, element] of [...wanted.values()].entries()) {
      const there = this.sheet.children[place] ?? null;
      if (there !== element) this.sheet.insertBefore(element, there);
    }
    this.drawn = wanted;
    this.sheet.style.cssText = `height:${this.rows.length * ROW_HEIGHT}px;padding-top:${first * ROW_HEIGHT}px`;
    const chosen = this.sheet.querySelector("[aria-selected=true]");
    if (chosen) this.element.setAttribute("aria-activedescendant", chosen.id);
    else this.element.removeAttribute("aria-activedescendant");
  }
}
