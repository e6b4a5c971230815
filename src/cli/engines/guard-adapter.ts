import { QuernError } from '../../../planner/errors.js';
import type { Adapter, AdapterConnection, OpenAdapter } from '../../../tpch/benchmark/adapter.js';
import { reasonOf } from '../../../tpch/benchmark/run.js';

/** How long an adapter's calls may go on after a failure or Ctrl-C. It is shorter than the grace of Ctrl-C itself. */
const PATIENCE_MILLISECONDS = 1000;

/**
 * An adapter cannot be cancelled, and its streams may wait for ever on the locks of one that has failed. So its calls
 * are given up soon after a failure or Ctrl-C, and when the process has nothing left that could finish them.
 */
export function guardAdapter(open: OpenAdapter, path: string, signal: AbortSignal): OpenAdapter {
  const pending = new Set<(error: Error) => void>();
  let patience: NodeJS.Timeout | undefined;
  const giveUp = (): void => {
    for (const reject of pending) reject(new Error('the adapter never answered'));
    pending.clear();
  };
  const losePatience = (): void => {
    if (!patience) patience = setInterval(giveUp, PATIENCE_MILLISECONDS).unref();
  };
  signal.addEventListener('abort', losePatience);
  // The immediate keeps the process alive, so that the event comes again if the next call never ends either.
  process.on('beforeExit', () => pending.size > 0 && setImmediate(giveUp));

  function guarded<Value>(call: () => Value | Promise<Value>): Promise<Value> {
    return new Promise((resolve, reject) => {
      pending.add(reject);
      (async () => call())()
        .then(resolve, (error) => {
          losePatience();
          reject(error);
        })
        .finally(() => pending.delete(reject));
    });
  }

  function guardConnection(connection: AdapterConnection): AdapterConnection {
    return {
      async query(sql) {
        const reply = await guarded(() => connection.query(sql));
        return typeof reply === 'function' ? () => guarded(reply) : reply;
      },
      close: () => guarded(() => connection.close?.()),
    };
  }

  return async (settings): Promise<Adapter> => {
    const invalid = (reason: string, cause?: unknown): QuernError => invalidAdapter(path, reason, cause);
    const adapter = await guarded(() => open(settings)).catch((cause: unknown) => {
      throw invalid(`cannot be opened: ${reasonOf(cause)}`, cause);
    });
    const missing = (['load', 'connect'] as const).find((method) => typeof adapter?.[method] !== 'function');
    if (missing) throw invalid(`must give an object with the method ${missing}`);
    if (typeof adapter.name !== 'string') throw invalid('must give an object with a name');
    return {
      name: adapter.name,
      version: adapter.version,
      scan: adapter.scan?.bind(adapter),
      load: (tables) => guarded(() => adapter.load(tables)),
      connect: async () => guardConnection(await guarded(() => adapter.connect())),
      close: () => guarded(() => adapter.close?.()),
    };
  };
}

export function invalidAdapter(path: string, reason: string, cause?: unknown): QuernError {
  const hint = "the manual's page on TPC-H has an example";
  return new QuernError('INVALID_OPTION', `the adapter ${path} ${reason}`, { cause, hint });
}
