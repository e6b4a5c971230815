import { QuernError } from '../../planner/errors.js';
import type { Query, SourceNode } from '../../planner/plan.js';
import type { Field } from '../../planner/types.js';
import type { FileSystemResolver } from '../contracts/file-system.js';
import type { FormatOptions } from '../contracts/format.js';
import type { Sink } from '../contracts/sink.js';
import type { Profile, RunOptions } from '../engine/api.js';
import type { Storage } from '../filesystems/storage.js';
import type { CommitCheck } from '../formats/output/path-sink.js';
import type { DataWrite } from '../lakehouse/delta/write/data-files.js';
import type { Backend } from './backend.js';
import { type FlowContext, Flows } from './driver/flows.js';
import { Ledger } from './driver/ledger.js';
import { needsOf } from './driver/needs.js';
import { SharedFolder } from './driver/shared-folder.js';
import { SharedTable } from './driver/table-files.js';
import { cutIntoStages } from './stages/cut.js';
import { explainStages } from './stages/explain.js';
import { type StagedQuery, scansOf, stagesOf } from './stages/stage.js';
import type { OutputOrder } from './task/order.js';

/** How often a query starts afresh because the cluster lost rows that it kept, or the session. */
const MAX_RESTARTS = 2;

export interface ClusterSettings {
  readonly openBackend: () => Promise<Backend>;
  readonly parallelism?: number;
  readonly maxTasks: number;
  readonly taskMemory: number;
  readonly taskBytes: number;
  readonly broadcastBytes: number;
}

/** What a query has at hand on the client. */
export interface ClusterQuery extends Pick<RunOptions, 'timeZone' | 'now' | 'profile' | 'onRows'> {
  readonly query: Query;
  readonly client: FlowContext['client'] & { readonly signal: AbortSignal };
  readonly storage: Storage;
  readonly tempDir: string;
}

export interface ClusterOutput {
  open(fields: readonly Field[]): Sink | Promise<Sink>;
  /** Where the sink would write, if that is built-in storage and a built-in format. */
  readonly target?: { readonly path: string; readonly options: FormatOptions; readonly check?: CommitCheck };
  /** The Delta table that the sink would write, if it is on built-in storage. */
  table?(fields: readonly Field[]): Promise<DataWrite | undefined>;
}

export interface ClusterRun {
  readonly profile: Profile;
  /** The stages, with what their tasks measured. */
  describe(): string;
}

function abortedByCaller(sink: Sink): Sink {
  const { encoder, batchRows } = sink;
  return { encoder, batchRows, write: (part) => sink.write(part), commit: () => sink.commit(), abort: () => {} };
}

/** A session's cluster. It connects when the first query needs it. */
export class Cluster {
  private backend?: Promise<Backend>;

  constructor(private readonly settings: ClusterSettings) {}

  /** How many tasks can run at once. */
  async slots(signal: AbortSignal): Promise<number> {
    return this.settings.parallelism ?? (await this.connect()).slots(signal);
  }

  async explain(request: ClusterQuery): Promise<string> {
    return explainStages(await this.cut(request));
  }

  /** The sources that the client reads while the result is leaving. */
  async lastScans(request: ClusterQuery): Promise<SourceNode[]> {
    return scansOf((await this.cut(request)).root.plan);
  }

  /** Commits the output or aborts it. Nothing reaches it before the cluster's part of the work has succeeded. */
  async run(request: ClusterQuery, output: ClusterOutput): Promise<ClusterRun> {
    const fields = request.query.outputs.map(({ name, type }) => ({ name, type }));
    for (let [isCautious, restarts] = [false, 0]; ; ) {
      try {
        return await this.attempt(request, output, fields, isCautious);
      } catch (error) {
        const { misjudged, lost } = (error instanceof QuernError && error.data) || {};
        if (misjudged && !isCautious) isCautious = true;
        else if (!lost || restarts++ === MAX_RESTARTS) throw error;
      }
    }
  }

  async close(): Promise<void> {
    await (await this.backend?.catch(() => undefined))?.close();
  }

  private connect(): Promise<Backend> {
    this.backend ??= this.settings.openBackend();
    return this.backend;
  }

  private async cut({ query, client }: ClusterQuery, isCautious = false, tasksWrite = false): Promise<StagedQuery> {
    const { maxTasks, taskBytes, broadcastBytes } = this.settings;
    const slots = await this.slots(client.signal);
    const { source, engine, program } = client;
    const options = {
      slots,
      maxTasks,
      taskBytes,
      broadcastBytes,
      isCautious,
      program,
      source,
      functions: engine.functions,
    };
    return cutIntoStages(query, options, tasksWrite);
  }

  private async attempt(
    request: ClusterQuery,
    output: ClusterOutput,
    fields: readonly Field[],
    isCautious: boolean,
  ): Promise<ClusterRun> {
    const { client, onRows } = request;
    let staged = await this.cut(request, isCautious, (output.target ?? output.table) !== undefined);
    const folder = staged.root.onClient ? undefined : await openShared(output, fields, client.fileSystem);
    if (!folder && !staged.root.onClient) staged = await this.cut(request, isCautious);
    const destination = folder ?? (await output.open(fields));

    const { root } = staged;
    const ledger = new Ledger(stagesOf(staged).reduce((sum, stage) => sum + (stage.onClient ? 0 : stage.tasks), 0));
    const unwatch = client.progress?.watch(() => ledger.fractionDone);
    let flows: Flows | undefined;
    let profile: Profile = new Map();
    try {
      flows = new Flows(staged, await this.contextOf(request, staged, ledger, folder?.order));
      if ('order' in destination) {
        await flows.write(root, destination.order);
        await destination.commit(ledger.reportsOf(root), client.signal);
        for (const { rows } of ledger.reportsOf(root)) onRows?.(rows);
      } else {
        profile = await flows.finish(root, abortedByCaller(destination), onRows);
      }
    } catch (error) {
      await destination.abort();
      throw error;
    } finally {
      unwatch?.();
      await flows?.release();
    }
    const measured = {
      reportsOf: ledger.reportsOf.bind(ledger),
      profileOf: (stage: typeof root) => (stage === root ? profile : ledger.profileOf(stage)),
    };
    return { profile, describe: () => explainStages(staged, measured) };
  }

  private async contextOf(
    request: ClusterQuery,
    staged: StagedQuery,
    ledger: Ledger,
    folder?: OutputOrder,
  ): Promise<FlowContext> {
    const { client, tempDir, timeZone, now, profile } = request;
    const { payload, usesStorage } = needsOf(staged, client, folder);
    // Credentials leave this process only for a query that has a use for them.
    const storage = usesStorage ? await request.storage.portableSettings() : undefined;
    return {
      ...{ tempDir, ledger },
      // A stage of the client's would otherwise report its own progress as the query's.
      client: { ...client, progress: undefined },
      backend: await this.connect(),
      payload,
      signal: client.signal,
      settings: { timeZone, now, profile, storage, memoryLimit: this.settings.taskMemory },
    };
  }
}

/** The output as something that tasks write, if they can. */
async function openShared(
  { target, table }: ClusterOutput,
  fields: readonly Field[],
  resolve: FileSystemResolver,
): Promise<SharedFolder | SharedTable | undefined> {
  const write = await table?.(fields);
  return write ? new SharedTable(write) : target && SharedFolder.open(target, fields, resolve);
}
