import type { Column, Expression } from '../../../planner/expression.js';
import type { Assignment, Plan, SourceNode } from '../../../planner/plan.js';
import { BIGINT, INTEGER } from '../../../planner/types.js';
import { type ColumnLayout, plainEncoding } from '../../columns/batch.js';
import type { Sink } from '../../contracts/sink.js';
import type { Scan, ScanRequest } from '../../contracts/source.js';
import type { Owner } from '../../memory/heap.js';
import { SpillFile } from '../../memory/spill-file.js';
import type { I32 } from '../../wasm/terms.js';
import type { Site } from '../codegen/site.js';
import { integerValue } from '../codegen/value.js';
import type { OperatorContext } from '../operators/context.js';
import { writeRows } from '../operators/result.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import { SYNTHETIC } from '../running-plan.js';
import type { Chunk, ReaderOptions, WriterOptions } from './chunks.js';

/** Spilled rows can be read with their numbers, from 0. No column of a statement has a negative id. */
export const ROW_NUMBER: Column = { id: -1, name: 'row', type: BIGINT };
const BUCKET: Column = { id: -2, name: 'bucket', type: INTEGER };

const BATCH_ROWS = 64 * 1024;
const SPLIT_BYTES = 1024 * 1024;

export interface Bucketing {
  readonly count: number;
  readonly of: (site: Site, pipeline: Pipeline) => I32;
}

export function project(input: Plan, outputs: readonly Assignment[]): Plan {
  return { kind: 'project', id: SYNTHETIC, input, outputs };
}

export function filter(input: Plan, predicate: Expression): Plan {
  return { kind: 'filter', id: SYNTHETIC, input, predicate };
}

export function bytesOf(chunks: readonly Chunk[]): number {
  return chunks.reduce((sum, chunk) => sum + chunk.bytes, 0);
}

export function rowsOf(chunks: readonly Chunk[]): number {
  return chunks.reduce((sum, chunk) => sum + chunk.rows, 0);
}

/** Cuts a list into stretches that each weigh at most `limit`, or have one item. */
export function stretches<Item>(items: readonly Item[], weight: (item: Item) => number, limit: number): Item[][] {
  const result: Item[][] = [];
  let total = Number.POSITIVE_INFINITY;
  for (const item of items) {
    total += weight(item);
    if (total > limit) {
      result.push([]);
      total = weight(item);
    }
    result[result.length - 1].push(item);
  }
  return result;
}

/** Rows in a temporary file, in the order that they were added. The file goes when its owner is freed. */
export class SpilledRows {
  readonly chunks: Chunk[] = [];
  readonly file: SpillFile;
  readonly owner: Owner;

  constructor(
    private readonly context: OperatorContext,
    readonly columns: readonly Column[],
  ) {
    const file = SpillFile.create(context.execution.tempDir);
    this.file = file;
    this.owner = context.execution.memory.newOwner(() => file.close());
  }

  /** Runs a plan that has this table's columns, adds its rows, and frees all that it used. */
  async append(plan: Plan, bucketing?: Bucketing, onRows?: (rows: number) => void): Promise<this> {
    const { context, columns } = this;
    const options: WriterOptions = {
      file: this.file.handle,
      encodings: columns.map(({ type }) => plainEncoding(type)),
      bucketCount: bucketing?.count ?? 1,
    };
    const sink: Sink<Chunk[]> = {
      encoder: { name: 'spill', options, packsNested: true },
      batchRows: BATCH_ROWS,
      write: (chunks) => {
        this.chunks.push(...chunks);
        context.execution.profiler?.addSpilled(context.execution.currentNode, bytesOf(chunks));
        onRows?.(rowsOf(chunks));
      },
      commit: () => {},
      abort: () => {},
    };
    context.plan.add({ plan, outputs: columns });
    await context.execution.memory.borrow(async () => {
      const pipelines = await context.open(plan);
      if (bucketing) {
        for (const pipeline of pipelines)
          pipeline.bind([[BUCKET.id, (site) => integerValue(INTEGER, bucketing.of(site, pipeline).toI64U())]]);
      }
      await writeRows(pipelines, bucketing ? [...columns, BUCKET] : columns, sink);
    });
    return this;
  }

  /** Like `append`, but it stops reading once it has at least `wanted` rows. */
  async appendFirst(plan: Plan, wanted: number): Promise<this> {
    const enough = new Error('enough rows');
    let rows = 0;
    try {
      await this.append(plan, undefined, (added) => {
        rows += added;
        if (rows >= wanted) throw enough;
      });
    } catch (error) {
      if (error !== enough) throw error;
    }
    return this;
  }

  /** Each bucket's chunks. */
  buckets(count: number): Chunk[][] {
    const buckets = Array.from({ length: count }, (): Chunk[] => []);
    for (const chunk of this.chunks) buckets[chunk.bucket].push(chunk);
    return buckets;
  }

  /** A plan that reads some of the rows. `ROW_NUMBER` may be among the columns. */
  plan(chunks: readonly Chunk[] = this.chunks, columns: readonly Column[] = this.columns): SourceNode {
    const rows = rowsOf(chunks);
    const source = this.context.plan.addSource({
      schema: this.columns,
      statistics: { rows },
      scan: (request) => this.scan(chunks, request),
    });
    const indexOf = ({ id }: Column): number =>
      id === ROW_NUMBER.id ? this.columns.length : this.columns.findIndex((column) => column.id === id);
    return {
      kind: 'source',
      id: SYNTHETIC,
      estimatedRows: rows,
      source,
      name: 'spill',
      columns: columns.map((column) => ({ ...column, index: indexOf(column) })),
    };
  }

  /** Opens a plan over these rows, which is their last reader. */
  async openLast(plan: Plan = this.plan()): Promise<Pipeline[]> {
    const pipelines = await this.context.open(plan);
    for (const pipeline of pipelines) pipeline.holds.push(this.owner);
    return pipelines;
  }

  release(): void {
    this.context.execution.memory.free(this.owner);
  }

  private scan(chunks: readonly Chunk[], { columns }: ScanRequest): Scan {
    let rows = 0;
    const splits = stretches(chunks, ({ bytes }) => bytes, SPLIT_BYTES).map((stretch) => {
      rows += rowsOf(stretch);
      return { firstRow: rows - rowsOf(stretch), chunks: stretch };
    });
    const layouts = columns.map((index): ColumnLayout => {
      const encoding = plainEncoding((this.columns[index] ?? ROW_NUMBER).type);
      return { encoding: encoding === 'spans' ? 'offsets' : encoding, nullable: index < this.columns.length };
    });
    const options: ReaderOptions = { file: this.file.handle, columns, columnCount: this.columns.length, splits };
    return { layouts, splitCount: splits.length, maxRows: rows, reader: { name: 'spill', options } };
  }
}
