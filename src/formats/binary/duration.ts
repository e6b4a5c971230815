import { QuernError } from '../../../planner/errors.js';
import { BIGINT, INTERVAL } from '../../../planner/types.js';
import { checkRange, formatDatum, type Interval, MICROS_PER_DAY } from '../../../planner/values/index.js';
import { damaged } from './damage.js';

/** Parquet and Avro store an interval alike: 32 bits each of months, days and milliseconds. */
export const DURATION_BYTES = 12;

const NANOS_PER_UNIT = [1_000_000_000n, 1_000_000n, 1000n, 1n];

export function readDuration(bytes: Buffer): Interval {
  return { months: bytes.readInt32LE(0), days: bytes.readInt32LE(4), micros: BigInt(bytes.readUInt32LE(8)) * 1000n };
}

/** The same length of time, with its hours carried into days or borrowed from them if the format cannot hold them apart. */
function balanced(interval: Interval): Interval {
  const { months, days, micros } = interval;
  if (days >= 0 && micros >= 0n && micros / 1000n < 2n ** 32n) return interval;
  const total = BigInt(days) * MICROS_PER_DAY + micros;
  return { months, days: Number(total / MICROS_PER_DAY), micros: total % MICROS_PER_DAY };
}

/** Refuses an interval that would not read back equal. */
export function durationBytes(interval: Interval, column: string): Buffer {
  const { months, days, micros } = balanced(interval);
  if (months < 0 || days < 0 || days >= 2 ** 31 || micros < 0n || micros % 1000n !== 0n) {
    const message = `cannot write the interval ${formatDatum(interval, INTERVAL)} in column ${column}`;
    const limits = 'the format holds no negative interval and no fraction of a millisecond';
    throw new QuernError('INVALID_VALUE', `${message}: ${limits}`, { hint: 'cast the column to VARCHAR' });
  }
  return Buffer.from(Uint32Array.of(months, days, Number(micros / 1000n)).buffer);
}

/** Arrow's durations count seconds, milliseconds, microseconds or nanoseconds, and `unit` numbers those from 0. */
export function elapsedMicros(count: bigint, unit: number): bigint {
  const nanos = count * NANOS_PER_UNIT[unit];
  if (nanos % 1000n === 0n) return checkRange(nanos / 1000n, BIGINT);
  throw damaged(
    `the duration of ${count} nanoseconds is finer than the microseconds of an INTERVAL`,
    "a file's durations are read as the integers that it stores with the option duration_as_integer => true",
  );
}
