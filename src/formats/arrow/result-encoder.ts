import type { SqlType } from '../../../planner/types.js';
import type { Batch } from '../../columns/batch.js';
import { copyOut } from '../../columns/copy-out.js';
import type { Encoded, PartEncoder } from '../../contracts/sink.js';
import type { ThreadContext } from '../../contracts/thread.js';
import { Arena } from '../../memory/arena.js';
import type { ResultBatch } from './result.js';

export function createResultEncoder(types: readonly SqlType[], thread: ThreadContext): PartEncoder<ResultBatch> {
  const scratch = new Arena(thread.heap, thread.owner);
  return {
    encode(input: Batch): Encoded<ResultBatch> {
      const batch = copyOut(input, types, scratch);
      scratch.release();
      return { part: batch, transfer: [batch.buffer] };
    },
  };
}
