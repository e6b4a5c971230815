import { QuernError } from '../../../../planner/errors.js';
import { isReservedWord } from '../../../../planner/parse/keywords.js';
import {
  asDecimal,
  INTEGER,
  isExactNumber,
  isInteger,
  isNumber,
  type SqlType,
  VARCHAR,
} from '../../../../planner/types.js';
import { type Datum, formatDatum, formatDecimal, quoteValue, rescale } from '../../../../planner/values/index.js';
import { UnknownArgumentError } from '../unknown-argument.js';
import { characterOf } from './characters.js';
import { checkTextLength } from './limits.js';

export interface TypedValue {
  readonly datum: Datum | null;
  readonly type: SqlType;
}

/** One placeholder, in the terms of C's printf. The flag `^` centres. */
interface Placeholder {
  readonly flags: string;
  readonly width: number;
  readonly precision?: number;
  readonly conversion: string;
  readonly fill?: string;
  /** Stands between groups of three digits. */
  readonly separator?: string;
  /** Whether a negative integer is written as its two's complement. */
  readonly isUnsigned?: boolean;
}

const MAX_PRECISION = 100;
const RADIXES: Readonly<Record<string, number>> = { d: 10, i: 10, u: 10, x: 16, X: 16, o: 8, b: 2 };
const PREFIXES: Readonly<Record<string, string>> = { x: '0x', X: '0X', o: '0', b: '0b' };
const CONVERSIONS = /^[diuxXobcfFeEgGsIL]$/;
const PERCENT = /%%|%(?:(\d+)\$)?([-+ 0,_'#]*)(\*|\d*)(?:\.(\*|\d*))?(?:hh?|ll?|[jzt])?(.?)/g;
const BRACES = /\{\{|\}\}|\{(\d*)(?::((?:[^{}]|\{\d*\})*))?\}/g;
/** What follows the colon in braces. */
const STYLE = /^(?:(.)?([<>^]))?(?:-(?![+ ]))?([+ ]?#?0?)(\d*)(?:([,_'])|t(.))?(?:\.(\d+))?([a-zA-Z]?)$/u;

function invalid(message: string): QuernError {
  return new QuernError('INVALID_VALUE', message);
}

function groupThousands(digits: string, separator: string): string {
  return digits.replace(/\d+/, (whole) => whole.replace(/\B(?=(?:\d{3})+$)/g, () => separator));
}

/** A float with `places` fractional digits. An exact tie goes to the even digit, as in C. */
function fixedFloat(value: number, places: number): string {
  if (Math.abs(value) >= 1e21) return formatDecimal(rescale(BigInt(value), 0, places), places);
  const isTie = Math.abs(value * 2 ** (places + 1)) % 2 === 1 && places < MAX_PRECISION;
  const truncated = isTie ? value.toFixed(places + 1).replace(/\.?5$/, '') : '1';
  return Number(truncated.at(-1)) % 2 === 0 ? truncated : value.toFixed(places);
}

function writeNumber(datum: Datum, type: SqlType, { conversion, precision, isUnsigned }: Placeholder): string {
  const places = Math.min(precision ?? 6, MAX_PRECISION);
  const exact = isExactNumber(type) ? BigInt(datum as number | bigint) : undefined;
  const { scale } = asDecimal(type);
  if (conversion in RADIXES) {
    if (exact === undefined || scale > 0) throw invalid(`the conversion ${conversion} takes an integer: use f`);
    const whole = isUnsigned && exact < 0n ? BigInt.asUintN(type.kind === 'hugeint' ? 128 : 64, exact) : exact;
    checkTextLength(precision ?? 0);
    return whole.toString(RADIXES[conversion]).replace(/\w+/, (digits) => digits.padStart(precision ?? 0, '0'));
  }
  const value = exact === undefined ? (datum as number) : Number(formatDatum(datum, type));
  if (!Number.isFinite(value)) return String(value);
  const exponential = (digits: number): string => value.toExponential(digits).replace(/e([+-])(\d)$/, 'e$10$2');
  switch (conversion.toLowerCase()) {
    case 'f':
      return exact === undefined ? fixedFloat(value, places) : formatDecimal(rescale(exact, scale, places), places);
    case 'e':
      return exponential(places);
    default: {
      const digits = Math.max(places, 1);
      const exponent = Number(exponential(digits - 1).split('e')[1]);
      const text = exponent < -4 || exponent >= digits ? exponential(digits - 1) : value.toPrecision(digits);
      return text.includes('.') ? text.replace(/\.?0*(?=e|$)/, '') : text;
    }
  }
}

function quoteLiteral(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

export function quoteIdentifier(name: string): string {
  return /^[a-z_][a-z\d_]*$/.test(name) && !isReservedWord(name) ? name : `"${name.replaceAll('"', '""')}"`;
}

function writeText(text: string | null, { conversion, precision }: Placeholder): string {
  if (conversion === 'L') return text === null ? 'NULL' : quoteLiteral(text);
  if (conversion !== 'I')
    return precision === undefined ? (text ?? '') : [...(text ?? '')].slice(0, precision).join('');
  if (text === null) throw invalid('NULL cannot be written as an identifier');
  return quoteIdentifier(text);
}

function write({ datum, type }: TypedValue, placeholder: Placeholder, timeZone: string): string {
  const { flags, width, conversion, fill = ' ', separator } = placeholder;
  checkTextLength(width);
  if (!CONVERSIONS.test(conversion)) throw new UnknownArgumentError(`unknown conversion ${quoteValue(conversion)}`);
  if (type.kind === 'boolean' && datum !== null && conversion in RADIXES) {
    return write({ datum: Number(datum), type: INTEGER }, placeholder, timeZone);
  }
  if (conversion === 'c' && datum !== null) {
    if (!isInteger(type)) throw invalid('the conversion c takes an integer');
    const character = characterOf(BigInt(datum as number | bigint));
    return write({ datum: character, type: VARCHAR }, { ...placeholder, conversion: 's' }, timeZone);
  }
  const isText = datum === null || /[sIL]/.test(conversion);
  if (!isText && !isNumber(type)) throw invalid(`the conversion ${quoteValue(conversion)} takes a number`);
  let text = isText
    ? writeText(datum === null ? null : formatDatum(datum, type, timeZone), placeholder)
    : writeNumber(datum, type, placeholder);
  if (/[XEG]/.test(conversion)) text = text.toUpperCase();
  if (isNumber(type) && datum !== null) {
    const prefix = flags.includes('#') ? (PREFIXES[conversion] ?? '') : '';
    const sign = (text[0] === '-' ? '-' : (/[+ ]/.exec(flags)?.[0] ?? '')) + prefix;
    const digits = text.replace(/^-/, '');
    const grouped = separator ? groupThousands(digits, separator) : digits;
    text = sign + (flags.includes('0') && !flags.includes('-') ? grouped.padStart(width - sign.length, '0') : grouped);
  }
  if (width === 0) return text;
  const spare = Math.max(width - [...text].length, 0);
  const before = flags.includes('-') ? 0 : flags.includes('^') ? spare >> 1 : spare;
  return fill.repeat(before) + text + fill.repeat(spare - before);
}

function valueAt(values: readonly TypedValue[], index: number, template: string): TypedValue {
  if (values[index]) return values[index];
  throw invalid(`the format ${quoteValue(template)} needs more than ${values.length} value(s)`);
}

const optionalNumber = (digits?: string): number | undefined => (digits ? Number(digits) : undefined);

/** A width or a precision that is given as a value. */
function sizeOf({ datum, type }: TypedValue): string {
  if (datum === null || !isInteger(type)) throw invalid('a width or a precision must be an integer');
  return String(datum);
}

/** C's `%5.2f`, with PostgreSQL's `%I`, `%L` and `%2$s`, and DuckDB's separators of thousands. */
export function formatPercents(template: string, values: readonly TypedValue[], timeZone: string): string {
  let next = 0;
  const take = (): TypedValue => valueAt(values, next++, template);
  return template.replace(PERCENT, (text, position, flags, writtenWidth, writtenPrecision, conversion) => {
    if (text === '%%') return '%';
    const width = Number(writtenWidth === '*' ? sizeOf(take()) : writtenWidth);
    const precision = writtenPrecision === '*' ? sizeOf(take()).replace(/^-.*/, '') : writtenPrecision;
    const hasBareDot = writtenPrecision === '';
    if (position) next = Number(position) - 1;
    const placeholder: Placeholder = {
      flags: width < 0 ? `${flags}-` : flags,
      width: Math.abs(width),
      precision: hasBareDot ? 0 : optionalNumber(precision),
      conversion,
      separator: hasBareDot && conversion === 'd' ? '.' : /[,_']/.exec(flags)?.[0],
      isUnsigned: /[uxXo]/.test(conversion),
    };
    return write(take(), placeholder, timeZone);
  });
}

/** Braces around a `%` are taken for text, unless the `%` is their fill. */
export function hasBraces(template: string): boolean {
  return [...template.matchAll(BRACES)].some(
    ([text, , style = '']) => text !== '{{' && text !== '}}' && (!style.includes('%') || STYLE.test(style)),
  );
}

/** DuckDB's `{}`, `{1}` and `{:>8,.2f}`. */
export function formatBraces(template: string, values: readonly TypedValue[], timeZone: string): string {
  let next = 0;
  const take = (position: string): TypedValue => valueAt(values, position ? Number(position) : next++, template);
  return template.replace(BRACES, (text, position, style = '') => {
    if (text === '{{' || text === '}}') return text[0];
    const value = take(position);
    const parts = STYLE.exec(style.replace(/\{(\d*)\}/g, (_: string, inner: string) => sizeOf(take(inner))));
    if (!parts) throw new UnknownArgumentError(`${quoteValue(text)} is not a valid placeholder`);
    const [, fill, align, signs, width, mark, chosenMark, digits, letter] = parts;
    const side = align ?? (isNumber(value.type) ? '>' : '<');
    const placeholder: Placeholder = {
      flags: signs + (side === '<' ? '-' : side),
      width: Number(width),
      precision: optionalNumber(digits),
      conversion: letter.replace('n', 'd') || (digits && isNumber(value.type) ? 'g' : 's'),
      fill,
      separator: mark ?? chosenMark,
    };
    return write(value, placeholder, timeZone);
  });
}
