// This module holds one day type for the page. A task is known by its number, which no move changes.

import { unpackDuty } from "./plan.js";
import { grouped, hoursAround } from "./values.js";

export class Day {
  constructor(at, data) {
    this.at = at;
    this.dates = data.dates;
    this.drawbacks = data.drawbacks;
    this.tasks = data.tasks.map(([start, end, block, position, from, to, activity], number) => {
      return { number, start, end, block, position, from, to, activity };
    });
    this.blocks = [...grouped(this.tasks, (task) => task.block)].map(([name, tasks]) => ({ name, tasks }));
    this.duties = new Map();
    this.holders = new Array(this.tasks.length).fill(null);
    this.update(data);
    const times = [...this.tasks, ...this.duties.values()].flatMap(({ start, end }) => [start, end]);
    this.span = hoursAround(times);
  }

  /** Take in the duties that have changed, and all that the audit says of the day. */
  update({ duties, texts, gone, figures, clauses, saved, violations, waivers, pins, cuts }) {
    for (const run of [...gone, ...duties.map((duty) => duty.run)]) {
      for (const task of this.duties.get(run)?.tasks ?? []) this.holders[task] = null;
    }
    for (const run of gone) this.duties.delete(run);
    for (const duty of duties.map((each) => unpackDuty(each, texts))) {
      this.duties.set(duty.run, duty);
      for (const task of duty.tasks) this.holders[task] = duty;
    }
    Object.assign(this, { figures, clauses, saved, violations, pins: new Set(pins), cuts: new Set(cuts) });
    this.broken = grouped(violations, (violation) => violation.run_id);
    this.waivers = new Map(waivers.map((waiver) => [waiver.run_id, waiver]));
    const free = this.blocks.flatMap(({ tasks }) => tasks.filter((task) => !this.holders[task.number]));
    this.open = this.piecesAmong(free).sort((one, other) => one.start - other.start);
  }

  /** Group tasks into what can be picked up as one: a piece, or the parts into which the user has cut it. */
  piecesAmong(tasks) {
    const pieces = [];
    for (const task of tasks) {
      const duty = this.holders[task.number];
      const last = pieces.at(-1);
      const before = last?.tasks.at(-1);
      const follows = before?.block === task.block && before.position + 1 === task.position && last.duty === duty;
      const isStart =
        follows && duty?.events.some(({ kind, start }) => kind === "split" && last.end <= start && start < task.start);
      if (follows && !isStart && !this.cuts.has(task.number)) {
        last.tasks.push(task);
        last.end = task.end;
      } else pieces.push({ tasks: [task], start: task.start, end: task.end, block: task.block, duty });
    }
    return pieces;
  }

  piecesOf(duty) {
    const blocks = grouped(
      duty.tasks.map((number) => this.tasks[number]),
      (task) => task.block,
    );
    return this.piecesAmong([...blocks.values()].flat()).sort((one, other) => one.start - other.start);
  }

  pieceWith(number) {
    const duty = this.holders[number];
    return (duty ? this.piecesOf(duty) : this.open).find((piece) => piece.tasks.includes(this.tasks[number]));
  }
}
