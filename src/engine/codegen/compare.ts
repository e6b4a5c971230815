import type { ComparisonOperator } from '../../../planner/expression.js';
import { BIGINT } from '../../../planner/types.js';
import { MICROS_PER_DAY } from '../../../planner/values/calendar.js';
import { BYTES } from '../../wasm/compiled/bytes.js';
import { simd } from '../../wasm/simd.js';
import { FALSE, type I32, i32, TRUE } from '../../wasm/terms.js';
import { add, integerConstant, lessThan, multiply } from './integers.js';
import type { Site } from './site.js';
import { highWord } from './storage.js';
import {
  type BooleanValue,
  booleanValue,
  type FloatValue,
  type IntegerValue,
  type IntervalValue,
  integerValue,
  type TextValue,
  type Value,
} from './value.js';

/** Text up to this length is compared with a constant word by word, without a loop. */
const UNROLLED_BYTES = 32;

/** Intervals compare by their length in microseconds, at 30 days a month. */
export function intervalLength(site: Site, { months, days, micros }: IntervalValue): IntegerValue {
  const wholeDays = integerValue(BIGINT, site.code.let(months.mul(30).add(days)), {
    min: -(2n ** 37n),
    max: 2n ** 37n,
  });
  const length = multiply(site, wholeDays, integerConstant(BIGINT, MICROS_PER_DAY), BIGINT);
  return add(site, length, integerValue(BIGINT, micros), BIGINT);
}

/** Whether two values are equal. If either is NULL, the result means nothing. */
export function equal(site: Site, a: Value, b: Value): I32 {
  switch (a.form) {
    case 'boolean':
      return a.value.eq((b as BooleanValue).value);
    case 'integer': {
      const other = b as IntegerValue;
      const sameLow = a.value.eq(other.value);
      return a.high || other.high ? sameLow.and(highWord(a).eq(highWord(other))) : sameLow;
    }
    case 'float': {
      const [x, y] = [a.value, (b as FloatValue).value];
      return x.eq(y).or(x.ne(x).and(y.ne(y)));
    }
    case 'text':
      return equalText(site, a, b as TextValue);
    case 'interval':
      return equal(site, intervalLength(site, a), intervalLength(site, b as IntervalValue));
  }
}

/** Whether `a` sorts before `b`. If either is NULL, the result means nothing. */
export function less(site: Site, a: Value, b: Value): I32 {
  switch (a.form) {
    case 'boolean':
      return a.value.ltU((b as BooleanValue).value);
    case 'integer':
      return lessThan(a, b as IntegerValue);
    case 'float': {
      const [x, y] = [a.value, (b as FloatValue).value];
      return x.ge(y).not().and(x.eq(x));
    }
    case 'text': {
      const { address, length } = b as TextValue;
      return site.call(BYTES.compare, [a.address, a.length, address, length]).lt(0);
    }
    case 'interval':
      return lessThan(intervalLength(site, a), intervalLength(site, b as IntervalValue));
  }
}

/** Whether two values are equal, or both NULL. */
export function notDistinct(site: Site, a: Value, b: Value): I32 {
  return a.isNull.or(b.isNull).select(a.isNull.and(b.isNull), equal(site, a, b));
}

export function compare(site: Site, operator: ComparisonOperator, a: Value, b: Value): BooleanValue {
  const { code } = site;
  const strict = (holds: I32): BooleanValue => booleanValue(code.let(holds), code.let(a.isNull.or(b.isNull)));
  switch (operator) {
    case '=':
      return strict(equal(site, a, b));
    case '<>':
      return strict(equal(site, a, b).not());
    case '<':
      return strict(less(site, a, b));
    case '>':
      return strict(less(site, b, a));
    case '<=':
      return strict(less(site, b, a).not());
    case '>=':
      return strict(less(site, a, b).not());
    case 'isNotDistinct':
      return booleanValue(code.let(notDistinct(site, a, b)));
    case 'isDistinct':
      return booleanValue(code.let(notDistinct(site, a, b).not()));
  }
}

function equalText(site: Site, a: TextValue, b: TextValue): I32 {
  if (a.coded && a.coded.dictionary.address === b.coded?.dictionary.address) return a.coded.code.eq(b.coded.code);
  const { code } = site;
  const [left, right, length] = [code.let(a.address), code.let(b.address), code.let(a.length)];
  const isEqual = code.variable(FALSE);
  code.block((end) => {
    code.jumpIf(length.ne(b.length), end);
    const index = code.variable(i32(0));
    const sameBytes = simd.bitmask(1, simd.equal(1, left.add(index).loadV128(), right.add(index).loadV128()));
    code.while(length.sub(index).gtU(16), () => {
      code.jumpIf(sameBytes.ne(0xffff), end);
      code.increment(index, 16);
    });
    code.set(isEqual, sameBytes.xor(-1).trailingZeros().geU(length.sub(index)));
  });
  return code.let(isEqual);
}

/** Whether text equals a short constant, without a branch, or undefined if the constant is too long for that. */
export function equalsBytes({ code, routine }: Site, text: TextValue, bytes: Uint8Array): I32 | undefined {
  if (bytes.length > UNROLLED_BYTES) return undefined;
  const padded = Buffer.alloc(UNROLLED_BYTES);
  padded.set(bytes);
  const address = code.let(text.address);
  let isEqual = TRUE;
  // Constants of about one length share their code.
  for (let offset = 0; offset < 16 * Math.ceil(bytes.length / 16); offset += 8) {
    const mask = routine.integerLiteral(
      BigInt.asIntN(64, (1n << BigInt(8 * Math.max(0, Math.min(8, bytes.length - offset)))) - 1n),
    );
    isEqual = isEqual.and(
      address
        .loadI64(offset)
        .bitAnd(mask)
        .eq(routine.integerLiteral(padded.readBigInt64LE(offset))),
    );
  }
  return isEqual.and(text.length.eq(routine.lengthLiteral(bytes.length)));
}
