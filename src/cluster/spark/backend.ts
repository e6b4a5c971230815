import { createHash } from 'node:crypto';
import * as arrow from 'apache-arrow';
import { QuernError } from '../../../planner/errors.js';
import { unlessAborted } from '../../contracts/abort.js';
import type { Backend, Flow, JobControl, KeptFlow, Message, Payload } from '../backend.js';
import { TASK_SCRIPT } from '../task/archive.js';
import { failureIn } from '../task/failure.js';
import type { Address } from './address.js';
import { Channel } from './grpc.js';
import { payloadFiles } from './payload.js';
import type { Decoded, Fields } from './protobuf.js';
import { SparkSession } from './session.js';
import { Statement, type Wanted } from './statement.js';
import { CallFailure } from './transport.js';
import { zip } from './zip.js';

/** Spark only moves a few large rows, so planning and compiling for them costs more than it saves. */
const SETTINGS = {
  'spark.sql.adaptive.enabled': 'false',
  'spark.sql.codegen.wholeStage': 'false',
  'spark.sql.constraintPropagation.enabled': 'false',
  'spark.sql.variable.substitute': 'false',
  'spark.sql.broadcastTimeout': '-1',
  'spark.sql.leafNodeDefaultParallelism': '1000000',
  'spark.connect.progress.reportInterval': '250ms',
};
/** In memory or on disk, on two executors. */
const KEPT_STORAGE: Fields = { 1: true, 2: true, 5: 2 };
const SESSION_GONE = 'INVALID_HANDLE.SESSION_';
/** While the client was away, the server gave up the work, or dropped responses that had not arrived. */
const RESPONSES_GONE = ['INVALID_HANDLE.OPERATION_', 'INVALID_CURSOR.POSITION_'];
const KEPT_ROWS_GONE = /CHECKPOINT_RDD_BLOCK_ID_NOT_FOUND|Checkpoint block/;

interface Connected {
  readonly session: SparkSession;
  readonly slots: number;
  /** The uploads, by archive name. */
  readonly archives: Map<string, Promise<void>>;
}

function localRelation(messages: readonly Message[]): Fields {
  const p = arrow.makeVector(Int32Array.from(messages, ({ partition }) => partition));
  const line = arrow.vectorFromArray(
    messages.map((message) => message.line),
    new arrow.Utf8(),
  );
  return { 11: { 1: arrow.tableToIPC(new arrow.Table({ p, line }), 'stream') } };
}

function relationOf({ text, tables }: Statement): Fields {
  const references = [...tables].map(([name, table]) => ({
    16: { 1: 'kind' in table ? { 37: { 1: table.id } } : localRelation(table), 2: name },
  }));
  return { 41: { 1: { 10: { 1: text } }, 2: references } };
}

function fractionDone(progress: Decoded): number {
  const total = (field: number): number => progress.messages(1).reduce((sum, stage) => sum + stage.number(field), 0);
  return Math.min(1, total(3) / (total(2) || 1));
}

/** Runs flows on Spark, through Spark Connect. */
export class SparkBackend implements Backend {
  private readonly channel: Channel;
  private readonly closing = new AbortController();
  private readonly packed = new Map<string, { readonly name: string; readonly bytes: Buffer }>();
  private connected?: Promise<Connected>;
  private statementCount = 0;

  constructor(
    private readonly address: Address,
    certificates: string | Buffer | undefined,
  ) {
    this.channel = new Channel(address, certificates);
  }

  async slots(signal: AbortSignal): Promise<number> {
    return (await unlessAborted(this.connect(), signal)).slots;
  }

  async *collect(wanted: Wanted, control: JobControl): AsyncIterable<string> {
    for await (const response of this.run(wanted, control, (relation) => ({ 1: relation }))) {
      if (response.has(2)) yield* arrow.tableFromIPC(response.message(2).bytes(2)).getChild('line') ?? [];
    }
  }

  async keep(flow: Flow, control: JobControl): Promise<KeptFlow> {
    const checkpoint = (relation: Fields): Fields => ({
      2: { 14: { 1: relation, 2: true, 3: true, 4: KEPT_STORAGE } },
    });
    let id = '';
    for await (const response of this.run([flow], control, checkpoint)) id ||= response.message(19).message(1).text(1);
    return { kind: 'kept', id };
  }

  reports(flow: KeptFlow, control: JobControl): AsyncIterable<string> {
    return this.collect({ reportsOf: flow }, control);
  }

  async release({ id }: KeptFlow): Promise<void> {
    await (await this.connected)?.session.forget(id);
  }

  async close(): Promise<void> {
    this.closing.abort();
    await (await this.connected?.catch(() => undefined))?.session.release();
    this.channel.close();
  }

  /** Queries share the attempt, so only `close` stops it. One that failed is made again by the next query. */
  private connect(): Promise<Connected> {
    const attempt = async ({ signal }: AbortController): Promise<Connected> => {
      const session = new SparkSession(this.channel, this.address.user ?? 'quern');
      // A range that is not told otherwise has a split for each of the cluster's cores.
      const slots = Number(/splits=(\d+)/.exec(await session.explain({ 15: { 2: 1, 3: 1 } }, signal))?.[1] ?? 2);
      await session.configure(SETTINGS, signal);
      return { session, slots, archives: new Map() };
    };
    this.connected ??= attempt(this.closing).catch((error: unknown) => {
      this.connected = undefined;
      throw this.explain(error);
    });
    return this.connected;
  }

  private async *run(
    wanted: Wanted,
    { payload, signal, onProgress }: JobControl,
    planOf: (relation: Fields) => Fields,
  ): AsyncIterable<Decoded> {
    const connecting = this.connect();
    try {
      const connected = await unlessAborted(connecting, signal);
      const folder = `./${connected.session.serverId}/${await unlessAborted(this.ship(connected, payload), signal)}`;
      // With `exec`, the process that Spark ends is Node itself.
      const command = `exec "\${QUERN_NODE:-node}" ${folder}/${TASK_SCRIPT}`;
      const statement = new Statement(wanted, command, `quern_${this.statementCount++}`);
      for await (const response of connected.session.execute(planOf(relationOf(statement)), signal)) {
        if (response.has(18)) onProgress?.(fractionDone(response.message(18)));
        else yield response;
      }
    } catch (error) {
      const isGone = error instanceof CallFailure && error.isOfClass(SESSION_GONE);
      if (isGone && this.connected === connecting) this.connected = undefined;
      throw this.explain(error);
    }
  }

  /** Gives the name of the archive, which Spark unpacks once on each executor. */
  private async ship({ session, archives }: Connected, payload: Payload): Promise<string> {
    const { name, bytes } = this.pack(payload);
    const upload = archives.get(name) ?? session.addArtifact(`archives/${name}`, bytes, this.closing.signal);
    archives.set(name, upload);
    await upload.catch((error: unknown) => {
      archives.delete(name);
      throw error;
    });
    return name;
  }

  private pack(payload: Payload): { readonly name: string; readonly bytes: Buffer } {
    const key = JSON.stringify(payload);
    let archive = this.packed.get(key);
    if (!archive) {
      const bytes = zip(payloadFiles(payload));
      archive = { name: `quern-${createHash('sha256').update(bytes).digest('hex').slice(0, 16)}.zip`, bytes };
      this.packed.set(key, archive);
    }
    return archive;
  }

  private explain(error: unknown): unknown {
    if (!(error instanceof CallFailure)) return error;
    const { message } = error;
    const original = failureIn(message);
    if (original) return original;
    const place = `the cluster at ${this.address.authority}`;
    if (message.includes('exited with status 127')) {
      return new QuernError('IO_ERROR', `a worker of ${place} has no Node.js`, {
        hint: "put Node.js 20 or later on the executors' PATH, or set spark.executorEnv.QUERN_NODE to its path",
      });
    }
    const summary = message.split(/\n\s+at |\nDriver stacktrace/)[0].trim();
    const hint = message.includes('spark.driver.maxResultSize')
      ? 'write a large result to a folder, whose files the tasks write themselves'
      : undefined;
    const misjudged = /broadcast|maxResultSize|exceeds maximum size/i.test(summary);
    const lost = error.isOfClass(SESSION_GONE, ...RESPONSES_GONE) || KEPT_ROWS_GONE.test(message);
    return new QuernError('IO_ERROR', `${place} failed: ${summary.slice(0, 2000)}`, {
      hint,
      data: { lost, misjudged },
    });
  }
}
