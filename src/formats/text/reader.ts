import type { Batch } from '../../columns/batch.js';
import type { SplitReader } from '../../contracts/source.js';
import type { ThreadContext } from '../../contracts/thread.js';
import { type ByteRanges, overFile } from '../binary/window.js';
import { LocalFile } from '../files/local-file.js';
import { RelayedFile } from '../files/relay.js';
import { type BlockParser, parseBlocks } from './blocks.js';
import { FetchedText, NotFetched } from './fetched-text.js';
import type { SharedText } from './input.js';
import { SplitText, type TextFile, type TextRange } from './split-text.js';

const STREAM_CHUNK_BYTES = 256 * 1024;

/** For a format whose records may span lines: turns a split's lines into its records. */
export type RecordAligner = (split: number, lines: TextRange, text: SplitText, spare: SplitText) => TextRange;

export interface TextReaderParts {
  readonly parser: BlockParser;
  readonly align?: RecordAligner;
}

async function* chunksOf(file: ByteRanges): AsyncIterable<Uint8Array> {
  for (let position = 0; position < file.size; position += STREAM_CHUNK_BYTES) {
    yield await file.read(position, Math.min(STREAM_CHUNK_BYTES, file.size - position));
  }
}

function markFinished({ finished }: SharedText, split: number): void {
  Atomics.store(new Uint8Array(finished), split, 1);
}

/** Finds a split's records, and parses them. Either may be done again. */
class Splits {
  private readonly text: SplitText;
  private readonly spare: SplitText;

  constructor(
    file: TextFile,
    private readonly input: SharedText,
    splitBytes: number,
    private readonly parts: TextReaderParts,
    thread: ThreadContext,
  ) {
    this.text = new SplitText(file, input, splitBytes, thread);
    this.spare = new SplitText(file, input, splitBytes, thread);
  }

  load(split: number): TextRange {
    const lines = this.text.load(split);
    return this.parts.align?.(split, lines, this.text, this.spare) ?? lines;
  }

  *parse(split: number, { start, end }: TextRange): Iterable<Batch> {
    const { buffer } = this.text;
    const lineAt = (address: number): number => this.text.lineAt(address);
    const block = { buffer, start: buffer.address + start, end: buffer.address + end, isFinal: true, lineAt };
    yield* parseBlocks(this.parts.parser, block);
    markFinished(this.input, split);
  }

  close(): void {
    for (const { buffer } of [this.text, this.spare]) buffer.free();
    this.parts.parser.close();
  }
}

async function* readFetched(file: FetchedText, splits: Splits, split: number): AsyncIterable<Batch> {
  const range = await file.attempt(() => splits.load(split));
  for (let given = 0; ; ) {
    try {
      let seen = 0;
      for (const batch of splits.parse(split, range)) {
        if (++seen <= given) continue;
        given++;
        yield batch;
      }
      return;
    } catch (error) {
      // A message needs a line's number, and so all the text before the split.
      if (!(error instanceof NotFetched)) throw error;
      await error.fetch();
    }
  }
}

/** Reads a text file in parallel splits if it can be, and otherwise as one stream. */
export function createTextReader(input: SharedText, parts: TextReaderParts, thread: ThreadContext): SplitReader {
  const { reference, splitBytes } = input;
  if (!splitBytes) {
    return overFile(reference, thread, (file) => ({
      async *read() {
        const { streamText } = await import('./stream-text.js');
        yield* streamText(chunksOf(file), input, parts.parser, thread);
        markFinished(input, 0);
      },
      close: () => parts.parser.close(),
    }));
  }
  if ('channel' in reference) {
    const fetched = new FetchedText(new RelayedFile(reference, thread), input.lineEnd);
    const splits = new Splits(fetched, input, splitBytes, parts, thread);
    return { read: (split) => readFetched(fetched, splits, split), close: () => splits.close() };
  }
  const file = new LocalFile(reference);
  const splits = new Splits(file, input, splitBytes, parts, thread);
  return {
    read: (split) => splits.parse(split, splits.load(split)),
    close() {
      splits.close();
      file.close();
    },
  };
}
