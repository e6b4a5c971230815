import type { Batch } from '../../columns/batch.js';
import type { TextBuffer } from './buffer.js';

/** A whole split. With smaller blocks, V8 spends more on optimizing the JavaScript around the kernels than the cache saves. */
const BLOCK_BYTES = 1088 * 1024;

/** Text in a buffer that starts with a record, as heap addresses. */
export interface Block {
  readonly buffer: TextBuffer;
  readonly start: number;
  readonly end: number;
  /** The last record ends here, with a line end, or it never does. */
  readonly isFinal: boolean;
  /** The line of an address, counted from 1. It may have to read the file up to there. */
  lineAt(address: number): number;
}

/** What a text format adds to the reading of files: it turns blocks into batches. */
export interface BlockParser {
  /** Reads some whole records, and says where the next one starts. That is `block.start` if it needs more text. */
  parse(block: Block): { readonly batch?: Batch; readonly next: number };
  close(): void;
}

/** Parses all the whole records in a stretch of text, and gives the address of what is left. */
export function* parseBlocks(parser: BlockParser, text: Block): Generator<Batch, number> {
  let { start } = text;
  for (let size = BLOCK_BYTES; start < text.end; ) {
    const end = Math.min(text.end, start + size);
    const { batch, next } = parser.parse({ ...text, start, end, isFinal: text.isFinal && end === text.end });
    if (batch && batch.rowCount > 0) yield batch;
    if (next === start && end === text.end) break;
    size = next === start ? size * 4 : BLOCK_BYTES;
    start = next;
  }
  return start;
}
