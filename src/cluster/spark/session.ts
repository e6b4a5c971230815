import { randomUUID } from 'node:crypto';
import { crc32 } from 'node:zlib';
import { QuernError } from '../../../planner/errors.js';
import { type Operation, responsesOf } from './execution.js';
import { Decoded, type Fields } from './protobuf.js';
import { isTransient, Retries } from './retries.js';
import { CallFailure, type Transport } from './transport.js';

/* The numbers in this file and its neighbours are those of the fields in Spark 4's spark/connect/*.proto. */

const ARTIFACT_CHUNK_BYTES = 1024 * 1024;
/** Tidying up must not hold a caller for long when the server is gone. */
const FAREWELL_MILLISECONDS = 3000;
const INTERRUPT_BY_OPERATION_ID = 3;
const SIMPLE_EXPLAIN = 1;

/** A session of a Spark Connect server, which has settings and files of its own. */
export class SparkSession {
  /** The server's name for the session, which is also that of its folder on each executor. */
  serverId?: string;
  private readonly identity: Fields;
  private hasAnswered = false;

  constructor(
    private readonly transport: Transport,
    user: string,
  ) {
    this.identity = { 1: randomUUID(), 2: { 1: user } };
  }

  async configure(settings: Readonly<Record<string, string>>, signal: AbortSignal): Promise<void> {
    const pairs = Object.entries(settings).map(([key, value]) => ({ 1: key, 2: value }));
    const response = await this.call('Config', [{ ...this.identity, 3: { 1: { 1: pairs, 2: true } } }], signal);
    this.serverId = response.text(4);
    if (!/^[0-9a-f-]{36}$/.test(this.serverId)) throw new QuernError('UNSUPPORTED', 'the cluster needs Spark 4');
  }

  async explain(relation: Fields, signal: AbortSignal): Promise<string> {
    const request = { ...this.identity, 5: { 1: { 1: relation }, 2: SIMPLE_EXPLAIN } };
    return (await this.call('AnalyzePlan', [request], signal)).message(3).text(1);
  }

  async addArtifact(name: string, bytes: Uint8Array, signal: AbortSignal): Promise<void> {
    const count = Math.ceil(bytes.length / ARTIFACT_CHUNK_BYTES);
    const requests = Array.from({ length: count }, (_, index): Fields => {
      const data = bytes.subarray(index * ARTIFACT_CHUNK_BYTES, (index + 1) * ARTIFACT_CHUNK_BYTES);
      const chunk = { 1: data, 2: crc32(data) };
      // The server refuses a chunked artifact that has only one chunk.
      const first =
        count === 1 ? { 3: { 1: { 1: name, 2: chunk } } } : { 4: { 1: name, 2: bytes.length, 3: count, 4: chunk } };
      const payload = index === 0 ? first : { 5: chunk };
      return { ...this.identity, 7: this.serverId, ...payload };
    });
    const response = await this.call('AddArtifacts', requests, signal);
    if (!response.message(1).number(2)) throw new QuernError('IO_ERROR', 'the engine reached the cluster damaged');
  }

  /**
   * Gives the responses to a Plan. If they are not read to their end, the work is interrupted. The server gives up the
   * work of a client that does not come back, such as one that was killed. It keeps only a bounded tail of the responses
   * that it has sent, so they are released together at the end.
   */
  async *execute(plan: Fields, signal?: AbortSignal): AsyncIterable<Decoded> {
    const { identity, serverId, transport } = this;
    const id = randomUUID();
    const request = { ...identity, 3: plan, 4: 'quern', 5: { 1: { 1: true } }, 6: id, 8: serverId };
    const operation: Operation = {
      start: () => transport.stream('ExecutePlan', [request], signal),
      reattach: (lastId) => transport.stream('ReattachExecute', [{ ...identity, 3: id, 5: lastId }], signal),
    };
    let isOver = false;
    try {
      yield* responsesOf(operation, signal);
      isOver = true;
    } catch (error) {
      isOver = error instanceof CallFailure && !isTransient(error);
      throw error instanceof CallFailure ? await this.inFull(error) : error;
    } finally {
      if (!isOver) await this.tryCall('Interrupt', { 4: INTERRUPT_BY_OPERATION_ID, 6: id });
      void this.tryCall('ReleaseExecute', { 3: id, 5: {} });
    }
  }

  /** Drops a checkpoint. */
  async forget(relation: string): Promise<void> {
    await this.tryCall('ExecutePlan', { 3: { 2: { 15: { 1: { 1: relation } } } } });
  }

  async release(): Promise<void> {
    await this.tryCall('ReleaseSession', {});
  }

  /** A status has room for only the start of a message. Its ErrorInfo names the rest. */
  private async inFull(failure: CallFailure): Promise<CallFailure> {
    const facts = failure.details.message(3).message(2).messages(3);
    const id = facts.find((fact) => fact.text(1) === 'errorId')?.text(2);
    const errors = id ? (await this.tryCall('FetchErrorDetails', { 3: id }))?.messages(2) : undefined;
    if (!errors?.length) return failure;
    return new CallFailure(errors.map((error) => error.text(2)).join('\n'), failure.status, failure.details);
  }

  /** For a call with one response, which does no harm if the server gets it twice. */
  private async call(method: string, requests: readonly Fields[], signal: AbortSignal): Promise<Decoded> {
    for (const retries = new Retries(signal, !this.hasAnswered); ; ) {
      try {
        let response = new Decoded();
        for await (const message of this.transport.stream(method, requests, signal)) response = message;
        this.hasAnswered = true;
        return response;
      } catch (error) {
        if (!isTransient(error)) throw error;
        await retries.pauseAfter(error);
      }
    }
  }

  private tryCall(method: string, fields: Fields): Promise<Decoded | undefined> {
    const signal = AbortSignal.timeout(FAREWELL_MILLISECONDS);
    return this.call(method, [{ ...this.identity, ...fields }], signal).catch(() => undefined);
  }
}
