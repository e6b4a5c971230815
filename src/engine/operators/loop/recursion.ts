import { QuernError } from '../../../../planner/errors.js';
import type { LoopNode, Plan } from '../../../../planner/plan.js';
import { isOutOfMemory } from '../../spill/fallback.js';
import type { OperatorContext } from '../context.js';
import { rolesOf } from '../join/join.js';
import { Caches } from './caches.js';
import { type HeldRows, holdRows, planOf } from './held-rows.js';
import { History } from './history.js';
import { KeyedRows } from './keyed-rows.js';
import { Rounds } from './rounds.js';
import { RowArray } from './row-array.js';

/** Writing a round's code takes as long as a thousand rows do. Smaller rounds run as a queue, where they can. */
const SMALL_ROUND_ROWS = 1024;
const QUEUE_ROWS = 32 * 1024;
/** The share of the memory limit that a queue may take, at 16 bytes a value and before its text. */
const QUEUE_SHARE = 1 / 32;

/** A recursion's rounds, which can be run some at a time. */
export abstract class Recursion {
  /** What the step threw. It ends the recursion, but matters only to a reader that wants more than the rows before it. */
  failure?: QuernError;
  /** The rows that the step has yet to read. */
  protected newest!: HeldRows;
  protected readonly caches: Caches;
  private roundCount = 0;

  constructor(protected readonly rounds: Rounds) {
    this.caches = new Caches(rounds);
  }

  static async start(node: LoopNode, context: OperatorContext): Promise<Recursion> {
    const rounds = new Rounds(context, node);
    const recursion: Recursion = node.distinct ? new DistinctRecursion(rounds) : new PlainRecursion(rounds);
    await recursion.add(await rounds.hold(context, node.initial));
    return recursion;
  }

  abstract get count(): number;

  get isOver(): boolean {
    return this.newest.count === 0 || this.failure !== undefined;
  }

  /** Runs until there are `rows` in all, and this call has done `work`, which is measured in rows too. */
  async runUntil(context: OperatorContext, rows: number, work = 0): Promise<void> {
    const { rounds, caches } = this;
    const { node } = rounds;
    const [countAtStart, roundsAtStart] = [this.count, this.roundCount];
    const wanted = (): number =>
      Math.max(rows, countAtStart + work - SMALL_ROUND_ROWS * (this.roundCount - roundsAtStart));
    const goesOn = (): boolean => !this.isOver && this.count < wanted();
    const inside = context.withCaches(node.slot, caches);
    while (goesOn()) {
      const next = await rounds
        .run(inside, this.newest, (round) => rounds.hold(round, node.step))
        .catch((error) => {
          if (!(error instanceof QuernError)) throw error;
          this.failure = error;
        });
      if (!next) break;
      this.roundCount++;
      await this.add(next);
      if (goesOn() && suitsQueue(node, this.newest, caches)) await this.drain(inside, wanted());
    }
    if (this.isOver) caches.release();
  }

  /** The rows so far, in order. They last until more rounds are run. */
  abstract parts(): HeldRows[];

  /** Like `parts`, for the rows since `forget`. The newest round may be left for the next time, if there is one. */
  abstract newParts(): HeldRows[];

  /** Notes that `newParts` has been read. */
  abstract forget(): void;

  /** Takes over a round's rows. */
  protected abstract add(rows: HeldRows): Promise<void>;

  /** Runs rounds as a queue, if there is room for one, until there are `wanted` rows in all or it can go no further. */
  protected abstract drain(context: OperatorContext, wanted: number): Promise<void>;
}

/** UNION ALL. */
class PlainRecursion extends Recursion {
  private readonly history = new History(this.rounds, this.rounds.node.columns);
  private past = 0;

  get count(): number {
    return this.past + this.newest.count;
  }

  parts(): HeldRows[] {
    const older = this.history.parts();
    return this.newest.count > 0 || older.length === 0 ? [...older, this.newest] : older;
  }

  newParts(): HeldRows[] {
    return this.isOver ? this.parts() : this.history.parts();
  }

  forget(): void {
    this.history.clear();
  }

  protected async add(rows: HeldRows, done: HeldRows | undefined = this.newest): Promise<void> {
    this.past += done?.count ?? 0;
    if (done) await this.history.add(done);
    this.newest = rows;
  }

  protected async drain(context: OperatorContext, wanted: number): Promise<void> {
    const { rounds, newest } = this;
    const { node } = rounds;
    const { execution } = context;
    const { heap, memory } = execution;
    const capacity = Math.min(QUEUE_ROWS, Math.floor((QUEUE_SHARE * heap.limitBytes) / 16 / node.columns.length));
    if (4 * newest.count > capacity) return;
    const throughQueue = async (): Promise<{ passed: HeldRows; waiting: HeldRows }> => {
      const queue = new RowArray(execution, node.columns, capacity);
      await memory.borrow(() => queue.put(newest));
      const first = await rounds.drain(context, queue, 0, wanted - this.past);
      const waiting = await holdRows(rounds, planOf(queue.rows(first)), node.columns);
      const release = (): void => memory.free(queue.owner);
      return { passed: { ...queue.rows(0, first), bytes: heap.bytesOf(queue.owner), release }, waiting };
    };
    const drained = await memory.undoOnFailure(throughQueue).catch((error) => {
      if (!isOutOfMemory(error)) throw error;
    });
    if (!drained) return;
    newest.release();
    await this.add(drained.waiting, drained.passed);
  }
}

/** UNION. The rows that have been seen are the result, and in memory the newest of them are the next round's. */
class DistinctRecursion extends Recursion {
  private forgotten = 0;
  private readonly seen = new KeyedRows(
    this.rounds,
    this.rounds.node,
    this.rounds.node.columns,
    [...this.rounds.node.columns.keys()].slice(0, this.rounds.node.comparedColumns),
  );

  get count(): number {
    return this.seen.count;
  }

  parts(): HeldRows[] {
    return [this.seen.all()];
  }

  newParts(): HeldRows[] {
    return [this.seen.after(this.forgotten)];
  }

  forget(): void {
    this.forgotten = this.count;
  }

  protected async add(candidates: HeldRows): Promise<void> {
    this.newest?.release();
    this.newest = await this.rounds.context.execution.memory.borrow(() => this.seen.addNew(candidates));
    candidates.release();
  }

  protected async drain(context: OperatorContext, wanted: number): Promise<void> {
    const { table } = this.seen;
    if (table)
      this.newest = table.rows(await this.rounds.drain(context, table, table.count - this.newest.count, wanted));
  }
}

function suitsQueue({ step, slot }: LoopNode, rows: HeldRows, caches: Caches): boolean {
  /** Whether it is one pipeline from the last round's rows, so that it gives the same wherever rounds are cut. */
  const treatsEachRow = (plan: Plan): boolean => {
    switch (plan.kind) {
      case 'reuse':
        return plan.slot === slot;
      case 'filter':
      case 'project':
      case 'flatMap':
        return treatsEachRow(plan.input);
      case 'joinWithHuge':
      case 'joinWithTiny':
        return caches.hasTable(plan[rolesOf(plan).build]) && treatsEachRow(plan[rolesOf(plan).probe]);
      default:
        return false;
    }
  };
  return rows.count <= SMALL_ROUND_ROWS && rows.stored !== undefined && treatsEachRow(step.plan);
}
