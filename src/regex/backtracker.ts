import { spend } from '../wasm/meter.js';
import { type CharacterSet, pointAfter, pointBefore, widthOf } from './atoms.js';
import { holds, type Look } from './pattern.js';
import { type Instruction, OPERATION, type Program } from './program.js';
import { MAX_SEARCH_BYTES, searchTooLarge, Visits } from './visits.js';

const NOWHERE = -1;
const UNITS_PER_STEP = 10;
/** A frame is an instruction, a place, and the last place to retry; or an inverted mark and its earlier place. */
const FRAME_WORDS = 3;
const SAME_LETTER = /^(.)\1$/isu;

/** Most searches need no more, and none runs inside another. */
const smallStack = new Int32Array(1024 * FRAME_WORDS);

/**
 * Searches one text by backtracking, with JavaScript's rules for which match and groups win.
 *
 * It never passes the same fork at the same place twice, since the first time either failed or ended the search. That
 * holds from one match to the next, so finding them all takes linear time. It does not hold with back-references, or
 * inside a look-around, where the time is unbounded. All of it is metered.
 */
export class Backtracker {
  /** After a match, group n lies between the places 2n and 2n + 1, which are -1 if it took no part. */
  readonly marks: number[];
  private readonly visits?: Visits;
  private stack = smallStack;
  private top = 0;

  constructor(
    private readonly program: Program,
    private readonly text: string,
  ) {
    this.marks = new Array(program.roundMark + 1).fill(NOWHERE);
    this.visits = program.remembersVisits ? new Visits(program.forkCount, text.length) : undefined;
  }

  /** Finds the first match from a place on, which must not lie before the end of the last match. */
  find(from: number): boolean {
    const { program, text, marks, visits } = this;
    const { starters, first } = program;
    marks.fill(NOWHERE);
    const last = program.isAnchored ? 0 : text.length;
    for (let start = from, point = 0; start <= last; start += widthOf(point)) {
      spend(UNITS_PER_STEP);
      point = pointAfter(text, start);
      if (starters && !starters.has(point)) continue;
      visits?.advanceTo(start);
      const end = this.run(first, start, 1, visits);
      if (end === NOWHERE) continue;
      // These visits led to the match, not to a failure.
      visits?.forgetAt(end);
      marks[0] = start;
      marks[1] = end;
      return true;
    }
    return false;
  }

  /** Gives the place where a match ends. A mismatch leaves the marks as they were. `direction` is 1 or -1. */
  private run(first: number, start: number, direction: number, visits?: Visits): number {
    const { program, marks } = this;
    const { instructions, roundMark } = program;
    const bottom = this.top;
    let index = first;
    let place = start;
    for (;;) {
      spend(UNITS_PER_STEP);
      const instruction = instructions[index];
      const { operation, operand } = instruction;
      index = instruction.next;
      if (operation === OPERATION.take) {
        const point = this.pointAt(place, direction);
        place = (instruction.set as CharacterSet).has(point) ? place + direction * widthOf(point) : NOWHERE;
      } else if (operation === OPERATION.fork || operation === OPERATION.takeAll) {
        const fork = instruction.fork + (marks[roundMark] === place ? 1 : 0);
        if (visits && !visits.add(fork, place)) place = NOWHERE;
        else if (operation === OPERATION.fork) this.push(operand, place, place);
        else place = this.takeAll(instruction, place, direction, visits);
      } else if (operation === OPERATION.mark) {
        this.setMark(operand, place);
      } else if (operation === OPERATION.finish) {
        this.top = bottom;
        return place;
      } else {
        place = this.runRare(instruction, place, direction);
      }

      while (place === NOWHERE) {
        if (this.top === bottom) return NOWHERE;
        this.top -= FRAME_WORDS;
        const { stack, top } = this;
        index = stack[top];
        if (index < 0) {
          marks[~index] = stack[top + 1];
        } else {
          place = stack[top + 1];
          this.retryBefore(index, place, stack[top + 2], direction);
        }
      }
    }
  }

  private runRare(instruction: Instruction, place: number, direction: number): number {
    const { operation, operand, step } = instruction;
    switch (operation) {
      case OPERATION.glance:
        return this.glance(step.look as Look, instruction.set, place) ? place : NOWHERE;
      case OPERATION.look:
        return this.look(step.look as Look, operand, place) ? place : NOWHERE;
      case OPERATION.refer:
        return this.takeGroup(operand, place, direction);
      case OPERATION.endRound:
        return this.marks[operand] === place ? NOWHERE : place;
      default:
        for (const mark of step.forgets ?? []) this.setMark(mark, NOWHERE);
        return place;
    }
  }

  private pointAt(place: number, direction: number): number {
    return direction > 0 ? pointAfter(this.text, place) : pointBefore(this.text, place);
  }

  /** Takes as many characters as it can, and leaves one frame for all the shorter runs. */
  private takeAll({ set, fork, next }: Instruction, start: number, direction: number, visits?: Visits): number {
    let place = start;
    for (;;) {
      spend(UNITS_PER_STEP);
      const point = this.pointAt(place, direction);
      const further = place + direction * widthOf(point);
      if (!(set as CharacterSet).has(point) || (visits && !visits.add(fork, further))) break;
      place = further;
    }
    this.retryBefore(next, place, start, direction);
    return place;
  }

  private retryBefore(index: number, place: number, last: number, direction: number): void {
    if (place !== last) this.push(index, place - direction * widthOf(this.pointAt(place, -direction)), last);
  }

  /** `set` is given if the look is at one atom. */
  private glance(look: Look, set: CharacterSet | undefined, place: number): boolean {
    const neighbour = (side: Look['side']): number => this.pointAt(place, side === 'before' ? -1 : 1);
    if (set) return look.negated !== set.has(neighbour(look.side));
    return holds(look, (atom, side) => (this.program.sets.get(atom) as CharacterSet).has(neighbour(side)));
  }

  /** A look is never retried. If it is positive, the groups that it set stay set. */
  private look({ side, negated }: Look, body: number, place: number): boolean {
    const { marks } = this;
    spend(marks.length);
    const earlier = marks.slice();
    if (this.run(body, place, side === 'before' ? -1 : 1) === NOWHERE) return negated;
    for (let mark = 0; mark < marks.length; mark++) {
      if (negated || mark === this.program.roundMark) marks[mark] = earlier[mark];
      else if (marks[mark] !== earlier[mark]) this.push(~mark, earlier[mark], 0);
    }
    return !negated;
  }

  /** A group that took no part matches the empty text. */
  private takeGroup(group: number, place: number, direction: number): number {
    const { text, marks } = this;
    const start = marks[2 * group];
    const end = marks[2 * group + 1];
    if (start === NOWHERE || end === NOWHERE) return place;
    const reached = place + direction * (end - start);
    if (reached < 0 || reached > text.length) return NOWHERE;
    const shift = Math.min(place, reached) - start;
    for (let at = start, point = 0; at < end; at += widthOf(point)) {
      spend(UNITS_PER_STEP);
      point = pointAfter(text, at);
      const other = pointAfter(text, at + shift);
      if (point !== other && !(this.program.ignoresCase && SAME_LETTER.test(String.fromCodePoint(point, other)))) {
        return NOWHERE;
      }
    }
    return reached;
  }

  private setMark(mark: number, place: number): void {
    this.push(~mark, this.marks[mark], 0);
    this.marks[mark] = place;
  }

  private push(first: number, second: number, third: number): void {
    if (this.top === this.stack.length) this.growStack();
    const { stack, top } = this;
    stack[top] = first;
    stack[top + 1] = second;
    stack[top + 2] = third;
    this.top = top + FRAME_WORDS;
  }

  private growStack(): void {
    const { stack } = this;
    if (2 * stack.byteLength > MAX_SEARCH_BYTES) throw searchTooLarge();
    spend(stack.byteLength);
    this.stack = new Int32Array(2 * stack.length);
    this.stack.set(stack);
  }
}
