import type { SqlType } from '../types.js';
import { formatHex } from './bytes.js';
import type { Datum, Interval, NestedDatum } from './datum.js';
import { formatInterval, formatIsoInterval } from './interval-text.js';
import { formatNested } from './nested-text.js';
import { formatDecimal, formatFloat, shortestReal } from './numbers.js';
import {
  formatClock,
  formatDate,
  formatInstant,
  formatIsoDate,
  formatIsoInstant,
  formatIsoTimestamp,
  formatTimestamp,
} from './temporal-text.js';

/** What a cast to text gives, in PostgreSQL's spelling. `parseDatum` reads it back to the same value. */
export function formatDatum(datum: Datum, type: SqlType, timeZone = 'UTC'): string {
  switch (type.kind) {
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
