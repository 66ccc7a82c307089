// A pane is a scrolling chart. Only the rows in sight are drawn, and only those that changed are drawn again.

import { byId } from "./markup.js";

const ROW_HEIGHT = 28;
const SPARE_ROWS = 3;

function elementOf(text) {
  return Object.assign(document.createElement("template"), { innerHTML: text }).content.firstElementChild;
}

/** Each of a pane's `rows` has a `draw()`, and a `pieces()` for the keyboard to move through. */
export class Pane {
  constructor(id) {
    this.element = byId(id);
    this.content = this.element.appendChild(document.createElement("div"));
    this.rows = [];
    this.drawn = new Map();
    const follow = () => {
      this.measure();
      if (this.range().join() !== this.shown) this.draw();
    };
    this.element.addEventListener("scroll", follow);
    new ResizeObserver(follow).observe(this.element);
  }

  /**
   * Read the pane's height and scroll position. This is kept apart from drawing, since each such read after a change
   * makes the browser lay the page out again.
   */
  measure() {
    this.top = this.measuredTop = this.element.scrollTop;
    this.height = this.element.clientHeight;
  }

  /** Make the row at `place` come into sight with the next `draw` and `scroll`. */
  reveal(place) {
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
      const there = this.content.children[place] ?? null;
      if (there !== element) this.content.insertBefore(element, there);
    }
    this.drawn = wanted;
    this.content.style.cssText = `height:${this.rows.length * ROW_HEIGHT}px;padding-top:${first * ROW_HEIGHT}px`;
    const chosen = this.content.querySelector("[aria-selected=true]");
    if (chosen) this.element.setAttribute("aria-activedescendant", chosen.id);
    else this.element.removeAttribute("aria-activedescendant");
  }
}
