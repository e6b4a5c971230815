import { QuernError } from '../../../planner/errors.js';
import type { SqlType } from '../../../planner/types.js';
import { snappy } from '../../codecs/snappy.js';
import { plainEncoding } from '../../columns/batch.js';
import type { Sink } from '../../contracts/sink.js';
import type { Chunk, WriterOptions } from '../../engine/spill/chunks.js';
import { bytesOf, stretches } from '../../engine/spill/spilled-rows.js';
import { Scratch } from '../../formats/binary/scratch.js';
import type { Heap } from '../../memory/heap.js';
import { SpillFile } from '../../memory/spill-file.js';
import type { Message } from '../backend.js';
import { LINE, type Order } from './order.js';

const BATCH_ROWS = 64 * 1024;
const FRAME_BYTES = 1024 * 1024;
/** Before each batch of a frame are its size and its number of rows, in 32 bits each. */
export const BATCH_HEADER_BYTES = 8;

/**
 * Holds a task's rows on disk, by partition, as batches in Arrow's layout. They leave as frames: the line
 * `F<producer>,<partition>,<task>,<sequence>,<batches>`, with the batches compressed by Snappy and in base64.
 */
export class Outbox implements Sink<Chunk[]> {
  readonly batchRows = BATCH_ROWS;
  readonly encoder: Sink<Chunk[]>['encoder'];
  sentBytes = 0;
  private readonly file: SpillFile;
  private readonly buckets: Chunk[][];
  private bytes = 0;

  constructor(
    private readonly order: Order,
    private readonly task: number,
    tempDir: string,
  ) {
    const bucketCount = order.isRouted ? order.partitions : 1;
    const types: SqlType[] = order.query.outputs.slice(0, order.isRouted ? -1 : undefined).map(({ type }) => type);
    this.file = SpillFile.create(tempDir);
    this.buckets = Array.from({ length: bucketCount }, () => []);
    const options: WriterOptions = { file: this.file.handle, encodings: types.map(plainEncoding), bucketCount };
    this.encoder = { name: 'spill', options, packsNested: true };
  }

  write(chunks: Chunk[]): void {
    for (const chunk of chunks) this.buckets[chunk.bucket].push(chunk);
    this.bytes += bytesOf(chunks);
    if (this.bytes <= (this.order.maxBytes ?? this.bytes)) return;
    throw new QuernError('LIMIT_EXCEEDED', 'the rows are too many to broadcast', { data: { misjudged: true } });
  }

  commit(): void {}

  abort(): void {}

  *frames(heap: Heap): Iterable<Message> {
    const { order, task } = this;
    const thread = { heap, owner: heap.newOwner(), timeZone: order.timeZone };
    const [plain, compressed] = [new Scratch(thread), new Scratch(thread)];
    try {
      for (const [bucket, chunks] of this.buckets.entries()) {
        const partition = order.isRouted ? bucket : Math.floor((task * order.partitions) / order.tasks);
        for (const [sequence, batches] of stretches(chunks, ({ bytes }) => bytes, FRAME_BYTES).entries()) {
          const start = plain.reserve(bytesOf(batches) + BATCH_HEADER_BYTES * batches.length);
          let end = start;
          for (const { position, bytes, rows } of batches) {
            heap.u32.set([bytes, rows], end >>> 2);
            this.file.read(heap.bytes(end + BATCH_HEADER_BYTES, bytes), position);
            end += BATCH_HEADER_BYTES + bytes;
          }
          const stored = snappy.compressIn(heap, { start, end }, compressed);
          const length = stored.end - stored.start;
          const text = heap.bytes(stored.start, length).toString('base64');
          this.sentBytes += length;
          yield { partition, line: `${LINE.frame}${[order.producer, partition, task, sequence]},${text}` };
        }
      }
    } finally {
      heap.freeAll(thread.owner);
    }
  }

  close(): void {
    this.file.close();
  }
}
