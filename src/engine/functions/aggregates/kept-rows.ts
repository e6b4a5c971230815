import type { AggregateCall } from '../../../../planner/expression.js';
import { LISTS } from '../../../wasm/compiled/lists.js';
import { type I32, i32, i64 } from '../../../wasm/terms.js';
import { anyNull } from '../../codegen/branches.js';
import { forEachIndex } from '../../codegen/nested/loops.js';
import { RowFormat } from '../../codegen/row-format.js';
import type { Site } from '../../codegen/site.js';
import type { Value } from '../../codegen/value.js';
import type { AggregateCode, AggregateRequest, Cell } from '../definition.js';
import { PlaceTable } from '../rows/place-table.js';
import { liftRow, type Rows, rowAt, valuesAt, withKeys } from '../rows/rows.js';
import { ASCENDING, sortRows } from '../rows/sort-rows.js';
import { workspace } from '../workspace.js';
import { byteCount, byteList, extend, firstChunk } from './byte-list.js';

const MAX_GROUP_BYTES = 2 ** 30;

/**
 * An aggregate that keeps a group's rows. `finish` gets a copy of them after the call's DISTINCT and ORDER BY, whose
 * fields are the call's arguments. Distinct rows without an order are sorted by those, as in PostgreSQL.
 */
export function keepingRows(
  { distinct, orderBy = [] }: Pick<AggregateCall, 'distinct' | 'orderBy'>,
  { args: shapes }: AggregateRequest,
  finish: (site: Site, rows: Rows) => Value,
): AggregateCode {
  const format = new RowFormat();
  const fields = shapes.map((shape) => format.add(shape));
  const { width } = format;
  const arity = fields.length - orderBy.length;
  const list = byteList('rows', (at, state, values) => {
    const row = extend(at, state, i32(width));
    for (const [index, field] of fields.entries()) field.store(at.site, row, values[index], at.text);
  });
  return {
    accumulators: [{ ...list, inputs: [...fields.keys()], skipsNullsOf: [] }],
    finish: (site, [state]) => {
      site.failIf(byteCount(state).gtU(MAX_GROUP_BYTES), 'OUT_OF_MEMORY', 'out of memory: a group is too large');
      const bytes = site.code.let(byteCount(state).toI32());
      const all = { start: workspace(site, bytes), count: site.code.let(bytes.divU(width)), width, fields };
      site.call(LISTS.gather, [firstChunk(state), all.start]);
      const [keyed, keys] = withKeys(site, all, distinct ? arity : 0);
      const rows = distinct ? withoutRepeats(site, keyed, keys) : all;
      const order =
        orderBy.length > 0
          ? orderBy.map((key, index) => ({ ...key, field: arity + index }))
          : keys.map((field) => ({ ...ASCENDING, field }));
      if (order.length > 0) sortRows(site, rows, order);
      return finish(site, { ...rows, fields: rows.fields.slice(0, arity) });
    },
  };
}

/** Moves the first of each set of equal rows to the front. */
function withoutRepeats(site: Site, rows: Rows, keys: readonly number[]): Rows {
  const { code } = site;
  const table = new PlaceTable(site, rows.count, (place) => valuesAt(site, rows, place, keys));
  const kept = code.variable(i32(0));
  forEachIndex(site, rows.count, (index) =>
    code.when(table.add(kept, valuesAt(site, rows, index, keys)).eq(kept), () => {
      liftRow(site, rowAt(site, rows, index), rows.width)(rowAt(site, rows, kept));
      code.increment(kept);
    }),
  );
  return { ...rows, count: code.let(kept) };
}

function newCell({ code }: Site): Cell {
  const value = code.variable(i64(0));
  return { value, set: (next) => code.set(value, next) };
}

/** Runs an aggregate from start to finish over `count` rows. What its state refers to lasts until the step's next call. */
export function foldValues(
  site: Site,
  { accumulators, finish }: AggregateCode,
  count: I32,
  argumentsAt: (index: I32) => readonly Value[],
): Value {
  const { code } = site;
  const states = accumulators.map(({ cells }) => Array.from({ length: cells }, () => newCell(site)));
  forEachIndex(site, count, (index) => {
    const values = argumentsAt(index);
    const pick = (places: readonly number[]): Value[] => places.map((place) => values[place]);
    for (const [place, { update, inputs, skipsNullsOf = inputs }] of accumulators.entries()) {
      code.when(anyNull(pick(skipsNullsOf)).not(), () =>
        update({ site, code, text: site.routine.scratch }, states[place], pick(inputs)),
      );
    }
  });
  return finish(site, states);
}
