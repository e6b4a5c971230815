import { QuernError } from '../../../../planner/errors.js';
import { BIGINT, DOUBLE, decimal, type SqlType, VARCHAR } from '../../../../planner/types.js';
import { checkRange, powerOfTen, quoteValue } from '../../../../planner/values/index.js';
import { readDecimal } from '../../../../planner/values/numbers.js';
import { f64, type I32, type I64, i32, i64 } from '../../../wasm/terms.js';
import { choose, select } from '../../codegen/branches.js';
import { absolute } from '../../codegen/integers.js';
import { bytesOf, constantValue } from '../../codegen/literal.js';
import {
  type FloatValue,
  type IntegerValue,
  integerValue,
  type TextValue,
  textValue,
  type Value,
} from '../../codegen/value.js';
import type { ScalarFunction } from '../definition.js';
import { plain, takes } from '../signature.js';
import { asText } from './casts.js';
import { join } from './concat.js';

// Amounts for people to read.

const BINARY_UNITS = ['KiB', 'MiB', 'GiB', 'TiB', 'PiB'];
const DECIMAL_UNITS = ['kB', 'MB', 'GB', 'TB', 'PB'];
const PREFIXES = ['kilo', 'mega', 'giga', 'tera', 'peta'];
const READ_PLACES = 18;

/** The one decimal place is cut off, not rounded. */
const formatBytes = (names: readonly string[], step: number, units: readonly string[]): ScalarFunction => ({
  names,
  signature: takes([BIGINT], VARCHAR),
  emit: ({ site, code, args }) => {
    const { value } = args[0] as IntegerValue;
    const word = (text: string): Value => constantValue(site, VARCHAR, text);
    const scaled = code.variable(absolute(value));
    const signed = (number: I64, type: SqlType): TextValue =>
      asText(site, integerValue(type, code.let(value.lt(0).select(i64(0).sub(number), number))));
    const whole = (): Value =>
      join(site, VARCHAR, [
        signed(scaled, BIGINT),
        select(site, VARCHAR, code.let(scaled.eq(1)), word(' byte'), word(' bytes')) as TextValue,
      ]);
    return choose(site, VARCHAR, scaled.ltU(step), whole, () => {
      let unit = word(` ${units[0]}`);
      for (const larger of units.slice(1)) {
        const isLarger = code.let(scaled.geU(step * step));
        code.set(scaled, isLarger.select(scaled.divU(step), scaled));
        unit = select(site, VARCHAR, isLarger, word(` ${larger}`), unit);
      }
      return join(site, VARCHAR, [signed(scaled.mul(10).divU(step), decimal(18, 1)), unit as TextValue]);
    });
  },
});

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

const MAX_BAR_WIDTH = 1000;
const BLOCK_BYTES = 3;

const bar: ScalarFunction = {
  names: ['bar'],
  signature: takes([DOUBLE, DOUBLE, DOUBLE, DOUBLE], VARCHAR, 3),
  emit: ({ site, code, args }) => {
    const [value, min, max, width = f64(80)] = (args as readonly FloatValue[]).map((argument) => argument.value);
    site.failIf(
      width.ge(1).and(width.le(MAX_BAR_WIDTH)).not(),
      'INVALID_VALUE',
      `a bar's width must be from 1 to ${MAX_BAR_WIDTH}`,
    );
    const share = code.let(width.mul(value.sub(min)).div(max.sub(min)));
    const length = value.le(min).select(
      f64(0),
      value
        .ge(max)
        .or(share.gt(MAX_BAR_WIDTH + 1))
        .select(width, share),
    );
    const eighths = code.let(length.mul(8).toI64().toI32());
    const part = (characters: string, start: I32, bytes: I32): TextValue =>
      textValue(VARCHAR, code.let(site.constant(bytesOf(characters)).add(start)), code.let(bytes));
    const isPartial = eighths.bitAnd(7).ne(0);
    const spaces = code.let(width.toI64().toI32().sub(eighths.shrU(3)).sub(isPartial));
    return join(site, VARCHAR, [
      part('█'.repeat(MAX_BAR_WIDTH + 1), i32(0), eighths.shrU(3).mul(BLOCK_BYTES)),
      part('█▏▎▍▌▋▊▉', eighths.bitAnd(7).mul(BLOCK_BYTES), isPartial.mul(BLOCK_BYTES)),
      part(' '.repeat(MAX_BAR_WIDTH), i32(0), spaces.gt(0).select(spaces, i32(0))),
    ]);
  },
};

export const sizeFunctions: readonly ScalarFunction[] = [
  formatBytes(['format_bytes', 'formatreadablesize'], 1024, BINARY_UNITS),
  formatBytes(['formatreadabledecimalsize'], 1000, DECIMAL_UNITS),
  plain(['parse_formatted_bytes'], takes([VARCHAR], BIGINT), parseBytes),
  bar,
];
