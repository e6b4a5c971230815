import type { Literal } from '../../../planner/expression.js';
import type { SqlType } from '../../../planner/types.js';
import { isNested } from '../../../planner/types.js';
import type { Datum, Interval, NestedDatum } from '../../../planner/values/datum.js';
import { parseDatum } from '../../../planner/values/parse.js';
import { packerOf } from '../../columns/packed.js';
import { FALSE, f64, i32, i64, TRUE } from '../../wasm/terms.js';
import { integerConstant } from './integers.js';
import type { Site } from './site.js';
import { booleanValue, floatValue, formOf, intervalValue, nullValue, textValue, type Value } from './value.js';

export function datumOf({ value, type }: Literal): Datum | null {
  return value === null ? null : parseDatum(value, type);
}

export function bytesOf(datum: Datum): Uint8Array {
  return typeof datum === 'string' ? Buffer.from(datum) : (datum as Uint8Array);
}

/** Like `constantValue`, but it is loaded from the state, so that a query with another literal finds the same code. */
export function literalValue(site: Site, literal: Literal): Value {
  const datum = datumOf(literal);
  const constant = constantValue(site, literal.type, datum);
  if (datum === null) return constant;
  if (constant.form === 'float') return { ...constant, value: site.routine.floatLiteral(datum as number) };
  if (constant.form === 'text')
    return { ...constant, length: site.routine.lengthLiteral(constant.length.constant as number) };
  if (constant.form !== 'integer' || constant.high) return constant;
  return { ...constant, value: site.routine.integerLiteral(BigInt(datum as number | bigint)) };
}

export function constantValue(site: Site, type: SqlType, datum: Datum | null): Value {
  if (datum === null) return nullValue(type);
  switch (formOf(type)) {
    case 'boolean':
      return booleanValue(datum ? TRUE : FALSE);
    case 'integer':
      return integerConstant(type, BigInt(datum as number | bigint));
    case 'float':
      return floatValue(type, f64(datum as number));
    case 'text': {
      const bytes = isNested(type) ? packerOf(type)(datum as NestedDatum) : bytesOf(datum);
      return textValue(type, site.constant(bytes), i32(bytes.length), true);
    }
    case 'interval': {
      const { months, days, micros } = datum as Interval;
      return intervalValue(i64(months), i64(days), i64(micros));
    }
  }
}
