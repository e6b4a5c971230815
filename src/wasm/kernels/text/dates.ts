// Converters for ISO 8601, with the calling convention of those in numbers.ts.

export const INVALID: i32 = i32.MIN_VALUE;
/** Two bits for each month, from bit 2: its days beyond 28 in a common year. */
const EXTRA_DAYS: u32 = 0x3bbeecc;

/** Whether every byte is at most 9, and zero wherever `separators` has a byte. */
function areDigits(digits: u64, separators: u64): bool {
  return (((digits | (digits + 0x7676767676767676)) & 0x8080808080808080) | (digits & separators)) === 0;
}

/** The days since 1970 of the ten bytes `YYYY-MM-DD`. */
export function readDate(start: usize): i32 {
  const head = load<u64>(start) ^ 0x2d30302d30303030;
  const tail = (load<u16>(start, 8) as u32) ^ 0x3030;
  if (!inline.always(areDigits(head, 0xff0000ff00000000))) return INVALID;
  const pairs = head * 10 + (head >> 8);
  const year = ((pairs as u32) & 255) * 100 + (((pairs as u32) >> 16) & 255);
  const month = ((pairs >> 40) as u32) & 255;
  const day = (tail & 255) * 10 + (tail >> 8);
  if (month - 1 > 11 || year === 0 || tail >> 8 > 9) return INVALID;
  if (day - 1 >= 28 + ((EXTRA_DAYS >> (month * 2)) & 3)) {
    const isLeap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
    if (month !== 2 || day !== 29 || !isLeap) return INVALID;
  }
  // Years are counted from March, so that the leap day comes last.
  const early = (month <= 2) as u32;
  const years = year - early;
  const centuries = years / 100;
  const dayOfYear = (979 * (month + 12 * early) - 2919) >> 5;
  return years * 365 + (years >> 2) - centuries + (centuries >> 2) + dayOfYear + day - 719469;
}

export function convertDates(spans: usize, first: u32, rows: u32, values: usize): u32 {
  for (let row = first; row < rows; row++) {
    const start = load<u32>(spans + row * 8);
    if (start === 0) continue;
    if (load<u32>(spans + row * 8, 4) !== 10) return row;
    const days = inline.always(readDate(start));
    if (days === INVALID) return row;
    store<i32>(values + row * 4, days);
  }
  return rows;
}

/** The microseconds of `HH:MM:SS` and a fraction of up to six digits, or -1. */
export function readTime(start: usize, end: usize): i64 {
  const digits = load<u64>(start) ^ 0x30303a30303a3030;
  if (!inline.always(areDigits(digits, 0x0000ff0000ff0000))) return -1;
  const pairs = digits * 10 + (digits >> 8);
  const hours = pairs & 255;
  const minutes = (pairs >> 24) & 255;
  const seconds = (pairs >> 48) & 255;
  if (hours > 23 || minutes > 59 || seconds > 59) return -1;
  let micros = (hours * 3600 + minutes * 60 + seconds) * 1000000;
  if (end === start + 8) return micros;
  if (load<u8>(start, 8) !== 46 || end === start + 9 || end > start + 15) return -1;
  for (let at = start + 9, unit: u32 = 100000; at < end; at++, unit /= 10) {
    const digit = (load<u8>(at) as u32) - 48;
    if (digit > 9) return -1;
    micros += digit * unit;
  }
  return micros;
}

/** The length of the `Z`, `+00` or `+00:00` before `end`, or 0. */
function utcSuffixLength(end: usize): u32 {
  const tail = load<u64>(end - 8);
  if (tail >> 56 === 0x5a) return 1;
  if (tail >> 40 === 0x30302b) return 3;
  return tail >> 16 === 0x30303a30302b ? 6 : 0;
}

/** A date, a space or `T`, and a time, which is marked as UTC if `zoned`. */
export function convertTimestamps(spans: usize, first: u32, rows: u32, values: usize, zoned: bool): u32 {
  for (let row = first; row < rows; row++) {
    const start = load<u32>(spans + row * 8) as usize;
    if (start === 0) continue;
    const end = start + load<u32>(spans + row * 8, 4);
    const suffix = zoned ? utcSuffixLength(end) : 0;
    if ((zoned && suffix === 0) || end - suffix < start + 19) return row;
    const between = load<u8>(start, 10);
    const days = inline.always(readDate(start));
    const micros = readTime(start + 11, end - suffix);
    if (days === INVALID || micros < 0 || (between !== 32 && between !== 84)) return row;
    store<i64>(values + row * 8, (days as i64) * 86400000000 + micros);
  }
  return rows;
}
