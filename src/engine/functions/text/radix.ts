import { BIGINT, BLOB, HUGEINT, INTEGER, type SqlType, VARCHAR } from '../../../../planner/types.js';
import { STRINGS } from '../../../wasm/compiled/strings.js';
import { type I32, type I64, i32, i64 } from '../../../wasm/terms.js';
import type { Site } from '../../codegen/site.js';
import { type IntegerValue, type TextValue, textValue } from '../../codegen/value.js';
import type { ScalarFunction } from '../definition.js';
import { plain, takes } from '../signature.js';
import { MAX_TEXT_LENGTH, TOO_LONG } from './limits.js';
import { span } from './spans.js';

// Numbers and bytes in other bases than ten. A negative number is written as its two's complement.

const MAX_DIGITS = 64;

/** `ten` is the digit for ten. */
export function writeInRadix(site: Site, value: I64, radix: I32, minLength: I32, ten: 'a' | 'A'): TextValue {
  const end = site.code.let(site.allocate(MAX_DIGITS).add(MAX_DIGITS));
  const start = site.call(STRINGS.writeInRadix, [end, value, radix, minLength, i32(ten.charCodeAt(0))]);
  return textValue(VARCHAR, start, site.code.let(end.sub(start)));
}

const ofWord = (names: readonly string[], type: SqlType, radix: number, ten: 'a' | 'A'): ScalarFunction => ({
  names,
  signature: takes([type], VARCHAR),
  emit: ({ site, args }) => {
    const { value } = args[0] as IntegerValue;
    return writeInRadix(site, type === INTEGER ? value.toI32().toI64U() : value, i32(radix), i32(0), ten);
  },
});

const ofInteger = (names: readonly string[], radix: number, ten: 'a' | 'A'): ScalarFunction[] => [
  ofWord(names, BIGINT, radix, ten),
  plain(names, takes([HUGEINT], VARCHAR), (value: bigint) => {
    const digits = BigInt.asUintN(128, value).toString(radix);
    return ten === 'A' ? digits.toUpperCase() : digits;
  }),
];

const hexOfBytes = (type: SqlType): ScalarFunction => ({
  names: ['hex', 'to_hex'],
  signature: takes([type], VARCHAR),
  emit: ({ site, code, args }) => {
    const bytes = args[0] as TextValue;
    site.failIf(bytes.length.gtU(MAX_TEXT_LENGTH / 2), 'LIMIT_EXCEEDED', TOO_LONG);
    const length = code.let(bytes.length.mul(2));
    const target = site.allocate(length);
    site.call(STRINGS.writeHex, [target, ...span(bytes)]);
    return textValue(VARCHAR, target, length);
  },
});

const toBase: ScalarFunction = {
  names: ['to_base'],
  signature: takes([BIGINT, BIGINT, BIGINT], VARCHAR, 2),
  emit: ({ site, args }) => {
    const [value, radix, length = i64(0)] = (args as readonly IntegerValue[]).map((argument) => argument.value);
    site.failIf(
      value.lt(0).or(radix.lt(2)).or(radix.gt(36)).or(length.gtU(MAX_DIGITS)),
      'INVALID_VALUE',
      'to_base takes a number that is not negative, a radix from 2 to 36 and a length from 0 to 64',
    );
    return writeInRadix(site, value, radix.toI32(), length.toI32(), 'A');
  },
};

export const radixFunctions: readonly ScalarFunction[] = [
  ...[VARCHAR, BLOB].map(hexOfBytes),
  ...ofInteger(['hex'], 16, 'A'),
  ofWord(['to_hex'], INTEGER, 16, 'a'),
  ...ofInteger(['to_hex'], 16, 'a'),
  ...ofInteger(['bin', 'to_binary'], 2, 'a'),
  toBase,
];
