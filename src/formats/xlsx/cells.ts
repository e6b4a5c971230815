import {
  BIGINT,
  BOOLEAN,
  DATE,
  DOUBLE,
  HUGEINT,
  INTERVAL,
  NULL_TYPE,
  type SqlType,
  TIME,
  TIMESTAMP,
} from '../../../planner/types.js';
import { type Datum, formatDatum } from '../../../planner/values/index.js';
import { DAY_MILLISECONDS } from './dates.js';

/** What a cell holds. Each kind is a bit, so that a column's kinds are one number. The comments give a cell's value. */
export const Kind = {
  empty: 0,
  integer: 1,
  float: 2,
  /** A whole number that a double would round: the index of its digits among the texts. */
  longInteger: 4,
  boolean: 8,
  /** Milliseconds since 1970. */
  date: 16,
  timestamp: 32,
  /** Milliseconds. */
  time: 64,
  duration: 128,
  /** An index among the texts, for these three. */
  text: 256,
  /** Text of no characters, which is how a formula leaves its cell blank. */
  blankText: 512,
  /** Such as `#N/A`. */
  error: 1024,
  /** A formula whose result was not stored. */
  uncalculated: 2048,
} as const;

/** Each type with the kinds of cells that it holds, from the narrowest. VARCHAR holds the rest. */
export const CELL_TYPES: readonly (readonly [SqlType, number])[] = [
  [NULL_TYPE, 0],
  [BIGINT, Kind.integer],
  [HUGEINT, Kind.integer | Kind.longInteger],
  [DOUBLE, Kind.integer | Kind.longInteger | Kind.float],
  [BOOLEAN, Kind.boolean],
  [DATE, Kind.date],
  [TIMESTAMP, Kind.date | Kind.timestamp],
  [TIME, Kind.time],
  [INTERVAL, Kind.time | Kind.duration],
];

export function kindsIn({ kind }: SqlType): number {
  return CELL_TYPES.find(([type]) => type.kind === kind)?.[1] ?? 0;
}

function doubled<Values extends Uint8Array | Uint16Array | Uint32Array | Float64Array>(values: Values): Values {
  const larger = new (values.constructor as new (length: number) => Values)(values.length * 2);
  larger.set(values);
  return larger;
}

/** A workbook's texts as UTF-8, outside JavaScript's heap. A parser's strings would keep all the XML around them alive. */
export class Texts {
  count = 0;
  private bytes = new Uint8Array(4096);
  private offsets = new Float64Array(256);
  private readonly encoder = new TextEncoder();
  private readonly decoder = new TextDecoder('utf-8', { ignoreBOM: true });

  /** Gives the text's index. */
  add(text: string): number {
    let end = this.offsets[this.count];
    while (end + 3 * text.length > this.bytes.length) this.bytes = doubled(this.bytes);
    const { bytes } = this;
    let at = 0;
    for (; at < text.length && text.charCodeAt(at) < 0x80; at++) bytes[end++] = text.charCodeAt(at);
    if (at < text.length)
      end += this.encoder.encodeInto(text.slice(at), bytes.subarray(end, end + 3 * (text.length - at))).written;
    if (this.count + 1 === this.offsets.length) this.offsets = doubled(this.offsets);
    this.offsets[this.count + 1] = end;
    return this.count++;
  }

  isEmpty(index: number): boolean {
    return this.offsets[index] === this.offsets[index + 1];
  }

  bytesAt(index: number): Uint8Array {
    return this.bytes.subarray(this.offsets[index], this.offsets[index + 1]);
  }

  at(index: number): string {
    return this.decoder.decode(this.bytesAt(index));
  }
}

/** The cells of a column that hold something, from the top down. Empty cells take no room, however far apart these lie. */
export class CellColumn {
  count = 0;
  rows = new Uint32Array(8);
  kinds = new Uint16Array(8);
  values = new Float64Array(8);

  add(row: number, kind: number, value: number): void {
    if (this.count === this.rows.length) {
      [this.rows, this.kinds, this.values] = [doubled(this.rows), doubled(this.kinds), doubled(this.values)];
    }
    this.rows[this.count] = row;
    this.kinds[this.count] = kind;
    this.values[this.count++] = value;
  }

  /** The index of the first cell in or below a row. */
  seek(row: number): number {
    let [low, high] = [0, this.count];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.rows[middle] < row) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** The index of the cell in a row, or -1. */
  find(row: number): number {
    const cell = this.seek(row);
    return cell < this.count && this.rows[cell] === row ? cell : -1;
  }
}

/** A date, timestamp, time or duration as a value of its type. */
export function temporalDatum(milliseconds: number, { kind }: SqlType): Datum {
  if (kind === 'date') return milliseconds / DAY_MILLISECONDS;
  const micros = BigInt(milliseconds) * 1000n;
  return kind === 'interval' ? { months: 0, days: 0, micros } : micros;
}

const TEMPORAL_TYPES: Readonly<Record<number, SqlType | undefined>> = {
  [Kind.date]: DATE,
  [Kind.timestamp]: TIMESTAMP,
  [Kind.time]: TIME,
  [Kind.duration]: INTERVAL,
};

/** A cell as text. Numbers have all their digits and dates are in ISO form, whatever format the sheet shows them in. */
export function cellText(kind: number, value: number, texts: Texts): string {
  if (kind & (Kind.integer | Kind.float)) return String(value);
  if (kind === Kind.boolean) return String(value !== 0);
  if (kind & (Kind.blankText | Kind.uncalculated) || kind === Kind.empty) return '';
  const type = TEMPORAL_TYPES[kind];
  return type ? formatDatum(temporalDatum(value, type), type) : texts.at(value);
}
