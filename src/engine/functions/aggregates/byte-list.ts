import { CHUNK_END, CHUNK_HEADER_BYTES, CHUNK_LIMIT, CHUNK_NEXT } from '../../../wasm/layouts/lists.js';
import { type I32, type I64, i32, i64 } from '../../../wasm/terms.js';
import type { Accumulator, AccumulatorSite, Cell } from '../definition.js';

// A group's values, packed into a chain of chunks that grow with it. `kernels/lists/chunks.ts` reads them.
// The first cell has the addresses of the first and the last chunk, and the second counts the bytes.

const FIRST_CHUNK_BYTES = 16;
const MAX_CHUNK_BYTES = 8192;

export const firstChunk = ([ends]: readonly Cell[]): I32 => ends.value.toI32();
const lastChunk = ([ends]: readonly Cell[]): I32 => ends.value.shrU(32).toI32();
export const byteCount = ([, bytes]: readonly Cell[]): I64 => bytes.value;

function link({ code }: AccumulatorSite, state: readonly Cell[], head: I32, tail: I32): void {
  const first = code.variable(firstChunk(state));
  code.when(
    first.eq(0),
    () => code.set(first, head),
    () => code.store('int32', lastChunk(state), head, CHUNK_NEXT),
  );
  state[0].set(first.toI64U().bitOr(tail.toI64U().shl(32)));
}

/** Gives the address of that many more bytes at the list's end. Nothing after them may be overwritten. */
export function extend(at: AccumulatorSite, state: readonly Cell[], bytes: I32): I32 {
  const { site, code, text } = at;
  const chunk = code.variable(lastChunk(state));
  code.when(chunk.eq(0).or(chunk.loadI32(CHUNK_LIMIT).sub(chunk.loadI32(CHUNK_END)).ltU(bytes)), () => {
    const held = code.let(byteCount(state).add(FIRST_CHUNK_BYTES));
    const usual = code.let(held.ltU(MAX_CHUNK_BYTES).select(held, i64(MAX_CHUNK_BYTES)).toI32());
    const size = code.let(usual.ltU(bytes).select(bytes, usual).add(CHUNK_HEADER_BYTES));
    code.set(chunk, site.allocate(size, text));
    code.store('int32', chunk, i32(0), CHUNK_NEXT);
    code.store('int32', chunk, chunk.add(CHUNK_HEADER_BYTES), CHUNK_END);
    code.store('int32', chunk, chunk.add(size), CHUNK_LIMIT);
    link(at, state, chunk, chunk);
  });
  const address = code.let(chunk.loadI32(CHUNK_END));
  code.store('int32', chunk, address.add(bytes), CHUNK_END);
  state[1].set(byteCount(state).add(bytes.toI64U()));
  return address;
}

/** A list of a call's first arguments that are not NULL. Merging joins two chains, so a state can be merged only once. */
export function byteList(name: string, update: Accumulator['update']): Accumulator {
  return {
    name,
    cells: 2,
    inputs: [0],
    isLarge: true,
    update,
    merge: (at, state, later) =>
      at.code.when(firstChunk(later).ne(0), () => {
        link(at, state, firstChunk(later), lastChunk(later));
        state[1].set(byteCount(state).add(byteCount(later)));
      }),
  };
}
