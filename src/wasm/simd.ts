import { unsigned } from './encoding.js';
import { bytesOf, type F64, I32, I64, type Term, V128 } from './terms.js';

/** The width of a vector's integer lanes, in bytes. */
export type LaneBytes = 1 | 2 | 4 | 8;
type ByLane = Readonly<Record<LaneBytes, number>>;

const SPLAT: ByLane = { 1: 0x0f, 2: 0x10, 4: 0x11, 8: 0x12 };
const EQUAL: ByLane = { 1: 0x23, 2: 0x2d, 4: 0x37, 8: 0xd6 };
const GREATER: ByLane = { 1: 0x27, 2: 0x31, 4: 0x3b, 8: 0xd9 };
const ADD: ByLane = { 1: 0x6e, 2: 0x8e, 4: 0xae, 8: 0xce };
const SHIFT_RIGHT: ByLane = { 1: 0x6d, 2: 0x8d, 4: 0xad, 8: 0xcd };
const BITMASK: ByLane = { 1: 0x64, 2: 0x84, 4: 0xa4, 8: 0xc4 };

function vector(opcode: number, ...operands: Term[]): V128 {
  return new V128(`${bytesOf(operands)}\xfd${unsigned(opcode)}`);
}

/** Comparisons set a lane to all ones where they hold. */
export const simd = {
  splat: (lane: LaneBytes, value: I64): V128 => vector(SPLAT[lane], lane === 8 ? value : value.toI32()),
  constant: (bytes: readonly number[]): V128 => new V128(String.fromCharCode(0xfd, 0x0c, ...bytes)),
  half: (a: V128, index: 0 | 1): I64 => new I64(`${a.bytes}\xfd\x1d${unsigned(index)}`),
  splatF64: (value: F64): V128 => vector(0x14, value),
  equal: (lane: LaneBytes, a: V128, b: V128): V128 => vector(EQUAL[lane], a, b),
  /** Signed. */
  greater: (lane: LaneBytes, a: V128, b: V128): V128 => vector(GREATER[lane], a, b),
  lessF64: (a: V128, b: V128): V128 => vector(0x49, a, b),
  lessOrEqualF64: (a: V128, b: V128): V128 => vector(0x4b, a, b),
  add: (lane: LaneBytes, a: V128, b: V128): V128 => vector(ADD[lane], a, b),
  shiftRightU: (lane: LaneBytes, a: V128, bits: I32): V128 => vector(SHIFT_RIGHT[lane], a, bits),
  not: (a: V128): V128 => vector(0x4d, a),
  and: (a: V128, b: V128): V128 => vector(0x4e, a, b),
  or: (a: V128, b: V128): V128 => vector(0x50, a, b),
  /** Each byte of `indexes` picks a byte of `table`, or 0 if it is above 15. */
  lookUp: (table: V128, indexes: V128): V128 => vector(0x0e, table, indexes),
  /** Packs the lanes of both into lanes of half the width, with signed saturation. */
  narrow: (lane: 2 | 4, low: V128, high: V128): V128 => vector(lane === 2 ? 0x65 : 0x85, low, high),
  anyBit: (a: V128): I32 => new I32(`${a.bytes}\xfd\x53`),
  /** The top bit of each lane. */
  bitmask: (lane: LaneBytes, a: V128): I32 => new I32(`${a.bytes}\xfd${unsigned(BITMASK[lane])}`),
};
