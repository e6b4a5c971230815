import { REGISTER_BITS } from '../../layouts/sketch';
import { isValid } from './validity';

export function mix(value: u64): u64 {
  let hash = value * 0x9e3779b97f4a7c15;
  hash = (hash ^ (hash >> 32)) * 0xd6e8feb86659fd93;
  return hash ^ (hash >> 32);
}

export function hashText(start: usize, length: u32): u64 {
  let hash = length as u64;
  let at = start;
  let rest = length;
  for (; rest > 8; rest -= 8, at += 8) hash = rotl<u64>((hash ^ load<u64>(at)) * 0x9e3779b97f4a7c15, 29);
  const tail = rest === 0 ? 0 : load<u64>(at) << (64 - 8 * (rest as u64));
  return inline.always(mix(hash ^ rotl<u64>(tail, 56)));
}

/** Threads share a sketch without locking. An update that is lost only makes the estimate a little low. */
export function observe(sketch: usize, hash: u64): void {
  const register = sketch + ((hash >> (64 - REGISTER_BITS)) as usize);
  const rank = (clz<u64>((hash << REGISTER_BITS) | 1) as u32) + 1;
  if (rank > (load<u8>(register) as u32)) store<u8>(register, rank);
}

export function sketchText(spans: usize, validity: usize, count: u32, sketch: usize): void {
  for (let row: u32 = 0; row < count; row++) {
    if (!inline.always(isValid(validity, row))) continue;
    const span = spans + row * 8;
    inline.always(observe(sketch, inline.always(hashText(load<u32>(span), load<u32>(span, 4)))));
  }
}

export function sketchWide(values: usize, validity: usize, count: u32, sketch: usize): void {
  for (let row: u32 = 0; row < count; row++) {
    if (isValid(validity, row)) observe(sketch, hashText(values + row * 16, 16));
  }
}
