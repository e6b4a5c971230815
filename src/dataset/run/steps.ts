import { internalError, QuernError } from '../../../planner/errors.js';
import { valueAt } from '../rows/fields.js';
import { newShape, observe, type RowProfile } from '../rows/shape.js';
import { csvFormatter, preview, rowText } from '../values/text.js';
import type { Selector, Step } from './call.js';
import { type Combiner, groupCombiner, reduceCombiner } from './combiners.js';
import { emitAll } from './emit.js';
import type { Emit, Opened, OpenedFunctions } from './opened-functions.js';

/** A task's steps that take a row at a time, each pushing its rows to the next. */
export class Chain {
  /** From the first step on. */
  private readonly combiners: Combiner[] = [];
  /** What an `observe` step saw. */
  shapes?: RowProfile[];

  constructor(
    private readonly functions: OpenedFunctions,
    private readonly closeMayEmit: boolean,
  ) {}

  link(steps: readonly Step<number>[], last: Emit): Emit {
    return steps.reduceRight((next, step) => this.linkStep(step, next), last);
  }

  /** Passes on the rows that combiners hold. */
  flush(): void {
    for (const combiner of this.combiners) combiner.flush();
  }

  selector(selector: Selector<number>): (row: unknown) => unknown {
    if (!('function' in selector)) return (row) => valueAt(row, selector);
    const { call, failure } = this.functions.add(selector);
    return (row) => {
      try {
        return call(row);
      } catch (error) {
        throw failure(error, row);
      }
    };
  }

  private linkStep(step: Step<number>, next: Emit): Emit {
    switch (step.kind) {
      case 'project':
        return (row) => next(step.paths.map((path) => valueAt(row, path)));
      case 'text':
        return (row) => next(`${rowText(row)}\n`);
      case 'csv': {
        const format = csvFormatter(step.fieldSeparator, step.rowSeparator);
        return (row) => next(format(row) + step.rowSeparator);
      }
      case 'observe': {
        const shapes = step.parts.map(newShape);
        this.shapes = shapes;
        return (row) => {
          for (const [index, { path, isRow }] of step.parts.entries())
            observe(shapes[index], valueAt(row, path), isRow ? 'rows' : 'values');
        };
      }
      case 'partialReduce':
      case 'combineGroup': {
        const opened = this.functions.add(step, this.closeMayEmit ? next : undefined);
        const keys = step.keys.map((key) => this.selector(key));
        const make = step.kind === 'partialReduce' ? reduceCombiner : groupCombiner;
        const combiner = make(opened, keys, next, this.functions.task.memoryBytes);
        this.combiners.unshift(combiner);
        return combiner.add;
      }
      default:
        return callFor(step.kind, this.functions.add(step, this.closeMayEmit ? next : undefined), next);
    }
  }
}

/** What later steps throw is a QuernError already, so a `catch` here blames only this function. */
function callFor(kind: Step<number>['kind'], opened: Opened, next: Emit): Emit {
  const { call, failure } = opened;
  const out = { collect: next };
  switch (kind) {
    case 'map':
      return (row) => {
        try {
          next(call(row));
        } catch (error) {
          throw failure(error, row);
        }
      };
    case 'filter':
      return (row) => {
        try {
          const verdict = call(row);
          if (verdict instanceof Promise) throw notAVerdict(opened, verdict);
          if (verdict) next(row);
        } catch (error) {
          throw failure(error, row);
        }
      };
    case 'flatMap':
      return (row) => {
        try {
          emitAll(call(row, out), next, opened);
        } catch (error) {
          throw failure(error, row);
        }
      };
    case 'join':
    case 'flatJoin':
      return (row) => {
        const pair = row as readonly unknown[];
        try {
          if (kind === 'join') next(call(pair[0], pair[1]));
          else emitAll(call(pair[0], pair[1], out), next, opened, 2);
        } catch (error) {
          throw failure(error, row);
        }
      };
    default:
      throw internalError(`the step ${kind} is not the first`);
  }
}

function notAVerdict({ name }: Opened, verdict: Promise<unknown>): QuernError {
  verdict.catch(() => {});
  return new QuernError('USER_ERROR', `${name} returned ${preview(verdict)}, but must not be async`, {
    hint: 'use mapPartition',
  });
}
