import {
  BIGINT,
  DOUBLE,
  elementOf,
  type ListType,
  listOf,
  type MapType,
  mapOf,
  type StructType,
} from '../../../../planner/types.js';
import { type F64, FALSE, f64, type I32, i32 } from '../../../wasm/terms.js';
import { callScalar } from '../../codegen/invoke.js';
import { forEachIndex } from '../../codegen/nested/loops.js';
import { materialize } from '../../codegen/nested/pack.js';
import type { StructView } from '../../codegen/nested/view.js';
import type { Site } from '../../codegen/site.js';
import { type FloatValue, floatValue, type IntegerValue, type Value } from '../../codegen/value.js';
import type { AggregateFunction, AggregateRequest } from '../definition.js';
import { PlaceTable } from '../rows/place-table.js';
import { collectRows, listOfRows, type Rows, valuesAt, withKeys } from '../rows/rows.js';
import { ASCENDING, sortRows } from '../rows/sort-rows.js';
import { ANY, takes } from '../signature.js';
import { countValue } from '../text/spans.js';
import { workspace } from '../workspace.js';
import { wantedCount } from './top-values.js';

// Aggregates that count how often each value comes.

const [COUNT, KEY] = [1, 2];

export function talliedRow(site: Site, value: Value, count: I32, key: Value): Value[] {
  return [{ ...value, isNull: FALSE }, countValue(site, count), { ...key, isNull: FALSE }];
}

/** A row for each first argument that is not NULL: the value, its count and its comparison key. */
function tally(site: Site, given: Rows): Rows {
  const { code } = site;
  const [rows, keys] = withKeys(site, given, 1);
  const keysAt = (place: I32): Value[] => valuesAt(site, rows, place, keys);
  const [table, counts] = [new PlaceTable(site, rows.count, keysAt), workspace(site, code.let(rows.count.mul(4)))];
  forEachIndex(site, rows.count, (index) => {
    code.store('int32', counts.add(index.mul(4)), i32(0));
    const count = code.let(counts.add(table.add(index).mul(4)));
    code.store('int32', count, count.loadI32().add(1));
  });
  return collectRows(site, (add) =>
    forEachIndex(site, rows.count, (index) => {
      const [[value, key], count] = [
        valuesAt(site, rows, index, [0, ...keys]),
        code.let(counts.add(index.mul(4)).loadI32()),
      ];
      code.when(code.variable(count.ne(0).and(value.isNull.not())), () => add(talliedRow(site, value, count, key)));
    }),
  );
}

/** A map of rows that start with a key and a value. It is NULL if there are none. */
export function mapOfRows(site: Site, map: MapType, rows: Rows): Value {
  const type = elementOf(map) as StructType;
  const entry = (values: readonly Value[]): StructView => ({
    form: 'struct',
    type,
    isNull: FALSE,
    field: (_, index) => values[index],
  });
  return materialize(site, listOfRows(map, rows, rows.count.eq(0), entry));
}

type FromTally = (site: Site, counted: Rows, request: Pick<AggregateRequest, 'constants' | 'returns'>) => Value;

/** By the aggregate's name, its result from rows that `talliedRow` made, in any order. */
export const FROM_TALLIES: Readonly<Record<string, FromTally>> = {
  histogram: (site, counted, { returns }) => {
    sortRows(site, counted, [{ ...ASCENDING, field: KEY }]);
    return mapOfRows(site, returns as MapType, counted);
  },
  approx_top_k: (site, counted, request) => {
    const wanted = wantedCount('approx_top_k', request);
    sortRows(site, counted, [
      { descending: true, nullsFirst: false, field: COUNT },
      { ...ASCENDING, field: KEY },
    ]);
    const count = site.code.let(counted.count.ltU(wanted).select(counted.count, i32(wanted)));
    return materialize(site, listOfRows(request.returns as ListType, { ...counted, count }, count.eq(0)));
  },
};

const histogram: AggregateFunction = {
  names: ['histogram'],
  signature: (args) => {
    const [key] = takes([ANY], ANY)(args)?.parameters ?? [];
    return key && { parameters: [key], returns: mapOf(key, BIGINT) };
  },
  emitOnRows: (site, rows, request) => FROM_TALLIES.histogram(site, tally(site, rows), request),
};

/** Other engines estimate it. This one is exact, and puts equally frequent values in order. */
const mostFrequent: AggregateFunction = {
  names: ['approx_top_k'],
  signature: (args) => {
    const types = takes([ANY, BIGINT], ANY)(args);
    return types && { ...types, returns: listOf(types.returns) };
  },
  emitOnRows: (site, rows, request) => FROM_TALLIES.approx_top_k(site, tally(site, rows), request),
};

const entropy: AggregateFunction = {
  names: ['entropy'],
  signature: takes([ANY], DOUBLE),
  emitOnRows: (site, rows) => {
    const { code } = site;
    const counted = tally(site, rows);
    const countAt = (index: I32): F64 =>
      code.let((valuesAt(site, counted, index, [COUNT])[0] as IntegerValue).value.toF64());
    const [total, bits] = [code.variable(f64(0)), code.variable(f64(0))];
    forEachIndex(site, counted.count, (index) => code.set(total, total.add(countAt(index))));
    forEachIndex(site, counted.count, (index) => {
      const count = countAt(index);
      const surprise = callScalar(site, 'log2', [floatValue(DOUBLE, code.let(total.div(count)))], DOUBLE) as FloatValue;
      code.set(bits, bits.add(count.div(total).mul(surprise.value)));
    });
    return floatValue(DOUBLE, code.let(bits));
  },
};

export const frequencies: readonly AggregateFunction[] = [histogram, mostFrequent, entropy];
