import type { OutputFile, OutputFolder } from '../../contracts/file-system.js';
import type { PartEncoder, Sink } from '../../contracts/sink.js';
import type { Recipe } from '../../contracts/thread.js';
import type { FileWriter, Writer } from '../../contracts/writer.js';
import type { PartitionedPart, Partitioning } from './partition-encoder.js';

/** Well below the usual limit on a process's open files. */
const MAX_OPEN_FILES = 128;
const MAX_BUFFERED_BYTES = 32 << 20;
const MIN_BATCH_ROWS = 1 << 16;

/** A partition's current file. Its bytes wait in memory, and it is opened only when they have to leave. */
interface Partition {
  readonly folder: string;
  readonly writer: FileWriter<unknown>;
  chunks: Uint8Array[];
  bytes: number;
  /** All of the file's bytes so far. */
  size: number;
  output?: OutputFile;
}

/**
 * Writes each row into the `key=value` folder of its partition: one file each, unless that grows too large or too many
 * must be open at once.
 */
export class PartitionedSink implements Sink<PartitionedPart> {
  readonly encoder: Recipe<PartEncoder<PartitionedPart>>;
  readonly batchRows: number;
  private readonly partitions = new Map<string, Partition>();
  /** Those with an open file, the one that was written longest ago first. */
  private readonly open = new Set<Partition>();
  private readonly fileCounts = new Map<string, number>();
  private bufferedBytes = 0;

  constructor(
    private readonly output: OutputFolder,
    private readonly writer: Writer,
    partitioning: Partitioning,
    private readonly fileName: (number: number) => string,
    private readonly maxFileBytes = Infinity,
    /** How many `commit` finishes together, so that one is encoded while the others wait for the disk. */
    private readonly filesAtOnce = 1,
  ) {
    const options = { ...partitioning, inner: writer.encoder, partRows: writer.batchRows };
    // Large batches give each partition's parts more rows.
    this.batchRows = Math.max(writer.batchRows, MIN_BATCH_ROWS);
    this.encoder =
      'local' in writer.encoder
        ? { local: async (thread) => (await import('./partition-encoder.js')).createPartitionEncoder(options, thread) }
        : { name: 'partitions', options };
  }

  async write(pieces: PartitionedPart): Promise<void> {
    for (const { folder, part } of pieces) {
      const partition = this.partitions.get(folder) ?? this.start(folder);
      await partition.writer.write(part);
      if (partition.size >= this.maxFileBytes) await this.finish(partition);
    }
    if (this.bufferedBytes <= MAX_BUFFERED_BYTES) return;
    for (const partition of [...this.partitions.values()].sort((a, b) => b.bytes - a.bytes)) {
      if (this.bufferedBytes <= MAX_BUFFERED_BYTES / 2) break;
      if (partition.bytes === 0) continue;
      await this.flush(partition);
      const [oldest] = this.open;
      if (this.open.size >= MAX_OPEN_FILES) await this.finish(oldest);
    }
  }

  async commit(): Promise<void> {
    const waiting = [...this.partitions.values()].reverse();
    const finishWaiting = async (): Promise<void> => {
      try {
        for (let partition = waiting.pop(); partition; partition = waiting.pop()) await this.finish(partition);
      } finally {
        waiting.length = 0;
      }
    };
    const lanes = Array.from({ length: this.filesAtOnce }, finishWaiting);
    // Nothing may still be writing when a failure aborts the folder.
    await Promise.allSettled(lanes);
    await Promise.all(lanes);
    await this.output.commit();
  }

  abort(): Promise<void> {
    return this.output.abort();
  }

  private start(folder: string): Partition {
    const writer = this.writer.startFile(async (bytes) => {
      partition.chunks.push(bytes);
      partition.bytes += bytes.length;
      partition.size += bytes.length;
      this.bufferedBytes += bytes.length;
    });
    const partition: Partition = { folder, writer, chunks: [], bytes: 0, size: 0 };
    this.partitions.set(folder, partition);
    return partition;
  }

  private async flush(partition: Partition): Promise<OutputFile> {
    if (!partition.output) {
      const number = this.fileCounts.get(partition.folder) ?? 0;
      this.fileCounts.set(partition.folder, number + 1);
      partition.output = await this.output.createFile(`${partition.folder}/${this.fileName(number)}`);
    }
    this.open.delete(partition);
    this.open.add(partition);
    await partition.output.write(Buffer.concat(partition.chunks));
    this.bufferedBytes -= partition.bytes;
    [partition.chunks, partition.bytes] = [[], 0];
    return partition.output;
  }

  private async finish(partition: Partition): Promise<void> {
    await partition.writer.finish();
    await (await this.flush(partition)).commit();
    this.open.delete(partition);
    this.partitions.delete(partition.folder);
  }
}
