import { type I32, i32, i64, TRUE } from '../../../wasm/terms.js';
import { anyNull } from '../../codegen/branches.js';
import { constantsOf } from '../../codegen/invoke.js';
import { type Bump, Program, Routine } from '../../codegen/program.js';
import { Site } from '../../codegen/site.js';
import { isTrue, shapeOf, type Value } from '../../codegen/value.js';
import { aggregateCode } from '../../functions/aggregates/collecting.js';
import type { Accumulator, AggregateCode, Cell } from '../../functions/definition.js';
import type { WindowRequest } from './evaluator.js';
import { withOwnScratch } from './own-scratch.js';
import type { SortedRows } from './sorted-rows.js';

/** An aggregate call over a window's rows. A state is the cells of all its accumulators, one after another. */
export class Fold {
  readonly cellCount: number;
  private readonly code: AggregateCode;

  constructor(
    private readonly rows: SortedRows,
    private readonly request: WindowRequest,
  ) {
    const { execution, longestPartition } = rows;
    // Only the shapes of this code's values are wanted. It never runs.
    const draft = new Site(new Routine(new Program(execution.environment, rows.owner)));
    this.code = aggregateCode(execution.environment.functions, request, {
      args: request.args.map((argument) => shapeOf(rows.valueAt(draft, argument, i32(0)))),
      constants: constantsOf(request.args),
      returns: request.returns,
      maxRows: 2 ** Math.ceil(Math.log2(longestPartition + 1)),
      hasRows: false,
    });
    this.cellCount = this.code.accumulators.reduce((count, { cells }) => count + cells, 0);
  }

  /** Whether its states are small and can be merged again and again, as a tree's are. */
  get isMergeable(): boolean {
    return this.code.accumulators.every(({ isLarge }) => !isLarge);
  }

  /**
   * The result for the rows that `fill` adds. It lasts until the step's next call. All else that it takes is used
   * again for the next row, or a vector of long frames would hold a copy of each.
   */
  compute(site: Site, fill: (add: (row: I32) => void) => void): Value {
    return withOwnScratch(site, () => {
      const state = this.newState(site);
      this.clear(state);
      fill((row) => this.addRow(site, state, row, site.routine.scratch));
      return this.finish(site, state);
    });
  }

  /** An empty state in registers, which lasts for the routine's call. */
  newState({ routine, code }: Site): Cell[] {
    return Array.from({ length: this.cellCount }, () => {
      const value = routine.prologue.variable(i64(0));
      return { value, set: (next) => code.set(value, next) };
    });
  }

  clear(state: readonly Cell[]): void {
    for (const cell of state) cell.set(i64(0));
  }

  addRow(site: Site, state: readonly Cell[], row: I32, text: Bump): void {
    const { rows } = this;
    const { code } = site;
    const { args, filter } = this.request;
    code.when(filter ? isTrue(rows.valueAt(site, filter, row)) : TRUE, () => {
      const values = args.map((argument) => rows.valueAt(site, argument, row));
      const pick = (indexes: readonly number[]): Value[] => indexes.map((index) => values[index]);
      for (const [accumulator, cells] of this.partsOf(state)) {
        code.when(anyNull(pick(accumulator.skipsNullsOf ?? accumulator.inputs)).not(), () =>
          accumulator.update({ site, code, text }, cells, pick(accumulator.inputs)),
        );
      }
    });
  }

  addState(site: Site, state: readonly Cell[], later: readonly Cell[], text: Bump): void {
    const laterParts = this.partsOf(later);
    for (const [index, [accumulator, cells]] of this.partsOf(state).entries()) {
      accumulator.merge({ site, code: site.code, text }, cells, laterParts[index][1]);
    }
  }

  finish(site: Site, state: readonly Cell[]): Value {
    const parts = this.partsOf(state).map(([, cells]) => cells);
    return { ...this.code.finish(site, parts), type: this.request.returns };
  }

  private partsOf(state: readonly Cell[]): (readonly [Accumulator, readonly Cell[]])[] {
    let end = 0;
    return this.code.accumulators.map((accumulator) => {
      end += accumulator.cells;
      return [accumulator, state.slice(end - accumulator.cells, end)];
    });
  }
}
