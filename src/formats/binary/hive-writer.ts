import { daysFromCivil, joinTimestamp, splitTimestamp } from '../../../planner/values/calendar.js';
import { instantToLocal } from '../../../planner/values/time-zone.js';

/** What Hive notes in a Parquet or Avro file so that a reader can get back the dates and times that it was given. */
export interface HiveWriter {
  /** Hive's TIMESTAMP has no zone. It is stored as the instant at which clocks in this zone showed it. */
  readonly timeZone: string;
  /** Days before the Gregorian reform were counted in the Julian calendar. */
  readonly isHybridCalendar: boolean;
}

const REFORM = daysFromCivil(1582, 10, 15);
/** The first of March of the year 0 in the Julian calendar. Years that start in March end with their leap day. */
const JULIAN_ORIGIN = daysFromCivil(0, 2, 28);
const DAYS_IN_FOUR_YEARS = 1461;

/** `property` looks a key up in the file's metadata. A file without these keys gives a writer that changes nothing. */
export function hiveWriter(property: (key: string) => string | undefined): HiveWriter {
  // Java may put a prefix before an offset.
  const timeZone = property('writer.time.zone')?.replace(/^(?:GMT|UTC?)(?=[+-])/, '') || 'UTC';
  const isProleptic = property('writer.date.proleptic') ?? property('writer.proleptic');
  return { timeZone, isHybridCalendar: isProleptic === 'false' };
}

/** The day that has the same year, month and day in the Gregorian calendar. It keeps the order of days. */
export function fromHybridDay(days: number): number {
  if (days >= REFORM) return days;
  const elapsed = days - JULIAN_ORIGIN;
  const year = Math.floor((4 * elapsed + 3) / DAYS_IN_FOUR_YEARS);
  return daysFromCivil(year, 3, 1) + elapsed - Math.floor((year * DAYS_IN_FOUR_YEARS) / 4);
}

export function writtenTimestamp(instant: bigint, { timeZone, isHybridCalendar }: HiveWriter): bigint {
  const local = instantToLocal(instant, timeZone);
  if (!isHybridCalendar || local >= 0n) return local;
  const { days, time } = splitTimestamp(local);
  return joinTimestamp(fromHybridDay(days), time);
}
