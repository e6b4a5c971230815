import { QuernError } from '../../../../planner/errors.js';
import { BIGINT, type ListType, listOf } from '../../../../planner/types.js';
import { type I32, i32, i64, TRUE } from '../../../wasm/terms.js';
import { forEachIndex } from '../../codegen/nested/loops.js';
import { materialize } from '../../codegen/nested/pack.js';
import { RowFormat } from '../../codegen/row-format.js';
import type { Site } from '../../codegen/site.js';
import type { Value } from '../../codegen/value.js';
import type { AccumulatorSite, AggregateCode, AggregateFunction, AggregateRequest, Cell } from '../definition.js';
import { listOfRows, type Rows, rowAt, valuesAt } from '../rows/rows.js';
import { sortRows, sortsBefore } from '../rows/sort-rows.js';
import { ANY, takes } from '../signature.js';
import { workspace } from '../workspace.js';

// `max(x, n)`, `arg_max(x, key, n)` and their like. The state is a buffer of candidates. When it has twice as many as are
// wanted, it is sorted and cut to the best, and from then on only a row that beats the last of those is a candidate.

const MAX_WANTED = 1_000_000;
const FIRST_ROOM = 4;

/** The last argument, which says how many values to give. */
export function wantedCount(name: string, { constants }: Pick<AggregateRequest, 'constants'>): number {
  const wanted = constants.at(-1);
  if (typeof wanted === 'bigint' && wanted > 0n && wanted <= MAX_WANTED) return Number(wanted);
  throw new QuernError('INVALID_VALUE', `the last argument of ${name} must be a constant from 1 to ${MAX_WANTED}`);
}

function planTop(name: string, descending: boolean, skipsNulls: boolean, request: AggregateRequest): AggregateCode {
  const wanted = wantedCount(name, request);
  const format = new RowFormat();
  const fields = request.args.slice(0, -1).map((shape) => format.add(shape));
  const { width } = format;
  const key = { field: fields.length - 1, descending, nullsFirst: false };
  const rowsOf = ({ code }: Site, [start, count]: readonly Cell[]): Rows => ({
    start: code.let(start.value.toI32()),
    count: code.let(count.value.toI32()),
    width,
    fields,
  });
  const copy = (site: Site, target: I32, { start, count }: Rows): void =>
    site.copyBytes(target, start, site.code.let(count.mul(width)));

  const offer = ({ site, code, text }: AccumulatorSite, state: readonly Cell[], values: readonly Value[]): void => {
    const [start, count, room, wasCut] = state;
    const isCandidate = code.variable(TRUE);
    code.when(wasCut.value.ne(0), () => {
      const last = valuesAt(site, rowsOf(site, state), i32(wanted - 1), [key.field]);
      code.set(isCandidate, sortsBefore(site, [key], values.slice(-1), last));
    });
    code.when(isCandidate, () => {
      code.when(count.value.eq(room.value), () => {
        const doubled = code.let(room.value.eq(0).select(i64(FIRST_ROOM), room.value.mul(2)));
        room.set(doubled.ltU(2 * wanted).select(doubled, i64(2 * wanted)));
        const grown = site.allocate(room.value.toI32().mul(width), text);
        copy(site, grown, rowsOf(site, state));
        start.set(grown.toI64U());
      });
      const row = rowAt(site, rowsOf(site, state), count.value.toI32());
      for (const [index, field] of fields.entries()) field.store(site, row, values[index], text);
      count.set(count.value.add(1));
      code.when(count.value.eq(2 * wanted), () => {
        sortRows(site, rowsOf(site, state), [key]);
        count.set(i64(wanted));
        wasCut.set(i64(1));
      });
    });
  };

  return {
    accumulators: [
      {
        name: `${name} ${wanted}`,
        cells: 4,
        inputs: [...fields.keys()],
        skipsNullsOf: skipsNulls ? undefined : [],
        update: offer,
        merge: (at, state, later) => {
          const rows = rowsOf(at.site, later);
          forEachIndex(at.site, rows.count, (index) => offer(at, state, valuesAt(at.site, rows, index)));
        },
      },
    ],
    finish: (site, [state]) => {
      const held = rowsOf(site, state);
      const rows = { ...held, start: workspace(site, site.code.let(held.count.mul(width))) };
      copy(site, rows.start, held);
      sortRows(site, rows, [key]);
      const count = site.code.let(rows.count.ltU(wanted).select(rows.count, i32(wanted)));
      return materialize(site, listOfRows(request.returns as ListType, { ...rows, count }, count.eq(0)));
    },
  };
}

/** The first name is one of its own, so that no rule of the planner takes it for the aggregate that gives one value. */
function top(names: readonly string[], keys: 0 | 1, descending: boolean, skipsNulls = true): AggregateFunction {
  return {
    names: [`${names[0]}_n`, ...names],
    signature: (args) => {
      const types = takes(keys ? [ANY, ANY, BIGINT] : [ANY, BIGINT], ANY)(args);
      return types && { ...types, returns: listOf(types.returns) };
    },
    plan: (request) => planTop(names[0], descending, skipsNulls, request),
  };
}

export const topValues: readonly AggregateFunction[] = ['min', 'max'].flatMap((end) => [
  top([end], 0, end === 'max'),
  top([`arg_${end}`, `arg${end}`, `${end}_by`], 1, end === 'max'),
  top([`arg_${end}_nulls_last`], 1, end === 'max', false),
]);
