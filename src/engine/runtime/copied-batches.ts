import type { SqlType } from '../../../planner/types.js';
import type { Batch } from '../../columns/batch.js';
import { BatchInlet } from '../../columns/copy-in.js';
import { type CopiedBatch, copyOut, flatLayout } from '../../columns/copy-out.js';
import type { PartEncoder } from '../../contracts/sink.js';
import type { SplitReader } from '../../contracts/source.js';
import type { ThreadContext } from '../../contracts/thread.js';
import { Arena } from '../../memory/arena.js';

// Moves batches in flat layouts between the heap and JavaScript's own memory, where small indexes make loops faster.

/** A batch whose addresses are places in `bytes`, which threads may share. */
export interface SharedBatch extends Batch {
  readonly bytes: Uint8Array;
}

/** A sink's encoder whose parts are copies of its batches. Nested values must come packed. */
export function createCopyEncoder(types: readonly SqlType[], { heap, owner }: ThreadContext): PartEncoder<CopiedBatch> {
  const scratch = new Arena(heap, owner);
  return {
    encode(batch) {
      try {
        const part = copyOut(batch, types, scratch, flatLayout);
        return { part, transfer: [part.buffer] };
      } finally {
        scratch.release();
      }
    },
  };
}

/** A source's reader with a batch for each split. */
export function createCopyReader(batches: readonly SharedBatch[], { heap, owner }: ThreadContext): SplitReader {
  const inlet = new BatchInlet(heap, owner);
  return { read: (split) => [inlet.copyIn(batches[split], batches[split].bytes)], close: () => inlet.release() };
}
