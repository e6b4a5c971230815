import { setMaxListeners } from 'node:events';
import type { QuernError } from '../../../planner/errors.js';
import { percentDecode } from '../../contracts/urls.js';
import type { Attempt, ByteRange, Client, ClientContext, Status } from './client.js';
import { changed, Failure, isKind, isTransient, reported, unranged } from './failure.js';
import { askedPause, backOff, type NetworkPolicy, networkPolicy, patienceOf, withRetries } from './retry.js';
import { Slots } from './slots.js';
import { Watchdog } from './watchdog.js';

export interface CallOptions {
  readonly signal?: AbortSignal;
  /** The server is silent while it does much work, as when it joins parts. */
  readonly isSlow?: boolean;
  /** Somebody waits to hear of another failure, so it gives up sooner. */
  readonly isCleanup?: boolean;
}

const SLOW_FACTOR = 20;
const CLEANUP: NetworkPolicy = { timeoutMilliseconds: 5000, retries: 2 };
/** Hiding a shorter text would garble the message, and would not keep it secret. */
const SHORTEST_SECRET = 4;

/** One server, with one set of credentials. It puts timeouts, retries and our errors around a client. */
export class Connection {
  private readonly policy: NetworkPolicy;
  private readonly slots: Slots;
  private readonly secrets: readonly string[];

  constructor(
    readonly client: Client,
    private readonly context: ClientContext,
    readonly tempDir: string,
  ) {
    this.policy = networkPolicy(context.configuration);
    this.slots = new Slots(client.concurrency);
    const { credentials, query } = context.url;
    const written = [/:(.*)/s.exec(credentials)?.[1] ?? '', query, /sig=([^&]*)/.exec(query)?.[1] ?? ''];
    this.secrets = [...written, ...written.map(percentDecode), ...(client.secrets ?? [])].filter(
      (secret): secret is string => secret !== undefined && secret.length >= SHORTEST_SECRET,
    );
  }

  urlOf(path: string): string {
    return `${this.context.url.scheme}://${this.context.url.authority}${path}`;
  }

  /** For a path that the user did not name. */
  async checkAllowed(path: string): Promise<void> {
    await this.context.confinement?.check(this.urlOf(path), 'write');
  }

  /** `path` is the one that an error names. */
  async call<Result>(
    action: 'read' | 'write',
    path: string,
    request: (attempt: Attempt) => Promise<Result>,
    { signal = new AbortController().signal, isSlow, isCleanup }: CallOptions = {},
  ): Promise<Result> {
    setMaxListeners(0, signal);
    const usual = this.policy.timeoutMilliseconds * (isSlow ? SLOW_FACTOR : 1);
    const timeout = isCleanup ? Math.min(usual, CLEANUP.timeoutMilliseconds) : usual;
    const retries = isCleanup ? CLEANUP.retries : this.policy.retries;
    const patience = isCleanup ? CLEANUP.timeoutMilliseconds : patienceOf(this.policy);
    const tryOnce = async (retry: number): Promise<Result> => {
      const watchdog = new Watchdog(retry, timeout, signal);
      try {
        return await watchdog.watch(request(watchdog));
      } catch (error) {
        watchdog.end(false);
        throw error;
      } finally {
        watchdog.end(true);
      }
    };
    try {
      return await withRetries((retry) => this.slots.run(() => tryOnce(retry)), {
        retries,
        signal,
        patience,
        isTransient,
      });
    } catch (error) {
      throw this.explain(error, action, path, signal);
    }
  }

  /** Removes what a write left, as far as it can. */
  async cleanUp(request: (attempt: Attempt) => Promise<unknown>): Promise<void> {
    await this.call('write', '', request, { isCleanup: true }).catch(() => undefined);
  }

  /** One request's worth of a file. */
  read(path: string, file: Status, start: number, target: Uint8Array, signal: AbortSignal): Promise<void> {
    return this.slots.run(async () => {
      let filled = 0;
      for await (const chunk of this.download(path, file, { start, end: start + target.length }, signal)) {
        target.set(chunk, filled);
        filled += chunk.length;
      }
    });
  }

  /** Exactly the range, or an error. A broken transfer goes on where it stopped, if the file is still that version. */
  async *download(path: string, file: Status, range: ByteRange, signal: AbortSignal): AsyncIterable<Uint8Array> {
    setMaxListeners(0, signal);
    const { client, policy } = this;
    const { end } = range;
    let { start } = range;
    // Only tries that bring nothing use up the retries.
    for (let retry = 0; ; retry++) {
      const watchdog = new Watchdog(retry, policy.timeoutMilliseconds, signal);
      // Only asking shows that a file which is listed as empty is so.
      const asked = file.size === 0 ? { start, end: Infinity } : { start, end };
      const chunks = start < asked.end ? client.download(path, file, asked, watchdog) : undefined;
      const iterator = chunks?.[Symbol.asyncIterator]();
      let [isComplete, isLonger, pause] = [false, false, 0];
      try {
        while (iterator && !isComplete) {
          const next = await watchdog.watch(iterator.next());
          isComplete = Boolean(next.done);
          if (next.done) break;
          const wanted = next.value.subarray(0, Math.min(next.value.length, end - start));
          isLonger = end === file.size && wanted.length < next.value.length;
          if (isLonger) break;
          start += wanted.length;
          if (wanted.length > 0) retry = 0;
          yield wanted;
          if (wanted.length < next.value.length) break;
        }
        if (!isComplete) iterator?.return?.().catch(() => undefined);
        const isShort = start < end && Number.isFinite(end);
        if (!client.checksVersion && (await watchdog.watch(client.stat(path, watchdog)))?.version !== file.version) {
          throw changed();
        }
        if (isLonger) throw unranged();
        if (isShort) throw new Failure('transient', 'the connection was closed early');
        return;
      } catch (error) {
        const cause = isKind(error, 'missing') ? changed() : error;
        pause = askedPause(cause);
        const isHopeless = retry >= policy.retries || !isTransient(cause) || pause > patienceOf(policy);
        if (isHopeless) throw this.explain(cause, 'read', path, signal);
      } finally {
        watchdog.end(isComplete);
      }
      await backOff(retry, signal, pause);
    }
  }

  private explain(error: unknown, action: string, path: string, signal: AbortSignal): QuernError {
    return signal.aborted ? signal.reason : reported(error, action, this.urlOf(path), this.secrets);
  }
}
