import { HOST } from '../../../wasm/compiled/host.js';
import { type I32, i32 } from '../../../wasm/terms.js';
import { Site } from '../../codegen/site.js';
import type { Cell } from '../../functions/definition.js';
import { cellsAt } from '../aggregate/cells.js';
import { larger, smaller } from './frames.js';
import type { Stretch } from './sorted-rows.js';
import { SKIPPED, type ValueNumbers } from './value-numbers.js';

/** A row has entered the frame or left it. */
export interface Change {
  readonly row: I32;
  /** The number of the row's value, and how often the frame has that value afterwards. */
  readonly number: I32;
  readonly count: I32;
  /** 1 or -1. */
  readonly step: I32;
  /** Whether it was the value's first row in the frame, or its last. */
  readonly changesSet: I32;
}

/** The address of zeroed bytes that belong to the running thread until the pipeline ends. */
export function threadBytes({ program, routine }: Site, bytes: number): I32 {
  const setUp = new Site(program.setUpRoutine);
  const offset = program.reserve(4);
  const args = [setUp.routine.parameter(program.scratchOwner), setUp.routine.parameter(bytes)] as const;
  setUp.code.store('int32', setUp.state, setUp.call(HOST.allocateZeroed, args), offset);
  return routine.word(offset);
}

const MOVE = { start: 0, end: 4, step: 8, bytes: 12 } as const;

/**
 * How often each value comes in a frame. A thread keeps the counts of its last frame, and visits only the rows by which
 * the next one differs. Its morsels ascend, so it passes each row of a running or moving frame at most twice.
 */
export class FrameTally {
  private readonly counts: I32;

  constructor(
    private readonly site: Site,
    readonly numbers: ValueNumbers,
  ) {
    this.counts = threadBytes(site, 4 * numbers.limit);
  }

  countOf(number: I32): I32 {
    return this.site.code.let(this.counts.add(number.mul(4)).loadI32());
  }

  moveTo(frame: readonly Stretch[], onChange: (change: Change) => void): void {
    const { site } = this;
    const { code } = site;
    const pairs = frame.map((next) => {
      const held = code.let(site.slot(8));
      const last = { start: code.let(held.loadI32()), end: code.let(held.loadI32(4)) };
      code.store('int32', held, next.start);
      code.store('int32', held, next.end, 4);
      return { last, next };
    });
    // Rows leave before any enters, because each partition has its own numbers.
    const moves = [
      ...pairs.flatMap(({ last, next }) => outside(last, next).map((rows) => ({ ...rows, step: -1 }))),
      ...pairs.flatMap(({ last, next }) => outside(next, last).map((rows) => ({ ...rows, step: 1 }))),
    ];
    const list = code.let(site.slot(MOVE.bytes * moves.length));
    for (const [index, { start, end, step }] of moves.entries()) {
      code.store('int32', list, start, MOVE.bytes * index + MOVE.start);
      code.store('int32', list, larger(start, end), MOVE.bytes * index + MOVE.end);
      code.store('int32', list, i32(step), MOVE.bytes * index + MOVE.step);
    }
    const apply = (move: I32): void => {
      const step = code.let(move.loadI32(MOVE.step));
      code.forRange(move.loadI32(MOVE.start), code.let(move.loadI32(MOVE.end)), (row) => {
        const number = this.numbers.of(site, row);
        code.when(number.ne(SKIPPED), () => {
          const before = this.countOf(number);
          const count = code.let(before.add(step));
          code.store('int32', this.counts.add(number.mul(4)), count);
          onChange({ row, number, count, step, changesSet: code.let(before.eq(0).or(count.eq(0))) });
        });
      });
    };
    code.forRange(list, list.add(MOVE.bytes * moves.length), apply, MOVE.bytes);
  }
}

/** The rows of a stretch before another, and after it. Either may end before it starts. */
function outside({ start, end }: Stretch, other: Stretch): Stretch[] {
  return [
    { start, end: smaller(end, other.start) },
    { start: larger(start, other.end), end },
  ];
}

/**
 * A binary tree with a leaf for each value's number, whose root combines them all. Zeros are an empty node. A node
 * depends only on the present leaves, so floats come out the same whichever frames the thread saw before.
 */
export class ValueTree {
  private readonly nodes: I32;

  constructor(
    private readonly site: Site,
    private readonly numbers: ValueNumbers,
    private readonly cellCount: number,
    private readonly combine: (parent: readonly Cell[], left: readonly Cell[], right: readonly Cell[]) => void,
  ) {
    this.nodes = threadBytes(site, 2 * numbers.limit * 8 * cellCount);
  }

  get root(): Cell[] {
    return this.node(i32(1));
  }

  update(number: I32, fill: (leaf: readonly Cell[]) => void): void {
    const { code, routine } = this.site;
    const index = code.variable(number.add(routine.parameter(this.numbers.limit)));
    fill(this.node(index));
    code.while(index.gtU(1), () => {
      code.set(index, index.shrU(1));
      this.combine(this.node(index), this.node(index.mul(2)), this.node(index.mul(2).add(1)));
    });
  }

  private node(index: I32): Cell[] {
    const { code } = this.site;
    return cellsAt(code, code.let(this.nodes.add(index.mul(8 * this.cellCount))), 0, this.cellCount);
  }
}

/** The values that a frame has, in no order, each with a row that has it. */
export class PresentValues {
  /** For each entry its number and its row, and for each number the index of its entry. */
  private readonly entries: I32;
  private readonly indexes: I32;
  private readonly size: I32;

  constructor(
    private readonly site: Site,
    { limit }: ValueNumbers,
  ) {
    this.entries = threadBytes(site, 8 * limit);
    this.indexes = threadBytes(site, 4 * limit);
    this.size = site.code.let(site.slot(4));
  }

  update({ row, number, count, step, changesSet }: Change): void {
    const { code } = this.site;
    const put = (index: I32, entryNumber: I32, entryRow: I32): void => {
      code.store('int32', this.entries.add(index.mul(8)), entryNumber);
      code.store('int32', this.entries.add(index.mul(8)), entryRow, 4);
      code.store('int32', this.indexes.add(entryNumber.mul(4)), index);
    };
    code.when(changesSet, () => {
      const size = code.let(this.size.loadI32());
      code.store('int32', this.size, size.add(step));
      code.when(
        count,
        () => put(size, number, row),
        () => put(this.indexOf(number), ...this.entry(size.sub(1))),
      );
    });
  }

  rowOf(number: I32): I32 {
    return this.entry(this.indexOf(number))[1];
  }

  visit(onValue: (number: I32, row: I32) => void): void {
    const { code } = this.site;
    code.forRange(0, code.let(this.size.loadI32()), (index) => onValue(...this.entry(index)));
  }

  private indexOf(number: I32): I32 {
    return this.site.code.let(this.indexes.add(number.mul(4)).loadI32());
  }

  private entry(index: I32): [number: I32, row: I32] {
    const { code } = this.site;
    const entry = code.let(this.entries.add(index.mul(8)));
    return [code.let(entry.loadI32()), code.let(entry.loadI32(4))];
  }
}
