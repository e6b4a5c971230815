import { QuernError } from '../../../planner/errors.js';
import {
  BIGINT,
  BLOB,
  BOOLEAN,
  DOUBLE,
  decimal,
  isExactNumber,
  JSON_TYPE,
  MAX_PRECISION,
  NULL_TYPE,
  type SqlType,
  TIMESTAMPTZ,
  typeName,
  VARCHAR,
} from '../../../planner/types.js';
import {
  type Datum,
  formatDatum,
  formatDecimal,
  formatIso,
  parseDatum,
  quoteValue,
  rescale,
} from '../../../planner/values/index.js';
import { jsonText } from '../../formats/binary/json-text.js';

export interface DecimalCell {
  readonly unscaled: bigint;
  readonly scale: number;
}

export interface InstantCell {
  readonly micros: bigint;
  /** The whole text of an instant that has digits beyond microseconds. */
  readonly finer?: string;
}

/** One value of a store without a schema. A bigint is an integer of up to 64 bits, and a number is a double. */
export type Cell =
  boolean | bigint | number | string | Uint8Array | DecimalCell | InstantCell | { readonly json: string };

/** What a field has been seen to hold. */
export interface Evidence {
  /** Bits of `Kind`. */
  readonly kinds: number;
  /** The most digits that an exact number had before its point, and after it. */
  readonly wholeDigits: number;
  readonly scale: number;
}

export const NO_EVIDENCE: Evidence = { kinds: 0, wholeDigits: 0, scale: 0 };

const Kind = {
  boolean: 1,
  safeInteger: 2,
  largeInteger: 4,
  double: 8,
  decimal: 16,
  text: 32,
  bytes: 64,
  instant: 128,
  finerInstant: 256,
  json: 512,
} as const;

const INTEGERS = Kind.safeInteger | Kind.largeInteger;

const TYPES: readonly (readonly [kinds: number, SqlType])[] = [
  [0, NULL_TYPE],
  [Kind.boolean, BOOLEAN],
  [INTEGERS, BIGINT],
  [Kind.safeInteger | Kind.double, DOUBLE],
  [Kind.text, VARCHAR],
  [Kind.bytes, BLOB],
  [Kind.instant, TIMESTAMPTZ],
  [Kind.instant | Kind.finerInstant, VARCHAR],
];

const SAFE_INTEGER = BigInt(Number.MAX_SAFE_INTEGER);

/** The first type that holds every value exactly. JSON holds any mixture. */
export function typeOf({ kinds, wholeDigits, scale }: Evidence): SqlType {
  const simple = TYPES.find(([allowed]) => (kinds & ~allowed) === 0);
  if (simple) return simple[1];
  const isDecimal = (kinds & ~(INTEGERS | Kind.decimal)) === 0 && wholeDigits + scale <= MAX_PRECISION;
  return isDecimal ? decimal(MAX_PRECISION, scale) : JSON_TYPE;
}

/** Why a column does not have the type that a user might expect. */
export function noteOn(evidence: Evidence): string | undefined {
  const { kind } = typeOf(evidence);
  if (kind === 'json') return 'it is JSON because its values are nested or of several types';
  return evidence.kinds & Kind.finerInstant ? 'it is text because its times are finer than microseconds' : undefined;
}

export function combine(a: Evidence, b: Evidence): Evidence {
  return {
    kinds: a.kinds | b.kinds,
    wholeDigits: Math.max(a.wholeDigits, b.wholeDigits),
    scale: Math.max(a.scale, b.scale),
  };
}

function magnitude(integer: bigint): bigint {
  return integer < 0n ? -integer : integer;
}

function digitCount(size: bigint): number {
  return size === 0n ? 0 : String(size).length;
}

export function evidenceIn(cells: readonly (Cell | undefined)[]): Evidence {
  let [kinds, wholeDigits, scale, largest] = [0, 0, 0, 0n];
  for (const cell of cells) {
    if (cell === undefined) continue;
    if (typeof cell === 'string') kinds |= Kind.text;
    else if (typeof cell === 'number') kinds |= Kind.double;
    else if (typeof cell === 'boolean') kinds |= Kind.boolean;
    else if (typeof cell === 'bigint') {
      kinds |= Kind.safeInteger;
      if (magnitude(cell) > largest) largest = magnitude(cell);
    } else if (cell instanceof Uint8Array) kinds |= Kind.bytes;
    else if ('unscaled' in cell) {
      kinds |= Kind.decimal;
      wholeDigits = Math.max(wholeDigits, digitCount(magnitude(cell.unscaled)) - cell.scale);
      scale = Math.max(scale, cell.scale);
    } else if ('micros' in cell) kinds |= cell.finer ? Kind.finerInstant : Kind.instant;
    else kinds |= Kind.json;
  }
  if (largest > SAFE_INTEGER) kinds |= Kind.largeInteger;
  return { kinds, wholeDigits: Math.max(wholeDigits, digitCount(largest)), scale };
}

/** Numbers keep all their digits, and what JSON has no form for becomes a string. */
export function cellJson(cell: Cell): string {
  if (typeof cell === 'string') return JSON.stringify(cell);
  if (typeof cell === 'number') return jsonText(cell, DOUBLE);
  if (typeof cell !== 'object') return String(cell);
  if (cell instanceof Uint8Array) return jsonText(cell, BLOB);
  if ('unscaled' in cell) return formatDecimal(cell.unscaled, cell.scale);
  if ('json' in cell) return cell.json;
  return cell.finer ? JSON.stringify(cell.finer) : jsonText(cell.micros, TIMESTAMPTZ);
}

/** The cell must be one of those that `type` was inferred from. */
export function inferredDatum(cell: Cell, type: SqlType): Datum {
  switch (type.kind) {
    case 'double':
      return Number(cell);
    case 'decimal': {
      const { unscaled, scale } = typeof cell === 'bigint' ? { unscaled: cell, scale: 0 } : (cell as DecimalCell);
      return scale === type.scale ? unscaled : rescale(unscaled, scale, type.scale);
    }
    case 'timestamptz':
      return (cell as InstantCell).micros;
    case 'varchar':
      return typeof cell === 'string' ? cell : cellText(cell);
    case 'json':
      return cellJson(cell);
    default:
      return cell as Datum;
  }
}

/** A number's text as its significant digits and their exponent, so that equal numbers are equal texts. */
export function canonicalNumber(text: string): string {
  const [, sign, whole, fraction = '', exponent = '0'] = /^\s*([+-]?)(\d*)(?:\.(\d*))?(?:e(.+))?/i.exec(text) ?? [];
  const digits = (whole + fraction).replace(/^0+/, '');
  const significant = digits.replace(/0+$/, '');
  const power = Number(exponent) - fraction.length + digits.length - significant.length;
  return significant === '' ? '0' : `${sign === '-' ? '-' : ''}${significant}e${power}`;
}

function cellText(cell: Cell): string {
  const json = cellJson(cell);
  return json.startsWith('"') ? JSON.parse(json) : json;
}

/** The cell as a type that the user chose. Text is read as a cast reads it, and what would be changed is an error. */
export function declaredDatum(cell: Cell, type: SqlType): Datum {
  if (type.kind === 'json') return cellJson(cell);
  const text = typeof cell === 'string' ? cell : cellText(cell);
  const changed = (): QuernError =>
    new QuernError('INVALID_VALUE', `${quoteValue(text)} would change as ${typeName(type)}`);
  if (isExactNumber(type)) {
    // Beyond 2^53, a double's shortest digits are not its value.
    if (typeof cell === 'number' && Math.abs(cell) > Number.MAX_SAFE_INTEGER) throw changed();
    const datum = parseDatum(type.kind === 'decimal' ? text : text.replace(/\.0*$/, ''), type);
    if (canonicalNumber(formatDatum(datum, type)) !== canonicalNumber(text)) throw changed();
    return datum;
  }
  const datum = parseDatum(text, type);
  if (type.kind === 'real' || type.kind === 'double') {
    if (canonicalNumber(formatDatum(datum, type)) !== canonicalNumber(text)) throw changed();
  } else if (type.kind === 'date' || type.kind === 'timestamp' || type.kind === 'timestamp_ns') {
    if (parseDatum(formatIso(datum, type), TIMESTAMPTZ) !== parseDatum(text, TIMESTAMPTZ)) throw changed();
  }
  return datum;
}

/** A value that the store cannot hold. */
export function unfit(message: string, hint?: string): QuernError {
  return new QuernError('INVALID_VALUE', message, { hint });
}
