import type { FunctionTask } from '../../contracts/row-function.js';
import { ByteBuffer } from '../../memory/byte-buffer.js';
import { SpillFile } from '../../memory/spill-file.js';
import { ValueDecoder } from '../values/decode.js';
import { encodeValue, ValueEncoder } from '../values/encode.js';

type Compare = (first: unknown, second: unknown) => number;

const BLOCK_BYTES = 32 * 1024;
/** Measuring a row costs as much as encoding it, so only some are. */
const ROWS_PER_SAMPLE = 16;

/** Sorts by a JavaScript comparator, which the engine cannot call: runs that fit go to a file and are merged. It is stable. */
export function* sortRows(
  rows: Iterable<unknown>,
  compare: Compare,
  task: Pick<FunctionTask, 'memoryBytes' | 'tempDir'>,
): Iterable<unknown> {
  const runs: Iterator<unknown>[] = [];
  let file: SpillFile | undefined;
  try {
    let held: unknown[] = [];
    let bytes = 0;
    for (const row of rows) {
      // As JavaScript values, rows take several times their encoded size.
      if (held.push(row) % ROWS_PER_SAMPLE === 1) bytes += ROWS_PER_SAMPLE * (64 + 3 * encodeValue(row).length);
      if (bytes < task.memoryBytes) continue;
      file ??= SpillFile.create(task.tempDir);
      runs.push(writeRun(file, held.sort(compare)));
      [held, bytes] = [[], 0];
    }
    yield* { [Symbol.iterator]: () => mergeAll([...runs, held.sort(compare).values()], compare) };
  } finally {
    file?.close();
  }
}

/** Writes the rows now, and gives an iterator that reads them back a block at a time. */
function writeRun(file: SpillFile, rows: readonly unknown[]): Iterator<unknown> {
  const blocks: { position: number; length: number }[] = [];
  const buffer = new ByteBuffer();
  const encoder = new ValueEncoder(buffer, 'value');
  for (const [index, row] of rows.entries()) {
    encoder.add(row);
    if (buffer.length >= BLOCK_BYTES || index === rows.length - 1)
      blocks.push({ length: buffer.length, position: file.append(buffer.take()) });
  }
  return readRun(file, blocks);
}

function* readRun(file: SpillFile, blocks: readonly { position: number; length: number }[]): Iterator<unknown> {
  for (const { position, length } of blocks) {
    const bytes = Buffer.allocUnsafeSlow(length);
    file.read(bytes, position);
    for (const decoder = new ValueDecoder(bytes); decoder.position < length; ) yield decoder.read();
  }
}

function mergeAll(runs: readonly Iterator<unknown>[], compare: Compare): Iterator<unknown> {
  if (runs.length === 1) return runs[0];
  const half = runs.length >>> 1;
  return merge(mergeAll(runs.slice(0, half), compare), mergeAll(runs.slice(half), compare), compare);
}

function* merge(first: Iterator<unknown>, second: Iterator<unknown>, compare: Compare): Iterator<unknown> {
  for (let [a, b] = [first.next(), second.next()]; !a.done || !b.done; ) {
    if (b.done || (!a.done && !(compare(a.value, b.value) > 0))) {
      yield a.value;
      a = first.next();
    } else {
      yield b.value;
      b = second.next();
    }
  }
}
