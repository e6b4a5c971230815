import { internalError } from '../../../planner/errors.js';
import type { Field } from '../../../planner/types.js';
import { snappy } from '../../codecs/snappy.js';
import { type ColumnLayout, plainEncoding } from '../../columns/batch.js';
import type { Source, SplitReader } from '../../contracts/source.js';
import type { ThreadContext } from '../../contracts/thread.js';
import { chunkColumn } from '../../engine/spill/chunks.js';
import { Scratch } from '../../formats/binary/scratch.js';
import { SpillFile } from '../../memory/spill-file.js';
import type { ExchangeNode } from '../stages/stage.js';
import { BATCH_HEADER_BYTES } from './outbox.js';

const FRAME_LABEL = /^.(\d+),(\d+),(\d+),(\d+),/;

interface Frame {
  readonly task: number;
  readonly sequence: number;
  readonly position: number;
  readonly bytes: number;
}

/** The frames that a task has received, kept on disk as they came. */
export class Inbox {
  private file?: SpillFile;
  /** By producer and partition, and then by label: a task that reads a producer twice may get a frame twice. */
  private readonly frames = new Map<string, Map<string, Frame>>();

  constructor(private readonly tempDir: string) {}

  add(line: string): void {
    const [label, producer, partition, task, sequence] = FRAME_LABEL.exec(line) ?? [];
    if (label === undefined) throw internalError('a task was sent a line that is not a frame');
    const bytes = Buffer.from(line.slice(label.length), 'base64');
    this.file ??= SpillFile.create(this.tempDir);
    const frame = {
      task: Number(task),
      sequence: Number(sequence),
      position: this.file.append(bytes),
      bytes: bytes.length,
    };
    const key = `${producer},${partition}`;
    this.frames.set(key, (this.frames.get(key) ?? new Map()).set(label, frame));
  }

  /** The rows of one partition, in the order of the tasks that sent them. */
  source(node: ExchangeNode, partition: number): Source {
    const frames = [...(this.frames.get(`${node.producer},${partition}`)?.values() ?? [])];
    frames.sort((a, b) => a.task - b.task || a.sequence - b.sequence);
    // The node may read only some of the producer's columns, in any order, and one of them twice.
    const schema: Field[] = [];
    for (const column of node.columns) schema[column.index] = column;
    const layoutOf = (index: number): ColumnLayout => {
      const encoding = plainEncoding(schema[index].type);
      return { encoding: encoding === 'spans' ? 'offsets' : encoding, nullable: true };
    };
    return {
      schema,
      statistics: { rows: node.estimatedRows ?? 0 },
      scan: ({ columns }) => ({
        layouts: columns.map(layoutOf),
        splitCount: frames.length,
        reader: { local: (thread) => this.reader(frames, columns, thread) },
      }),
    };
  }

  close(): void {
    this.file?.close();
    this.file = undefined;
  }

  private reader(frames: readonly Frame[], columns: readonly number[], thread: ThreadContext): SplitReader {
    const { heap } = thread;
    const { file } = this;
    const [compressed, plain] = [new Scratch(thread), new Scratch(thread)];
    return {
      *read(split) {
        const { position, bytes } = frames[split];
        const address = compressed.reserve(bytes);
        file?.read(heap.bytes(address, bytes), position);
        const { start, end } = snappy.decompressIn(heap, { start: address, end: address + bytes }, Infinity, plain);
        for (let at = start; at < end; at += BATCH_HEADER_BYTES + heap.u32[at >>> 2]) {
          const rowCount = heap.u32[(at >>> 2) + 1];
          yield {
            rowCount,
            columns: columns.map((index) => chunkColumn(heap, at + BATCH_HEADER_BYTES, index, rowCount)),
          };
        }
      },
      close() {
        compressed.release();
        plain.release();
      },
    };
  }
}
