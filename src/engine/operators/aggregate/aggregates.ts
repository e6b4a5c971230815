import type { AggregateCall, Column, Expression } from '../../../../planner/expression.js';
import { expressionKey } from '../../../../planner/expression-identity.js';
import { isVolatile } from '../../../../planner/traverse.js';
import { type I32, TRUE } from '../../../wasm/terms.js';
import { anyNull } from '../../codegen/branches.js';
import { compile, isCheap } from '../../codegen/expression.js';
import { constantsOf } from '../../codegen/invoke.js';
import type { Bump } from '../../codegen/program.js';
import type { Binding, Site } from '../../codegen/site.js';
import { isTrue, type Value } from '../../codegen/value.js';
import type { Execution } from '../../execution.js';
import { aggregateCode } from '../../functions/aggregates/collecting.js';
import { counter } from '../../functions/count.js';
import type { Accumulator, AggregateCode, Cell } from '../../functions/definition.js';
import type { Pipeline } from '../../pipeline/pipeline.js';
import { shapesOf } from '../../pipeline/rows.js';
import { cellsAt } from './cells.js';

interface Aggregate {
  readonly column: Column;
  readonly call: AggregateCall;
}

/** Where one pipeline has a call's arguments. */
interface Feed {
  readonly site: Site;
  readonly values: readonly Value[];
  /** Whether the row passed the call's FILTER. */
  readonly passes: I32;
}

interface Placed {
  readonly accumulator: Accumulator;
  readonly firstCell: number;
  /** By pipeline. */
  readonly feeds: readonly Feed[];
}

/** Gives `count` cells of a group's state from the cell `first` on, for code at a site. */
export type CellsAt = (site: Site, first: number, count: number) => readonly Cell[];

/** A group's state that lies at an offset of a row. */
export function cellsInRow(row: I32, offset: number): CellsAt {
  return ({ code }, first, count) => cellsAt(code, row, offset + 8 * first, count);
}

/** The accumulators of a node's aggregate calls, laid out as one run of cells for each group. */
export class Aggregates {
  cellCount = 0;
  private readonly placed = new Map<string, Placed>();
  private readonly results: {
    readonly column: Column;
    readonly code: AggregateCode;
    readonly states: readonly Placed[];
  }[] = [];
  private readonly plainFeeds: readonly Feed[];

  /** Generates the calls' arguments at each pipeline's site. The updates follow in `update`. */
  constructor(
    private readonly execution: Execution,
    aggregates: readonly Aggregate[],
    inputs: readonly { readonly pipeline: Pipeline; readonly site: Site }[],
    hasKeys: boolean,
  ) {
    const maxRows = inputs.reduce((rows, { pipeline }) => rows + pipeline.maxRows, 0);
    for (const { column, call } of aggregates) {
      const expressions = [...call.args, ...(call.orderBy ?? []).map(({ expression }) => expression)];
      const feeds = inputs.map(({ pipeline, site }) => feedOf(site, pipeline, expressions, call.filter));
      const request = {
        args: shapesOf(feeds),
        constants: constantsOf(call.args),
        returns: column.type,
        maxRows,
        hasRows: hasKeys && !call.filter,
      };
      const code = aggregateCode(execution.environment.functions, call, request);
      const states = code.accumulators.map((accumulator) => {
        const checked = (accumulator.skipsNullsOf ?? accumulator.inputs).filter(
          (index) => request.args[index].nullable,
        );
        const named = [accumulator.inputs, checked].map((indexes) => indexes.map((index) => expressions[index]));
        return this.place(accumulator, feeds, [...named, call.filter ? [call.filter] : []]);
      });
      this.results.push({ column, code, states });
    }
    this.plainFeeds = inputs.map(({ site }) => ({ site, values: [], passes: TRUE }));
  }

  /** Makes sure that a cell counts each group's rows, and gives its index. It must be called before `update`. */
  countRows(): number {
    return this.place(counter([]), this.plainFeeds, [[], [], []]).firstCell;
  }

  get hasLargeStates(): boolean {
    return [...this.placed.values()].some(({ accumulator }) => accumulator.isLarge);
  }

  /** For each cell, whether it holds a float. */
  get floatCells(): boolean[] {
    return [...this.placed.values()].flatMap(({ accumulator: { cells, holdsFloats = false } }) =>
      new Array<boolean>(cells).fill(holdsFloats),
    );
  }

  /** Generates the updates for the pipeline at `input`. */
  update(input: number, cellsOf: CellsAt): void {
    let text: Bump | undefined;
    for (const placed of this.placed.values()) {
      const { accumulator } = placed;
      const { site, values, passes } = placed.feeds[input];
      const pick = (indexes: readonly number[]): Value[] => indexes.map((index) => values[index]);
      text ??= site.program.bump(this.execution.memory.text);
      const at = { site, code: site.code, text };
      const counts = site.code.let(
        anyNull(pick(accumulator.skipsNullsOf ?? accumulator.inputs))
          .not()
          .and(passes),
      );
      const [cells, inputs] = [own(placed, site, cellsOf), pick(accumulator.inputs)];
      if (counts.constant === undefined && accumulator.updateIf) accumulator.updateIf(at, cells, inputs, counts);
      else site.code.when(counts, () => accumulator.update(at, cells, inputs));
    }
  }

  /** Adds the state at `later` to the one at `row`. Both lie at `offset`. */
  merge(site: Site, row: I32, later: I32, offset: number): void {
    const at = { site, code: site.code, text: site.program.bump(this.execution.memory.text) };
    const [cells, laterCells] = [row, later].map((address) => cellsInRow(address, offset));
    for (const placed of this.placed.values())
      placed.accumulator.merge(at, own(placed, site, cells), own(placed, site, laterCells));
  }

  /** Binds the results, which are worked out from the cells where they are read. */
  bind(pipeline: Pipeline, row: (site: Site) => I32, offset: number): void {
    pipeline.bind(
      this.results.map(({ column, code, states }) => {
        const binding: Binding = (site) => {
          const cells = cellsInRow(row(site), offset);
          return {
            ...code.finish(
              site,
              states.map((placed) => own(placed, site, cells)),
            ),
            type: column.type,
          };
        };
        return [column.id, binding];
      }),
    );
  }

  private place(
    accumulator: Accumulator,
    feeds: readonly Feed[],
    identity: readonly (readonly Expression[])[],
  ): Placed {
    const parts = identity.flat().some(isVolatile) ? this.placed.size : identity.map((list) => list.map(expressionKey));
    const key = JSON.stringify([accumulator.name, accumulator.cells, parts]);
    let placed = this.placed.get(key);
    if (!placed) {
      placed = { accumulator, firstCell: this.cellCount, feeds };
      this.placed.set(key, placed);
      this.cellCount += accumulator.cells;
    }
    return placed;
  }
}

function own({ accumulator, firstCell }: Placed, site: Site, cellsOf: CellsAt): readonly Cell[] {
  return cellsOf(site, firstCell, accumulator.cells);
}

function feedOf(
  site: Site,
  pipeline: Pipeline,
  expressions: readonly Expression[],
  filter: Expression | undefined,
): Feed {
  const compute = (passes: I32): Feed => {
    const values = expressions.map((expression) => compile(site, expression, pipeline.columns));
    return { values, passes, site: site.reserve() };
  };
  if (!filter) return compute(TRUE);
  const passes = site.code.let(isTrue(compile(site, filter, pipeline.columns)));
  if (expressions.every((expression) => isCheap(expression, pipeline.columns))) return compute(passes);
  let feed!: Feed;
  // The variable keeps a constant filter from dropping the branch, whose values give the arguments' shapes.
  site.code.when(site.code.variable(passes), () => {
    feed = compute(TRUE);
  });
  return feed;
}
