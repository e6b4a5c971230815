import { childTypes, isFloat, isNested, type SqlType } from '../../../../planner/types.js';
import { INTERVAL_PARTS, PACKED, packedWidth } from '../../../columns/packed.js';
import { simd } from '../../../wasm/simd.js';
import { FALSE, type I32, type I64, i32, i64 } from '../../../wasm/terms.js';
import type { Site } from '../site.js';
import {
  booleanValue,
  floatValue,
  formOf,
  INT64,
  integerValue,
  intervalValue,
  nullValue,
  rangeOf,
  type TextValue,
  textValue,
  type Value,
  within,
} from '../value.js';

// Reads the items inside a packed value. `columns/packed.ts` has the format.

const REVERSED = simd.constant([7, 6, 5, 4, 3, 2, 1, 0, 8, 9, 10, 11, 12, 13, 14, 15]);
const ZEROS = simd.constant(new Array(16).fill(0));
const WITHOUT_LOW_BIT = simd.constant(new Array(16).fill(0xfe));

export function swapBytes(word: I64): I64 {
  return simd.half(simd.lookUp(simd.splat(8, word), REVERSED), 0);
}

/** A bit for each of the 16 bytes at an address that a packed text must escape, or that ends one. */
export function specialBytes(address: I32): I32 {
  return simd.bitmask(1, simd.equal(1, simd.and(address.loadV128(), WITHOUT_LOW_BIT), ZEROS));
}

function findFirst({ code }: Site, start: I32, bitsAt: (address: I32) => I32): I32 {
  const address = code.variable(start);
  const bits = code.variable(bitsAt(address));
  code.while(bits.eq(0), () => {
    code.increment(address, 16);
    code.set(bits, bitsAt(address));
  });
  return code.let(address.add(bits.trailingZeros()));
}

function findEnd(site: Site, start: I32): I32 {
  return findFirst(site, start, (address) => simd.bitmask(1, simd.equal(1, address.loadV128(), ZEROS)));
}

/** The address after the item at `item`. */
export function skipItem(site: Site, type: SqlType, item: I32): I32 {
  const { code } = site;
  const width = packedWidth(type);
  if (width !== undefined) return item.add(1 + width);
  if (!isNested(type)) return findEnd(site, item.add(1)).add(1);
  if (type.kind === 'struct')
    return childTypes(type).reduce((next, field) => code.let(skipItem(site, field, next)), item.add(1));
  const next = code.variable(item.add(1));
  code.while(next.loadU8().ne(PACKED.end), () => code.set(next, skipItem(site, childTypes(type)[0], next)));
  return code.let(next.add(1));
}

function loadInteger(address: I32, offset: number, width: number): I64 {
  return swapBytes(address.loadI64(offset))
    .xor(INT64.min)
    .shr(64 - 8 * Math.min(8, width));
}

function loadText(site: Site, type: SqlType, start: I32): TextValue {
  const { code } = site;
  const special = findFirst(site, start, specialBytes);
  const [address, length] = [code.variable(start), code.variable(special.sub(start))];
  code.when(special.loadU8().ne(PACKED.end), () => {
    const end = findEnd(site, special);
    code.set(address, site.allocate(end.sub(start)));
    code.set(length, i32(0));
    code.forRange(start, end, (source) => {
      const isEscape = code.let(source.loadU8().eq(PACKED.escape));
      code.increment(source, isEscape);
      code.store('int8', address.add(length), source.loadU8().sub(isEscape));
      code.increment(length);
    });
  });
  return textValue(type, code.let(address), code.let(length));
}

function loadPayload(site: Site, type: SqlType, item: I32, end?: I32): Value {
  const { code } = site;
  const start = item.add(1);
  if (isNested(type)) return textValue(type, code.let(start), code.let((end ?? skipItem(site, type, item)).sub(start)));
  const width = packedWidth(type);
  if (width === undefined) return loadText(site, type, code.let(start));
  if (formOf(type) === 'boolean') return booleanValue(code.let(start.loadU8().bitAnd(1)), FALSE);
  if (isFloat(type)) {
    const key = code.let(swapBytes(start.loadI64()));
    return floatValue(type, code.let(key.xor(key.shr(63).xor(i64(-1)).bitOr(INT64.min)).bitsToF64()));
  }
  if (type.kind === 'interval') {
    const [length, months, days, micros] = INTERVAL_PARTS;
    const part = (offset: number, bytes: number): I64 => code.let(loadInteger(start, length + offset, bytes));
    return intervalValue(part(0, months), part(months, days), part(months + days, micros));
  }
  const high = code.let(loadInteger(start, 0, width));
  if (width <= 8) return integerValue(type, high);
  const low = code.let(swapBytes(start.loadI64(8)));
  const range = rangeOf(type);
  return within(range, INT64) ? integerValue(type, low) : { ...integerValue(type, low), high, ...range };
}

/** The value of the item at an address, a nested one still packed. `end` is the address after it, if that is known. */
export function loadItem(site: Site, type: SqlType, address: I32, end?: I32): Value {
  if (type.kind === 'null') return nullValue(type);
  const item = site.code.let(address);
  return { ...loadPayload(site, type, item, end), isNull: site.code.let(item.loadU8().eq(PACKED.null)) };
}
