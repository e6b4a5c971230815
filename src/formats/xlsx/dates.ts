/*
 * A sheet stores a date as a number of days, its serial, and only the cell's number format says that it is one. In the
 * 1900 system serial 1 is 1900-01-01, and serial 60 is a February 29 that never was. In the 1904 system serial 0 is
 * 1904-01-01.
 */

export const DAY_MILLISECONDS = 86_400_000;
/** The serial of 1970-01-01 in each system. */
const EPOCH_1900 = 25_569;
const EPOCH_1904 = 24_107;
const PHANTOM_LEAP_DAY = 60;
/** 10000-01-01, in days since 1970. */
const END_OF_CALENDAR = 2_932_897;
/** 0001-01-01. */
const START_OF_CALENDAR = -719_162;

/** LibreOffice counts from 1899-12-30 throughout, with no phantom day. */
export type DateSystem = '1900' | '1904' | '1899';

/** What a number format shows. */
export type Shown = 'number' | 'date' | 'timestamp' | 'time' | 'duration';

/** ECMA-376 part 1, 18.8.30, with the East Asian and Thai formats. Some of those are dates or times by the locale. */
const BUILT_IN: Readonly<Record<Exclude<Shown, 'number'>, readonly number[]>> = {
  date: [14, 15, 16, 17, 27, 28, 29, 30, 31, 34, 35, 36, 50, 51, 52, 53, 54, 55, 56, 57, 58, 71, 72, 73, 74, 81],
  timestamp: [22, 77],
  time: [18, 19, 20, 21, 32, 33, 45, 47, 75, 76, 78, 80],
  duration: [46, 79],
};

export function shownByBuiltIn(id: number): Shown {
  return (Object.entries(BUILT_IN).find(([, ids]) => ids.includes(id))?.[0] as Shown | undefined) ?? 'number';
}

export function shownByCode(code: string): Shown {
  const [section] = code.replace(/"[^"]*"|[\\_*].|\[(?!(?:h+|m+|s+)\])[^\]]*\]|general/gi, '').split(';');
  if (section.includes('[')) return 'duration';
  // Writers leave units unquoted, as in `0.0 days`. The only digits in a date are a second's fraction.
  if (/[0#?]/.test(section.replace(/s[.,]0+/gi, 's'))) return 'number';
  const hasTime = /[hs]/i.test(section);
  if (/[dy]|mmm/i.test(section)) return hasTime ? 'timestamp' : 'date';
  return hasTime ? 'time' : /m/i.test(section) ? 'date' : 'number';
}

/** Milliseconds since 1970. A day that no calendar has gives its text, and a serial beyond all dates gives nothing. */
export function momentOf(serial: number, system: DateSystem): number | string | undefined {
  // A double holds about a microsecond of a date, and sums of times are off by more, so Excel shows milliseconds.
  let milliseconds = Math.round(serial * DAY_MILLISECONDS);
  const day = Math.floor(milliseconds / DAY_MILLISECONDS);
  if (system === '1900' && day >= 0 && day <= PHANTOM_LEAP_DAY) {
    if (day === 0) return '1900-01-00';
    if (day === PHANTOM_LEAP_DAY) return '1900-02-29';
    milliseconds += DAY_MILLISECONDS;
  }
  const moment = milliseconds - (system === '1904' ? EPOCH_1904 : EPOCH_1900) * DAY_MILLISECONDS;
  const days = moment / DAY_MILLISECONDS;
  return days >= START_OF_CALENDAR && days < END_OF_CALENDAR ? moment : undefined;
}

/** The serial in the 1900 system of a moment in milliseconds since 1970, if Excel has that date. */
export function serialOf(moment: number): number | undefined {
  const days = moment / DAY_MILLISECONDS;
  if (days < 2 - EPOCH_1900 || days >= END_OF_CALENDAR) return undefined;
  const epoch = days >= PHANTOM_LEAP_DAY + 1 - EPOCH_1900 ? EPOCH_1900 : EPOCH_1900 - 1;
  return (moment + epoch * DAY_MILLISECONDS) / DAY_MILLISECONDS;
}
