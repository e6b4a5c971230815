import {
  EXACT_COUNT,
  INDEX_BITS,
  RANKS,
  REGISTERS,
  SKETCH_BODY,
  SKETCH_ROOM,
  SKETCH_SLOTS,
} from '../../layouts/distinct-sketch';
import { mix } from '../columns/sketch';

const FIRST_SLOTS: u32 = 8;
const RANK_COUNTS: u32 = SKETCH_BODY + REGISTERS;
const DENSE_BYTES: u32 = RANK_COUNTS + 4 * RANKS;

/** Every word is mixed in full, since small counts are exact only if no two texts collide. */
export function hashBytes(start: usize, length: u32): u64 {
  let hash = inline.always(mix(length as u64));
  let at = start;
  let rest = length;
  for (; rest > 8; rest -= 8, at += 8) hash = inline.always(mix(hash ^ load<u64>(at)));
  return rest === 0 ? hash : hash ^ (load<u64>(at) << (64 - 8 * (rest as u64)));
}

/** The slots of the set that follows a full one, or 0 for HyperLogLog. A sketch of no values has the address 0. */
function grownSlots(sketch: usize): u32 {
  if (sketch === 0) return FIRST_SLOTS;
  const slots = load<u32>(sketch, SKETCH_SLOTS);
  return slots < 2 * EXACT_COUNT ? 4 * slots : 0;
}

export function grownBytes(sketch: usize, isDense: u32): u32 {
  const slots = isDense ? 0 : grownSlots(sketch);
  return slots === 0 ? DENSE_BYTES : SKETCH_BODY + 8 * slots;
}

/** Moves a set into `grownBytes` of new memory. */
export function growSketch(sketch: usize, isDense: u32, grown: usize): void {
  const slots = isDense ? 0 : grownSlots(sketch);
  memory.fill(grown, 0, grownBytes(sketch, isDense));
  store<u32>(grown, slots / 2, SKETCH_ROOM);
  store<u32>(grown, slots, SKETCH_SLOTS);
  if (sketch === 0) return;
  const end = sketch + 8 * load<u32>(sketch, SKETCH_SLOTS);
  for (let slot = sketch; slot < end; slot += 8) {
    const hash = load<u64>(slot, SKETCH_BODY);
    if (hash !== 0) addHash(grown, hash);
  }
}

function registerOf(hash: u64): u32 {
  return (hash >> (64 - INDEX_BITS)) as u32;
}

function rankOf(hash: u64): u32 {
  return min<u32>(clz<u64>(hash << INDEX_BITS) as u32, RANKS - 2) + 1;
}

function addTo(word: usize, amount: i32): u32 {
  const sum = load<u32>(word) + amount;
  store<u32>(word, sum);
  return sum;
}

/** The count of rank 0 is never read, so it may start at 0. */
function setRank(sketch: usize, register: u32, rank: u32): void {
  addTo(sketch + RANK_COUNTS + 4 * (load<u8>(sketch + register, SKETCH_BODY) as u32), -1);
  addTo(sketch + RANK_COUNTS + 4 * rank, 1);
  store<u8>(sketch + register, rank, SKETCH_BODY);
}

function raiseRank(sketch: usize, register: u32, rank: u32): void {
  if (rank > (load<u8>(sketch + register, SKETCH_BODY) as u32)) setRank(sketch, register, rank);
}

/** Gives 0 if the hash is new and the set is full. */
export function addHash(sketch: usize, hash: u64): u32 {
  const slots = load<u32>(sketch, SKETCH_SLOTS);
  if (slots === 0) {
    inline.always(raiseRank(sketch, inline.always(registerOf(hash)), inline.always(rankOf(hash))));
    return 1;
  }
  let index = (hash as u32) & (slots - 1);
  let held = load<u64>(sketch + 8 * index, SKETCH_BODY);
  while (held !== 0) {
    if (held === hash) return 1;
    index = (index + 1) & (slots - 1);
    held = load<u64>(sketch + 8 * index, SKETCH_BODY);
  }
  const room = load<u32>(sketch, SKETCH_ROOM);
  if (room === 0) return 0;
  store<u32>(sketch, room - 1, SKETCH_ROOM);
  store<u64>(sketch + 8 * index, hash, SKETCH_BODY);
  return 1;
}

/** The sketch is HyperLogLog. The registers may come from a BLOB that is no sketch. */
export function addRegisters(sketch: usize, registers: usize): void {
  for (let first: u32 = 0; first < REGISTERS; first += 16) {
    const isHigher = i8x16.gt_u(v128.load(registers + first), v128.load(sketch + first, SKETCH_BODY));
    for (let lanes = i8x16.bitmask(isHigher); lanes !== 0; lanes &= lanes - 1) {
      const register = first + ctz<u32>(lanes);
      inline.always(setRank(sketch, register, min<u32>(load<u8>(registers + register), RANKS - 1)));
    }
  }
}

/** Adds a hash to HyperLogLog or takes it out. `counts` has the number of hashes of each register and rank. */
export function countHash(sketch: usize, counts: usize, hash: u64, change: i32): void {
  const register = registerOf(hash);
  const own = counts + 4 * RANKS * register;
  addTo(own + 4 * rankOf(hash), change);
  let rank = max<u32>(rankOf(hash), load<u8>(sketch + register, SKETCH_BODY));
  while (rank > 0 && load<u32>(own + 4 * rank) === 0) rank--;
  setRank(sketch, register, rank);
}

/** Writes the registers or the hashes, whose lengths tell them apart, and gives the length. */
export function writeSketch(sketch: usize, target: usize): u32 {
  const slots = load<u32>(sketch, SKETCH_SLOTS);
  if (slots === 0) {
    memory.copy(target, sketch + SKETCH_BODY, REGISTERS);
    return REGISTERS;
  }
  let length: u32 = 0;
  for (let index: u32 = 0; index < slots; index++) {
    const hash = load<u64>(sketch + 8 * index, SKETCH_BODY);
    store<u64>(target + length, hash);
    if (hash !== 0) length += 8;
  }
  return length;
}

/** The estimate is Ertl's, which needs no table of biases. A 64-bit hash never fills the top rank, so that term is left out. */
export function countSketch(sketch: usize): u64 {
  if (sketch === 0) return 0;
  const slots = load<u32>(sketch, SKETCH_SLOTS);
  if (slots !== 0) return slots / 2 - load<u32>(sketch, SKETCH_ROOM);
  let sum: f64 = 0;
  let empty = REGISTERS;
  for (let rank = RANKS - 1; rank > 0; rank--) {
    const count = load<u32>(sketch + RANK_COUNTS + 4 * rank);
    sum = (sum + (count as f64)) * 0.5;
    empty -= count;
  }
  const registers = REGISTERS as f64;
  let power = (empty as f64) / registers;
  let series = power;
  for (let weight: f64 = 1, previous: f64 = -1; series !== previous && empty < REGISTERS; weight += weight) {
    previous = series;
    power *= power;
    series += power * weight;
  }
  const estimate = (registers * registers) / (2 * Math.LN2 * (sum + registers * series));
  return max<f64>(nearest<f64>(min<f64>(estimate, 9e18)), EXACT_COUNT + 1) as u64;
}
