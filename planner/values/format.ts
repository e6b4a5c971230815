import { hasNanoseconds, inMicroseconds, type SqlType } from '../types.js';
import { formatHex } from './bytes.js';
import { floorDivide, NANOS_PER_MICRO } from './calendar.js';
import type { Datum, Interval, NestedDatum } from './datum.js';
import { formatInterval, formatIsoInterval } from './interval-text.js';
import { formatNested } from './nested-text.js';
import { formatDecimal, formatFloat, shortestReal } from './numbers.js';
import { infiniteSign } from './range.js';
import {
  formatClock,
  formatDate,
  formatInstant,
  formatIsoDate,
  formatIsoInstant,
  formatIsoTimestamp,
  formatTimestamp,
  withNanos,
} from './temporal-text.js';

/** The text of an infinity, or of a value in nanoseconds, whose microseconds `format` writes. */
function formatSpecial(datum: Datum, type: SqlType, timeZone: string, format: typeof formatDatum): string | undefined {
  const sign = infiniteSign(datum, type);
  if (sign !== 0) return sign > 0 ? 'infinity' : '-infinity';
  if (!hasNanoseconds(type)) return undefined;
  const micros = floorDivide(datum as bigint, NANOS_PER_MICRO);
  return withNanos(format(micros, inMicroseconds(type), timeZone), (datum as bigint) - micros * NANOS_PER_MICRO);
}

/** What a cast to text gives, in PostgreSQL's spelling. `parseDatum` reads it back to the same value. */
export function formatDatum(datum: Datum, type: SqlType, timeZone = 'UTC'): string {
  const special = formatSpecial(datum, type, timeZone, formatDatum);
  if (special) return special;
  switch (type.kind) {
    case 'enum':
      return type.labels[datum as number];
    case 'decimal':
      return formatDecimal(datum as bigint, type.scale);
    case 'real':
      return formatFloat(shortestReal(datum as number), 6);
    case 'double':
      return formatFloat(datum as number, 15);
    case 'blob':
      return `\\x${formatHex(datum as Uint8Array)}`;
    case 'date':
      return formatDate(datum as number);
    case 'time':
      return formatClock(datum as bigint);
    case 'timestamp':
      return formatTimestamp(datum as bigint);
    case 'timestamptz':
      return formatInstant(datum as bigint, timeZone);
    case 'interval':
      return formatInterval(datum as Interval);
    case 'list':
    case 'struct':
    case 'map':
      return formatNested(datum as NestedDatum, type, (leaf, leafType) => formatDatum(leaf, leafType, timeZone));
    default:
      return String(datum);
  }
}

/** Like `formatDatum`, but dates, timestamps and intervals are in ISO 8601. `parseDatum` reads these too. */
export function formatIso(datum: Datum, type: SqlType, timeZone = 'UTC'): string {
  const special = formatSpecial(datum, type, timeZone, formatIso);
  if (special) return special;
  switch (type.kind) {
    case 'date':
      return formatIsoDate(datum as number);
    case 'timestamp':
      return formatIsoTimestamp(datum as bigint);
    case 'timestamptz':
      return formatIsoInstant(datum as bigint, timeZone);
    case 'interval':
      return formatIsoInterval(datum as Interval);
    default:
      return formatDatum(datum, type, timeZone);
  }
}
