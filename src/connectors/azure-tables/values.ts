import { isNested, type SqlType, TIMESTAMPTZ, TIMESTAMPTZ_NS } from '../../../planner/types.js';
import { type Datum, formatDatum, formatIso, MICROS_PER_DAY, quoteValue } from '../../../planner/values/index.js';
import { datumToJson } from '../../../planner/values/json.js';
import { unfit } from '../records/rows.js';
import { INSTANTS } from './filter.js';

/** A value as the client takes it. It survives JSON. */
export type Property = string | boolean | number | { readonly type: string; readonly value: string | number };

/** The service's limits. Text counts two bytes for each UTF-16 unit. */
const MAX_VALUE_BYTES = 64 * 1024;
const MAX_KEY_LENGTH = 1024;

function checkLength(bytes: number): void {
  if (bytes > MAX_VALUE_BYTES) throw unfit('it is longer than the 64 KB that a property may have');
}

function propertyOf(datum: Datum, type: SqlType): Property {
  switch (type.kind) {
    case 'boolean':
    case 'tinyint':
    case 'smallint':
    case 'integer':
    case 'utinyint':
    case 'usmallint':
      return datum as boolean | number;
    case 'bigint':
    case 'hugeint':
    case 'uinteger':
    case 'ubigint':
      if (BigInt.asIntN(64, datum as bigint) === datum) return { type: 'Int64', value: String(datum) };
      throw unfit(`${datum} does not fit 64 bits`, 'cast the column to VARCHAR');
    case 'real':
    case 'double': {
      const isPlain = Number.isFinite(datum) && !Object.is(datum, -0);
      return { type: 'Double', value: isPlain ? (datum as number) : formatDatum(datum, type) };
    }
    case 'blob':
      checkLength((datum as Uint8Array).length);
      return { type: 'Binary', value: Buffer.from(datum as Uint8Array).toString('base64') };
    case 'date':
    case 'timestamp':
    case 'timestamptz': {
      const micros = type.kind === 'date' ? BigInt(datum as number) * MICROS_PER_DAY : (datum as bigint);
      if (micros >= INSTANTS.min && micros <= INSTANTS.max)
        return { type: 'DateTime', value: formatIso(micros, TIMESTAMPTZ) };
      throw unfit(`${formatDatum(datum, type)} is outside the years 1601 to 9999`, 'cast the column to VARCHAR');
    }
    case 'timestamp_ns':
    case 'timestamptz_ns': {
      if ((datum as bigint) % 100n === 0n) return { type: 'DateTime', value: formatIso(datum, TIMESTAMPTZ_NS) };
      const message = `${formatDatum(datum, type)} is not a multiple of the 100 nanoseconds that the service keeps`;
      throw unfit(message, 'cast the column to TIMESTAMP or VARCHAR');
    }
    default: {
      const text = isNested(type) ? datumToJson(datum, type, 'UTC') : formatIso(datum, type);
      checkLength(text.length * 2);
      return text;
    }
  }
}

export function propertyWriter(type: SqlType): (datum: Datum) => Property {
  return (datum) => propertyOf(datum, type);
}

export function keyWriter(type: SqlType): (datum: Datum) => string {
  return (datum) => {
    const text = formatIso(datum, type);
    if (text.length <= MAX_KEY_LENGTH && !/[/\\#?\p{Cc}]/u.test(text)) return text;
    const rule = `a key has at most ${MAX_KEY_LENGTH} characters, and no / \\ # ? or control character`;
    throw unfit(`${quoteValue(text)} cannot be a key`, rule);
  };
}
