import { daysFromCivil, joinTimestamp, MICROS_PER_SECOND, splitTimestamp } from '../../../planner/values/calendar.js';
import { instantToLocal, localToInstant, offsetAt } from '../../../planner/values/time-zone.js';

/** What Hive or Spark notes in a Parquet or Avro file so that a reader can get back the dates and times that it was given. */
export interface WriterNotes {
  /** Hive's TIMESTAMP has no zone. It is stored as the instant at which clocks in this zone showed it. */
  readonly timeZone: string;
  /** Dates before the Gregorian reform were counted in the Julian calendar. */
  readonly isHybridCalendar: boolean;
  readonly isSpark: boolean;
  /** Present if Spark counted its instants in that calendar too. It is the zone whose days those were. */
  readonly hybridInstantZone?: string;
  /** The same for INT96 values, which Spark has a setting of their own for. */
  readonly hybridInt96Zone?: string;
}

const REFORM = daysFromCivil(1582, 10, 15);
/** The first of March of the year 0 in the Julian calendar. Years that start in March end with their leap day. */
const JULIAN_ORIGIN = daysFromCivil(0, 2, 28);
const DAYS_IN_FOUR_YEARS = 1461;
/** From here on, Java's old and new calendars agree in every zone. */
export const CALENDARS_AGREE = joinTimestamp(daysFromCivil(1900, 1, 1), 0n);
const WINTER_AND_SUMMER = [1, 7].map((month) => joinTimestamp(daysFromCivil(2025, month, 1), 0n));

/** `property` looks a key up in the file's metadata. A file without these keys gives a writer that changes nothing. */
export function writerNotes(property: (key: string) => string | undefined): WriterNotes {
  // Java may put a prefix before an offset.
  const zoneAt = (key: string): string => property(key)?.replace(/^(?:GMT|UTC?)(?=[+-])/, '') || 'UTC';
  const spark = property('org.apache.spark.version');
  /** Spark had only the hybrid calendar before a version, and has noted its use since. */
  const hybridZone = (since: number, key: string): string | undefined =>
    spark !== undefined && (Number.parseFloat(spark) < since || property(`org.apache.spark.${key}`) !== undefined)
      ? zoneAt('org.apache.spark.timeZone')
      : undefined;
  const hybridInstantZone = hybridZone(3, 'legacyDateTime');
  const isProleptic = property('writer.date.proleptic') ?? property('writer.proleptic');
  return {
    timeZone: zoneAt('writer.time.zone'),
    isHybridCalendar: isProleptic === 'false' || hybridInstantZone !== undefined,
    isSpark: spark !== undefined,
    hybridInstantZone,
    hybridInt96Zone: hybridZone(3.1, 'legacyINT96'),
  };
}

/** The day that has the same year, month and day in the Gregorian calendar. It keeps the order of days. */
export function fromHybridDay(days: number): number {
  if (days >= REFORM) return days;
  const elapsed = days - JULIAN_ORIGIN;
  const year = Math.floor((4 * elapsed + 3) / DAYS_IN_FOUR_YEARS);
  return daysFromCivil(year, 3, 1) + elapsed - Math.floor((year * DAYS_IN_FOUR_YEARS) / 4);
}

function fromHybridTimestamp(local: bigint): bigint {
  const { days, time } = splitTimestamp(local);
  return joinTimestamp(fromHybridDay(days), time);
}

/**
 * The instant at which the zone's clocks show the same date and time in the Gregorian calendar. Before 1900, Java's old
 * calendar gives a zone the standard offset that it has today, and not the local mean time that it had.
 */
export function fromHybridInstant(instant: bigint, timeZone: string): bigint {
  if (instant >= CALENDARS_AGREE) return instant;
  const standardOffset = Math.min(...WINTER_AND_SUMMER.map((season) => offsetAt(season, timeZone)));
  return localToInstant(fromHybridTimestamp(instant + BigInt(standardOffset) * MICROS_PER_SECOND), timeZone);
}

/** The TIMESTAMP that Hive was given. An instant from Spark must have been through `fromHybridInstant`. */
export function writtenTimestamp(instant: bigint, { timeZone, isHybridCalendar, isSpark }: WriterNotes): bigint {
  const local = instantToLocal(instant, timeZone);
  return isHybridCalendar && !isSpark && local < 0n ? fromHybridTimestamp(local) : local;
}
