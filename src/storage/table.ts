import { tmpdir } from 'node:os';
import type { TableStatistics } from '../../planner/catalog.js';
import { QuernError } from '../../planner/errors.js';
import { BIGINT, type Field } from '../../planner/types.js';
import type { Batch } from '../columns/batch.js';
import type { Sink } from '../contracts/sink.js';
import type { Scan, ScanRequest, Source } from '../contracts/source.js';
import type { ThreadContext } from '../contracts/thread.js';
import type { Heap } from '../memory/heap.js';
import { TableAppend } from './append.js';
import type { Placement } from './encoder.js';
import { findExtent } from './extent.js';
import { indexKey, rowsLike } from './keys.js';
import { readPlain } from './plain-rows.js';
import { TableRemoval } from './removal.js';
import { reviseColumns } from './revise.js';
import { scanVersion } from './scan.js';
import { TableStorage } from './storage.js';
import { TableVersion } from './version.js';

const DEFAULT_PLACEMENT: Placement = { text: 0.18, other: 0.55 };
/** Fewer deleted rows than this are not worth a rewrite. */
const MIN_WASTED_ROWS = 4096;

export interface TableOptions {
  /** Where the segments go that do not fit in memory. By default, the system's temporary folder. */
  readonly tempDir?: string;
  readonly placement?: Placement;
}

export interface TableSnapshot extends Source {
  /** It must not be scanned afterwards. Scans that are open stay valid. */
  release(): void;
}

/** A table held in memory, as a list of segments whose columns each have the narrowest encoding that fits. */
export class MemoryTable implements Source {
  readonly isLoaded = true;
  private version: TableVersion;
  private isDropped = false;

  /** A table that is given a version takes over the caller's hold on it. */
  constructor(
    private readonly heap: Heap,
    readonly schema: readonly Field[],
    private readonly options: TableOptions = {},
    version?: TableVersion,
  ) {
    const types = schema.map((field) => field.type);
    this.version = version ?? new TableVersion(new TableStorage(heap, types, options.tempDir ?? tmpdir()));
  }

  get rowCount(): number {
    return this.version.rowCount;
  }

  /** The identity that the next new row gets. */
  get endRow(): number {
    return this.version.endRow;
  }

  get statistics(): TableStatistics {
    return this.version.statistics;
  }

  /** Whether deleted rows take more room than the others, or have used up the identities that an index can hold. */
  get isWasteful(): boolean {
    const { extents, rowCount, endRow } = this.version;
    const stored = extents.reduce((total, { segment }) => total + segment.rowCount, 0);
    return stored > 2 * rowCount + MIN_WASTED_ROWS || endRow > 2 * rowCount + 2 ** 31;
  }

  /** A sink that adds rows. It must be committed or aborted. */
  append(): Sink {
    const { storage } = this.current;
    return new TableAppend(storage, this.options.placement ?? DEFAULT_PLACEMENT, (next) => {
      if (!this.isDropped) this.publish(next(this.version));
    });
  }

  /** A sink that deletes rows, given their identities as one BIGINT column. Nothing else may change the table meanwhile. */
  remove(): Sink {
    return new TableRemoval(this.current, (version) => this.publish(version));
  }

  /** See `reviseColumns`. Gives whether it was done. Nothing else may change the table meanwhile. */
  async revise(columns: readonly number[], values: MemoryTable, signal: AbortSignal): Promise<boolean> {
    const next = await reviseColumns(this.current, columns, values.current, signal);
    if (next) this.publish(next);
    return next !== undefined;
  }

  /** Some flat columns of a table from which nothing was deleted, a segment at a time. */
  *plainBatches(columns: readonly number[], thread: Pick<ThreadContext, 'heap' | 'owner'>): Iterable<Batch> {
    for (const { segment } of this.current.extents) {
      const rows = readPlain(this.current, segment, columns, thread);
      yield rows;
      rows.close();
    }
  }

  /** The scan sees the rows of this moment, whatever is changed or dropped before it closes. */
  scan(request: ScanRequest): Scan {
    return scanVersion(this.current, request);
  }

  /** The rows of this moment, for a statement that may scan them several times. */
  snapshot({ withRowIds = false } = {}): TableSnapshot {
    const version = this.current.retain();
    let isHeld = true;
    return {
      schema: withRowIds ? [...this.schema, { name: 'rowid', type: BIGINT }] : this.schema,
      isLoaded: true,
      get statistics() {
        const { statistics, rowCount, endRow } = version;
        const identities = { nullFraction: 0, distinct: rowCount, min: 0, max: endRow };
        return withRowIds ? { ...statistics, columns: [...(statistics.columns ?? []), identities] } : statistics;
      },
      summary: (column) => version.summaryOf(column),
      scan: (request) => scanVersion(version, request),
      release() {
        if (isHeld) version.release();
        isHeld = false;
      },
    };
  }

  /** A copy that shares this table's memory and changes apart from it. `schema` may rename the columns. */
  fork(schema = this.schema): MemoryTable {
    return new MemoryTable(this.heap, schema, this.options, this.current.retain());
  }

  /** A fork with only these rows, which keep their identities. */
  only(rows: readonly number[]): MemoryTable {
    return new MemoryTable(this.heap, this.schema, this.options, this.current.withRows(rows));
  }

  /** A fork with only the rows whose identities are at least `start`, and below `end`. */
  between(start: number, end = this.endRow): MemoryTable {
    return new MemoryTable(this.heap, this.schema, this.options, this.current.withRange(start, end));
  }

  /** A table with the same columns, and no rows. */
  emptied(): MemoryTable {
    return new MemoryTable(this.heap, this.schema, this.options);
  }

  /** Takes the rows and the indexes of a table with the same types. */
  assign(other: MemoryTable): void {
    this.publish(other.current.retain());
  }

  /** It is false only if no row from `from` on has a NULL in the column. */
  mayHaveNulls(column: number, from: number): boolean {
    const { extents, storage } = this.version;
    const { index } = storage.nodes[column];
    return extents.slice(findExtent(extents, from)).some(({ segment }) => segment.chunks[index].nullCount > 0);
  }

  /** See `indexKey`. */
  async indexKey(columns: readonly number[], from: number): Promise<number[] | undefined> {
    const version = this.current.retain();
    try {
      return await indexKey(version, columns, from);
    } finally {
      version.release();
    }
  }

  /** See `rowsLike`. */
  rowsLike(columns: readonly number[], like: MemoryTable): number[] | undefined {
    return rowsLike(this.current, columns, like.current);
  }

  /** The memory is freed once the last scan, snapshot, fork and append have ended. */
  drop(): void {
    if (!this.isDropped) this.version.release();
    this.isDropped = true;
  }

  private get current(): TableVersion {
    if (this.isDropped) throw new QuernError('UNKNOWN_TABLE', 'a table of this statement was dropped before it ran');
    return this.version;
  }

  private publish(version: TableVersion): void {
    if (this.isDropped) return void version.release();
    this.version.release();
    this.version = version;
  }
}
