// A list is a chain of chunks. Each has three words, and then its bytes: the next chunk or 0, the address after its
// last value, and the address after its room.
import { pass } from '../shared/meter';
import { copyBytes } from '../strings/bytes';

/** Every pass over a list comes here for each chunk, so this is where they are metered. */
export function nextChunk(chunk: usize): usize {
  inline.always(pass(u32(endOf(chunk) - chunk)));
  return load<u32>(chunk);
}

export function startOf(chunk: usize): usize {
  return chunk + 12;
}

export function endOf(chunk: usize): usize {
  return load<u32>(chunk, 4);
}

/** Copies all of a list's bytes to one place. */
export function gather(list: usize, target: usize): void {
  let cursor = target;
  for (let chunk = list; chunk !== 0; chunk = nextChunk(chunk)) {
    cursor = copyBytes(cursor, startOf(chunk), i32(endOf(chunk) - startOf(chunk)));
  }
}
