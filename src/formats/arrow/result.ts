import type { Field } from '../../../planner/types.js';
import type { CopiedBatch } from '../../columns/copy-out.js';
import type { PartEncoder, Sink } from '../../contracts/sink.js';
import type { Recipe } from '../../contracts/thread.js';

/** Rows of a result, in Arrow's layouts. */
export type ResultBatch = CopiedBatch;

/** Collects a query's rows in `batches`, or hands each batch to `onBatch`, which may hold the query back. */
export class ResultSink implements Sink<ResultBatch> {
  readonly batchRows = 65536;
  readonly encoder: Recipe<PartEncoder<ResultBatch>>;
  readonly batches: ResultBatch[] = [];

  constructor(
    schema: readonly Field[],
    private readonly onBatch?: (batch: ResultBatch) => void | Promise<void>,
  ) {
    this.encoder = { name: 'result', options: schema.map((field) => field.type) };
  }

  write(batch: ResultBatch): void | Promise<void> {
    if (this.onBatch) return this.onBatch(batch);
    this.batches.push(batch);
  }

  commit(): void {}

  abort(): void {
    this.batches.length = 0;
  }
}
