import { isNested } from '../../../../planner/types.js';
import { INTERVAL_PARTS, PACKED, packedWidth } from '../../../columns/packed.js';
import { f64, type I32, type I64, i32, i64 } from '../../../wasm/terms.js';
import { intervalLength } from '../compare.js';
import type { Site } from '../site.js';
import { highWord } from '../storage.js';
import { type FloatValue, INT64, type TextValue, textValue, type Value } from '../value.js';
import { GrowingBytes } from './growing-bytes.js';
import { specialBytes, swapBytes } from './items.js';
import { forEachIndex } from './loops.js';
import { payloadOf } from './unpack.js';
import { isView, type Operand, type View } from './view.js';

// Writes packed values. `columns/packed.ts` has the format.

/** The operand as a value that can be stored, compared and hashed, or leave a branch. */
export function materialize(site: Site, operand: Operand): Value {
  if (!isView(operand)) return operand;
  const { type, isNull, packed } = operand;
  if (packed) return { ...packed, type, isNull };
  const output = new GrowingBytes(site);
  writeView(site, output, operand);
  const { address, length } = output.finish();
  return { ...textValue(type, address, length), isNull };
}

/** Appends an item, as a list has one for each element. */
export function writeItem(site: Site, output: GrowingBytes, operand: Operand): void {
  const marker = operand.isNull.select(i32(PACKED.null), i32(PACKED.value));
  const width = packedWidth(operand.type);
  if (width !== undefined && !isNested(operand.type)) {
    const item = output.claim(1 + width);
    site.code.store('int8', item, marker);
    writeFixed(site, item.add(1), operand as Value, width);
    return;
  }
  site.code.store('int8', output.claim(1), marker);
  if (!isNested(operand.type)) writeText(site, output, operand as TextValue);
  else if (!isView(operand) || operand.packed) copyPacked(site, output, materialize(site, operand) as TextValue);
  else writeView(site, output, operand);
}

function writeView(site: Site, output: GrowingBytes, view: View): void {
  if (view.form === 'struct') {
    for (const index of view.type.fields.keys()) writeItem(site, output, view.field(site, index));
    return;
  }
  forEachIndex(site, view.length, (index) => writeItem(site, output, view.at(site, index)));
  site.code.store('int8', output.claim(1), i32(PACKED.end));
}

function copyPacked(site: Site, output: GrowingBytes, packed: TextValue): void {
  const { address, length } = payloadOf(site, packed);
  site.copyBytes(output.claim(length), address, length);
}

/** Each word is stored whole, so it may overwrite up to seven bytes after its own. */
function writeFixed(site: Site, address: I32, value: Value, width: number): void {
  const flipped = (integer: I64, bytes: number): I64 => integer.shl(64 - 8 * bytes).xor(INT64.min);
  let offset = 0;
  const put = (word: I64, bytes: number): void => {
    site.code.store('int64', address, value.isNull.select(i64(0), swapBytes(word)), offset);
    offset += bytes;
  };
  const integer = value.form === 'interval' ? intervalLength(site, value) : value;
  if (integer.form === 'boolean') put(flipped(integer.value.toI64U(), 1), 1);
  else if (integer.form !== 'integer') put(floatKey(site, integer as FloatValue), 8);
  else if (width <= 8) put(flipped(integer.value, width), width);
  else for (const word of [flipped(highWord(integer), 8), integer.value]) put(word, 8);
  if (value.form !== 'interval') return;
  for (const [index, part] of [value.months, value.days, value.micros].entries())
    put(flipped(part, INTERVAL_PARTS[index + 1]), INTERVAL_PARTS[index + 1]);
}

function floatKey({ code }: Site, { value }: FloatValue): I64 {
  const bits = code.let(value.eq(value).select(value, f64(Number.NaN)).bits());
  return bits.xor(bits.shr(63).bitOr(INT64.min));
}

/** It copies 16 bytes at a time, and starts again byte by byte if any must be escaped. */
function writeText(site: Site, output: GrowingBytes, text: TextValue): void {
  const { code } = site;
  const [source, length] = [code.let(text.address), code.let(text.isNull.select(i32(0), text.length))];
  const target = output.reserve(length.add(1));
  const offset = code.variable(i32(0));
  code.while(offset.ltU(length), (end) => {
    code.store('v128', target.add(offset), source.add(offset).loadV128());
    const plainBytes = code.let(
      specialBytes(source.add(offset))
        .bitOr(1 << 16)
        .trailingZeros(),
    );
    code.increment(offset, plainBytes);
    code.jumpIf(plainBytes.ltU(16), end);
  });
  code.when(
    offset.geU(length),
    () => output.advance(length),
    () =>
      code.forRange(source, source.add(length), (place) => {
        const [byte, next] = [code.let(place.loadU8()), output.reserve(2)];
        const needsEscape = code.let(byte.leU(PACKED.escape));
        code.store('int8', next, i32(PACKED.escape));
        code.store('int8', next.add(needsEscape), byte.add(needsEscape));
        output.advance(needsEscape.add(1));
      }),
  );
  code.store('int8', output.claim(1), i32(PACKED.end));
}
