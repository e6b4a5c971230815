import type { Column, ColumnId } from '../../../planner/expression.js';
import type { ColumnLayout } from '../../columns/batch.js';
import type { RowFunction } from '../../contracts/row-function.js';
import type { Owner } from '../../memory/heap.js';
import type { Code } from '../../wasm/code.js';
import { type I32, i32 } from '../../wasm/terms.js';
import type { Columns } from '../codegen/expression.js';
import { Program, Routine } from '../codegen/program.js';
import { type Binding, type Carrier, Site } from '../codegen/site.js';
import { nullValue } from '../codegen/value.js';
import type { Execution } from '../execution.js';
import { STATE, STEP } from '../runtime/state.js';
import type { BatchFeed, FunctionFeed, StagedOutput } from '../runtime/task.js';
import { applyConditions, type Condition } from './conditions.js';
import { type Frame, VectorFrame } from './frame.js';

const SHORT_VECTORS = 8;

/** A column of the batches that a pipeline reads. `buffers` is the offset in the state of its three addresses. */
export interface StoredColumn {
  readonly layout: ColumnLayout;
  readonly buffers: number;
}

export interface PipelineSize {
  readonly morselCount: number;
  /** A proven bound on the rows. It may be infinite. */
  readonly maxRows: number;
  /** An estimate of the rows that the source reads, for choosing threads. By default, `maxRows`. */
  readonly sourceRows?: number;
}

/** A step that is being written. Its routine's argument is the number of rows in its input. */
export interface Step {
  readonly routine: Routine;
  readonly code: Code;
  readonly count: I32;
  /** A site for the input row at `index`, by default at the present end of the step's code. */
  row(index: I32, code?: Code): Site;
}

/** A step that visits each row, whose parts can be written in any order. */
export interface RowLoop {
  readonly before: Site;
  readonly row: Site;
  readonly index: I32;
  readonly count: I32;
  readonly after: Site;
  /** Adds an earlier loop over the same rows, in `before`. */
  visitFirst(visit: (row: Site, index: I32) => void): void;
}

/**
 * A chain of generated steps from a source towards a breaker, while it is being put together. Each step loops over a
 * vector of rows. Columns are bindings, and cost nothing until a step reads them.
 */
export class Pipeline {
  readonly program: Program;
  readonly steps: { readonly name: string; readonly node: number }[] = [];
  /** The bindings that are plain columns of the source's batches. */
  readonly stored = new Map<Binding, StoredColumn>();
  /** Owners of memory that can be freed once this pipeline and those beside it have run. */
  readonly holds: Owner[] = [];
  /** For a profile: plan nodes, and the step that gives each one's rows. */
  readonly outputsOf: { readonly node: number; readonly step: number }[] = [];
  readonly morselCount: number;
  readonly sourceRows: number;
  maxRows: number;
  /** Set in a loop, whose rounds differ too much for the plan's one estimate. */
  expectedRows?: number;
  /** For a filter on a loaded table: an estimate of the rows that it keeps. */
  keptRows?: number;
  /** Its second step tests sixteen rows at a time. */
  hasSimdFilter = false;
  columns: Columns = new Map();
  frame!: Frame;
  feed?: BatchFeed;
  /** `local` takes the recipe's place on the calling thread. */
  functionFeed?: FunctionFeed<Pipeline> & { readonly local: () => RowFunction };
  output?: StagedOutput;
  /** Whether only one thread may run it. */
  isSerial = false;
  private conditions: Condition[] = [];

  constructor(
    readonly execution: Execution,
    { morselCount, maxRows, sourceRows = maxRows }: PipelineSize,
  ) {
    this.program = new Program(execution.environment, execution.heap.newOwner());
    this.morselCount = morselCount;
    this.maxRows = maxRows;
    this.sourceRows = sourceRows;
  }

  /** The most rows that a step gives at a time. */
  get vectorRows(): number {
    return this.execution.vectorRows;
  }

  /** An estimate of its rows that takes no account of filters and joins. */
  get roughRows(): number {
    return Math.min(this.maxRows, this.sourceRows);
  }

  /** Its work, as a number of rows, for choosing threads. A row that the SIMD step drops costs next to nothing. */
  get workRows(): number {
    const { keptRows, sourceRows, expectedRows = 0 } = this;
    const onlySifts = keptRows !== undefined && this.hasSimdFilter && this.steps.length <= 3;
    return Math.max(onlySifts ? Math.min(sourceRows, sourceRows / 16 + keptRows) : sourceRows, expectedRows);
  }

  /** Whether it has so few rows that generating faster code would take longer than running it. */
  get isShort(): boolean {
    return this.maxRows <= SHORT_VECTORS * this.vectorRows;
  }

  /** Adds columns, or replaces those with the same ids. */
  bind(bindings: Iterable<readonly [ColumnId, Binding]>): void {
    this.columns = new Map([...this.columns, ...bindings]);
  }

  bindNulls(columns: readonly Column[]): void {
    this.bind(columns.map(({ id, type }) => [id, () => nullValue(type)]));
  }

  /**
   * Adds the first step, which cuts a morsel or batch of `total` rows into vectors. Gives, for a later routine, the
   * index of the vector's first row.
   */
  addSource(total: (site: Site) => I32): (routine: Routine) => I32 {
    const { routine, code } = this.addStep();
    const { state } = routine;
    const first = this.program.reserve(4);
    const rows = code.let(total(new Site(routine)));
    const position = code.let(state.loadI32(STATE.position));
    const left = code.let(rows.sub(position));
    code.store('int32', state, position, first);
    code.store('int32', state, position.add(this.vectorRows), STATE.position);
    code.return(left.gtU(this.vectorRows).select(i32(this.vectorRows | STEP.more), left));
    return (later) => later.word(first);
  }

  /** Drops the rows that fail a condition. Conditions gather until the next step, and then run cheapest first. */
  require(condition: Condition): void {
    this.conditions.push(condition);
  }

  applyConditions(): void {
    const { conditions } = this;
    this.conditions = [];
    if (conditions.length > 0) applyConditions(this, conditions);
  }

  /** Adds a step whose whole body the caller writes. If it gives rows, the caller also sets `frame`. */
  addStep(): Step {
    this.applyConditions();
    const routine = new Routine(this.program);
    this.steps.push({ name: routine.name, node: this.execution.currentNode });
    const { frame } = this;
    const row = (index: I32, code = routine.body): Site =>
      new Site(routine, code, { carriers: (carrier, site) => frame.read(carrier, site, index) });
    return { routine, code: routine.body, count: routine.argument, row };
  }

  /** Starts the frame that the newest step gives its rows in. */
  newFrame(): VectorFrame {
    const frame = new VectorFrame(this.program, this.vectorRows);
    this.frame = frame;
    return frame;
  }

  /** Adds a step that visits each row. It gives none, unless `after` returns the count to pass them all on. */
  addLoop(): RowLoop {
    const { routine, code, count, row } = this.addStep();
    const before = new Site(routine).reserve();
    let visit!: Pick<RowLoop, 'row' | 'index'>;
    code.forRange(0, count, (index) => {
      visit = { row: row(index).reserve(), index };
    });
    const visitFirst: RowLoop['visitFirst'] = (early) =>
      before.code.forRange(0, count, (index) => early(row(index, before.code), index));
    return { before, ...visit, count, after: new Site(routine), visitFirst };
  }

  /** Adds a step that keeps, without a branch, the rows for which `test` gives 1. It may add carriers to them. */
  addFilter(test: (site: Site, added: Map<Carrier, I32>) => I32): void {
    const { before, row, after } = this.addLoop();
    const kept = before.code.variable(i32(0));
    const added = new Map<Carrier, I32>();
    const holds = row.code.let(test(row, added));
    this.newFrame().emit(row, kept, added);
    row.code.increment(kept, holds);
    after.code.return(kept);
  }
}
