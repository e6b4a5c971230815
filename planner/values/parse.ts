import { QuernError } from '../errors.js';
import { hasNanoseconds, inMicroseconds, isMoment, type SqlType, typeName } from '../types.js';
import { readBlob } from './bytes.js';
import { NANOS_PER_MICRO } from './calendar.js';
import type { Datum } from './datum.js';
import { positionOf } from './enum.js';
import { readInterval } from './interval-text.js';
import { checkMapKeys } from './map-keys.js';
import { readNested } from './nested-text.js';
import { readDecimal, readFloat } from './numbers.js';
import { finiteRange, infinityOf } from './range.js';
import { localMicros, readClock, readInfinity, readTimestamp, type WrittenTimestamp } from './temporal-text.js';
import { localToInstant } from './time-zone.js';

const MAX_QUOTED_LENGTH = 60;
const MAX_SHOWN_LABELS = 10;

const HINTS: Partial<Record<SqlType['kind'], string>> = {
  date: "write it as 'YYYY-MM-DD', or give its format to strptime",
  time: "write it as 'HH:MM:SS'",
  timestamp: "write it as 'YYYY-MM-DD HH:MM:SS', or give its format to strptime",
  timestamptz: "write it as 'YYYY-MM-DD HH:MM:SS+00', or give its format to strptime",
  interval: "write it like '1 year 2 days 03:04:05'",
  list: "write it like '[1, 2]'",
  struct: "write it like '{a: 1, b: 2}'",
  map: "write it like '{a=1, b=2}'",
};

/** A value as an error message shows it: quoted, and cut short if it is long. */
export function quoteValue(text: string): string {
  return `'${text.length > MAX_QUOTED_LENGTH ? `${text.slice(0, MAX_QUOTED_LENGTH)}...` : text}'`;
}

/** An ENUM may have thousands of labels. */
function shownType(type: SqlType): string {
  if (type.kind !== 'enum' || type.labels.length <= MAX_SHOWN_LABELS) return typeName(type);
  return `${typeName({ ...type, labels: type.labels.slice(0, MAX_SHOWN_LABELS) }).slice(0, -1)}, ...)`;
}

function outOfRange(text: string, type: SqlType): QuernError {
  return new QuernError('OVERFLOW', `${quoteValue(text)} is out of range for ${typeName(type)}`);
}

function readBoolean(text: string): boolean | undefined {
  if (/^(?:t|true|y|yes|on|1)$/i.test(text)) return true;
  return /^(?:f|false|n|no|off|0)$/i.test(text) ? false : undefined;
}

export function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

function read(written: string, type: SqlType, timeZone: string): Datum | undefined {
  const text = written.trim();
  const inRange = <Value extends number | bigint>(value: Value | undefined): Value | undefined => {
    const { min, max } = finiteRange(type);
    if (value !== undefined && (value < min || value > max)) throw outOfRange(text, type);
    return value;
  };
  const inUnit = (micros: bigint, { excessNanos = 0n }: Partial<WrittenTimestamp>): bigint | undefined =>
    inRange(hasNanoseconds(type) ? micros * NANOS_PER_MICRO + excessNanos : micros);
  const sign = isMoment(type) ? readInfinity(text) : 0;
  if (sign !== 0) return infinityOf(type, sign);
  switch (type.kind) {
    case 'null':
      return undefined;
    case 'boolean':
      return readBoolean(text);
    case 'tinyint':
    case 'smallint':
    case 'integer':
    case 'utinyint':
    case 'usmallint':
      return /^[+-]?\d+$/.test(text) ? inRange(Number(text) + 0) : undefined;
    case 'bigint':
    case 'hugeint':
    case 'uinteger':
    case 'ubigint':
      return /^[+-]?\d+$/.test(text) ? inRange(readDecimal(text, 0)) : undefined;
    case 'decimal':
      return inRange(readDecimal(text, type.scale));
    case 'real':
    case 'double': {
      const value = readFloat(text);
      if (value === undefined) return undefined;
      const rounded = type.kind === 'real' ? Math.fround(value) : value;
      if (!Number.isFinite(rounded) && /\d/.test(text)) throw outOfRange(text, type);
      return rounded;
    }
    case 'varchar':
      return written;
    case 'enum':
      return positionOf(type, written);
    case 'json':
      return isJson(written) ? written : undefined;
    case 'blob':
      return readBlob(written);
    case 'date':
      return inRange(readTimestamp(text)?.days);
    case 'time':
    case 'time_ns': {
      const clock = readClock(text) ?? (text.includes(':') ? readTimestamp(text) : undefined);
      return clock && inUnit(clock.time, clock);
    }
    case 'timestamp':
    case 'timestamp_ns': {
      const timestamp = readTimestamp(text);
      return timestamp && inUnit(localMicros(timestamp), timestamp);
    }
    case 'timestamptz':
    case 'timestamptz_ns': {
      const timestamp = readTimestamp(text);
      return timestamp && inUnit(localToInstant(localMicros(timestamp), timestamp.timeZone ?? timeZone), timestamp);
    }
    case 'interval':
      return readInterval(text);
    case 'list':
    case 'struct':
    case 'map': {
      const hasJsonEscapes = text.includes('\\') && isJson(text);
      const items = readNested(text, type, hasJsonEscapes, (part, partType) => parseDatum(part, partType, timeZone));
      return items && type.kind === 'map' ? checkMapKeys(items) : items;
    }
  }
}

/**
 * What a cast from text does. It throws INVALID_VALUE or OVERFLOW. As in PostgreSQL, only TIMESTAMPTZ heeds an offset
 * in the text, and `timeZone` applies where there is none.
 */
export function parseDatum(text: string, type: SqlType, timeZone = 'UTC'): Datum {
  const datum = read(text, type, timeZone);
  if (datum !== undefined) return datum;
  throw new QuernError('INVALID_VALUE', `${quoteValue(text)} is not a valid ${shownType(type)}`, {
    hint: HINTS[inMicroseconds(type).kind],
  });
}
