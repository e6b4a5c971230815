import { isValid } from './validity';

function copyInBlocks(target: usize, source: usize, length: u32): void {
  for (let done: u32 = 0; done < length; done += 16) v128.store(target + done, v128.load(source + done));
}

export function textBytes(spans: usize, validity: usize, count: u32): f64 {
  let total: u64 = 0;
  for (let row: u32 = 0; row < count; row++) {
    if (inline.always(isValid(validity, row))) total += load<u32>(spans + row * 8, 4);
  }
  return total as f64;
}

/** Turns `spans` into `offsets`. A NULL takes no bytes. */
export function packText(spans: usize, validity: usize, count: u32, offsets: usize, data: usize): void {
  let end: u32 = 0;
  store<u32>(offsets, 0);
  for (let row: u32 = 0; row < count; row++) {
    if (inline.always(isValid(validity, row))) {
      const length = load<u32>(spans + row * 8, 4);
      inline.always(copyInBlocks(data + end, load<u32>(spans + row * 8), length));
      end += length;
    }
    store<u32>(offsets + row * 4, end, 4);
  }
}

/** Copies the spans' bytes to `data`, and points the spans there. */
export function moveText(spans: usize, count: u32, data: usize): void {
  for (let row: u32 = 0, at = data; row < count; row++) {
    const length = load<u32>(spans + row * 8, 4);
    copyInBlocks(at, load<u32>(spans + row * 8), length);
    store<u32>(spans + row * 8, at);
    at += length;
  }
}

export function offsetsToSpans(offsets: usize, data: usize, count: u32, spans: usize): void {
  for (let row: u32 = 0; row < count; row++) {
    const start = load<u32>(offsets + row * 4);
    store<u32>(spans + row * 8, data + start);
    store<u32>(spans + row * 8, load<u32>(offsets + row * 4, 4) - start, 4);
  }
}

export function codesToSpans(codes: usize, width: u32, entries: usize, count: u32, spans: usize): void {
  for (let row: u32 = 0; row < count; row++) {
    const code: u32 = width === 1 ? (load<u8>(codes + row) as u32) : (load<u16>(codes + row * 2) as u32);
    store<u64>(spans + row * 8, load<u64>(entries + code * 8));
  }
}
