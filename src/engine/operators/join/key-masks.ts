import { ENCODING_BYTES } from '../../../columns/batch.js';
import { simd } from '../../../wasm/simd.js';
import { type I32, i32, i64, type V128 } from '../../../wasm/terms.js';
import type { Range } from '../../codegen/value.js';
import type { StoredColumn } from '../../pipeline/pipeline.js';
import { ALL_ROWS, BLOCK_ROWS, laneOf, type Mask, splat } from '../../pipeline/simd-masks.js';
import { STATE } from '../../runtime/state.js';

/** A vector holds this many bits of a bitmap. */
export const WINDOW_BITS = 128;

/**
 * Tests sixteen keys that mostly ascend against a bitmap over `range` at once. Neighbouring keys are close, so one vector
 * of the bitmap usually has the bits of them all. Any other block passes untested.
 */
export function ascendingMask(column: StoredColumn, bitmap: number, range: Range): Mask {
  const lane = laneOf(column);
  const encoding = column.layout.encoding as 'int64';
  return (site, row) => {
    const { code, routine } = site;
    const keys = code.let(routine.word(column.buffers).add(row.mul(lane)));
    const first = code.let(keys.loadInteger(encoding));
    const distance = code.let(first.sub(routine.longParameter(range.min)));
    const base = code.let(first.sub(distance.bitAnd(7)));
    const isTestable = distance
      .leU(routine.longParameter(range.max - range.min))
      .and(
        keys
          .loadInteger(encoding, lane * (BLOCK_ROWS - 1))
          .sub(base)
          .ltU(WINDOW_BITS),
      )
      .and(row.add(BLOCK_ROWS).leU(routine.word(STATE.batchRows)));
    const mask = code.variable(i32(ALL_ROWS));
    code.block((untested) => {
      code.jumpIf(isTestable.not(), untested);
      const negated = code.let(simd.splat(lane, i64(0).sub(base)));
      let parts = Array.from({ length: lane }, (_, part) =>
        code.let(simd.add(lane, keys.loadV128(16 * part), negated)),
      );
      if (!column.layout.ascending) {
        const beyond = simd.and(parts.reduce(simd.or), splat(site, lane, BigInt(-WINDOW_BITS)));
        code.jumpIf(simd.anyBit(beyond), untested);
      }
      // The upper half of each lane is zero, so 64-bit lanes narrow as pairs of 32-bit ones.
      while (parts.length > 1) parts = narrowPairs(parts);
      const places = code.let(parts[0]);
      const window = routine.parameter(bitmap).add(distance.toI32().shrU(3)).loadV128();
      const bytes = simd.lookUp(window, simd.shiftRightU(1, places, i32(3)));
      const bits = code.let(simd.lookUp(splat(site, 8, 0x8040201008040201n), simd.and(places, splat(site, 1, 7n))));
      code.set(mask, simd.bitmask(1, simd.equal(1, simd.and(bytes, bits), bits)));
    });
    return mask;
  };
}

/**
 * Tests sixteen keys, all known to lie in the range, against a byte for each key of it. That is two loads and an
 * addition a row, a quarter of what a loop over a bitmap takes. A batch's last, partial block passes untested.
 */
export function flagMask(column: StoredColumn, flags: () => number, range: Range): Mask {
  const lane = laneOf(column);
  const encoding = column.layout.encoding as 'int64';
  return (site, row) => {
    const { code, routine } = site;
    const origin = routine.parameter(Number(BigInt.asUintN(32, BigInt(flags()) - range.min)));
    const mask = code.variable(i32(ALL_ROWS));
    code.when(row.add(BLOCK_ROWS).leU(routine.word(STATE.batchRows)), () => {
      const keys = code.let(routine.word(column.buffers).add(row.mul(lane)));
      const flag = (index: number): I32 => origin.add(keys.loadInteger(encoding, lane * index).toI32()).loadU8();
      let bits = flag(BLOCK_ROWS - 1);
      for (let index = BLOCK_ROWS - 2; index >= 0; index--) bits = bits.shl(1).add(flag(index));
      code.set(mask, bits);
    });
    return mask;
  };
}

/** Out of order, a distance between two keys must not wrap around in their lanes. */
export function mostlyAscends({ layout }: StoredColumn): boolean {
  const { ascending, isClustered, nullable, min, max, encoding } = layout;
  if (ascending || !isClustered || nullable || min === undefined || max === undefined) return ascending === true;
  return max - min < 2n ** BigInt(8 * ENCODING_BYTES[encoding] - 1);
}

function narrowPairs(parts: readonly V128[]): V128[] {
  const lane = parts.length === 2 ? 2 : 4;
  return Array.from({ length: parts.length / 2 }, (_, pair) => simd.narrow(lane, parts[2 * pair], parts[2 * pair + 1]));
}
