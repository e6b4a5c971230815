import { QuernError } from '../../../../planner/errors.js';
import { BIGINT, DOUBLE, VARCHAR } from '../../../../planner/types.js';
import { checkRange, powerOfTen, quoteValue } from '../../../../planner/values/index.js';
import { readDecimal } from '../../../../planner/values/numbers.js';
import type { ScalarFunction } from '../definition.js';
import { plain, takes } from '../signature.js';

// Amounts for people to read.

const BINARY_UNITS = ['KiB', 'MiB', 'GiB', 'TiB', 'PiB'];
const DECIMAL_UNITS = ['kB', 'MB', 'GB', 'TB', 'PB'];
const PREFIXES = ['kilo', 'mega', 'giga', 'tera', 'peta'];
const READ_PLACES = 18;

/** The one decimal place is cut off, not rounded. */
function formatBytes(bytes: bigint, step: bigint, units: readonly string[]): string {
  if (bytes < 0n) return `-${formatBytes(-bytes, step, units)}`;
  if (bytes < step) return bytes === 1n ? '1 byte' : `${bytes} bytes`;
  let [scaled, unit] = [bytes, 0];
  for (; unit < units.length - 1 && scaled >= step * step; unit++) scaled /= step;
  return `${scaled / step}.${((scaled % step) * 10n) / step} ${units[unit]}`;
}

function unitSize(unit: string): bigint | undefined {
  if (/^b(?:ytes?)?$/.test(unit)) return 1n;
  const index = PREFIXES.findIndex((prefix) => prefix[0] === unit[0]);
  if (index < 0) return undefined;
  if (unit.slice(1) === 'ib') return 1024n ** BigInt(index + 1);
  const isDecimal = /^.b?$/.test(unit) || unit.replace(/bytes?$/, '') === PREFIXES[index];
  return isDecimal ? 1000n ** BigInt(index + 1) : undefined;
}

function parseBytes(text: string): bigint {
  const [, number = '', unit = ''] = /^([\d.]+(?:e[-+]?\d{1,2})?)\s*([a-z]+)$/.exec(text.trim().toLowerCase()) ?? [];
  const [amount, size] = [readDecimal(number, READ_PLACES), unitSize(unit)];
  if (amount !== undefined && size) return checkRange((amount * size) / powerOfTen(READ_PLACES), BIGINT);
  throw new QuernError('INVALID_VALUE', `${quoteValue(text)} is not a size`, {
    hint: "write a number and a unit, such as '20 bytes', '1.5 MB' or '4 GiB'",
  });
}

const PARTIAL_BLOCKS = ['', '▏', '▎', '▍', '▌', '▋', '▊', '▉'];

function bar(value: number, min: number, max: number, width = 80): string {
  if (!(width >= 1 && width <= 1000)) throw new QuernError('INVALID_VALUE', "a bar's width must be from 1 to 1000");
  const length = value <= min ? 0 : value >= max ? width : (width * (value - min)) / (max - min) || 0;
  const eighths = Math.floor(length * 8);
  return ('█'.repeat(eighths >> 3) + PARTIAL_BLOCKS[eighths & 7]).padEnd(width);
}

export const sizeFunctions: readonly ScalarFunction[] = [
  plain(['format_bytes', 'formatreadablesize'], takes([BIGINT], VARCHAR), (bytes: bigint) =>
    formatBytes(bytes, 1024n, BINARY_UNITS),
  ),
  plain(['formatreadabledecimalsize'], takes([BIGINT], VARCHAR), (bytes: bigint) =>
    formatBytes(bytes, 1000n, DECIMAL_UNITS),
  ),
  plain(['parse_formatted_bytes'], takes([VARCHAR], BIGINT), parseBytes),
  plain(['bar'], takes([DOUBLE, DOUBLE, DOUBLE, DOUBLE], VARCHAR, 3), bar),
];
