import { CHUNK_END, CHUNK_HEADER_BYTES, CHUNK_NEXT } from '../../layouts/lists';
import { pass } from '../shared/meter';
import { copyBytes } from '../strings/bytes';

/** Every pass over a list comes here for each chunk, so this is where they are metered. */
export function nextChunk(chunk: usize): usize {
  inline.always(pass(u32(endOf(chunk) - chunk)));
  return load<u32>(chunk, CHUNK_NEXT);
}

export function startOf(chunk: usize): usize {
  return chunk + CHUNK_HEADER_BYTES;
}

export function endOf(chunk: usize): usize {
  return load<u32>(chunk, CHUNK_END);
}

/** Copies all of a list's bytes to one place. */
export function gather(list: usize, target: usize): void {
  let cursor = target;
  for (let chunk = list; chunk !== 0; chunk = nextChunk(chunk)) {
    cursor = copyBytes(cursor, startOf(chunk), i32(endOf(chunk) - startOf(chunk)));
  }
}
