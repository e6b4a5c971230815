import { QuernError } from '../../../planner/errors.js';
import {
  type Field,
  hasNanoseconds,
  inMicroseconds,
  isExactNumber,
  isFloat,
  type SqlType,
} from '../../../planner/types.js';
import {
  type Datum,
  formatDatum,
  type Interval,
  infiniteSign,
  instantToLocal,
  localToInstant,
  quoteValue,
  shortestReal,
} from '../../../planner/values/index.js';
import { columnReader } from '../../columns/reader.js';
import type { PartEncoder } from '../../contracts/sink.js';
import type { ThreadContext } from '../../contracts/thread.js';
import { DAY_MILLISECONDS, serialOf } from './dates.js';
import { columnLetters } from './references.js';
import { STYLE } from './skeleton.js';
import { escapeText } from './xml.js';

/** Stands for the row's number, which only the file's writer knows. No escaped text has this character. */
export const ROW_NUMBER = '\0';

/** The XML of each row. */
export type SheetPart = readonly string[];

const MAX_CELL_LENGTH = 32_767;
/** Excel shows no more, and turns the later digits of a whole number into zeros when its cell is edited. */
const SHOWN_DIGITS = 15;
/** Excel has no subnormal numbers. */
const SMALLEST_NUMBER = 2.2250738585072014e-308;
const LONGEST_DURATION_MICROS = 10n ** 17n;

/** Gives what follows a cell's reference, or nothing if a cell of its kind cannot hold the value exactly. */
type CellWriter = (datum: Datum) => string | undefined;

/** An inline string is never calculated, whatever it starts with. */
export function textCell(text: string, column: string, style: number = STYLE.text): string {
  if (text.length > MAX_CELL_LENGTH) {
    const message = `the column ${quoteValue(column)} has a text of ${text.length} characters, and a cell holds ${MAX_CELL_LENGTH}: ${quoteValue(text)}`;
    throw new QuernError('LIMIT_EXCEEDED', message, {
      hint: `cut it with left(text, ${MAX_CELL_LENGTH}), or write CSV`,
    });
  }
  const space = /^\s|\s$|\n/.test(text) ? ' xml:space="preserve"' : '';
  return ` s="${style}" t="inlineStr"><is><t${space}>${escapeText(text)}</t></is></c>`;
}

function numberCell(value: number | string | undefined, style?: number): string | undefined {
  return value === undefined ? undefined : `${style ? ` s="${style}"` : ''}><v>${value}</v></c>`;
}

function significantDigits(text: string): string {
  return text.replace(/e.*|[-.]/g, '').replace(/^0+|0+$/g, '');
}

function exactNumberCell(text: string): string | undefined {
  if (text.length <= SHOWN_DIGITS) return numberCell(text, text.length > 11 && !text.includes('.') ? STYLE.whole : 0);
  const [whole, fraction = ''] = text.replace('-', '').split('.');
  if (whole.length > SHOWN_DIGITS || significantDigits(String(Number(text))) !== significantDigits(text))
    return undefined;
  return numberCell(text, fraction === '' ? STYLE.whole : 0);
}

function wholeMilliseconds(micros: bigint | undefined): number | undefined {
  return micros !== undefined && micros % 1000n === 0n ? Number(micros / 1000n) : undefined;
}

function temporalWriter(type: SqlType, timeZone: string): CellWriter {
  const { kind } = inMicroseconds(type);
  return (datum) => {
    let micros = datum as bigint;
    if (kind !== 'time' && infiniteSign(datum, type) !== 0) return undefined;
    if (hasNanoseconds(type)) {
      if (micros % 1000n !== 0n) return undefined;
      micros /= 1000n;
    }
    const local = kind === 'timestamptz' ? instantToLocal(micros, timeZone) : micros;
    // When clocks go back, one local time stands for two instants.
    if (kind === 'timestamptz' && localToInstant(local, timeZone) !== micros) return undefined;
    const milliseconds = wholeMilliseconds(local);
    if (milliseconds === undefined) return undefined;
    const isFine = milliseconds % 1000 !== 0;
    if (kind === 'time') return numberCell(milliseconds / DAY_MILLISECONDS, isFine ? STYLE.fineTime : STYLE.time);
    return numberCell(serialOf(milliseconds), isFine ? STYLE.fineTimestamp : STYLE.timestamp);
  };
}

function cellWriter(type: SqlType, timeZone: string): CellWriter | undefined {
  if (isExactNumber(type)) return (datum) => exactNumberCell(formatDatum(datum, type));
  if (isFloat(type)) {
    return (datum) => {
      const value = datum as number;
      if (!Number.isFinite(value) || (value !== 0 && Math.abs(value) < SMALLEST_NUMBER)) return undefined;
      return numberCell(type.kind === 'real' ? shortestReal(value) : value);
    };
  }
  switch (inMicroseconds(type).kind) {
    case 'boolean':
      return (datum) => ` t="b"><v>${Number(datum)}</v></c>`;
    case 'date':
      return (datum) => numberCell(serialOf((datum as number) * DAY_MILLISECONDS), STYLE.date);
    case 'time':
    case 'timestamp':
    case 'timestamptz':
      return temporalWriter(type, timeZone);
    case 'interval':
      return (datum) => {
        const { months, days, micros } = datum as Interval;
        const fits = months === 0 && days >= 0 && micros >= 0n;
        const total = BigInt(days) * BigInt(DAY_MILLISECONDS * 1000) + micros;
        const length = wholeMilliseconds(fits && total < LONGEST_DURATION_MICROS ? total : undefined);
        return numberCell(length === undefined ? undefined : length / DAY_MILLISECONDS, STYLE.duration);
      };
    default:
      return undefined;
  }
}

export function cellStart(column: number): string {
  return `<c r="${columnLetters(column)}${ROW_NUMBER}"`;
}

export function rowXml(cells: string): string {
  return `<row r="${ROW_NUMBER}">${cells}</row>`;
}

/** A value that no cell of its kind holds exactly is written as its text, so that nothing is rounded. */
export function createXlsxEncoder(schema: readonly Field[], { heap, timeZone }: ThreadContext): PartEncoder<SheetPart> {
  const writers = schema.map(({ type }) => cellWriter(type, timeZone));
  return {
    encode({ rowCount, columns }) {
      const rows = new Array<string>(rowCount).fill('');
      for (const [column, { name, type }] of schema.entries()) {
        const [read, write, start] = [columnReader(heap, type, columns[column]), writers[column], cellStart(column)];
        for (let row = 0; row < rowCount; row++) {
          const datum = read(row);
          if (datum !== null)
            rows[row] += start + (write?.(datum) ?? textCell(formatDatum(datum, type, timeZone), name));
        }
      }
      return { part: rows.map(rowXml) };
    },
  };
}
