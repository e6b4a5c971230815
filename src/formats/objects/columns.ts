import type { SqlType } from '../../../planner/types.js';
import { asInferred, datumConverter } from '../../../planner/values/from-javascript.js';
import type { ColumnBuffers } from '../../columns/batch.js';
import { buildColumn } from '../../columns/builder.js';
import type { Arena } from '../../memory/arena.js';

// The common columns are laid out without making a Datum of each cell.

/** More text than this is not joined into one string. */
const MAX_JOINED_LENGTH = 2 ** 24;

/** Gives the address of the values, or nothing if the cells must go the general way. */
type DirectWay = (arena: Arena, cells: readonly unknown[], rowCount: number) => number | undefined;

const DIRECT_WAYS: Partial<Record<SqlType['kind'], DirectWay>> = {
  double: layOutDoubles,
  bigint: layOutIntegers,
  varchar: layOutAscii,
};

/** Lays out the cells that `type` was inferred from. Those that are missing are NULL. */
export function layOutCells(arena: Arena, type: SqlType, cells: readonly unknown[], rowCount: number): ColumnBuffers {
  const values = DIRECT_WAYS[type.kind]?.(arena, cells, rowCount);
  if (values) return { values, validity: validityOf(arena, cells, rowCount) };
  const convert = datumConverter(type, asInferred);
  return buildColumn(arena, type, rowCount, (row) => convert(cells[row]));
}

function validityOf(arena: Arena, cells: readonly unknown[], rowCount: number): number {
  const { u8 } = arena.heap;
  let bits = 0;
  for (let row = 0; row < rowCount; row++) {
    if ((cells[row] ?? null) !== null) continue;
    if (!bits) {
      bits = arena.allocate(Math.ceil(rowCount / 8));
      arena.heap.fill(bits, 255, Math.ceil(rowCount / 8));
    }
    u8[bits + (row >>> 3)] &= ~(1 << (row & 7));
  }
  return bits;
}

function layOutDoubles(arena: Arena, cells: readonly unknown[], rowCount: number): number {
  const address = arena.allocate(8 * rowCount);
  const values = new Float64Array(arena.heap.memory.buffer, address, rowCount);
  for (let row = 0; row < rowCount; row++) values[row] = Number(cells[row] ?? 0);
  return address;
}

function layOutIntegers(arena: Arena, cells: readonly unknown[], rowCount: number): number {
  const address = arena.allocate(8 * rowCount);
  const words = new Int32Array(arena.heap.memory.buffer, address, 2 * rowCount);
  for (let row = 0; row < rowCount; row++) {
    const cell = (cells[row] ?? 0) as number | bigint;
    if (typeof cell === 'bigint') {
      arena.heap.view.setBigInt64(address + 8 * row, cell, true);
    } else {
      words[2 * row] = cell;
      words[2 * row + 1] = Math.floor(cell / 2 ** 32);
    }
  }
  return address;
}

/** One call writes all the text, if each character is one byte. */
function layOutAscii(arena: Arena, cells: readonly unknown[], rowCount: number): number | undefined {
  let length = 0;
  for (let row = 0; row < rowCount; row++) {
    const cell = cells[row] ?? '';
    if (typeof cell !== 'string') return undefined;
    length += cell.length;
  }
  if (length > MAX_JOINED_LENGTH) return undefined;
  const text = cells.join('');
  if (Buffer.byteLength(text) !== length) return undefined;
  let start = arena.allocate(length);
  arena.heap.bytes(start, length).write(text, 'latin1');
  const address = arena.allocate(8 * rowCount);
  const spans = new Uint32Array(arena.heap.memory.buffer, address, 2 * rowCount);
  for (let row = 0; row < rowCount; row++) {
    spans[2 * row] = start;
    spans[2 * row + 1] = ((cells[row] ?? '') as string).length;
    start += spans[2 * row + 1];
  }
  return address;
}
