import { simd } from '../../wasm/simd.js';
import { i32 } from '../../wasm/terms.js';
import { Site } from '../codegen/site.js';
import type { Condition } from './conditions.js';
import { VECTOR_SLACK } from './frame.js';
import type { Pipeline } from './pipeline.js';
import { ALL_ROWS, BLOCK_ROWS, masksOf } from './simd-masks.js';

/** For each byte, the positions of its set bits as eight 32-bit numbers. */
export function selectionTable(): Uint8Array {
  const table = new Int32Array(256 * 8);
  for (let byte = 0; byte < 256; byte++) {
    let next = byte * 8;
    for (let bit = 0; bit < 8; bit++) if (byte & (1 << bit)) table[next++] = bit;
  }
  return new Uint8Array(table.buffer);
}

/**
 * Tests sixteen rows at a time, straight on a batch's columns, for the conditions that allow it. It gives the others
 * back. The result is a vector of the rows that passed.
 */
export function addSimdFilter(pipeline: Pipeline, conditions: readonly Condition[]): readonly Condition[] {
  const { firstRow } = pipeline.frame;
  if (!firstRow || pipeline.isShort) return conditions;
  const { masks, rest } = masksOf(pipeline, conditions);
  if (masks.length === 0) return rest;

  pipeline.hasSimdFilter = true;
  const { routine, code, count } = pipeline.addStep();
  const site = new Site(routine);
  const selection = pipeline.program.reserve(4 * (pipeline.vectorRows + 2 * VECTOR_SLACK));
  const table = routine.parameter(pipeline.execution.selectionTable);
  const first = firstRow(routine);
  const end = code.let(first.add(count));
  const kept = code.variable(i32(0));
  code.forRange(
    first,
    end,
    (row) => {
      const left = code.let(end.sub(row));
      const inBatch = left.ltU(BLOCK_ROWS).select(i32(1).shl(left).sub(1), i32(ALL_ROWS));
      const passed = masks.reduce((all, mask) => code.let(all.bitAnd(mask(site, row))), inBatch);
      for (const half of [0, 8]) {
        const byte = code.let(passed.shrU(half).bitAnd(255));
        const base = code.let(simd.splat(4, row.add(half).toI64U()));
        const [positions, target] = [code.let(table.add(byte.mul(32))), code.let(routine.state.add(kept.mul(4)))];
        for (const offset of [0, 16])
          code.store('v128', target, simd.add(4, positions.loadV128(offset), base), selection + offset);
        code.increment(kept, byte.popCount());
      }
    },
    BLOCK_ROWS,
  );
  code.return(kept);
  pipeline.frame = { read: (_, reader, index) => reader.code.let(reader.state.add(index.mul(4)).loadI32(selection)) };
  return rest;
}
