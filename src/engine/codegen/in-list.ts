import { commonType } from '../../../planner/coercion.js';
import type { InList, Literal } from '../../../planner/expression.js';
import { compareDatums } from '../../../planner/values/compare.js';
import type { Datum } from '../../../planner/values/datum.js';
import { ENCODING_BYTES, packedLayout, plainEncoding } from '../../columns/batch.js';
import { buildColumn } from '../../columns/builder.js';
import { FALSE, type I32, i32, TRUE } from '../../wasm/terms.js';
import { equal, less } from './compare.js';
import { datumOf } from './literal.js';
import type { Site } from './site.js';
import { loadValue } from './storage.js';
import { type BooleanValue, booleanValue, formOf, plainShape, type Value } from './value.js';

/** Longer lists of constants are searched, not compared one by one. */
const MAX_COMPARED_ITEMS = 10;

export function isLongConstantList({ list }: InList): boolean {
  return list.length > MAX_COMPARED_ITEMS && list.every((item) => item.kind === 'literal');
}

/** `value IN (constants)`, by a binary search without branches. */
export function searchConstants(site: Site, value: Value, list: readonly Literal[]): BooleanValue {
  const { code } = site;
  const type = list.reduce((wider, item) => commonType(wider, item.type) ?? wider, list[0].type);
  const encoding = plainEncoding(type);
  const isBigint = formOf(type) === 'integer' && ENCODING_BYTES[encoding] >= 8;
  const datums = list
    .flatMap<Datum>((item) => {
      const datum = datumOf(item);
      return datum === null ? [] : [isBigint ? BigInt(datum as number | bigint) : datum];
    })
    .sort(compareDatums);
  if (datums.length === 0) return booleanValue(FALSE, TRUE);

  const { values } = buildColumn(
    site.program.environment.arena,
    type,
    datums.length,
    (row) => datums[row],
    packedLayout(type),
  );
  const start = site.routine.parameter(values);
  const item = (index: I32): Value => {
    const address = code.let(start.add(index.mul(ENCODING_BYTES[encoding])));
    return loadValue(site, { encoding, address, offset: 0 }, plainShape(type), FALSE);
  };
  const first = code.variable(i32(0));
  const count = code.variable(i32(datums.length));
  code.while(count.gtU(1), () => {
    const half = code.let(count.shrU(1));
    code.increment(first, half.mul(less(site, value, item(first.add(half))).not()));
    code.set(count, count.sub(half));
  });
  const found = code.let(equal(site, value, item(first)));
  return booleanValue(found, code.let(value.isNull.or(datums.length < list.length ? found.not() : FALSE)));
}
