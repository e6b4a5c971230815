import { tmpdir } from 'node:os';
import type { TableStatistics } from '../../planner/catalog.js';
import { QuernError } from '../../planner/errors.js';
import type { Field } from '../../planner/types.js';
import type { Sink } from '../contracts/sink.js';
import type { Scan, ScanRequest, Source } from '../contracts/source.js';
import type { Heap } from '../memory/heap.js';
import { TableAppend } from './append.js';
import type { Placement } from './encoder.js';
import { TableStorage } from './storage.js';
import { TableVersion } from './version.js';

const DEFAULT_PLACEMENT: Placement = { text: 0.18, other: 0.55 };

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
  private readonly storage: TableStorage;
  private readonly placement: Placement;
  private latest?: TableVersion;
  private isDropped = false;

  constructor(
    heap: Heap,
    readonly schema: readonly Field[],
    { tempDir = tmpdir(), placement = DEFAULT_PLACEMENT }: TableOptions = {},
  ) {
    this.placement = placement;
    const types = schema.map((field) => field.type);
    this.storage = new TableStorage(heap, types, tempDir);
    this.storage.enter();
  }

  get rowCount(): number {
    return this.version.rowCount;
  }

  get statistics(): TableStatistics {
    return this.version.statistics;
  }

  /** A sink that adds rows. It must be committed or aborted. */
  append(): Sink {
    this.checkNotDropped();
    return new TableAppend(this.storage, this.placement);
  }

  /** The scan sees the rows of this moment, whatever is appended or dropped before it closes. */
  scan(request: ScanRequest): Scan {
    this.checkNotDropped();
    return this.version.scan(request);
  }

  /** The rows of this moment, for a statement that may scan them several times. */
  snapshot(): TableSnapshot {
    this.checkNotDropped();
    const { schema, version } = this;
    return {
      schema,
      isLoaded: true,
      get statistics() {
        return version.statistics;
      },
      scan: (request) => version.scan(request),
      release: this.storage.lease(version.segments),
    };
  }

  /** The memory is freed once the last scan, snapshot and append have ended. */
  drop(): void {
    if (!this.isDropped) this.storage.leave();
    this.isDropped = true;
  }

  private get version(): TableVersion {
    if (this.latest?.segments !== this.storage.segments) this.latest = new TableVersion(this.storage);
    return this.latest;
  }

  private checkNotDropped(): void {
    if (this.isDropped) throw new QuernError('UNKNOWN_TABLE', 'a table of this statement was dropped before it ran');
  }
}
