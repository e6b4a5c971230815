import type { AggregateCall, SortKey } from '../../../../planner/expression.js';
import { isFloat } from '../../../../planner/types.js';
import { LISTS } from '../../../wasm/compiled/lists.js';
import { type I32, i32, i64 } from '../../../wasm/terms.js';
import { type RowField, RowFormat } from '../../codegen/row-format.js';
import type { Site } from '../../codegen/site.js';
import type { AggregateCode, AggregateFunction, AggregateRequest, Cell } from '../definition.js';
import { sums } from '../sum.js';
import { meter } from '../text/spans.js';
import { workspace } from '../workspace.js';
import { byteCount, byteList, extend, firstChunk } from './byte-list.js';
import { folds } from './folds.js';
import { higherMoments } from './higher-moments.js';
import { statistics } from './moments.js';
import { planOrderedPick, sortsBefore } from './picks.js';

// Floats round at each step, so their sum depends on the order of the rows. With an ORDER BY, the planner calls a twin
// of the aggregate, which keeps the rows, sorts them, and only then runs the aggregate's own accumulators over them.

const MAX_SORTED_BYTES = 2 ** 30;

const OVER_FLOATS = new Map(
  [...sums, ...statistics, ...higherMoments, ...folds.filter(({ names }) => names.includes('product'))]
    .filter(({ names }) => !names.includes('regr_count'))
    .map((definition) => [`ordered_${definition.names[0]}`, definition]),
);

export const orderedFloats: readonly AggregateFunction[] = Array.from(OVER_FLOATS, ([name, { signature }]) => ({
  names: [name],
  signature: (args) => {
    const types = typeof signature === 'function' ? signature(args) : signature;
    return types?.parameters.every(isFloat) ? types : undefined;
  },
}));

/** Generated code for a call with an ORDER BY, if there is any. The request's arguments end with the sort keys. */
export function planOrdered(
  { name, orderBy = [] }: AggregateCall,
  request: AggregateRequest,
): AggregateCode | undefined {
  const plan = OVER_FLOATS.get(name)?.plan;
  if (!plan) return planOrderedPick(name, orderBy, request.args);
  const args = request.args.slice(0, -orderBy.length);
  const inner = plan({ ...request, args });
  const format = new RowFormat();
  const fields = request.args.map((shape) => format.add(shape));
  const { width } = format;
  const list = byteList(`rows to sort by ${orderBy.length}`, (at, state, values) => {
    const row = extend(at, state, i32(width));
    for (const [index, field] of fields.entries()) field.store(at.site, row, values[index], at.text);
  });
  return {
    accumulators: [{ ...list, inputs: [...fields.keys()], skipsNullsOf: [...args.keys()] }],
    finish: (site, [state]) => {
      const { code } = site;
      const { start, bytes } = sorted(site, state, width, orderBy, fields.slice(args.length));
      const states = inner.accumulators.map(({ cells }) => Array.from({ length: cells }, () => newCell(site)));
      const add = (offset: I32): void => {
        const row = code.let(start.add(offset));
        for (const [index, { update, inputs }] of inner.accumulators.entries()) {
          const values = inputs.map((input) => fields[input].load(site, row));
          update({ site, code, text: site.routine.scratch }, states[index], values);
        }
      };
      code.forRange(0, bytes, add, width);
      return inner.finish(site, states);
    },
  };
}

function newCell({ code }: Site): Cell {
  const value = code.variable(i64(0));
  return { value, set: (next) => code.set(value, next) };
}

/** A sorted copy of a list's rows, which lasts until this code runs again. It merges runs of doubling length. */
function sorted(
  site: Site,
  list: readonly Cell[],
  width: number,
  keys: readonly SortKey[],
  keyFields: readonly RowField[],
): { start: I32; bytes: I32 } {
  const { code } = site;
  site.failIf(byteCount(list).gtU(MAX_SORTED_BYTES), 'OUT_OF_MEMORY', 'out of memory: a group is too large to sort');
  const bytes = code.let(byteCount(list).toI32());
  const source = code.variable(workspace(site, bytes.mul(2)));
  const target = code.variable(source.add(bytes));
  site.call(LISTS.gather, [firstChunk(list), source]);

  const keysAt = (row: I32) => keyFields.map((field) => field.load(site, row));
  const clipped = (offset: I32): I32 => code.let(offset.ltU(bytes).select(offset, bytes));
  const run = code.variable(i32(width));
  code.while(run.ltU(bytes), () => {
    meter(site, bytes);
    const first = code.variable(i32(0));
    code.while(first.ltU(bytes), () => {
      const [middle, end] = [clipped(first.add(run)), clipped(first.add(run.mul(2)))];
      const [leftEnd, rightEnd] = [code.let(source.add(middle)), code.let(source.add(end))];
      const [left, right] = [code.variable(source.add(first)), code.variable(leftEnd)];
      const moveOne = (place: I32): void => {
        const takesRight = code.variable(left.eq(leftEnd));
        code.when(left.ne(leftEnd).and(right.ne(rightEnd)), () =>
          code.set(takesRight, sortsBefore(site, keys, keysAt(right), keysAt(left))),
        );
        const row = code.let(takesRight.select(right, left));
        for (let word = 0; word < width; word += 4) code.store('int32', place, row.loadI32(word), word);
        code.increment(right, takesRight.mul(width));
        code.increment(left, takesRight.not().mul(width));
      };
      code.forRange(target.add(first), target.add(end), moveOne, width);
      code.set(first, end);
    });
    const merged = code.let(target);
    code.set(target, source);
    code.set(source, merged);
    code.set(run, run.mul(2));
  });
  return { start: code.let(source), bytes };
}
